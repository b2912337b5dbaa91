"""Composite action of a steel girder without shear connectors."""

import math
from collections.abc import Iterator

import numpy as np

from loadtest.assessments.given import Given
from loadtest.assessments.profiles import StrainProfile, field_profiles, gauge_profiles
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.files.tables import read_table
from loadtest.project.assessments.bridge import Composite
from loadtest.project.load_test import ONE_SECTION_M
from loadtest.results.findings import Chart, Findings, Listing, Series, Value
from rating import Bridge, RatingError
from rating.assessments import composite as method
from rating.assessments.effects import largest, section_lines
from rating.constants import STEEL_MODULUS_MPA
from rating.loads.beam import Beam

_SIGMAS = 2.0  # taken off the axis, so that noise never earns credit
_NOT_CHECKED = (
    "other girders and sections",
    "axial force from restrained bearings, which also moves the axis",
    "buckling, shear and the slab",
)
_EXTRAPOLATED = (
    ("interface_stress_mpa", "Interface shear in the test", 3),
    ("bond_mpa", "Bond strength", 3),
    ("dead_stress_mpa", "Dead-load stress", 1),
    ("knee_kn", "Load at which the bond lets go", 0),
    ("first_yield_kn", "Load at first yield", 0),
    ("full_composite_kn", "The same, with connectors", 0),
    ("composite_deflection_mm", "Test deflection if composite", 2),
    ("unbonded_deflection_mm", "Test deflection with no bond", 2),
)


def assess(keys: Composite, given: Given) -> Findings:
    """Find the axis at each step, and judge by the heaviest."""
    bridge = given.needs_bridge()
    if keys.station_m is None and len(bridge.spans_m) > 1:
        raise RatingError.naming("The bridge has several spans. Give {}.", "station_m")
    station_m = bridge.length_m / 2 if keys.station_m is None else keys.station_m
    girder, notes = method.PlainGirder(bridge, keys.girder, station_m), list[Note]()
    steps = _fit(keys, _read(keys, girder.steel.depth_mm, notes), notes)
    profile, axis = max(steps, key=lambda step: np.fmax(step[0].load_kn, 0) or step[1].soffit_ue)
    sinks = any(
        other.height_mm - axis.height_mm
        > max(3 * math.hypot(other.sigma_mm, axis.sigma_mm), 0.01 * girder.steel.depth_mm)
        for _, other in steps
    )
    degree, least = girder.degree(axis), girder.degree(axis, _SIGMAS)
    composite = least >= keys.least_degree and not sinks
    if sinks:
        text = "The axis sinks as the load grows, so the bond is failing."
        notes.append(Note("bond-failing", text, severity="unsafe"))
    if not 0 <= degree <= 1.1:
        text = (
            f"A degree of {degree:.2f} is outside 0 to 1.1. Look for restrained bearings, "
            "a barrier that acts with the girder, or a wrong height."
        )
        notes.append(Note("implausible-degree", text))
    verdict = [
        f"Girder {keys.girder} {'acts' if composite else 'is not shown to act'} with its slab: "
        f"the degree of composite action is {degree:.2f}, and at least {least:.2f} after noise."
    ]
    found = _extrapolate(keys, given, girder, (profile, axis), composite, notes)
    if found:
        verdict.append(
            Phrase(
                "First yield is estimated at {load_kn:.0f}, laid out as in the test. That has no "
                "safety factor: it is neither a permitted load nor a proved one, and it changes "
                "no rating.",
                load_kn=found["first_yield_kn"],
            )
        )
    values = [
        Value("axis_mm", "Neutral axis, above the soffit", axis.height_mm),
        Value("sigma_axis_mm", "Its standard uncertainty", axis.sigma_mm, 1),
        Value("bare_axis_mm", "Axis of the bare steel", girder.steel.elastic.centroid_mm),
        Value("composite_axis_mm", "Axis if fully composite", girder.composite.centroid_mm),
        Value("degree", "Degree of composite action", degree, 2),
        Value("composite", "Counts as composite", composite),
        *(Value(key, label, found.get(key), places) for key, label, places in _EXTRAPOLATED),
    ]
    return Findings(
        "Composite action",
        verdict,
        values,
        [Listing("steps", "Load steps", [list(_row(girder, *step)) for step in steps])],
        [_chart(girder, profile, axis)],
        notes,
        not_checked=_NOT_CHECKED,
        source="Lichtenstein 1993, chapter 2",
    )


def _read(keys: Composite, depth_mm: float, notes: list[Note]) -> list[StrainProfile]:
    table = read_table(keys.strains, hints=("height_mm", "strain_ue", "y_px", "exx"))
    if table.has("exx"):
        if keys.soffit_px is None or keys.top_px is None or keys.soffit_px <= keys.top_px:
            text = (
                "{file} is a strain field. Give {key}: the y of the girder's edges in the image, "
                "the soffit's the larger."
            )
            raise LoadTestError.of(text, file=keys.strains, key=["soffit_px", "top_px"])
        edges_px = keys.soffit_px, keys.top_px
        profiles = field_profiles(table, depth_mm, edges_px=edges_px, x_px=keys.x_px or ())
    else:
        profiles = gauge_profiles(table, depth_mm)
        if keys.noise_ue is None:
            text = "{file}: a few gauges cannot show their own noise. Give {key}, of one reading."
            raise LoadTestError.of(text, file=keys.strains, key="noise_ue")
    notes += table.notes
    return profiles


def _fit(
    keys: Composite, profiles: list[StrainProfile], notes: list[Note]
) -> list[tuple[StrainProfile, method.Axis]]:
    """The steps that show an axis. The heaviest must be among them."""
    steps, cause = [], "It holds no loaded step."
    heaviest_kn = np.fmax.reduce([np.nan, *(each.load_kn for each in profiles)])
    for each in profiles:
        try:
            axis = method.neutral_axis(
                each.height_mm,
                each.strain_ue,
                noise_ue=each.noise_factor * (keys.noise_ue or 0.0),
                independent=each.independent,
            )
            if axis.soffit_ue <= 0 or axis.height_mm <= 0:
                raise RatingError("The girder is not sagging. Check that tension is positive.")
            steps.append((each, axis))
        except RatingError as error:
            cause = f"Step {each.step}: {error}"
            if each.load_kn == heaviest_kn:
                raise LoadTestError(f"{keys.strains}: {cause}") from None
    if not steps:
        raise LoadTestError(f"{keys.strains}: {cause}")
    if unread := len(profiles) - len(steps):
        text = f"{unread} of {len(profiles)} steps were left out. {cause}"
        notes.append(Note("steps-left-out", text))
    return steps


def _extrapolate(
    keys: Composite,
    given: Given,
    girder: method.PlainGirder,
    step: tuple[StrainProfile, method.Axis],
    composite: bool,
    notes: list[Note],
) -> dict[str, float]:
    """The numbers of `_EXTRAPOLATED`, if the test load is known."""
    bridge, station_m, (profile, axis) = girder.bridge, girder.station_m, step
    beam = Beam(bridge.spans_m, bridge.continuous)  # its EI is 1 kN·m²
    layout, share = keys.layout(beam, station_m), keys.share or _share(keys, given, station_m)
    load_kn = keys.load_kn or float(np.fmax(profile.load_kn, 0)) or sum(keys.axles_kn)
    if not (layout and share and load_kn) or bridge.is_continuous:
        if layout or keys.share or keys.load_kn:
            text = (
                "There is no extrapolation. It needs a simple span, the load, its layout "
                "({truck_key} or {patch_key}) and the girder's share."
            )
            notes.append(Note("no-extrapolation", text, truck_key="axles_kn", patch_key="patch_m"))
        return {}
    on_girder = share * load_kn
    supports = [e for at in bridge.supports_m for e in section_lines(beam, at, "shear")]
    try:
        interface = method.interface_stress_mpa(
            on_girder * largest(supports, layout),
            slab=girder.slab,
            composite=girder.composite,
            flange_width_mm=girder.steel.flange_width_mm,
        )
    except RatingError as error:
        notes.append(Note("no-extrapolation", "There is no extrapolation. {cause}", cause=error))
        return {}
    bond = _bond_mpa(keys, bridge, notes)
    result = method.extrapolate(
        load_kn,
        test_ue=axis.soffit_ue,
        moment_knm=on_girder * largest([beam.moment([station_m])], layout),
        interface_mpa=interface,
        bond_mpa=bond,
        fy_mpa=girder.steel.fy_mpa,
        dead_mpa=girder.dead_mpa,
        section_modulus_mm3=girder.section_modulus_mm3,
        composite=composite,
    )
    if axis.soffit_ue > result.bare_ue:
        text = (
            "The soffit strained more than bare steel should, so first yield is overstated. "
            "Check the load, the share and the section."
        )
        notes.append(Note("yield-overstated", text, severity="unsafe"))
    if axis.soffit_ue > result.available_ue:
        text = "With the dead load, the measured strain is already past yield."
        notes.append(Note("past-yield", text, severity="unsafe"))
    mm5 = 1e9 * on_girder * largest([-beam.deflection([station_m])], layout) / STEEL_MODULUS_MPA
    unbonded_mm4 = method.unbonded_inertia_mm4(girder.steel.elastic, girder.slab)
    return {
        "interface_stress_mpa": interface,
        "bond_mpa": bond,
        "dead_stress_mpa": girder.dead_mpa,
        "knee_kn": result.knee_kn,
        "first_yield_kn": result.yield_kn,
        "full_composite_kn": result.full_kn if composite else math.nan,
        "composite_deflection_mm": mm5 / girder.composite.inertia_mm4,
        "unbonded_deflection_mm": mm5 / unbonded_mm4,
    }


def _share(keys: Composite, given: Given, station_m: float) -> float | None:
    """The largest that any tested path gave, since more load on the bond is the safe side."""
    here = (p for p in given.paths if abs((p.station_m or 0.0) - station_m) < ONE_SECTION_M)
    shares = (p.factors[keys.girder - 1] for p in here if len(p.factors) >= keys.girder)
    return max(shares, default=None)


def _bond_mpa(keys: Composite, bridge: Bridge, notes: list[Note]) -> float:
    if keys.bond_mpa is None:
        resting = min(method.RESTING_BOND_MPA, method.bond_strength_mpa(bridge.deck.fc_mpa))
        return method.EMBEDDED_BOND_MPA if keys.embedded else resting
    if keys.bond_mpa > 1.001 * method.EMBEDDED_BOND_MPA:
        text = "The stated bond exceeds {most_mpa:.2f}, the most that is advised."
        notes.append(Note("high-bond", text, severity="unsafe", most_mpa=method.EMBEDDED_BOND_MPA))
    return keys.bond_mpa


def _row(girder: method.PlainGirder, profile: StrainProfile, axis: method.Axis) -> Iterator[Value]:
    yield Value("step", "Step", profile.step)
    yield Value("load_kn", "Load", profile.load_kn, 1)
    yield Value("soffit_ue", "Soffit strain", axis.soffit_ue)
    yield Value("axis_mm", "Axis", axis.height_mm)
    yield Value("sigma_axis_mm", "±", axis.sigma_mm, 1)
    yield Value("degree", "Degree", girder.degree(axis), 2)


def _chart(girder: method.PlainGirder, profile: StrainProfile, axis: method.Axis) -> Chart:
    heights, row = np.unique(profile.height_mm, return_inverse=True)
    strains = np.bincount(row, profile.strain_ue) / np.bincount(row)
    ends = np.array([0.0, girder.steel.depth_mm])
    line = axis.soffit_ue * (1 - ends / axis.height_mm)
    series = (
        Series("Measured", strains, heights, "points"),
        Series("Fitted", line, ends),
        Series("Axis if fully composite", line, [girder.composite.centroid_mm] * 2, "guide"),
        Series("Axis of the bare steel", line, [girder.steel.elastic.centroid_mm] * 2, "guide"),
    )
    x, y = Value("strain_ue", "Strain, tension +"), Value("height_mm", "Above the soffit")
    return Chart(f"Strain at step {profile.step}", x, y, series)
