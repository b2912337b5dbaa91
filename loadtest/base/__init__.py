"""What every layer uses: units, notes, the error class, progress and statistics."""
