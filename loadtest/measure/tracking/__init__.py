"""From one camera's frames to samples in pixels and millimetres."""
