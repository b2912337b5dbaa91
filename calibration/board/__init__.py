"""Lens calibration from pictures of a chessboard or a ChArUco board."""
