"""Recording live cameras: the file format, and the threads that fill it."""
