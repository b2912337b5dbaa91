"""Assessments, joined to the files of a test. `methods.py` lists them."""

import loadtest.project  # noqa: F401  (first, since it imports `base` for the keys)
