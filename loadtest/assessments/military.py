"""`dic assess military`: the load class of a T-beam bridge."""

from collections.abc import Iterator
from typing import get_args

from loadtest.assessments.given import Given, estimate_notes
from loadtest.base.notes import Note
from loadtest.project.assessments.bridge import Military
from loadtest.results.findings import Findings, Listing, Value
from rating.assessments.military import Basis, Crossing, LoadClass, classify, find_reserves
from rating.assessments.military_classes import listed_class
from rating.evaluation.results import not_checked

_Pair = tuple[LoadClass, LoadClass]  # wheeled, tracked


def assess(keys: Military, given: Given) -> Findings:
    """Classify for each crossing by the code's factors, and by a test's if there are any."""
    bridge = given.needs_bridge()
    measured = (*bridge.measured, *given.measured)
    reserves, on_sections = find_reserves(bridge)
    notes = [Note.of(note) for note in on_sections]

    def pair(crossing: Crossing, basis: Basis) -> _Pair:
        return (
            classify(bridge, reserves, "W", crossing, basis=basis, measured=measured),
            classify(bridge, reserves, "T", crossing, basis=basis, measured=measured),
        )

    bases: tuple[Basis, ...] = ("code", "measured") if measured else ("code",)
    found = {(c, basis): pair(c, basis) for c in get_args(Crossing) for basis in bases}
    final = {crossing: found[crossing, bases[-1]] for crossing in get_args(Crossing)}
    for crossing in get_args(Crossing)[:2]:
        by_lever = pair(crossing, "lever rule")
        if _order(by_lever) != _order(found[crossing, "code"]):
            text = (
                f"By the lever rule, with wheels 0.61 m (2 ft) from the curb, the {crossing} "
                f"class would be {_written(by_lever)}. The method gives every girder one "
                "factor, which is too low beside a curb and for shear in widely spaced beams."
            )
            notes.append(Note("lower-by-lever-rule", text, subject=crossing))
    notes += estimate_notes(measured)

    verdict = [
        f"The class is {_written(final['one-way'])} one-way, "
        f"{_written(final['two-way'])} two-way, and {_written(final['caution'])} at caution."
    ]
    if measured:
        verdict.append(
            f"By the code's factors alone it is {_written(found['one-way', 'code'])} one-way. "
            "Shear, and girders that were not tested near mid-span, keep those factors."
        )
    wheeled, tracked = final["one-way"]
    return Findings(
        "Military load class",
        verdict,
        values=[
            Value("wheeled", "Wheeled class, one-way", wheeled.value),
            Value("tracked", "Tracked class, one-way", tracked.value),
        ],
        listings=[
            Listing("classes", "Classes", list(_classes(found))),
            _sections(found, "moment", "knm"),
            _sections(found, "shear", "kn"),
        ],
        notes=notes,
        not_checked=[*not_checked(bridge), "overhead clearance"],
        unconfirmed=[
            "the spacings up to which S / 6.5 and S / 6 hold",
            "the roadway widths, which are those of 1956",
        ],
        source="Gries 2013, with the tables of FM 3-34.343",
    )


def _order(pair: _Pair) -> list[int | None]:
    return [each.value for each in pair]


def _written(pair: _Pair) -> str:
    """As a sign would give it, such as W80 / T70."""
    if any(each.value == 0 for each in pair):
        return "0 (no live capacity)" if pair[0].by_width else "0 (too narrow)"
    return " / ".join(
        f"{kind}{each.value}" if each.value else f"{kind} below 40"
        for kind, each in zip("WT", pair, strict=True)
    )


def _classes(found: dict[tuple[Crossing, Basis], _Pair]) -> Iterator[list[Value]]:
    for (crossing, basis), pair in found.items():
        for kind, each in zip(("wheeled", "tracked"), pair, strict=True):
            yield [
                Value("crossing", "Crossing", crossing),
                Value("distribution", "Factors", basis),
                Value("kind", "Kind", kind),
                Value("by_moment", "By moment", listed_class(each.moment.exact)),
                Value("by_shear", "By shear", listed_class(each.shear.exact)),
                Value("by_width", "By width", each.by_width),
                Value("class", "Class", each.value),
            ]


def _sections(found: dict[tuple[Crossing, Basis], _Pair], action: str, unit: str) -> Listing:
    """The section that limits wheeled vehicles, and that for tracked ones if it is another."""
    rows = dict.fromkeys(
        (
            Value("crossing", "Crossing", crossing),
            Value("distribution", "Factors", basis),
            Value("girder", "Girder", limit.reserve.girder),
            Value("station_m", "At", limit.reserve.station_m, 2),
            Value("wheel_lines", "Wheel lines", limit.wheel_lines, 3),
            Value(f"capacity_{unit}", "Capacity", limit.reserve.capacity),
            Value(f"dead_{unit}", "Dead", limit.reserve.dead),
            Value(f"vehicle_{unit}", "Vehicle", limit.vehicle_effect),
        )
        for (crossing, basis), pair in found.items()
        for limit in (getattr(each, action) for each in pair)
    )
    title = f"The largest {action} of a whole vehicle, at the section that limits it"
    return Listing(action, title, list(rows))
