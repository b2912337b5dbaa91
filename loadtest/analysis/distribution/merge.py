"""Merging the runs of one path at one cross-section into each girder's share of the truck."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from loadtest.analysis.distribution.shares import (
    CLEAR_TOTAL,
    check_profile,
    out_of_line,
    share_load,
)
from loadtest.analysis.distribution.values import GirderSag, joinable_sags, read_sags
from loadtest.analysis.factors import PathShares
from loadtest.analysis.readings import SectionReadings
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.base.statistics import repeatability
from loadtest.measure.histories import sag_sign
from loadtest.project.load_test import LoadTest

CROSSING_SCATTER = 0.01  # from one crossing to the next; Peddle 2011 found 0.7 % and 1.2 %
POOR_REPEATS = 0.05  # of the largest reading
LEAST_TOTAL = 1.0  # standard deviations. The crossing itself has been told from noise already.


def merge_runs(
    test: LoadTest, name: str, sections: Sequence[SectionReadings]
) -> tuple[PathShares, list[Note]]:
    """Average each girder's readings and share the load, or raise an error that says why not."""
    if test.girders < 2:
        raise LoadTestError("only one girder is known. Add the others' targets, or the bridge")
    sags = joinable_sags(sections, girders=test.girders)
    complete = [section for section in sections if _sees_all(test, section)]
    if missing := sorted(set(range(test.girders)) - {sag.girder for sag in sags}):
        if not complete:
            raise LoadTestError(_why_missing(missing, sections))
        sags = read_sags(complete)  # for want of a whole crossing, girders that were read together
    together = all(sag.section in complete for sag in sags)
    used = [section for section in sections if any(sag.section is section for sag in sags)]
    if max(sag.value for sag in sags) <= 0:
        raise LoadTestError(_SIGN_ADVICE)

    sags = _under_one_load(test, used, sags, together=together)
    by_girder = _by_girder(sags, test.girders)
    repeats = [repeatability([sag.value for sag in girder]) for girder in by_girder]
    mean, scatter = np.array([(each.mean, each.sd) for each in repeats]).T
    apart = not together and len(run_names(used)) > 1
    # A heavier pass moves every girder alike, and leaves simultaneous shares as they were.
    levelled = _levelled(sags, used) if together else sags
    covariances = _covariances(levelled, test.girders, apart=apart)

    first, notes = used[0], [sag.note for sag in sags if sag.note]
    notes += _poor_repeats(by_girder, scatter)
    kinks = list(check_profile(mean, _sigma(covariances))) if len(first.run.loads) < 2 else []
    notes += map(out_of_line, kinks)
    if left_out := [run for run in run_names(sections) if run not in run_names(used)]:
        template = "run {runs} gave no usable reading of a whole crossing, and is left out."
        notes.append(Note("run-left-out", template, runs=", ".join(left_out)))
    weights = test.weights(first.station_m, first.unit)
    factors, errors = share_load(mean, covariances, weights=weights, clear=LEAST_TOTAL)
    # Real haze with no truck passes for a crossing in one record of twenty, with flat shares.
    is_faint = weights @ mean < CLEAR_TOTAL * np.sqrt(weights @ covariances["noise"] @ weights)
    if tentative := bool(is_faint or missing):
        why = "the crossing is faint beside the noise" if is_faint else "no run is a whole crossing"
        template = "{why}, so the shares are tentative, and cannot raise a rating. Add runs."
        notes.append(Note("tentative-shares", template, why=why))
    truck = test.project.placed(first.run)[0][0]
    return PathShares(
        name=name,
        offset_m=mean_offset_m(test, used),
        station_m=first.station_m,
        unit=first.unit,
        runs=run_names(used),
        loaded_as=first.run,
        truck=truck.name if truck else first.run.truck,
        response=sag_sign(first.unit) * mean,
        response_sigma=_sigma(_covariances(sags, test.girders, apart=apart)),
        repeats=np.array([each.n for each in repeats]),
        scatter=scatter,
        weights=weights,
        factors=factors,
        errors=errors,
        tentative=tentative,
        out_of_line=tuple(kinks),
    ), notes


def run_names(sections: Sequence[SectionReadings]) -> tuple[str, ...]:
    """Each run once, in order."""
    return tuple(dict.fromkeys(section.run.name for section in sections))


def mean_offset_m(test: LoadTest, sections: Sequence[SectionReadings]) -> float | None:
    """The mean offset of a path's single truck."""
    placed = [test.project.placed(section.run) for section in sections]
    offsets = [one[0][1] for one in placed if len(one) == 1 and one[0][1] is not None]
    return round(sum(offsets) / len(offsets), 9) if offsets else None


def _sees_all(test: LoadTest, section: SectionReadings) -> bool:
    readings = zip(section.girders, section.readings, strict=True)
    return len({at for at, each in readings if each.peak and not each.problem}) == test.girders


def _by_girder(sags: Sequence[GirderSag], girders: int) -> list[list[GirderSag]]:
    return [[sag for sag in sags if sag.girder == at] for at in range(girders)]


def _under_one_load(
    test: LoadTest, used: Sequence[SectionReadings], sags: Sequence[GirderSag], *, together: bool
) -> list[GirderSag]:
    """Scale every reading to the first run's trucks."""
    names = {section.run.truck for section in used} - {None}
    if len(names) > 1 and not test.project.trucks and not together:
        raise LoadTestError(
            "its runs saw different girders under different trucks. Give each truck's axle "
            "weights in a [[trucks]] table"
        )
    effects = {
        each: sum(
            test.effect(t, each.station_m, each.unit) for t, _ in test.project.placed(each.run)
        )
        for each in used
    }
    return [_scaled(sag, effects[used[0]] / effects[sag.section]) for sag in sags]


def _scaled(sag: GirderSag, by: float) -> GirderSag:
    return replace(sag, value=by * sag.value, sigma=by * sag.sigma)


def _levelled(sags: Sequence[GirderSag], used: Sequence[SectionReadings]) -> Sequence[GirderSag]:
    """The same readings, with every run brought to the same sum over the girders."""
    totals = dict.fromkeys(used, 0.0)
    for sag in sags:
        totals[sag.section] += sag.value / sag.section.girders.count(sag.girder)
    if min(totals.values()) <= 0:
        return sags
    mean = sum(totals.values()) / len(totals)
    return [_scaled(sag, mean / totals[sag.section]) for sag in sags]


def _covariances(sags: Sequence[GirderSag], girders: int, *, apart: bool) -> dict[str, Floats]:
    """Of the girders' means, by source. Girders read `apart` come from different crossings."""
    by_girder = _by_girder(sags, girders)
    repeats = [repeatability([sag.value for sag in girder]) for girder in by_girder]
    count, mean, sd = np.nan_to_num([(each.n, each.mean, each.sd) for each in repeats]).T
    own, common = np.zeros(girders), {sag.section: np.zeros(girders) for sag in sags}
    for sag in sags:  # haze and a swaying camera move the targets of one run partly alike
        sigma, correlation = sag.sigma / count[sag.girder], sag.reading.correlation
        own[sag.girder] += (1 - correlation) * sigma**2
        common[sag.section][sag.girder] += correlation**0.5 * sigma
    noise = np.diag(own) + sum(np.outer(each, each) for each in common.values())
    if apart:
        sd = np.where(count < 3, np.maximum(sd, CROSSING_SCATTER * np.abs(mean)), sd)
    scale = [max(sag.reading.history.channel.scale_sigma for sag in each) for each in by_girder]
    return {
        "noise": noise,
        "repeats": np.diag((sd**2 / count - np.diag(noise)).clip(0)),  # beyond what noise explains
        "scale": np.diag((scale * mean) ** 2),
    }


def _sigma(covariances: dict[str, Floats]) -> Floats:
    return np.asarray(np.sqrt(np.sum([np.diag(each) for each in covariances.values()], axis=0)))


def _poor_repeats(by_girder: Sequence[Sequence[GirderSag]], scatter: Floats) -> Iterator[Note]:
    most = max(sag.value for girder in by_girder for sag in girder)
    noise = np.array([max(sag.sigma for sag in girder) for girder in by_girder])
    poor = np.flatnonzero(scatter > np.maximum(POOR_REPEATS * most, 3 * noise))
    if poor.size:
        yield Note(
            "poor-repeats",
            "the readings of girder {girders} scatter by up to {scatter:.0f} % of the largest. "
            "Check that each run had the stated truck and path.",
            girders=", ".join(map(str, poor + 1)),
            scatter=100 * float(scatter[poor].max()) / most,
        )


_SIGN_ADVICE = (
    "the girders rise more than they sag. Check that the truck was on this span, and the sign: "
    "deflection is positive up (or set down_positive), and strain is positive in tension (or set "
    "tension_negative). Factors for hogging moment are not measured"
)


def _why_missing(missing: Sequence[int], sections: Sequence[SectionReadings]) -> str:
    kinds = {each.kind for section in sections for each in section.readings}
    if "lifts" in kinds and not kinds & {"whole", "part"}:
        return _SIGN_ADVICE
    causes: dict[str, list[str]] = {}
    for girder in missing:
        problems = [
            reading.problem or "its record lacks a sure zero or the peak, so no other can join it"
            for section in sections
            for at, reading in zip(section.girders, section.readings, strict=True)
            if at == girder
        ]
        cause = problems[0] if problems else "no target with a scale saw it on this path"
        causes.setdefault(cause, []).append(str(girder + 1))
    return "; ".join(
        f"no reading of girder {', '.join(girders)}: {cause}" for cause, girders in causes.items()
    )
