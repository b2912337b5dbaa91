"""Frames and their times, from whatever the camera saved."""

from acquisition.errors import AcquisitionError
from acquisition.formats.stills import read_image
from acquisition.reader import Frame
from acquisition.source import Source, open_source

__all__ = ["AcquisitionError", "Frame", "Source", "open_source", "read_image"]
