"""What the rating asks of a cross-section, whatever it is made of."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from rating.aashto.provisions import Options, Provisions
from rating.constants import KSI_MPA, STEEL_MODULUS_MPA
from rating.errors import require_between, require_not_negative
from rating.notes import Note, Phrase
from rating.trace import CalcSheet, stated

Effect = Literal["positive-moment", "negative-moment", "shear"]
# "service" is steel's Service II, and "service-iii" the tension in prestressed concrete.
Criterion = Literal[
    "strength", "service", "service-iii", "allowable-inventory", "allowable-operating"
]
Material = Literal["steel", "prestressed", "reinforced"]

EFFECT_WORDS = {"positive-moment": "sagging", "negative-moment": "hogging", "shear": "shear"}


def section_key(name: str) -> str:
    """How a refusal names a section. A caller may respell it, as it may any parameter."""
    return f"Section '{name}'"


def in_section(name: str, cause: str | Exception) -> Phrase:
    """A refusal with the section that it is about."""
    return Phrase("{section_key}: {cause}", section_key=section_key(name), cause=cause)


@dataclass(frozen=True, slots=True)
class Deck:
    """The concrete slab. The haunch is the gap from the top of a girder to its underside."""

    thickness_mm: float
    fc_mpa: float
    haunch_mm: float = 0.0
    modular_ratio: float | None = None  # of steel to this concrete
    unit_weight_kn_per_m3: float = 23.56

    def __post_init__(self) -> None:
        require_between(50, 1000, thickness_mm=self.thickness_mm)
        require_between(10, 150, fc_mpa=self.fc_mpa)
        require_not_negative(haunch_mm=self.haunch_mm)
        require_between(3, 30, modular_ratio=self.modular_ratio)
        require_between(12, 40, unit_weight_kn_per_m3=self.unit_weight_kn_per_m3)

    @property
    def modulus_mpa(self) -> float:
        """From the modular ratio, or else 1820 √f'c in ksi (LRFD C5.4.2.4)."""
        if self.modular_ratio:
            return STEEL_MODULUS_MPA / self.modular_ratio
        return 1820 * math.sqrt(self.fc_mpa / KSI_MPA) * KSI_MPA


class Kg(NamedTuple):
    """The longitudinal stiffness parameter of LRFD 4.6.2.2.1, as its terms."""

    n: float  # the girder's modulus over the slab's
    inertia_mm4: float  # of the bare girder
    area_mm2: float
    eg_mm: float  # from its centroid to mid-slab

    @property
    def mm4(self) -> float:
        return self.n * (self.inertia_mm4 + self.area_mm2 * self.eg_mm**2)

    def write(self, sheet: CalcSheet, section: str, remark: str = "", **given: object) -> None:
        """`given` says which of n, I_mm4 and A_mm2 were stated."""
        terms = zip(("n", "I_mm4", "A_mm2", "eg_mm"), self, strict=True)
        entries = {name: stated(value) if given.get(name) else value for name, value in terms}
        title, equation = f"Stiffness parameter of section '{section}'", "Kg = n (I + A eg²)"
        sheet.write(title, equation + remark, "LRFD 4.6.2.2.1", Kg_mm4=self.mm4, **entries)


@dataclass(frozen=True, slots=True)
class Stiffness:
    """Elastic properties of a girder with its share of the slab, uncracked."""

    ei_knm2: float  # short-term: for live load, and the weight of a measured deflection
    bare_ei_knm2: float
    long_ei_knm2: float
    gj_knm2: float  # of the girder alone
    es_knm: float  # moment per unit strain at the soffit: the weight of a measured strain
    kg: Kg
    composite: bool

    @property
    def kg_mm4(self) -> float:
        return self.kg.mm4


@dataclass(frozen=True, slots=True)
class Bay:
    """The length between braces that holds a section.

    `moments` are factored, in the sense checked: the largest, then those at the quarter points.
    They are empty where the gradient is not to be credited.
    """

    length_m: float
    moments_knm: tuple[float, ...] = ()
    sections: tuple["Section", ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Setting:
    """Where a section stands, and the dead load that it already carries.

    Dead effects are in kN·m or kN, positive in the sense checked, and factored for the criterion.
    """

    deck: Deck
    slab_width_mm: float
    bay: Bay
    dead_bare: float = 0.0
    dead_composite: float = 0.0
    reduction: float = 1.0  # condition factor × system factor
    continuous: bool = False
    skew_deg: float = 0.0
    span_m: float = math.inf
    to_end_m: float = 0.0  # distance to the nearer end of the girder
    options: Options = field(default_factory=Options)
    provisions: Provisions = field(default_factory=Provisions)


class Section(Protocol):
    """A girder's cross-section, as a frozen dataclass."""

    def __hash__(self) -> int: ...

    @property
    def name(self) -> str: ...

    @property
    def material(self) -> Material: ...

    @property
    def weight_kn_per_m(self) -> float | None:
        """Its weight, if that was stated."""

    @property
    def top_width_mm(self) -> float:
        """The width of the haunch that it carries."""

    @property
    def not_checked(self) -> str:
        """What a rating of such a girder leaves out, as a phrase."""

    def self_weight_kn_per_m(self, deck: Deck) -> float:
        """Its weight below the slab, stated or computed."""

    def stiffness(self, deck: Deck, slab_width_mm: float) -> Stiffness: ...

    def check_scope(self, setting: Setting) -> None:
        """Refuse a bridge in which its formulas do not hold. The setting is at mid-span."""

    def write_properties(self, deck: Deck, slab_width_mm: float, sheet: CalcSheet) -> None:
        """Show how its stiffness came about."""

    def capacity(
        self, effect: Effect, criterion: Criterion, setting: Setting, sheet: CalcSheet
    ) -> float | None:
        """The total effect, dead load included, at which the criterion is reached.

        A limit on stress is returned as the effect that causes it, so that one rating equation
        serves all. None means that the criterion does not apply. The working goes on `sheet`.
        """

    def assumptions(self, effect: Effect) -> tuple[tuple[Note, "Section"], ...]:
        """What was assumed for want of a statement, each with the section if it is untrue."""
