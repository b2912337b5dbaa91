"""A block of tracked frames, and tracks.csv."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loadtest.base.arrays import Floats
from loadtest.measure.histories import Channel, Histories
from loadtest.measure.views import TargetView

_PIXELS = ("u_px", "v_px", "sigma_u_px", "sigma_v_px", "zncc")
_MILLIMETRES = ("dx_mm", "dy_mm", "sigma_dx_mm", "sigma_dy_mm")
TRACKS_HEADER = ("frame", "time_s", "target", *_PIXELS, "status", "reason", *_MILLIMETRES)
_DECIMALS = 6
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, slots=True, eq=False)
class Samples:
    """Some frames of one camera. Arrays are (frames, targets), and NaN where not measured."""

    frame: NDArray[np.int64]  # (frames,), numbered in the whole source
    time_s: Floats  # (frames,)
    u_px: Floats  # as the image shows it
    v_px: Floats
    sigma_u_px: Floats
    sigma_v_px: Floats
    zncc: Floats
    state: NDArray[np.uint16]  # an index into `states`
    steady_v_px: Floats  # from here on, less the camera's motion
    sigma_steady_v_px: Floats
    dx_mm: Floats
    dy_mm: Floats
    sigma_dx_mm: Floats
    sigma_dy_mm: Floats
    states: tuple[tuple[str, str], ...]  # status and reason; later blocks only add to it

    def histories(self, views: Sequence[TargetView]) -> Histories:
        """Each target's vertical movement: in millimetres if it has a scale, else in pixels."""
        is_partial = np.array([status == "partial" for status, _ in self.states])
        channels = tuple(
            Channel(view.name, "mm", scale_sigma=view.scale_sigma, partial=partial)
            if view.scale_method
            else Channel(view.name, "px", partial=partial)
            for view, partial in zip(
                views, is_partial[self.state].sum(axis=0).tolist(), strict=True
            )
        )
        scaled = [channel.unit == "mm" for channel in channels]
        values = np.where(scaled, self.dy_mm, -self.steady_v_px)
        sigma = np.where(scaled, self.sigma_dy_mm, self.sigma_steady_v_px)
        return Histories(self.time_s, values, sigma, channels)

    def with_least_noise(self, noise_mm: Sequence[float]) -> "Samples":
        """The same, with each target's `sigma_dy_mm` raised to its noise where that is known."""
        return replace(self, sigma_dy_mm=np.maximum(self.sigma_dy_mm, np.nan_to_num(noise_mm)))

    def rows(self, names: Sequence[str]) -> Iterator[tuple[object, ...]]:
        """The rows of tracks.csv, frame by frame."""
        status, reason = np.array(self.states, dtype=object).T
        step = max(_ROWS_AT_ONCE // len(names), 1)
        for start in range(0, self.frame.size, step):
            part = slice(start, start + step)
            state = self.state[part].ravel()
            numbers = [
                (getattr(self, name)[part].round(_DECIMALS) + 0.0).ravel().tolist()
                for name in (*_PIXELS, *_MILLIMETRES)
            ]
            yield from zip(
                self.frame[part].repeat(len(names)).tolist(),
                self.time_s[part].repeat(len(names)).tolist(),
                list(names) * self.frame[part].size,
                *numbers[: len(_PIXELS)],
                status[state].tolist(),
                reason[state].tolist(),
                *numbers[len(_PIXELS) :],
                strict=True,
            )


ARRAYS = tuple(field.name for field in fields(Samples) if field.name != "states")


def join_samples(blocks: Iterable[Samples]) -> Samples:
    """One camera's consecutive blocks as one. They are never held twice."""
    gathered = {name: bytearray() for name in ARRAYS}
    for block in blocks:
        for name, content in gathered.items():
            content += getattr(block, name).tobytes()

    def whole(name: str) -> NDArray[Any]:
        like = getattr(block, name)
        return np.frombuffer(gathered[name], like.dtype).reshape(-1, *like.shape[1:])

    return Samples(**{name: whole(name) for name in ARRAYS}, states=block.states)
