"""Synthetic histories whose truth is known. Each shape has a greatest sag of 1."""

import numpy as np
from scipy.signal import lfilter

from loadtest.measure.histories import Channel, Histories

VERNON_MM = np.array([1.97, 3.25, 4.37, 3.24, 1.88, 0.781])  # Peddle 2011, Table 5


def _hump(x):
    return np.sin(np.pi * x.clip(0, 1))


# Sag against the truck's place, which runs from 0 to 1 while it is on the bridge.
SHAPES = {
    "sine": _hump,
    "smooth": lambda x: _hump(x) ** 2,
    "bell": lambda x: np.exp(-0.5 * ((x - 0.5) / 0.14) ** 2),
    "cusp": lambda x: np.interp(x, [0, 0.45, 1], [0, 1, 0]),
    "middle span": lambda x: _hump(2 * x - 0.5) ** 1.3 - 0.12 * (_hump(4 * x) + _hump(4 * x - 3)),
    "end span": lambda x: _hump(4 * x) - 0.4 * _hump(2 * x - 0.5) + 0.05 * _hump(4 * x - 3),
    "plateau": lambda x: np.interp(x, [0, 0.2, 0.8, 1], [0, 1, 1, 0]),
    "step": lambda x: ((x > 0) & (x < 1)).astype(float),
    "three stops": lambda x: np.interp(
        x, [0, 0.1, 0.25, 0.4, 0.6, 0.7, 0.9, 1], [0, 0.55, 0.55, 1, 1, 0.65, 0.65, 0]
    ),
    "stop, then peak": lambda x: _hump(np.interp(x, [0, 0.2, 0.7, 1], [0, 0.35, 0.35, 1])),
}


def crossing(shape="sine", samples=300, *, before=0.2, after=0.2):
    """A shape, with the given shares of the record unloaded at its two ends."""
    return SHAPES[shape]((np.linspace(0, 1, samples) - before) / (1 - before - after))


# Axle weights, and their distances behind the first in metres.
TRUCKS = {
    "one axle": ([1.0], [0.0]),
    "dump truck": ([70, 105, 115], [0, 4.3, 5.6]),
    "even tandem": ([70, 110, 110], [0, 4.3, 5.6]),
    "semi-trailer": ([50, 75, 75, 80, 80], [0, 3.7, 4.9, 14.3, 15.5]),
}
FIRST_HARMONIC = np.array([0.1, 0.22, 0.32, 0.22, 0.1, 0.04])


def strains(front_m, span_m, truck):
    """(girders, positions) of mid-span moment in a simple span, with the wheels on girder 3.

    As in harmonic analysis of a deck, only the first sine of the load is spread. The loaded girder
    keeps the others, and with them the whole cusp of the influence line.
    """
    weights, behind_m = TRUCKS[truck]
    x = ((np.asarray(front_m)[:, None] - behind_m) / span_m).clip(0, 1)
    total, first = np.minimum(x, 1 - x) / 2 @ weights, 2 / np.pi**2 * np.sin(np.pi * x) @ weights
    return np.outer(FIRST_HARMONIC, first) + np.outer(np.arange(6) == 2, total - first)


def cusped_crossing(span_m, truck, *, per_span, noise, rng):
    """Strains at `per_span` samples a span length, and each girder's at the greatest moment.

    The loaded girder's is then 1, and `noise` is relative to that.
    """
    behind_m = np.array(TRUCKS[truck][1])
    under_axles = strains(span_m / 2 + behind_m, span_m, truck)
    true = under_axles[:, (under_axles.sum(axis=0) + 1e-6 * under_axles[2]).argmax()]
    step_m = span_m / per_span
    front_m = np.arange(-0.6 * span_m, 1.6 * span_m + behind_m[-1], step_m) + rng.uniform(0, step_m)
    values = strains(front_m, span_m, truck) / true[2]
    return values + rng.normal(0, noise, values.shape), true / true[2]


def history(value, *, name="G1", unit="mm", time_s=None, sigma=np.nan):
    value = np.asarray(value, dtype=float)
    time_s = np.arange(value.size) / 10 if time_s is None else time_s
    return Histories(
        time_s, value[:, None], np.full((value.size, 1), sigma), (Channel(name, unit),)
    )


def histories(values, names=None, *, unit="mm", time_s=None, sigma=np.nan):
    """Of (targets, samples), named G1, G2 and so on."""
    columns = np.atleast_2d(np.asarray(values, dtype=float)).T
    names = names or [f"G{at + 1}" for at in range(columns.shape[1])]
    time_s = np.arange(len(columns)) / 10 if time_s is None else time_s
    channels = tuple(Channel(name, unit) for name in names)
    return Histories(time_s, columns, np.full(columns.shape, sigma), channels)


def girders(load, sags_mm=VERNON_MM, *, noise=0.0, rng=None):
    """(girders, samples) of dy under a load history."""
    values = -np.outer(sags_mm, load)
    return values + (rng or np.random.default_rng(0)).normal(0, noise, values.shape)


def haze(rng, sigma, *, targets=6, samples=96):
    """Noise correlated as on a real building: 60 % is common, and that part is slower."""

    def slow(rows, carried):
        white = rng.normal(0, np.sqrt(1 - carried**2), (rows, samples + 50))
        return lfilter([1], [1, -carried], white)[:, 50:]

    return sigma * (0.4**0.5 * slow(targets, 0.65) + 0.6**0.5 * slow(1, 0.85))
