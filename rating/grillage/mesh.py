"""Where a grillage's nodes are, and how any point of the deck follows them.

x runs along the road and y across it, to the right. Every girder has nodes at the same
stations, counted from its own first support; on a skew the girders are shifted along x.
A node has three freedoms: the deflection w (up), the slope dw/dx and the twist dw/dy.
Girders count from 0 here, and lengths are in metres.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rating.arrays import Floats, Indices

FREEDOMS = 3
_HAIR_M = 1e-9
_SHORTEST_ELEMENT = 0.05  # of the usual length: a sliver would spoil the matrix's condition


@dataclass(frozen=True, slots=True, eq=False)
class Mesh:
    """The nodes of a deck on straight, parallel girders."""

    girders_y_m: Floats  # (girders,), ascending
    stations_m: Floats  # (rows,), ascending; a joint between simple spans appears twice
    supports_m: Floats  # (spans + 1,)
    skew_deg: float = 0.0  # positive when the right-hand girders start further along x

    @property
    def girders(self) -> int:
        return self.girders_y_m.size

    @property
    def size(self) -> int:
        """The number of freedoms."""
        return FREEDOMS * self.girders * self.stations_m.size

    @property
    def elements(self) -> Indices:
        """The row of nodes at which each element of a girder starts."""
        return np.flatnonzero(np.diff(self.stations_m) > 0)

    @property
    def support_rows(self) -> Indices:
        return np.flatnonzero(np.isin(self.stations_m, self.supports_m))

    @property
    def units(self) -> list[Indices]:
        """The rows of each length of deck between joints."""
        joints = np.flatnonzero(np.diff(self.stations_m) == 0) + 1
        return np.split(np.arange(self.stations_m.size), joints)

    def start_m(self, y_m: ArrayLike) -> Floats:
        """Where the first line of supports crosses y."""
        across = np.asarray(y_m, dtype=np.float64) - self.girders_y_m[0]
        return np.asarray(across * np.tan(np.radians(self.skew_deg)))

    def freedom(self, girder: ArrayLike, row: ArrayLike) -> Indices:
        """The index of a node's deflection; its slope and twist come next."""
        return np.asarray(FREEDOMS * (np.asarray(row) * self.girders + np.asarray(girder)))

    def locate(
        self, station_m: ArrayLike, *, unit: Indices | None = None
    ) -> tuple[Indices, Floats]:
        """The row that starts each station's element, and the fraction of it that lies before.

        A station beyond the ends (of `unit`, if given) is taken at the nearer end.
        """
        first, last = (0, self.stations_m.size - 1) if unit is None else (unit[0], unit[-1])
        row = np.clip(
            np.searchsorted(self.stations_m, station_m, side="right") - 1, first, last - 1
        )
        start, end = self.stations_m[row], self.stations_m[row + 1]
        return row, np.clip((np.asarray(station_m) - start) / (end - start), 0.0, 1.0)

    def motion(
        self, girder: ArrayLike, station_m: ArrayLike, *, unit: Indices | None = None
    ) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """Three (points, freedoms) matrices: the deflection, slope and twist of points on girders.

        They follow the beam's own shape, cubic in bending and linear in twist, so a member or a
        target needs no node of its own.
        """
        girder, station_m = (np.ravel(each) for each in np.broadcast_arrays(girder, station_m))
        row, t = self.locate(station_m, unit=unit)
        length = self.stations_m[row + 1] - self.stations_m[row]
        a, b = self.freedom(girder, row), self.freedom(girder, row + 1)
        s = 1 - t
        deflection = [
            s * s * (1 + 2 * t),
            length * t * s * s,
            t * t * (1 + 2 * s),
            -length * t * t * s,
        ]
        slope = [-6 * t * s / length, s * (1 - 3 * t), 6 * t * s / length, t * (1 - 3 * s)]
        bending = [a, a + 1, b, b + 1]
        return (
            sparse_rows(bending, deflection, self.size),
            sparse_rows(bending, slope, self.size),
            sparse_rows([a + 2, b + 2], [s, t], self.size),
        )

    def wheel_shares(self, x_m: ArrayLike, y_m: ArrayLike) -> sparse.csr_array:
        """(wheels, freedoms): the upward nodal forces of a unit weight at each point.

        The weight is shared linearly between the four nodes around it, by the same lever on
        the overhang, and is nothing beyond the ends of the deck.
        """
        x, y = (np.ravel(each) for each in np.broadcast_arrays(x_m, y_m))
        left = np.clip(np.searchsorted(self.girders_y_m, y) - 1, 0, self.girders - 2)
        lever = (y - self.girders_y_m[left]) / np.diff(self.girders_y_m)[left]
        station = x - self.start_m(y)
        weight = -1.0 * (np.abs(station - np.clip(station, *self.stations_m[[0, -1]])) < _HAIR_M)
        freedoms, shares = [], []
        for girder, share in ((left, 1 - lever), (left + 1, lever)):
            row, t = self._locate_beside(x - self.start_m(self.girders_y_m[girder]), station)
            freedoms += [self.freedom(girder, row), self.freedom(girder, row + 1)]
            shares += [weight * share * (1 - t), weight * share * t]
        return sparse_rows(freedoms, shares, self.size)

    def _locate_beside(self, station_m: Floats, wheel_station_m: Floats) -> tuple[Indices, Floats]:
        """Like `locate`, but never across a joint from the wheel."""
        row, t = self.locate(station_m)
        for unit in self.units:
            on = wheel_station_m > self.stations_m[unit[0]] - _HAIR_M
            row[on], t[on] = self.locate(station_m[on], unit=unit)
        return row, t


def sparse_rows(
    columns: Iterable[ArrayLike], values: Iterable[ArrayLike], width: int
) -> sparse.csr_array:
    """A (rows, width) matrix from matching lists of (rows,) arrays, one entry a row from each."""
    places = np.column_stack([np.ravel(each) for each in columns])
    entries = np.column_stack([np.ravel(each) for each in values])
    starts = np.arange(0, places.size + 1, places.shape[1])
    return sparse.csr_array((entries.ravel(), places.ravel(), starts), shape=(len(places), width))


def divide_spans(
    supports_m: Floats, *, elements: int, through_m: Iterable[float] = (), continuous: bool = True
) -> Floats:
    """Stations for a `Mesh`: `elements` equal steps in each span, and a node at `through_m`."""
    wanted = sorted(through_m)
    spans = []
    for start, end in pairwise(supports_m):
        stations = np.linspace(start, end, elements + 1)
        nearest = _SHORTEST_ELEMENT * (end - start) / elements
        for station in wanted:
            if start < station < end and np.abs(stations - station).min() > nearest:
                stations = np.sort(np.append(stations, station))
        spans.append(stations)
    joined = np.concatenate(spans)
    return np.unique(joined) if continuous else joined
