"""Pixels to millimetres: each way to scale a target gives a `Scale`."""

from calibration.errors import CalibrationError
from calibration.lens import Lens
from calibration.plane import plane_scale
from calibration.pose import Pose
from calibration.scale import Millimetres, Scale
from calibration.simple import length_scale, range_scale, stated_scale

__all__ = [
    "CalibrationError",
    "Lens",
    "Millimetres",
    "Pose",
    "Scale",
    "length_scale",
    "plane_scale",
    "range_scale",
    "stated_scale",
]
