"""The files that users write, bring and keep."""
