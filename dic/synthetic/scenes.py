"""What goes wrong outdoors, as short synthetic films of one target with exact motion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from dic.core.images import Floats
from dic.synthetic.speckle import Speckle, expose

_SHAPE = 170, 260
_POINT = 90.0, 80.0
_ROWS, _COLS = np.ogrid[: _SHAPE[0], : _SHAPE[1]]


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    """A film, and the truth about it."""

    frames: list[NDArray[np.uint8]]
    point: tuple[float, float]
    motion_px: Floats  # (frames, 2): u and v of the point
    visible: Floats  # (frames,): share of the subset that shows

    @property
    def measurable(self) -> NDArray[np.bool_]:
        """Frames in which at least half of the subset shows."""
        return self.visible >= 0.5


class _Stage:
    """A speckled surface that sways by a pixel or two, for a condition to spoil."""

    def __init__(self, rng: np.random.Generator, frames: int, subset: int, dot_px: float) -> None:
        self.rng, self.subset, self.dot_px = rng, subset, dot_px
        self.progress = np.linspace(0, 1, frames)
        phase = np.arange(frames)[:, None] * rng.uniform(0.15, 0.35, 2)
        self.motion = np.sin(phase) * rng.uniform(1, 3, 2)
        self.visible = np.ones(frames)
        self.pattern = self.speckle()

    def speckle(self, scale: float = 1) -> Speckle:
        return Speckle(self.rng, dot_px=scale * self.dot_px, extent_px=700)

    def offsets(self, frame: int) -> tuple[Floats, Floats]:
        """Each pixel's place on the surface, from the target."""
        x, y = _POINT + self.motion[frame]
        return _COLS - x, _ROWS - y

    def surface(self, frame: int) -> Floats:
        return self.pattern.at(*self.offsets(frame))

    def plate(self, x: Floats, y: Floats, behind: Floats) -> Floats:
        """The pattern on a plate a little larger than the subset."""
        cover = _edge(self.subset / 2 + 6 - np.maximum(np.abs(x), np.abs(y)))
        return cover * self.pattern.at(x, y) + (1 - cover) * behind

    def side(self, frame: int, angle: float) -> Floats:
        """Distance from the target along a direction."""
        x, y = self.offsets(frame)
        return np.asarray(x * np.cos(angle) + y * np.sin(angle))

    @cached_property
    def wall(self) -> Floats:
        return 0.3 + 0.2 * self.speckle(3).image(_SHAPE)

    @property
    def middle(self) -> NDArray[np.bool_]:
        return (self.progress > 0.3) & (self.progress < 0.6)


_Film = Callable[[int], Floats]


def _edge(distance_px: Floats) -> Floats:
    """A step from 0 to 1, as sharp as a lens leaves it."""
    return np.asarray(special.ndtr(distance_px / 0.6))


def _clean(stage: _Stage) -> _Film:
    return stage.surface


def _cloud(stage: _Stage) -> _Film:
    return lambda k: (stage.surface(k) + 0.1) * (1 - 2 / 3 * stage.progress[k]) - 0.1


def _glare(stage: _Stage) -> _Film:
    return lambda k: stage.surface(k) * (1 + 0.9 * stage.progress[k]) + 0.2 * stage.progress[k]


def _defocus(stage: _Stage) -> _Film:
    return lambda k: ndimage.gaussian_filter(stage.surface(k), min(3 * stage.progress[k], 1.5))


def _shadow(stage: _Stage) -> _Film:
    angle = stage.rng.uniform(0, 2 * np.pi)

    def film(k: int) -> Floats:
        shade = _edge(stage.subset * (1.6 * stage.progress[k] - 0.8) - stage.side(k, angle))
        return (stage.surface(k) + 0.1) * (1 - 0.65 * shade) - 0.1

    return film


def _rain(stage: _Stage) -> _Film:
    def film(k: int) -> Floats:
        clear = np.ones(_SHAPE)
        for _ in range(150 if k else 0):
            x, y = stage.rng.uniform(0, _SHAPE[::-1])
            tilt, width, length, opacity = stage.rng.uniform([0.1, 1, 15, 0.4], [0.3, 2.5, 45, 1])
            near = np.s_[max(int(y) - 25, 0) : int(y) + 25, max(int(x) - 12, 0) : int(x) + 12]
            along = _ROWS[near[0]] - y
            streak = _edge(width / 2 - np.abs(_COLS[:, near[1]] - x - tilt * along))
            clear[near] *= 1 - opacity * streak * _edge(length / 2 - np.abs(along))
        return clear * stage.surface(k) + 1.05 * (1 - clear)

    return film


def _branch(stage: _Stage) -> _Film:
    """Something textured, with a motion of its own, comes to hide half of the subset."""
    other, angle = stage.speckle(1.3), stage.rng.integers(4) * np.pi / 2
    reach = np.minimum(1.4 * stage.progress - 0.2, 1) * stage.subset / 2
    stage.visible = np.minimum(1 - reach / stage.subset, 1)

    def film(k: int) -> Floats:
        cover = _edge(reach[k] - stage.subset / 2 - stage.side(k, angle))
        return cover * other.image(_SHAPE, u_px=0.7 * k) + (1 - cover) * stage.surface(k)

    return film


def _leave(stage: _Stage, travel_px: Floats) -> _Film:
    stage.motion[:, 0] = -travel_px
    stage.visible = np.clip((_POINT[0] + 0.5 - travel_px) / stage.subset + 0.5, 0, 1)
    return stage.surface


def _half_out(stage: _Stage) -> _Film:
    approach = np.minimum(1.5 * stage.progress, 1)
    return _leave(stage, (_POINT[0] + 0.3) * (1 - (1 - approach) ** 3))


def _out_and_back(stage: _Stage) -> _Film:
    return _leave(stage, 170 * np.sin(np.pi * stage.progress) ** 2)


def _jumps(stage: _Stage) -> _Film:
    places = np.array([[0, 0], [55, 4], [-20, 45], [120, -35], [10, -30]])
    stage.motion += places[np.arange(len(stage.motion)) // 3 % len(places)]
    return stage.surface


def _hidden(stage: _Stage) -> _Film:
    """A lorry passes in front, and the target comes back somewhere else."""
    lorry = stage.speckle()
    stage.visible[stage.middle] = 0
    stage.motion[stage.progress >= 0.6] += 105, 30

    def film(k: int) -> Floats:
        if stage.middle[k]:
            return lorry.image(_SHAPE, u_px=17.3 * k)
        return stage.plate(*stage.offsets(k), stage.wall)

    return film


def _bad_frames(stage: _Stage) -> _Film:
    spoilt = [np.full(_SHAPE, -1.0), np.full(_SHAPE, 2.0), np.full(_SHAPE, 0.5)]
    bad = dict(zip((3, 6, 7, 10), [*spoilt, stage.rng.random(_SHAPE)], strict=True))
    stage.visible[list(bad)] = 0
    return lambda k: bad[k] if k in bad else stage.surface(k)


def _twin(stage: _Stage) -> _Film:
    """The target is covered while its identical neighbour, which moves otherwise, is not."""
    stage.visible[stage.middle] = 0
    apart_px = stage.subset + stage.rng.uniform(14, 40)

    def film(k: int) -> Floats:
        x, y = stage.offsets(k)
        behind = stage.plate(x - apart_px, y - 6 * stage.progress[k], np.full(_SHAPE, 0.4))
        return behind if stage.middle[k] else stage.plate(x, y, behind)

    return film


def _flange(stage: _Stage) -> _Film:
    return lambda k: np.broadcast_to(0.15 + 0.7 * _edge(stage.offsets(k)[1] / 1.5), _SHAPE)


def _stripes(stage: _Stage) -> _Film:
    return lambda k: np.broadcast_to(stage.pattern.at(stage.offsets(k)[0], 0.0), _SHAPE)


def _turn(stage: _Stage) -> _Film:
    def film(k: int) -> Floats:
        angle = np.radians(6) * stage.progress[k]
        return stage.pattern.at(stage.side(k, angle), stage.side(k, angle + np.pi / 2))

    return film


def _weathering(stage: _Stage) -> _Film:
    """The ink fades and softens while grime gathers on the plate."""
    grime = stage.speckle(3)

    def film(k: int) -> Floats:
        age = stage.progress[k]
        faded = 1 - (1 - ndimage.gaussian_filter(stage.surface(k), 0.8 * age)) * (1 - 0.4 * age)
        return np.asarray(faded * (1 - 0.5 * age * (1 - grime.at(*stage.offsets(k)))))

    return film


def _repainting(stage: _Stage) -> _Film:
    """Dot by dot, the pattern gives way to another, until nothing of the first is left."""
    other, order = stage.speckle(), stage.speckle(2)

    def film(k: int) -> Floats:
        x, y = stage.offsets(k)
        new = np.clip((1.3 * stage.progress[k] - 0.1 - order.at(x, y)) / 0.1, 0, 1)
        return np.asarray(new * other.at(x, y) + (1 - new) * stage.surface(k))

    return film


def _flicker(stage: _Stage) -> _Film:
    """A lamp on the mains, behind a rolling shutter, draws bands that roll through the picture."""
    period_px, hardness = stage.rng.uniform([16, 0.5], [120, 4])

    def film(k: int) -> Floats:
        wave = np.tanh(hardness * np.sin(2 * np.pi * _ROWS / period_px + 1.3 * k))
        return np.asarray((stage.surface(k) + 0.1) * (0.8 + 0.2 * wave) - 0.1)

    return film


def _mosaic(stage: _Stage) -> _Film:
    """The raw frames of a colour camera, in light that grows warmer."""

    def film(k: int) -> Floats:
        gains = np.array([[0.5 + 0.2 * stage.progress[k], 1], [1, 0.4]])
        return np.asarray((stage.surface(k) + 0.1) * gains[_ROWS % 2, _COLS % 2] - 0.1)

    return film


def _dust(stage: _Stage) -> _Film:
    """Sharp specks and soft shadows on the sensor, which stay while the target moves."""
    clear = np.ones(_SHAPE)
    for radius_px, blur, opacity in [(1.5, 1, 0.9)] * 3 + [(4, 3, 0.4)] * 2:
        x, y = _POINT + stage.rng.uniform(-0.45, 0.45, 2) * stage.subset
        clear *= 1 - opacity * _edge((radius_px - np.hypot(_COLS - x, _ROWS - y)) / blur)
    return lambda k: (stage.surface(k) + 0.1) * clear - 0.1


def _outline(stage: _Stage) -> _Film:
    """The round end of a dark bar against the sky."""

    def film(k: int) -> Floats:
        x, y = stage.offsets(k)
        return 0.9 - 0.8 * _edge((stage.subset / 4 - np.hypot(np.maximum(x, 0), y)) / 1.5)

    return film


CONDITIONS: dict[str, Callable[[_Stage], _Film]] = {
    "clean": _clean,
    "cloud": _cloud,
    "glare": _glare,
    "defocus": _defocus,
    "shadow": _shadow,
    "rain": _rain,
    "half hidden": _branch,
    "half out of frame": _half_out,
    "jumps": _jumps,
    "hidden": _hidden,
    "out of frame": _out_and_back,
    "bad frames": _bad_frames,
    "twin": _twin,
    "flange edge": _flange,
    "stripes": _stripes,
    "turn": _turn,
    "flicker": _flicker,
    "mosaic": _mosaic,
    "dust": _dust,
    "outline": _outline,
    "weathering": _weathering,
    "repainting": _repainting,
}


def scene(
    condition: str,
    rng: np.random.Generator,
    *,
    frames: int = 30,
    subset: int = 41,
    dot_px: float = 4,
    noise: float = 2,
) -> Scene:
    """Film one of `CONDITIONS`. Only what the camera itself does spoils the first frame."""
    stage = _Stage(rng, frames, subset, dot_px)
    film = CONDITIONS[condition](stage)
    images = [expose(film(frame), rng, noise=noise) for frame in range(frames)]
    return Scene(images, _POINT, stage.motion, stage.visible)
