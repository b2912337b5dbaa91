"""Printed targets: what is on a sheet, how it is drawn, and how it is found in a picture."""
