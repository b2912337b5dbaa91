"""One module per command, named after it.

Each defines ``command``, a function or a `typer.Typer` group. Every module here is imported for
``dic --help``, so numba, OpenCV, SciPy and matplotlib are imported inside the function.
"""
