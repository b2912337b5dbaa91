"""A first project file, from a look at the footage."""
