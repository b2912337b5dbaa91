"""From the histories of one cross-section to each target's zeroed history and readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from loadtest.analysis.readings import Reading, Response
from loadtest.analysis.signals.baseline import Baseline, fit_baseline
from loadtest.analysis.signals.events import Window
from loadtest.analysis.signals.held import HELD, find_held
from loadtest.analysis.signals.noise import (
    FEWEST_FOR_NOISE,
    SHORT,
    Noise,
    find_spikes,
    lowest_peak,
    out_of_step,
    white_noise,
)
from loadtest.analysis.signals.section import HIDDEN, Passage, find_passage
from loadtest.base.arrays import Floats, Mask
from loadtest.measure.histories import Histories, sag_sign

WELL_CLEAR = 5.0  # a peak this many times the noise of one sample can be trusted
_LOST = "it was lost at the loaded instant"
_LEAST_NOISE = 1e-5  # of the signal: no reading is exact
_UNKNOWN_NOISE = 0.01  # of the signal, assumed when a record is too short to show its noise


@dataclass(frozen=True, slots=True)
class SectionReading:
    """A reading per history, in the order given, and what the engineer should know."""

    readings: tuple[Reading, ...]
    warnings: tuple[str, ...]


def read_section(
    histories: Sequence[Histories], *, weights: ArrayLike = 1.0, stops_m: Sequence[float] = ()
) -> SectionReading:
    """Read histories of one unit that were sampled together at one cross-section.

    Parameters
    ----------
    weights : float or (histories,) array_like
        The loaded instant is when the sum of the histories, so weighted, sags most.
    stops_m : sequence of float
        Where the truck stopped, in order of time. They label the stops if as many are found.
    """
    axis, sign = histories[0].axis, sag_sign(histories[0].unit)
    sags = sign * np.array([history.value for history in histories])
    stated = np.array([_typical(history.sigma) for history in histories])
    spikes = _spikes(sags, stated)
    sags[spikes] = np.nan
    known = np.isfinite(sags).all(axis=0)
    if not stated.any() and len(sags) > 2 and known.sum() >= FEWEST_FOR_NOISE and axis.size < SHORT:
        stated = out_of_step(sags[:, known])  # too short to show its noise in any other way

    weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), len(histories))
    passage = find_passage(axis, sags, weight, stated)
    stations = stops_m if len(stops_m) == len(passage.stops) else [None] * len(passage.stops)
    read = (_read(*each, passage, stations) for each in zip(histories, sags, stated, strict=True))
    held = find_held(sags, stated) & (passage.peak is not None)
    readings = tuple(_withdrawn(r) if h else r for r, h in zip(read, held, strict=True))

    names = ", ".join(history.target for history in histories)
    warnings = [f"{names}: {flaw}." for flaw in passage.flaws]
    if axis.size < FEWEST_FOR_NOISE and not stated.any():
        warnings.append(f"{names}: {axis.size} samples are too few to show the noise.")
    warnings += [
        f"{history.target}: {count} sample(s) jump away from their neighbours, and are left out."
        for history, count in zip(histories, spikes.sum(axis=1), strict=True)
        if count
    ]
    return SectionReading(readings, (*warnings, *_doubts(readings, passage)))


def _typical(sigma: Floats) -> float:
    stated = sigma[sigma > 0]
    return float(np.median(stated)) if stated.size else 0.0


def _spikes(sags: Floats, stated: Floats) -> Mask:
    spikes = np.zeros(sags.shape, dtype=np.bool_)
    for sag, found, sigma in zip(sags, spikes, stated, strict=True):
        seen = np.isfinite(sag)
        found[seen] = find_spikes(sag[seen], white_noise(sag[seen], stated=sigma))
    if sags.shape[1] >= SHORT:
        return spikes
    # What looks like a spike may be the load: unless one target alone shows it, or a load remains.
    shared = find_spikes(np.median(np.nan_to_num(sags), axis=0), 0.0)
    alone = ~shared & (spikes.sum(axis=0) == 1) & (len(sags) > 2)
    remains = [_holds_a_hump(sag[~found], sag) for sag, found in zip(sags, spikes, strict=True)]
    return np.asarray(spikes & (alone | np.array(remains)[:, None]))


def _holds_a_hump(cleaned: Floats, raw: Floats) -> bool:
    values = cleaned[np.isfinite(cleaned)]
    if values.size < 2 * FEWEST_FOR_NOISE:
        return False
    height = np.ptp(values)
    wide = np.count_nonzero(values > values.min() + height / 2) >= 4
    return bool(wide and height > max(10 * white_noise(values), np.ptp(raw[np.isfinite(raw)]) / 20))


def _read(
    history: Histories,
    sag: Floats,
    stated: float,
    passage: Passage,
    stations: Sequence[float | None],
) -> Reading:
    sign, seen = sag_sign(history.unit), np.isfinite(sag)
    before, after = passage.before & seen, passage.after & seen
    if seen.sum() < 2:
        return Reading(history, before, kind="unread", problem="it has fewer than two samples")
    if not (before | after).any():
        problem = passage.problem or "it was lost while the bridge was unloaded"
        return Reading(history, before, kind="unread", problem=problem)

    white = white_noise(sag[seen], stated=stated)
    baseline = fit_baseline(history.axis, sag, before, after)
    if passage.kind == "still" and baseline.noise.sigma > 3 * white >= abs(sag[seen][0]):
        baseline = replace(baseline, level=np.zeros(sag.size))  # vibration about a given zero
    sag = sag - baseline.level
    noise = _noise(baseline, white, sag[seen])
    zero_sigma = math.hypot(noise.of_sum(baseline.weights), baseline.doubt)

    def respond(window: Window, station_m: float | None = None) -> Response:
        value = sigma = math.nan
        if chosen := window.weights(sag):
            samples, weights = chosen
            then = replace(noise, sigma=max(noise.sigma, _typical(history.sigma[samples])))
            value = sign * float(weights @ sag[samples])
            sigma = math.hypot(then.of_sum(weights), zero_sigma)
        first, last = window.samples[[0, -1]].tolist()
        return Response(value, sigma, window.index, first, last + 1, station_m)

    peak = respond(passage.peak) if passage.peak else None
    stops = tuple(map(respond, passage.stops, stations))
    # Without a crossing, what varies from sample to sample is noise and the rest is movement.
    judge = noise if peak else Noise(white)
    levels = [sign * each.value for each in (peak, *stops) if each and math.isfinite(each.value)]
    most = _extreme(sag[seen], judge, max([0.0, *levels]))
    least = -_extreme(-sag[seen], judge, -min([0.0, *levels]))
    relative = math.hypot(history.channel.scale_sigma, passage.missed)
    sigma = math.hypot(noise.sigma, zero_sigma, relative * max(most, -least))
    kind, problem = passage.kind, passage.problem
    if peak and math.isnan(peak.value):
        kind, problem, peak = "unread", _LOST, None
    if problem in (_LOST, HIDDEN):
        most = least = sigma = math.nan

    minimum, maximum = (least, most) if sign > 0 else (-most, -least)
    return Reading(
        history=replace(
            history, values=sign * sag[:, None], sigma=np.maximum(history.sigma, noise.sigma)
        ),
        unloaded=before | after,
        noise=noise.sigma,
        minimum=minimum + 0.0,  # no negative zero
        maximum=maximum + 0.0,
        sigma=sigma,
        residual=sign * baseline.residual,
        drift=sign * baseline.drift,
        kind=kind,
        peak=peak,
        stops=stops,
        problem=problem,
    )


def _withdrawn(reading: Reading) -> Reading:
    """Only the history of a gauge that was held."""
    return Reading(reading.history, reading.unloaded, reading.noise, kind="unread", problem=HELD)


def _noise(baseline: Baseline, white: float, sag: Floats) -> Noise:
    """The unloaded scatter, or the sensor's own noise if that is more."""
    known = white or sag.size >= FEWEST_FOR_NOISE
    least = max(white, (_LEAST_NOISE if known else _UNKNOWN_NOISE) * float(np.abs(sag).max()))
    return baseline.noise if baseline.noise.sigma > least else Noise(least)


def _extreme(values: Floats, noise: Noise, expected: float) -> float:
    """The highest value: `expected`, which noise has not inflated, unless the record tops it."""
    surely, height = lowest_peak(values, noise)
    return expected if expected >= surely else height


def _doubts(readings: Sequence[Reading], passage: Passage) -> list[str]:
    """Sentences on peaks that are missing, and on zeros that moved."""
    doubts = []
    largest = np.nan_to_num([(-each.minimum, each.maximum) for each in readings]).max()
    for reading in readings:
        name, unit = reading.history.target, reading.history.unit.replace("ue", "microstrain")
        if reading.kind == "unread" and not (passage.kind == "unread" and passage.flaws):
            doubts.append(f"{name}: {reading.problem}.")
        if abs(reading.residual) > max(0.05 * largest, 2 * reading.noise):
            doubts.append(
                f"{name}: {reading.residual:+.3g} {unit} is left after unloading. Check for a "
                "target that slipped, a camera that moved, or lasting movement of the bridge."
            )
        if abs(reading.drift) > max(0.1 * largest, 2 * reading.noise):
            doubts.append(
                f"{name}: the zero moved by {reading.drift:+.3g} {unit} during the record, and "
                "that was removed as drift. If the load left it there, it is a residual."
            )
    return doubts
