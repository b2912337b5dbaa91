"""A test's optics: calibration keys, lens files, a first project file, and the shot plan."""
