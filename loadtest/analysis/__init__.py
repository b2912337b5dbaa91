"""From histories to readings, factors, modes and a fitted model. Nothing here opens a file."""
