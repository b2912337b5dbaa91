"""Load rating of girder bridges."""
