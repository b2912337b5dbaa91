"""A straight bridge of parallel girders under a concrete deck."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise, product
from typing import Literal

from rating.aashto.lanes import Roadway
from rating.aashto.provisions import Options, Provisions
from rating.aashto.vehicles import Permit
from rating.constants import FT_M, SAME_STATION_M
from rating.errors import RatingError, require_between, require_not_negative
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.loads.beam import Beam
from rating.notes import Phrase, joined
from rating.sections.interface import Bay, Deck, Material, Section, Setting, Stiffness, in_section

MAX_SPANS = 30
MAX_GIRDERS = 60

Stage = Literal["ei_knm2", "bare_ei_knm2", "long_ei_knm2"]


def require_place(girder: int, station_m: float, girders: int, length_m: float) -> None:
    """Refuse a place that a bridge of so many girders and such a length does not have."""
    require_between(1, girders, girder=girder)
    if not -SAME_STATION_M <= station_m <= length_m + SAME_STATION_M:
        require_between(0, length_m, station_m=station_m)


@lru_cache(maxsize=256)
def _stiffness(section: Section, deck: Deck, slab_width_mm: float) -> Stiffness:
    return section.stiffness(deck, slab_width_mm)


@dataclass(frozen=True, slots=True)
class Segment:
    """A length of a girder that has another section: a heavier plate, or a corroded one."""

    from_m: float
    to_m: float
    section: Section


@dataclass(frozen=True, slots=True)
class Girder:
    """One girder, and the dead loads on it besides its own weight."""

    section: Section
    _: KW_ONLY
    dc1_kn_per_m: float = 0.0  # on the bare girder
    dc2_kn_per_m: float = 0.0  # on the composite section
    dw_kn_per_m: float = 0.0
    deck_kn_per_m: float | None = None  # None: the slab above it, and its haunch
    segments: tuple[Segment, ...] = ()

    def __post_init__(self) -> None:
        require_not_negative(
            dc1_kn_per_m=self.dc1_kn_per_m,
            dc2_kn_per_m=self.dc2_kn_per_m,
            dw_kn_per_m=self.dw_kn_per_m,
            deck_kn_per_m=self.deck_kn_per_m,
        )


@dataclass(frozen=True, kw_only=True)
class Bridge:
    """A bridge in SI units, with the fields of bridge.toml (docs/bridge-file.md).

    Stations run from the first support. Girders count from 1, left to right, facing along the
    stations, and offsets run from the left edge of the deck.
    """

    spans_m: tuple[float, ...]
    girders: tuple[Girder, ...]
    girder_spacing_m: float
    overhang_m: float
    curbs_m: tuple[float, float]
    deck: Deck
    name: str = "Bridge"
    continuous: bool = True
    skew_deg: float = 0.0  # positive where the right-hand girders start further along the road
    design_lanes: int | None = None
    brace_spacing_m: float | None = None
    bearing_vertical_kn_per_mm: float | None = None
    bearing_rotation_knm_per_rad: float | None = None
    diaphragm_inertia_mm4: float | None = None
    checks: tuple[Check, ...] = ()
    permits: tuple[Permit, ...] = ()
    measured: tuple[MeasuredFactor, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    options: Options = field(default_factory=Options)
    provisions: Provisions = field(default_factory=Provisions)

    def __post_init__(self) -> None:
        if problems := self._problems() or self._out_of_scope():
            raise RatingError(joined("\n  ", problems))

    @cached_property
    def supports_m(self) -> tuple[float, ...]:
        return (0.0, *accumulate(self.spans_m))

    @property
    def length_m(self) -> float:
        return self.supports_m[-1]

    @property
    def is_continuous(self) -> bool:
        """Whether the girders run on over any pier."""
        return self.continuous and len(self.spans_m) > 1

    @property
    def girder_numbers(self) -> range:
        return range(1, len(self.girders) + 1)

    @property
    def sections(self) -> tuple[Section, ...]:
        """Every distinct section that some girder has."""
        pieces = (piece for girder in self.girder_numbers for piece in self.pieces(girder))
        return tuple(dict.fromkeys(piece.section for piece in pieces))

    @property
    def materials(self) -> set[Material]:
        return {girder.section.material for girder in self.girders}

    @property
    def width_m(self) -> float:
        return (len(self.girders) - 1) * self.girder_spacing_m + 2 * self.overhang_m

    @property
    def girder_offsets_m(self) -> tuple[float, ...]:
        return tuple(self.overhang_m + i * self.girder_spacing_m for i in range(len(self.girders)))

    @property
    def roadway(self) -> Roadway:
        return Roadway(self.curbs_m[0], self.width_m - self.curbs_m[1], self.design_lanes)

    @property
    def braces_m(self) -> tuple[float, ...]:
        """The braces within the spans, in equal bays no longer than `brace_spacing_m`."""
        braces: list[float] = []
        for start, span in zip(self.supports_m, self.spans_m, strict=False):
            bays = math.ceil(span / (self.brace_spacing_m or span) - 0.01)
            braces += [start + span * bay / bays for bay in range(1, bays)]
        return tuple(braces)

    def is_exterior(self, girder: int) -> bool:
        return girder in (1, len(self.girders))

    def slab_width_m(self, girder: int) -> float:
        """The width of slab that a girder carries, and that acts with it (LRFD 4.6.2.6.1)."""
        spacing = self.girder_spacing_m
        return spacing / 2 + self.overhang_m if self.is_exterior(girder) else spacing

    def changes_m(self, girder: int) -> tuple[float, ...]:
        """The stations within a girder at which its section changes."""
        segments = self.girders[girder - 1].segments
        ends = sorted(end for segment in segments for end in (segment.from_m, segment.to_m))
        return tuple(
            end
            for before, end in pairwise([0.0, *ends])
            if before + SAME_STATION_M < end < self.length_m - SAME_STATION_M
        )

    def pieces(self, girder: int) -> tuple[Segment, ...]:
        """A girder from end to end, as lengths of one section."""
        edges = pairwise((0.0, *self.changes_m(girder), self.length_m))
        return tuple(Segment(a, b, self.section(girder, (a + b) / 2)) for a, b in edges)

    def section(self, girder: int, station_m: float) -> Section:
        require_place(girder, station_m, len(self.girders), self.length_m)
        member = self.girders[girder - 1]
        covering = (part for part in member.segments if part.from_m <= station_m <= part.to_m)
        return next(covering, member).section

    def stiffness(self, girder: int, station_m: float) -> Stiffness:
        slab_width_mm = 1000 * self.slab_width_m(girder)
        return _stiffness(self.section(girder, station_m), self.deck, slab_width_mm)

    def beam(self, girder: int, *, stage: Stage = "ei_knm2") -> Beam:
        """A girder as a line, by default with the stiffness that meets live load."""
        middles = ((piece.from_m + piece.to_m) / 2 for piece in self.pieces(girder))
        ei = tuple(getattr(self.stiffness(girder, middle), stage) for middle in middles)
        return Beam(tuple(self.spans_m), self.continuous, self.changes_m(girder), ei)

    def _problems(self) -> list[Phrase]:
        problems = []
        for check in (self._check_plan, self._check_roadway, self._check_segments):
            try:
                check()
            except RatingError as error:
                problems.append(Phrase("{cause}", cause=error))
        for field_name in ("checks", "measured", "diagnostics"):
            for number, item in enumerate(getattr(self, field_name), 1):
                try:
                    require_place(item.girder, item.station_m, len(self.girders), self.length_m)
                except RatingError as error:
                    place = f"{field_name}[{number}]"
                    problems.append(Phrase("{place}.{cause}", place=place, cause=error))
        return problems

    def _out_of_scope(self) -> list[Phrase]:
        """The first refusal of each section, in any span where it stands."""
        refusals: dict[str, RatingError] = {}
        for girder, (start, end) in product(self.girder_numbers, pairwise(self.supports_m)):
            setting = Setting(
                deck=self.deck,
                slab_width_mm=1000 * self.slab_width_m(girder),
                bay=Bay(end - start),
                continuous=self.is_continuous,
                span_m=end - start,
                to_end_m=(end - start) / 2,
                provisions=self.provisions,
            )
            for piece in self.pieces(girder):
                if piece.from_m < end - SAME_STATION_M and piece.to_m > start + SAME_STATION_M:
                    try:
                        piece.section.check_scope(setting)
                    except RatingError as error:
                        refusals.setdefault(piece.section.name, error)
        return [in_section(name, refusal) for name, refusal in refusals.items()]

    def _check_plan(self) -> None:
        if not 1 <= len(self.spans_m) <= MAX_SPANS:
            raise RatingError.of(
                "{key} should hold 1 to {most} spans, not {count}.",
                key="spans_m",
                most=MAX_SPANS,
                count=len(self.spans_m),
            )
        for span in self.spans_m:
            require_between(1, 200, spans_m=span)
        require_between(-60, 60, skew_deg=self.skew_deg)
        require_between(0.3, 200, brace_spacing_m=self.brace_spacing_m)

    def _check_roadway(self) -> None:
        if not 2 <= len(self.girders) <= MAX_GIRDERS:
            raise RatingError(
                f"girders should list 2 to {MAX_GIRDERS} girders, not {len(self.girders)}."
            )
        require_between(0.3, 15, girder_spacing_m=self.girder_spacing_m)
        require_between(0, 6, overhang_m=self.overhang_m)
        for curb in self.curbs_m:
            require_not_negative(curbs_m=curb)
        if self.roadway.width_m < 8 * FT_M:
            raise RatingError.of(
                "{key} leave {roadway_m:.2f} of roadway on a deck {deck_m:.2f} wide, too little "
                "for a truck. Measure each from its own edge of the deck to the face of the curb.",
                key="curbs_m",
                roadway_m=self.roadway.width_m,
                deck_m=self.width_m,
            )
        require_between(
            1, max(self.roadway.width_m // (8 * FT_M), 1), design_lanes=self.design_lanes
        )

    def _check_segments(self) -> None:
        for number, girder in enumerate(self.girders, 1):
            reached = 0.0
            for part in sorted(girder.segments, key=lambda part: part.from_m):
                lowest, highest = reached - SAME_STATION_M, self.length_m + SAME_STATION_M
                if not lowest <= part.from_m < part.to_m - 2 * SAME_STATION_M < highest:
                    raise RatingError.of(
                        "The segment from {from_m} to {to_m} on girder {girder} should run "
                        "forward, within 0 to {length_m}, and overlap no other segment.",
                        from_m=part.from_m,
                        to_m=part.to_m,
                        girder=number,
                        length_m=self.length_m,
                    )
                if part.section.material != girder.section.material:
                    raise RatingError(
                        f"A segment's section, '{part.section.name}', is of another type than "
                        f"girder {number}. Describe spans of different types as bridges of their "
                        "own."
                    )
                reached = part.to_m
