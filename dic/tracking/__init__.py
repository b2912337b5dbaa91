"""Follow a few targets through many frames."""
