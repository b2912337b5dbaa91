"""Assessments, joined to the files of a test. `methods.py` lists them."""
