"""How the camera was aimed, and the vertical plane that it then sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import CalibrationError
from calibration.geometry import Floats, Point, angle_from_up_deg, rotation
from calibration.lens import Lens, ideal_pixels

# Steeper than this, vertical movement is mostly along the line of sight and cannot be seen.
_STEEPEST_DEG = 80.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Pose:
    """The camera's aim.

    Attributes
    ----------
    pitch_deg
        Angle of the optical axis above the horizontal.
    roll_deg
        Turn about that axis, clockwise as seen from behind the camera.
    sigma_pitch_deg
        Standard uncertainty of the pitch. The default suits a phone's inclinometer.
    """

    pitch_deg: float = 0.0
    roll_deg: float = 0.0
    sigma_pitch_deg: float = 0.5

    def __post_init__(self) -> None:
        if not abs(self.pitch_deg) < 90:
            raise CalibrationError(
                f"pitch_deg must lie between -90 and 90, not {self.pitch_deg:g}."
            )

    def directions(self, lens: Lens) -> Floats:
        """The matrix from undistorted pixels to lines of sight (right, up, level ahead).

        As a homography, it maps the image to the vertical plane one unit ahead of the camera.
        """
        cos, sin = np.cos(np.radians(self.pitch_deg)), np.sin(np.radians(self.pitch_deg))
        pitch = np.array([[1, 0, 0], [0, -cos, sin], [0, sin, cos]])
        directions: Floats = pitch @ rotation(self.roll_deg) @ np.linalg.inv(lens.matrix)
        return directions

    def sight(self, lens: Lens, point_px: Point) -> Floats:
        """The unit vector (right, up, level ahead) towards what a pixel shows."""
        sight: Floats = self.directions(lens) @ np.append(ideal_pixels(point_px, lens), 1)
        sight /= np.linalg.norm(sight)
        if sight[2] < np.cos(np.radians(_STEEPEST_DEG)):
            raise CalibrationError(
                f"With a pitch of {self.pitch_deg:g} degrees, pixel ({point_px[0]:g}, "
                f"{point_px[1]:g}) is seen more than {_STEEPEST_DEG:g} degrees from level ahead, "
                "where vertical movement hardly shows. Check the pitch and the optics, or stand "
                "farther back."
            )
        return sight

    def from_upright_deg(self, ends_px: ArrayLike) -> float:
        """How far the line between two pixels leans from the plumb line, from 0 to 90 degrees."""
        start, end = np.asarray(ends_px, dtype=np.float64)
        return abs((angle_from_up_deg(end - start) + self.roll_deg + 90) % 180 - 90)

    def pitch_error(self, sight: Floats) -> float:
        """The relative uncertainty of a vertical scale that the pitch's uncertainty causes."""
        return float(abs(sight[1] / sight[2]) * np.radians(self.sigma_pitch_deg))


LEVEL = Pose()
