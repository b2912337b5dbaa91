"""Finding the truck's position in a weak record, from a strong record of another crossing.

Far from the truck, a girder of a continuous bridge may move more under a load on the next span
than under one on its own, and either way up. Its largest movement then says nothing about where
the truck was. The order and the lengths of its humps do.
"""

import numpy as np

from loadtest.analysis.readings import Reading
from loadtest.base.arrays import Floats, Mask
from loadtest.measure.histories import sag_sign

_POINTS = 96
_LENGTHS = np.geomspace(0.12, 1.3, 32)  # of the crossing, as a share of the weak record
_PLACES = np.linspace(0.02, 0.98, 80)  # of its peak
_CUT_OFF = 0.2  # of the crossing may lie beyond each end of the record
_UNEXPLAINED = 0.2  # of the variance, at most
_MARGIN = 2.0  # an alignment that gives the other sign must fit this many times worse


def sag_at_peak(weak: Reading, pattern: Reading, *, reverse: bool) -> float | None:
    """A record's sag when the truck is where it was at the pattern's peak; None if unclear.

    The pattern is shifted and stretched onto the record, with one height for its sagging hump
    and another for the rest. Both crossings must be at an even speed, or stop alike.
    """
    shape = _coarse(pattern, ~pattern.unloaded)[:: -1 if reverse else 1]
    shape /= shape.max()
    top, x = int(shape.argmax()), np.linspace(0, 1, _POINTS)
    rises = np.cumsum(shape < 0)
    own = np.where((rises == rises[top]) & (shape > 0), shape, 0)

    at = x[top] + ((x - _PLACES[:, None]) / _LENGTHS[:, None, None]).reshape(-1, _POINTS)
    at = at[(at[:, 0] < _CUT_OFF) & (at[:, -1] > 1 - _CUT_OFF)]
    humps = np.stack([np.interp(at, x, part, 0, 0) for part in (own, shape - own)], axis=1)
    line = np.linalg.qr(np.vander(x, 2))[0]  # a weak record's own zero and drift are in doubt
    humps -= humps @ line @ line.T
    sag = _coarse(weak, np.ones_like(weak.unloaded))
    sag -= line @ (line.T @ sag)

    pull = humps @ sag
    normal = humps @ humps.transpose(0, 2, 1) + 1e-3 * np.eye(2)
    heights = np.linalg.solve(normal, pull[..., None])[..., 0]
    misfit = sag @ sag - (heights * pull).sum(axis=1)
    best = int(misfit.argmin())
    contrary = misfit[heights[:, 0] * heights[best, 0] < 0].min(initial=np.inf)
    clear = misfit[best] < _UNEXPLAINED * (sag @ sag) and contrary > _MARGIN * misfit[best]
    return float(heights[best, 0]) if clear else None


def _coarse(reading: Reading, wanted: Mask) -> Floats:
    """Mean sag in equal steps of time over the wanted samples."""
    history = reading.history
    used = wanted & np.isfinite(history.value)
    axis, sag = history.axis[used], sag_sign(history.unit) * history.value[used]
    step = np.rint((axis - axis[0]) / (np.ptp(axis) or 1) * (_POINTS - 1)).astype(np.intp)
    count = np.bincount(step)
    filled = np.flatnonzero(count)
    means = np.bincount(step, sag)[filled] / count[filled]
    return np.asarray(np.interp(np.arange(_POINTS), filled, means))
