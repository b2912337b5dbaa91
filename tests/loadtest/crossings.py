"""Synthetic histories whose truth is known. Each shape has a greatest sag of 1."""

import numpy as np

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
