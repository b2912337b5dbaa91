"""From the histories of one cross-section to each target's zeroed history and readings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from loadtest.analysis.readings import Reading, Response
from loadtest.analysis.signals.baseline import Baseline
from loadtest.analysis.signals.noise import (
    FEWEST_FOR_NOISE,
    SHORT,
    Noise,
    find_spikes,
    lowest_peak,
    out_of_step,
    white_noise,
)
from loadtest.analysis.signals.passage import Passage, SectionSags, find_passage
from loadtest.analysis.signals.peak import Window
from loadtest.analysis.signals.stuck import STUCK, find_stuck
from loadtest.base.arrays import Floats, Indices, Mask
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, quantity
from loadtest.measure.histories import Histories, sag_sign

WELL_CLEAR = 5.0  # a peak this many times the noise of one sample can be trusted
NOTED_RESIDUAL = 0.05  # of the section's peak
NOTED_DRIFT = 0.1
NOTED_SPIKE = 0.02  # a smaller one cannot be told from a wheel that strikes a joint
_LOST = "it was lost at the loaded instant"


def read_section(
    histories: Histories,
    *,
    weights: ArrayLike = 1.0,
    stops_m: Sequence[float] = (),
    unloaded_s: Sequence[tuple[float, float]] = (),
) -> tuple[tuple[Reading, ...], list[Note]]:
    """Read histories of one unit and one cross-section: a reading of each, and what is amiss.

    Parameters
    ----------
    weights : float or (targets,) array_like
        The loaded instant is when the sum of the histories, so weighted, sags most.
    stops_m : sequence of float
        Where the truck stopped, in order of time. They label the stops if as many are found.
    unloaded_s : sequence of (from, to)
        When the bridge was empty. Without it, that is found from the record.
    """
    axis, sags = histories.axis, sag_sign(histories.unit) * histories.values.T
    stated = np.array([_typical(sigma) for sigma in histories.sigma.T])
    spikes = _spikes(sags, stated)
    noted = _noted(sags, spikes)
    sags[spikes] = np.nan
    known = np.isfinite(sags).all(axis=0)
    if not stated.any() and len(sags) > 2 and known.sum() >= FEWEST_FOR_NOISE and axis.size < SHORT:
        # It is too short to show its noise in any other way.
        stated = out_of_step(sags[:, known], sags[:, known].sum(axis=0)).std(axis=1)

    weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), len(histories))
    passage = find_passage(
        SectionSags(axis, histories.time_s, sags, weight, stated),
        at_rest=_stated_rest(histories.time_s, unloaded_s) if unloaded_s else None,
        stops=len(stops_m),
    )
    stations = stops_m if len(stops_m) == len(passage.stops) else [None] * len(passage.stops)
    stuck = find_stuck(sags, stated) & (passage.peak is not None)
    readings = []
    for at, history in enumerate(histories):
        read = _read(history, sags[at], passage.baselines[at], passage, stations)
        if stuck[at]:
            read = Reading(
                read.history, read.unloaded, read.noise, kind="unread", problem=STUCK, stuck=True
            )
        readings.append(replace(read, spikes=noted[at]))

    notes = list(passage.notes)
    if axis.size < FEWEST_FOR_NOISE and not stated.any():
        template = "{count} samples are too few to show the noise."
        notes.append(Note("few-samples", template, count=axis.size))
    named = [_about(histories.targets, note) for note in notes]
    return tuple(readings), [*named, *_notes_on_targets(readings, passage)]


def _about(targets: Sequence[str], note: Note) -> Note:
    names = ", ".join(targets) if len(targets) < 4 else f"{targets[0]} to {targets[-1]}"
    return Note(note.code, "{names}: " + note.template, names=names, **note.values)


def _stated_rest(time_s: Floats, unloaded_s: Sequence[tuple[float, float]]) -> Mask:
    if not np.isfinite(time_s).any():
        raise LoadTestError("unloaded_s needs times, and the record has none. State its fps.")
    rests = [(time_s >= start_s) & (time_s <= end_s) for start_s, end_s in unloaded_s]
    for (start_s, end_s), rest in zip(unloaded_s, rests, strict=True):
        if not rest.any():
            raise LoadTestError(
                f"unloaded_s names {start_s:g} to {end_s:g} s, which holds no sample. The record "
                f"runs from {np.nanmin(time_s):g} to {np.nanmax(time_s):g} s."
            )
    return np.asarray(np.any(rests, axis=0))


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


def _noted(sags: Floats, spikes: Mask) -> list[int]:
    """How many of each target's spikes are large beside the section's movement."""
    jumps, moved = [], 0.0
    for sag, found in zip(sags, spikes, strict=True):
        at, kept = np.flatnonzero(found), np.flatnonzero(np.isfinite(sag) & ~found)
        jumps.append(np.abs(sag[at] - np.interp(at, kept, sag[kept])) if kept.size else sag[at])
        moved = max(moved, np.ptp(sag[kept]) if kept.size else 0.0)
    return [int(np.count_nonzero(each > NOTED_SPIKE * moved)) for each in jumps]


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
    baseline: Baseline | None,
    passage: Passage,
    stations: Sequence[float | None],
) -> Reading:
    sign, seen = sag_sign(history.unit), np.isfinite(sag)
    unloaded = passage.unloaded & seen
    if seen.sum() < 2:
        return Reading(history, unloaded, kind="unread", problem="it has fewer than two samples")
    if baseline is None:
        problem = passage.problem or "it was lost while the bridge was unloaded"
        return Reading(history, unloaded, kind="unread", problem=problem)
    sag, noise = sag - baseline.level, baseline.noise

    def respond(window: Window, station_m: float | None = None) -> Response:
        value = sigma = math.nan
        samples = window.samples
        if chosen := window.weights(sag):
            samples, weights = chosen
            then = replace(noise, sigma=max(noise.sigma, _typical(history.sigma[samples])))
            value = sign * float(weights @ sag[samples])
            error = then.of_reading(weights)
            if history.unit == "ue" and window.offsets is not None:
                error = _with_cusp(error, sag, samples)
            sigma = baseline.widening * math.hypot(error, baseline.sigma)
        first, last = samples[[0, -1]].tolist()
        return Response(value, sigma, window.index, first, last + 1, station_m)

    peak = respond(passage.peak) if passage.peak else None
    stops = tuple(map(respond, passage.stops, stations))
    # Without a crossing, what varies from sample to sample is noise and the rest is movement.
    judge = noise if peak else Noise(white_noise(sag[seen], stated=_typical(history.sigma)))
    levels = [sign * each.value for each in (peak, *stops) if each and math.isfinite(each.value)]
    most = _extreme(sag[seen], judge, max([0.0, *levels]))
    least = -_extreme(-sag[seen], judge, -min([0.0, *levels]))
    relative = math.hypot(history.channel.scale_sigma, passage.missed)
    sigma = math.hypot(noise.sigma, baseline.sigma, relative * max(most, -least))
    kind, problem = passage.kind, passage.problem
    lost = peak is not None and math.isnan(peak.value)
    if lost:
        kind, problem, peak = "unread", _LOST, None
    if lost or passage.hidden:
        most = least = sigma = math.nan

    minimum, maximum = (least, most) if sign > 0 else (-most, -least)
    return Reading(
        history=replace(
            history, values=sign * sag[:, None], sigma=np.maximum(history.sigma, noise.sigma)
        ),
        unloaded=unloaded,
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
        correlation=passage.correlation,
    )


def _with_cusp(noise: float, sag: Floats, samples: Indices) -> float:
    """Add what a reading of strain may miss of the cusp under a wheel."""
    if samples.size > 1:
        return 2 * noise  # a parabola that fits within the noise rounds off about this much
    bends = np.nan_to_num(np.diff(sag[max(samples[0] - 2, 0) : samples[0] + 3], 2))
    return math.hypot(noise, np.abs(bends).max(initial=0) / 4)  # it lies between two samples


def _extreme(values: Floats, noise: Noise, expected: float) -> float:
    """The highest value: `expected`, which noise has not inflated, unless the record tops it."""
    surely, height = lowest_peak(values, noise)
    return expected if expected >= surely else height


def _notes_on_targets(readings: Sequence[Reading], passage: Passage) -> Iterator[Note]:
    """Peaks that are missing, and zeros that moved."""
    largest = np.nan_to_num([(-each.minimum, each.maximum) for each in readings]).max()
    for reading in readings:
        name, unit = reading.history.target, reading.history.unit
        by_chance = 4 * reading.noise  # slow noise tilts a short zero line by about its own size
        if reading.kind == "unread" and not (passage.kind == "unread" and passage.notes):
            yield Note("unread", "{name}: {why}.", subject=name, name=name, why=reading.problem)
        if abs(reading.residual) > max(NOTED_RESIDUAL * largest, by_chance):
            yield Note(
                "residual",
                "{name}: {left} is left after unloading. Check for a target that slipped, a "
                "camera that moved, or lasting movement of the bridge.",
                subject=name,
                name=name,
                left=quantity(reading.residual, unit, "+.3g"),
            )
        if abs(reading.drift) > max(NOTED_DRIFT * largest, by_chance):
            yield Note(
                "drift",
                "{name}: the zero moved by {moved} during the record, and that was removed as "
                "drift. If the load left it there, it is a residual.",
                subject=name,
                name=name,
                moved=quantity(reading.drift, unit, "+.3g"),
            )
