"""A batch of influence lines, each for one section."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.constants import FT_M

_STEPS_PER_SPAN = 80  # a smooth peak is then missed by under 0.05 %
_HAIR_M = 1e-9


class InfluenceLines:
    """The effect at each of several sections of a unit load anywhere along the bridge.

    Parameters
    ----------
    ordinates : callable
        From (lines, n) positions on the bridge to the (lines, n) effects of a unit load there.
    stations_m : (lines,) array
        Each line's section, where it may have a kink or a jump.
    knots_m : (knots,) array
        From 0 to the end of the bridge. Between these and its station a line is at most cubic.
    shortest_span_m : float
        Sets the step in which vehicles advance.
    """

    def __init__(
        self,
        ordinates: Callable[[Floats], Floats],
        stations_m: Floats,
        knots_m: Floats,
        shortest_span_m: float,
    ) -> None:
        self._ordinates = ordinates
        self._shortest_span_m = shortest_span_m
        self._grids: dict[float, Floats] = {}
        self._areas: dict[tuple[float, float], Floats] = {}
        self._opposite: InfluenceLines | None = (
            None  # the same lines turned over, whose work is reused
        )
        self.stations_m = stations_m
        self.knots_m = knots_m
        self.length_m = float(knots_m[-1])
        # Standard axle spacings are whole feet, so with this step they all land on the grid.
        self.step_m = FT_M / min(math.ceil(_STEPS_PER_SPAN * FT_M / shortest_span_m), 8)

    @classmethod
    def from_samples(
        cls, positions_m: ArrayLike, ordinates: ArrayLike, stations_m: ArrayLike
    ) -> "InfluenceLines":
        """Lines that run straight between (lines, n) `ordinates` at n rising positions from 0."""
        knots = np.asarray(positions_m, dtype=np.float64)
        table = np.ascontiguousarray(ordinates, dtype=np.float64)
        rise = np.diff(table, append=table[:, -1:])
        firsts = knots.size * np.arange(len(table))[:, None]

        def interpolate(positions: Floats) -> Floats:
            place = np.interp(positions, knots, np.arange(knots.size))
            cell = place.astype(np.intp)
            return np.asarray(table.take(firsts + cell) + rise.take(firsts + cell) * (place - cell))

        return cls(interpolate, np.asarray(stations_m, dtype=np.float64), knots, knots[-1])

    def __neg__(self) -> "InfluenceLines":
        opposite = InfluenceLines(
            lambda at: -self._ordinates(at), self.stations_m, self.knots_m, self._shortest_span_m
        )
        opposite._opposite = self
        return opposite

    def at(self, positions_m: ArrayLike) -> Floats:
        """The (lines, n) ordinates at (n,) or (lines, n) positions. Off the bridge they are 0."""
        positions = np.atleast_1d(np.asarray(positions_m, dtype=np.float64))
        positions = np.broadcast_to(positions, (self.stations_m.size, positions.shape[-1]))
        on_bridge = np.clip(positions, 0.0, self.length_m)
        return np.where(positions == on_bridge, self._ordinates(on_bridge), 0.0)

    def peak_at_station(self) -> Floats:
        """Each line's ordinate at its own section: the greater side, where it jumps."""
        return np.asarray(self.at(self.stations_m[:, None] + [-_HAIR_M, _HAIR_M]).max(axis=1))

    def grid(self, shift: float = 0.0) -> Floats:
        """(steps, lines): ordinates every `step_m`, `shift` steps past a grid through the section.

        Row k of every shift belongs to the same step, and rows 0 and -1 are off the bridge.
        """
        if shift not in self._grids:
            own = np.floor(self.stations_m / self.step_m).astype(np.intp) + 2
            if self._opposite:
                grid = -self._opposite.grid(shift)
            else:
                steps = np.arange(math.ceil(self.length_m / self.step_m) + 4) - own[:, None] + shift
                grid = self.at(self.stations_m[:, None] + steps * self.step_m).T.copy()
            if shift == 0:
                grid[own, np.arange(own.size)] = self.peak_at_station()
            self._grids[shift] = grid
        return self._grids[shift]

    def positive_area(self) -> Floats:
        """The area above zero: the effect of a unit line load placed only where it is adverse."""
        return np.asarray(np.maximum(self.grid(0.5), 0.0).sum(axis=0) * self.step_m)

    def net_area(self, start_m: float = 0.0, end_m: float = math.inf) -> Floats:
        """The exact effect of a unit line load from `start_m` to `end_m`."""
        if self._opposite:
            return -self._opposite.net_area(start_m, end_m)
        ends = start_m, min(end_m, self.length_m)
        if ends not in self._areas:
            knots = np.broadcast_to(self.knots_m, (self.stations_m.size, self.knots_m.size))
            edges = np.clip(np.sort(np.column_stack([knots, self.stations_m])), *ends)
            half = np.diff(edges) / 2
            middle, gauss = edges[:, :-1] + half, half / math.sqrt(3)
            before, after = np.hsplit(self.at(np.hstack([middle - gauss, middle + gauss])), 2)
            self._areas[ends] = (half * (before + after)).sum(axis=1)
        return self._areas[ends]
