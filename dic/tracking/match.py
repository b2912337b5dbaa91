"""What a robust fit found, and whether that could be chance."""

from typing import NamedTuple

import cv2
import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.core.jit import kernel
from dic.tracking.air import CAMERA_SHEAR
from dic.tracking.pixels import cut, describe
from dic.tracking.planes import dot, inverse, local_mean, times
from dic.tracking.robust import FlatTemplate, Solution, solve, strains
from dic.tracking.shift import Fit
from dic.tracking.template import Template, filled
from dic.tracking.whitening import whitener_of

_PATTERNED = 0.3  # correlation between neighbouring residuals that noise does not reach
CHANGED = 0.04  # share of a pattern, beyond which it no longer looks as it did
_BANDED_PX = 0.2  # an outline that runs along the rows is left with a greater sigma
_WHITE = 0.15  # what interpolation alone gives it
_LEAST_VISIBLE, _LEAST_ZNCC = 0.3, 0.4
_RELIT = 0.1  # share unexplained, below which a low ZNCC is the light's doing
_USUAL_STRAIN, _MOST_STRAIN = 0.015, 0.15
UNSEEN_STRAIN = 0.003  # allowed for where the data show none
_STRAINED, _SHEARED = 25.0, 20.0  # chi-squared of 4 and of 2 degrees: one false alarm in 20,000
_LEAST_EVIDENCE = 20
_SHIFT, _GRADIENT = [0, 3], [1, 2, 4, 5]
_SHEARS = np.array([[0, 1, 0, 0, 0, -1], [0, 0, 1, 0, 1, 0]])  # all that is not turn or scale
_NO_WHITENER, _UNIT = np.empty(0), np.eye(4)


class _Support(NamedTuple):
    """The pixels that a solution stands on."""

    seen: Plane  # 1 where the pattern shows
    in_frame: float  # share of the subset's pixels
    visible: float  # share of its texture
    central: float  # the same, right about the target
    central_area: float  # share of the pixels there
    zncc: float
    dots: float  # counted as area times wavenumber squared


class Match:
    """A robust fit that converged."""

    def __init__(
        self, template: Template, subset: FlatTemplate, image: Image, solution: Solution
    ) -> None:
        self._template, self._subset, self._image = template, subset, image
        self._solution, self._support = solution, _support(solution, subset)
        self.warp, self._sigma_px, self._distortion, self._unwarped = _conclude(
            solution, template.size
        )
        self._lag = max(solution.lag_x, solution.lag_y)
        self.unexplained = solution.unexplained
        # The share of the pattern's variance that neither the model nor noise explains.
        self.changed = solution.unexplained * max(min(solution.lag_x, solution.lag_y), 0)
        self.central, self.central_area = self._support.central, self._support.central_area
        # Each row has its own light, and enough is left to measure by.
        self.banded = solution.banded and bool(self._sigma_px.max() < _BANDED_PX)

        self.strains = strains(solution.warp)
        self.clean = self._lag < _PATTERNED and not self._distortion  # it leaves only noise

    @classmethod
    def find(
        cls,
        template: Template,
        subset: FlatTemplate,
        image: Image,
        start: Floats,
        *,
        inside: Plane | None = None,
        banded: bool = False,
        most_strain: float = np.inf,
    ) -> "Match | None":
        """Refine the warp `start`, which is measured from the template's place."""
        pixels = subset.mask if inside is None else inside
        solution = solve(
            np.array(describe(image)),
            subset,
            start,
            pixels,
            _NO_WHITENER,
            banded,
            min(most_strain, _MOST_STRAIN),
        )
        if not (solution.converged and np.isfinite(solution.covariance).all()):
            return None
        return cls(template, subset, image, solution)

    @property
    def fit(self) -> Fit:
        """As the tracker records it."""
        support, (u, v) = self._support, self.warp[_SHIFT].tolist()
        sigma_u, sigma_v = self._sigma_px.tolist()
        in_frame = support.in_frame * self._template.values.size / self._template.size**2
        return Fit(
            u,
            v,
            sigma_u,
            sigma_v,
            support.zncc,
            self._distortion,
            0.0,
            in_frame,
            support.visible,
            self._lag < _PATTERNED,
            tuple(self._unwarped.ravel().tolist()),
        )

    @property
    def plausible(self) -> bool:
        """Whether enough of it shows to be measured at all."""
        alike = self._support.zncc >= _LEAST_ZNCC or self.unexplained < _RELIT
        return self._support.visible >= _LEAST_VISIBLE and alike

    def beats_chance(self, searched_px: float, usual_zncc: float) -> bool:
        """Whether no stranger's texture within `searched_px` could be expected to fit this well.

        A lamp or a corner has too few dots to prove anything, and passes only when it looks
        exactly as it always did.
        """
        zncc = self._support.zncc
        if (
            self._support.visible > 0.95
            and self._lag < _WHITE
            and 1 - zncc < 1.5 * (1 - usual_zncc)
        ):
            return True
        bending = sum((strain / _USUAL_STRAIN) ** 2 for strain in self.strains) / 2
        bar = _LEAST_EVIDENCE + 3.5 * float(np.log1p(searched_px**2))
        return self._evidence(zncc / usual_zncc) - bending >= bar

    def _evidence(self, of_usual_zncc: float) -> float:
        """About the log-odds against chance.

        A stranger can be bent to fit a few dots closely, or many loosely, and always leaves a
        patterned residual.
        """
        per_dot = -float(np.log(self.unexplained + 1e-4))
        if self._lag < (_PATTERNED if of_usual_zncc > 0.85 else 0.1):
            return self._support.dots * per_dot * min(1 + 5 * (_PATTERNED - self._lag), 2)
        return self._support.dots * (per_dot - 1)

    def refine(self) -> None:
        """Where the residual is patterned, take a second, whitened fit if that does better."""
        first = self._solution
        if self._lag <= _PATTERNED:
            return
        self._sigma_px *= 1 + max(min(first.lag_x, first.lag_y), 0)  # the fit absorbed some pattern
        frame = np.array(describe(self._image))
        inside, taps = whitener_of(first.residual, first.weight, first.inside, self._subset.stride)
        second = solve(
            frame,
            self._subset,
            first.warp,
            inside,
            taps,
            first.banded,
            _MOST_STRAIN,
        )
        if second.converged:
            warp, sigma_px, _, unwarped = _conclude(second, self._template.size)
            if np.hypot(*sigma_px) < np.hypot(*self._sigma_px):
                self.warp, self._sigma_px, self._unwarped = warp, sigma_px, unwarped

    @property
    def spread(self) -> bool:
        """Whether what was used lies all over the subset, not to one side."""
        thirds = cv2.resize(self._square(self._support.seen), (3, 3), interpolation=cv2.INTER_AREA)
        return bool((thirds < 0.1).sum() < 3)

    def other_body(self) -> "Match | None":
        """The fit of the rejected part of the subset, if that shows well at some other shift.

        Then nothing hides it. The subset spans two bodies, such as a plate and the bank behind it.
        """
        template, subset, solution = self._template, self._subset, self._solution
        rest = local_mean(solution.inside - self._support.seen, subset.mask, subset.stride, 2)
        mask = (rest > 0.6) * subset.mask
        if dot(mask, solution.texture) < 0.15 * solution.texture.sum():
            return None
        shift, reach = np.rint(self.warp[_SHIFT]).astype(int), min(template.values.shape) // 2
        left, top = template.corner + shift - reach
        window = filled(cut(self._image, top, left, *np.add(template.values.shape, 2 * reach)))
        scores = cv2.matchTemplate(
            window, template.values, cv2.TM_CCOEFF_NORMED, mask=self._square(mask)
        )
        scores[~(np.abs(scores) <= 1.01)] = 0  # flat places
        row, col = np.unravel_index(scores.argmax(), scores.shape)
        if scores[row, col] < 0.7:
            return None
        start = shift_warp(np.add(shift, (col, row)) - reach)
        other = Match.find(template, subset, self._image, start, inside=mask)
        if other is None or other.unexplained > max(0.02, 3 * self.unexplained):
            return None
        apart = np.abs(other.warp - self.warp)[_SHIFT] > 0.15 + 4 * other._sigma_px
        return other if other._evidence(0) >= 2 * _LEAST_EVIDENCE and apart.any() else None

    def _square(self, plane: Plane) -> Plane:
        return plane.reshape(self._subset.height, -1)[:, : self._subset.width]


def shift_warp(shift: Floats, like: Floats | None = None) -> Floats:
    """The warp of that shift, with the gradients of another or with none."""
    warp = np.zeros(6) if like is None else like.copy()
    warp[_SHIFT] = shift
    return warp


def _conclude(solution: Solution, size: int) -> tuple[Floats, Floats, float, Floats]:
    """The warp, the shift's sigma, the distortion in px² of a significant shear, and `unwarped`.

    With half a subset hidden, the target lies at the edge of what is seen, and reaching it along
    gradients that are mere noise doubles the error. So unless the data demand gradients (Wald's
    test), they are held near zero.
    """
    warp, covariance = solution.warp.copy(), solution.covariance
    along = covariance[:, _GRADIENT]
    spread = along[_GRADIENT] + 1e-14 * _UNIT
    shear = _SHEARS @ warp
    sheared = shear @ inverse(_SHEARS @ covariance @ _SHEARS.T + 1e-14 * _UNIT[:2, :2]) @ shear
    strain = float(np.hypot(*shear)) / 2
    by_air = strain > CAMERA_SHEAR or max(solution.lag_x, solution.lag_y) > _PATTERNED
    distortion = (strain * size) ** 2 / 12 if sheared > _SHEARED and by_air else 0.0
    pull = inverse(spread) @ warp[_GRADIENT]
    lever = -along[_SHIFT] @ inverse(spread)
    known = np.diag(covariance)[_SHIFT] + (lever * along[_SHIFT]).sum(axis=1)
    if warp[_GRADIENT] @ pull < _STRAINED:
        warp -= along @ pull
        covariance = covariance - along @ inverse(spread + UNSEEN_STRAIN**2 * _UNIT) @ along.T
    variance = np.abs(np.diag(covariance)[_SHIFT])
    unwarped = np.column_stack([lever @ warp[_GRADIENT], variance - known, lever])
    return warp, np.sqrt(variance), distortion, unwarped


@kernel
def _support(solution: Solution, subset: FlatTemplate) -> _Support:
    """Something plain in front fits well too, but with no gain, and does not count as seen."""
    gain, weight, inside, texture = (
        solution.gain,
        solution.weight,
        solution.inside,
        solution.texture,
    )
    say = times(times(weight, texture), gain)
    least_gain = np.float32(0.15 * dot(say, gain) / (dot(say, subset.mask) + 1e-30))
    seen, central = local_mean(weight, inside, subset.stride, 1), np.empty(len(gain), np.float32)
    xs, ys, contrast = subset.x, subset.y, solution.contrast
    radius = np.float32(max(subset.height, subset.width) / 5)
    for at in range(len(seen)):
        seen[at] = inside[at] * np.float32((seen[at] > 0.3) & (gain[at] > least_gain))
        central[at] = np.float32(xs[at] * xs[at] + ys[at] * ys[at] <= radius * radius)
        say[at] = texture[at] / max(contrast[at], np.float32(0.3))
    used, frame, model = times(weight, seen), solution.frame, subset.looks[0, 0]
    count = dot(used, subset.mask) + 1e-12
    mean, level = dot(used, frame) / count, dot(used, model) / count
    cross = dot(times(used, frame), model) / count - mean * level
    variance = dot(times(used, frame), frame) / count - mean * mean
    variance *= dot(times(used, model), model) / count - level * level
    central_texture = times(central, texture)
    return _Support(
        seen,
        dot(inside, subset.mask) / (subset.height * subset.width),
        dot(seen, texture) / (dot(subset.mask, texture) + 1e-30),
        (dot(central_texture, seen) + 1e-20) / (dot(central_texture, inside) + 1e-20),
        (dot(central, seen) + 1e-20) / (dot(central, inside) + 1e-20),
        cross / np.sqrt(max(variance, 1e-30)),
        dot(used, say) / (2 * np.pi),
    )
