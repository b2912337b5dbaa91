"""One module for each chapter. Its `section` fills the template of the same name."""
