"""Exact influence lines of a girder on pinned supports, with stiffness that changes in steps.

The beam is cut at its piers into simple spans, and the pier moments that close the cuts follow
from the flexibility method. By reciprocity each influence line is then a simple span's straight
line plus the deflected shape under a moment diagram that is linear between the supports.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rating.arrays import Floats
from rating.errors import RatingError, require_positive
from rating.loads.lines import InfluenceLines

_ON_SUPPORT_M = 1e-7


@dataclass(frozen=True)
class Beam:
    """A line girder. `ei_knm2` has one value more than there are `changes_m` between them."""

    spans_m: tuple[float, ...]
    continuous: bool = True
    changes_m: tuple[float, ...] = ()
    ei_knm2: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        for span in self.spans_m:
            require_positive(spans_m=span)
        if not self.spans_m or len(self.ei_knm2) != len(self.changes_m) + 1:
            raise RatingError("A beam needs spans_m, and one ei_knm2 more than it has changes_m.")

    @cached_property
    def supports_m(self) -> Floats:
        return np.cumsum([0.0, *self.spans_m])

    def span_at(self, stations_m: ArrayLike, side: ArrayLike = 1) -> NDArray[np.intp]:
        """The span, from 0, of each station. On a pier, `side` -1 is the one before it."""
        nudged = np.asarray(stations_m) + np.asarray(side) * _ON_SUPPORT_M
        return np.asarray(np.searchsorted(self.supports_m[1:-1], nudged))

    def moment(self, stations_m: ArrayLike) -> InfluenceLines:
        """Sagging moment, in kN·m per kN."""
        stations, start, length = self._locate(stations_m, 1)
        along = stations[:, None] - start
        closing = self._closing(self._pier_diagrams(stations).T)

        def ordinates(positions: Floats) -> Floats:
            load = positions - start
            simple = np.minimum(load * (length - along), along * (length - load)) / length
            return np.maximum(simple, 0.0) + closing(positions)

        return InfluenceLines(ordinates, stations, self._knots_m, min(self.spans_m))

    def shear(self, stations_m: ArrayLike, *, side: ArrayLike = 1) -> InfluenceLines:
        """Shear per unit load, positive where the moment rises along the stations."""
        stations, start, length = self._locate(stations_m, side)
        rise = self._pier_diagrams((start + length)[:, 0]) - self._pier_diagrams(start[:, 0])
        closing = self._closing(rise.T / length)

        def ordinates(positions: Floats) -> Floats:
            load = (positions - start) / length
            simple = ((positions > stations[:, None]) - load) * ((load > 0) & (load < 1))
            return np.asarray(simple + closing(positions))

        return InfluenceLines(ordinates, stations, self._knots_m, min(self.spans_m))

    def reaction(self) -> InfluenceLines:
        """The upward reaction per unit load at every support of a continuous girder."""
        supports = self.supports_m
        after, before = self.shear(supports), self.shear(supports, side=-1)
        has_span = np.arange(supports.size)[:, None] < len(self.spans_m)

        def ordinates(positions: Floats) -> Floats:
            return after.at(positions) * has_span - before.at(positions) * has_span[::-1]

        return InfluenceLines(ordinates, supports, self._knots_m, min(self.spans_m))

    def deflection(self, stations_m: ArrayLike) -> InfluenceLines:
        """Upward deflection, in mm per kN."""
        stations, _, _ = self._locate(stations_m, 1)
        knots = np.union1d(self._knots_m, stations)
        sag = self._sag(self.moment(knots).at(stations).T, knots)
        return InfluenceLines(
            lambda positions: -1000 * sag(positions), stations, knots, min(self.spans_m)
        )

    @cached_property
    def _knots_m(self) -> Floats:
        return np.union1d(self.supports_m, self.changes_m)

    def _locate(self, stations_m: ArrayLike, side: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The stations, and as columns the start and the length of the span of each."""
        stations = np.atleast_1d(np.asarray(stations_m, dtype=np.float64))
        supports = self.supports_m
        off = ~((stations > -_ON_SUPPORT_M) & (stations < supports[-1] + _ON_SUPPORT_M))
        if off.any():
            raise RatingError.of(
                "{key} = {at_m} is off the bridge, which runs from 0 to {end_m}.",
                key="station_m",
                at_m=stations[off][0],
                end_m=supports[-1],
            )
        span = self.span_at(stations, side)
        stations = np.clip(stations, supports[span], supports[span + 1])
        return stations, supports[span, None], np.diff(supports)[span, None]

    def _pier_diagrams(self, stations_m: Floats) -> Floats:
        """The (piers, stations) moments from a unit moment at each continuous pier."""
        units = np.eye(len(self.spans_m) + 1)[1 : -1 if self.continuous else 1]
        diagrams = [np.interp(stations_m, self.supports_m, unit) for unit in units]
        return np.reshape(diagrams, (len(diagrams), stations_m.size))

    def _flexibility(self, knots_m: Floats) -> Floats:
        """1 / EI between each pair of knots."""
        piece = np.searchsorted(self.changes_m, (knots_m[:-1] + knots_m[1:]) / 2)
        return np.asarray(1 / np.asarray(self.ei_knm2)[piece])

    def _closing(self, weights: Floats) -> Callable[[Floats], Floats]:
        """The influence lines of sums of the pier moments, with (lines, piers) weights."""
        knots = self._knots_m
        diagrams = self._pier_diagrams(knots)
        left, right = diagrams[:, :-1], diagrams[:, 1:]
        sixth = np.diff(knots) * self._flexibility(knots) / 6
        rotations = (sixth * (2 * left + right)) @ left.T + (sixth * (left + 2 * right)) @ right.T
        return self._sag(-weights @ np.linalg.solve(rotations, diagrams), knots)

    def _sag(self, diagrams: Floats, knots_m: Floats) -> Callable[[Floats], Floats]:
        """Downward deflection of the simple spans under (lines, knots) moment diagrams."""
        step, flexibility = np.diff(knots_m), self._flexibility(knots_m)
        left, right = diagrams[:, :-1] * flexibility, diagrams[:, 1:] * flexibility
        slope = _running_sum(step * (left + right) / 2)[:, :-1]
        height = _running_sum(step * slope + step**2 * (2 * left + right) / 6)

        # Take off the chord through each span's supports, which leaves them at zero.
        supports, span = self.supports_m, self.span_at(knots_m[:-1] + step / 2, 0)
        at_supports = height[:, np.searchsorted(knots_m, supports)]
        chord = (np.diff(at_supports) / np.diff(supports))[:, span]
        height = height[:, :-1] - at_supports[:, span] - chord * (knots_m[:-1] - supports[span])
        cubic = (right - left) / (6 * step), left / 2, slope - chord, height

        def sag_at(positions_m: Floats) -> Floats:
            piece = np.searchsorted(knots_m[1:-1], positions_m)
            along = positions_m - knots_m[piece]
            piece += step.size * np.arange(len(diagrams))[:, None]
            sag = np.zeros_like(along)
            for coefficient in cubic:
                sag = sag * along - coefficient.take(piece)
            return sag

        return sag_at


def _running_sum(steps: Floats) -> Floats:
    return np.column_stack([np.zeros(len(steps)), np.cumsum(steps, axis=1)])
