"""Each target as it stands now, and how the girders share the load at this instant."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from calibration.planning import FLOOR_MM, Resolution
from loadtest.analysis.distribution.shares import share_load
from loadtest.base.errors import LoadTestError
from loadtest.jobs.live.follower import Follower
from loadtest.jobs.live.setup import Setup
from loadtest.jobs.plan.shot import weak_signal
from loadtest.project.load_test import LoadTest
from loadtest.project.scene import Target

_SATURATED_PERCENT = 5.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """One target. Up is positive, and what is not known now is NaN."""

    target: Target
    camera: str
    limit_mm: float | None
    expected_mm: float | None
    size_px: int | None = None
    unit: str = "mm"  # or px, for a target with no scale
    mm_per_px: float = math.nan
    value: float = math.nan
    lowest: float = math.nan  # since the zero or the start of the crossing, noise included
    lost: str = ""  # why there is no value in a fresh frame
    focus: float = math.nan
    saturated_percent: float = math.nan
    noise: float = math.nan
    verdict: str = ""  # good, marginal or too small: the expected deflection against the noise
    advice: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SectionShares:
    """One cross-section, with an entry for each girder."""

    station_m: float | None
    dy_mm: tuple[float, ...]  # less the movement of the bearings that are seen
    factors: tuple[float, ...]  # NaN unless every girder is seen under a clear load


def camera_rows(setup: Setup, camera: str, *, fresh: bool) -> Iterator[Row]:
    """The rows of one camera's targets. A value that is not `fresh` is withheld."""
    follower, project = setup.followers.get(camera), setup.project
    for at, target in enumerate(follower.targets if follower else project.seen_by(camera)):
        row = Row(
            target=target,
            camera=camera,
            limit_mm=project.limit_mm(target),
            expected_mm=None if target.fixed else setup.expected_mm(target.name),
        )
        yield _measured(row, follower, at, fresh=fresh) if follower else row


def _measured(row: Row, follower: Follower, at: int, *, fresh: bool) -> Row:
    view, health, instant = follower.views[at], follower.health[at], follower.newest
    look, advice = health.look, [view.advice]
    if health.is_soft:
        advice.append("The picture is less sharp than it was. Check the focus.")
    if look.saturated_percent > _SATURATED_PERCENT:
        advice.append("Part of it is burnt out. Shorten the exposure, or close the aperture.")
    if not (view.scale_method or view.fixed):
        advice.append("It has no scale, so it reads in pixels and counts in no share.")
    verdict = ""
    if row.expected_mm and math.isfinite(noise_px := health.noise / view.mm_per_px):
        resolution = Resolution((view.mm_per_px, view.mm_per_px), noise_px)
        verdict = resolution.verdict(row.expected_mm)
        advice.append(weak_signal(resolution, row.expected_mm) or "")
    row = replace(
        row,
        size_px=view.subset_px,
        unit="mm" if view.scale_method else "px",
        mm_per_px=view.mm_per_px,
        lowest=float(follower.lowest[at]),
        focus=look.focus,
        saturated_percent=look.saturated_percent,
        noise=health.noise,
        verdict=verdict,
        advice=tuple(filter(None, advice)),
    )
    if not (fresh and instant):
        return replace(row, verdict="")
    if math.isnan(value := float(instant.value[at])):
        why = instant.reasons[at].replace("-", " ") or "the fixed targets are not seen"
        return replace(row, lost=why, verdict="")
    return replace(row, value=value)


def sections(test: LoadTest, rows: Sequence[Row]) -> Iterator[SectionShares]:
    """The deflections and shares of each cross-section, weighted as `dic process` weights them."""
    scaled = {row.target.name: row for row in rows if row.unit == "mm"}
    members: dict[float | None, list[Row]] = {}
    for name, row in scaled.items():
        if name in test.sections:
            members.setdefault(test.sections[name], []).append(row)
    for station_m, seen in members.items():
        dy_mm, sigma_mm = np.full((2, test.girders), np.nan)
        for at in range(test.girders):
            if on_girder := [row for row in seen if row.target.girder == at + 1]:
                dy_mm[at] = np.mean([_net(test, row, scaled) for row in on_girder])
                sigma_mm[at] = math.hypot(max(row.noise for row in on_girder), FLOOR_MM)
        factors = np.full(test.girders, np.nan)
        with suppress(LoadTestError):  # there is no clear load, or a girder is not seen
            if test.girders > 1:
                weights = test.weights(station_m, "mm")
                factors, _ = share_load(-dy_mm, {"noise": np.diag(sigma_mm**2)}, weights=weights)
        yield SectionShares(station_m, tuple(dy_mm.tolist()), tuple(factors.tolist()))


def _net(test: LoadTest, row: Row, rows: Mapping[str, Row]) -> float:
    ends = test.bearings_of(row.target)
    return row.value - sum(share * rows[end.name].value for end, share in ends if end.name in rows)
