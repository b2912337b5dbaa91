"""When a vehicle is on the bridge. Its mass, springs and axles then hide the bridge's own modes."""

import numpy as np
from scipy import ndimage

from loadtest.analysis.signals.noise import moving_mean
from loadtest.base.arrays import Mask
from loadtest.measure.histories import Histories

_ENDS = 0.05  # of the record, at each end: one of them shows the level at rest
_LOADED = 0.15  # of the peak: what moves this far is a load,
_UNLOADED = 0.05  # and stays one until it is back within this
_MOST_UPLIFT = 0.5  # of the peak. A mode with 20 % damping swings back by 0.53.
_MOST_SWING = 0.25  # of the peak, as fast motion: more is a structure that was pulled and let go
_LEAST_AT_REST = 0.15  # of the record, in one stretch. A slow sine or a drift turns in less.


def under_load(record: Histories, *, crossed: bool) -> Mask:
    """The samples of any crossing: a one-sided excursion from a level at which the record rests.

    If it is known to have been `crossed`, its largest excursion is one, whatever its shape.
    """
    spread = np.fmax.reduce(record.values) - np.fmin.reduce(record.values)
    values = record.values[:, np.nanargmax(spread)]
    seen = np.flatnonzero(np.isfinite(values))
    values = np.interp(np.arange(values.size), seen, values[seen])
    count = max(round(_ENDS * values.size), 1)
    ends = np.median([values[:count], values[-count:]], axis=1)
    moved = values - ends[np.abs(ends - np.median(values)).argmin()]
    moved *= np.sign(moved.max() + moved.min())
    peak, uplift = moved.max(), -moved.min()

    width = int(np.sum(np.abs(moved) > peak / 2))
    slow = moving_mean(moved, width // 4)
    load = np.abs(slow)
    left = np.clip(1.2 * np.ptp(ends), _UNLOADED * peak, _LOADED * peak)  # it may not come back
    loaded = ndimage.binary_propagation(load > _LOADED * peak, mask=load > left)
    loaded = ndimage.grey_closing(loaded, 2 * width + 1, mode="constant") | loaded  # between axles
    rest, crossing = _longest(~loaded), _longest(loaded)
    rests = not loaded[0] and rest >= min(_LEAST_AT_REST * loaded.size, crossing)
    is_crossing = rests and uplift < min(_MOST_UPLIFT * peak, _MOST_SWING * peak - slow.min())
    return np.asarray(loaded & (crossed or is_crossing))


def _longest(mask: Mask) -> int:
    """The most samples in a row that are set."""
    return int(np.bincount(ndimage.label(mask)[0], mask).max())
