from loadtest.project.lens_file import read_lens

__all__ = ["read_lens"]
