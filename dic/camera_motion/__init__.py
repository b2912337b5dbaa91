"""Take the camera's own motion, as fixed targets show it, out of every target's."""
