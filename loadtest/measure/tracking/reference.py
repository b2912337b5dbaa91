"""The image that a camera's targets are measured from."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dic
from acquisition import Source, open_source
from dic.camera_motion import remove_camera_motion
from loadtest.project.scene import Target

_AT_REST_PX, _AT_REST_SIGMAS = 0.25, 10.0


def reference_image(
    source: Source, targets: Sequence[Target], average_frames: int
) -> tuple[NDArray[Any], list[str]]:
    """The source's reference frame, or its mean with the frames that follow it; and warnings."""
    first = source.reference()
    assert first.image is not None
    if average_frames == 1:
        return first.image, []
    # Not those of the selection, which may start under load or stride into it.
    following = open_source(source.path, first=first.index, last=first.index + average_frames - 1)
    points = [(target.x_px, target.y_px) for target in targets]
    sizes = [target.size_px for target in targets]
    mean = dic.average_reference((each.image for each in following), points, subset=sizes)
    tracks = dic.track((each.image for each in following), points, subset=sizes)
    return mean, list(_not_at_rest(targets, tracks))


def _not_at_rest(targets: Sequence[Target], tracks: dic.Tracks) -> Iterator[str]:
    steady = remove_camera_motion(
        [(target.x_px, target.y_px) for target in targets],
        *(tracks.u_px, tracks.v_px, tracks.sigma_u_px, tracks.sigma_v_px),
        fixed=[target.fixed for target in targets],
    )
    moved_px = np.fmax.reduce(steady.v_px) - np.fmin.reduce(steady.v_px)
    over = moved_px > np.fmax(_AT_REST_PX, _AT_REST_SIGMAS * np.fmax.reduce(steady.sigma_v_px))
    if over.any():
        names = ", ".join(target.name for target in compress(targets, over))
        yield (
            f"{names} moved by up to {moved_px[over].max():.2f} px in the frames that were "
            "averaged for the reference, and zero is their mean place. Average only unloaded ones."
        )
