"""Planning a test: the crossings to expect, and the shot that will see them."""
