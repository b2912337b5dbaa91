"""The working behind a rating, as data that a terminal or a report can lay out."""

from dataclasses import dataclass
from typing import Literal

from rating.notes import Note, unit_of

Origin = Literal["stated", "computed", "measured", "code"]
Entry = float | tuple[float, Origin]


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number in an equation. `unit` is spelt as at the end of a key, and is "" for a ratio."""

    symbol: str
    value: float
    unit: str
    origin: Origin


@dataclass(frozen=True, slots=True)
class Step:
    """One equation, with what went in, what came out, and the article that asks for it."""

    title: str
    equation: str
    article: str
    result: Quantity
    inputs: tuple[Quantity, ...]


class CalcSheet:
    """A calculation sheet. Writing only keeps references; `steps` builds the rest when asked.

    It also gathers the unconfirmed provisions and the notes that the calculation ran into.
    """

    __slots__ = ("_rows", "notes", "unconfirmed")

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, dict[str, Entry]]] = []
        self.unconfirmed: set[str] = set()
        self.notes: list[Note] = []

    def write(self, title: str, equation: str, article: str, /, **entries: Entry) -> None:
        """Add a step. Each entry is named by its symbol and unit, and the first is the result."""
        self._rows.append((title, equation, article, entries))

    def include(self, other: "CalcSheet") -> None:
        """Append all that another sheet holds."""
        self._rows += other._rows
        self.unconfirmed |= other.unconfirmed
        self.notes += other.notes

    def steps(self) -> tuple[Step, ...]:
        """The steps in the order written."""
        steps = []
        for title, equation, article, entries in self._rows:
            result, *inputs = (_quantity(name, entry) for name, entry in entries.items())
            steps.append(Step(title, equation, article, result, tuple(inputs)))
        return tuple(dict.fromkeys(steps))


def stated(value: float) -> Entry:
    """Mark a value as the engineer's."""
    return value, "stated"


def measured(value: float) -> Entry:
    """Mark a value as the load test's."""
    return value, "measured"


def by_code(value: float) -> Entry:
    """Mark a value as the specification's."""
    return value, "code"


def meaning(symbol: str) -> str:
    """What a symbol stands for, or "" where the step's title says it."""
    return _MEANINGS.get(symbol, "")


def _quantity(name: str, entry: Entry) -> Quantity:
    value, origin = entry if isinstance(entry, tuple) else (entry, "computed")
    unit = unit_of(name)
    symbol = name.removesuffix(f"_{unit}").replace("gamma_", "γ").replace("phi_", "φ")
    return Quantity(symbol, float(value), unit, origin)


_MEANINGS = {
    "RF": "rating factor",
    "C": "capacity",
    "DC": "effect of the structure's weight",
    "DW": "effect of surfacing and utilities",
    "LL": "effect of one lane, with dynamic allowance",
    "DF": "distribution factor, lanes per girder",
    "K": "diagnostic test factor",
    "IM": "dynamic allowance",
    "γDC": "load factor on DC",
    "γDW": "load factor on DW",
    "γLL": "load factor on live load",
    "φ": "condition factor × system factor",
    "φc": "condition factor",
    "φs": "system factor",
    "A": "area",
    "Ai": "net area under the influence line",
    "Aps": "area of all strands",
    "As": "area of the main bars",
    "Av": "area of all legs of a stirrup",
    "Ep": "modulus of the strands",
    "H": "relative humidity, in per cent",
    "Mg": "moment of the girder's own weight",
    "P": "force in the strands",
    "Sc": "section modulus with the slab",
    "Vc": "shear carried by the concrete",
    "Vs": "shear carried by the stirrups",
    "bw": "width of the stem",
    "c": "depth of the neutral axis",
    "d": "depth to the main bars",
    "db": "diameter of a strand",
    "dp": "depth to the strands",
    "e": "eccentricity of the strands",
    "fcg": "strength of the girder's concrete",
    "fcgp": "concrete stress at the strands",
    "fci": "strength of the concrete at transfer",
    "fpb": "compression at the soffit from prestress",
    "fpe": "effective prestress",
    "fps": "stress in the strands at failure",
    "fpt": "stress in the strands after transfer",
    "fpu": "strength of the strands",
    "h1": "depth of the deck's concrete",
    "s": "spacing of the stirrups",
    "β1": "stress block ratio",
    "ΔLT": "long-term loss of prestress",
    "φf": "resistance factor in flexure",
    "φv": "resistance factor in shear",
    "Cb": "moment gradient factor",
    "Cv": "web buckling ratio",
    "D": "depth of the web",
    "Dp": "top of the slab to the plastic axis",
    "Dt": "depth of girder, haunch and slab",
    "E": "modulus of steel",
    "Fy": "yield stress",
    "Fyr": "stress at the onset of yield",
    "I": "second moment of area",
    "J": "torsion constant",
    "Kg": "longitudinal stiffness parameter",
    "L": "span",
    "Lb": "unbraced length",
    "Lp": "longest unbraced length at full strength",
    "Lr": "unbraced length where buckling turns elastic",
    "MD1": "dead moment on the bare girder",
    "MD2": "dead moment on the long-term section",
    "Mn": "nominal moment resistance",
    "Mp": "plastic moment",
    "My": "moment at first yield",
    "S": "girder spacing",
    "Slt": "long-term section modulus",
    "Snc": "section modulus of the bare girder",
    "Sst": "short-term section modulus",
    "Sxc": "section modulus to the compression flange",
    "Vn": "nominal shear resistance",
    "b": "effective width of the slab",
    "de": "outer web to curb face",
    "eg": "centroid of the girder to mid-slab",
    "h": "distance between the flanges' centres",
    "R": "share of the braced resistance that is left",
    "Z": "plastic modulus",
    "f": "stress limit",
    "fc": "strength of the deck concrete",
    "n": "modular ratio",
    "rt": "radius of gyration for lateral buckling",
    "ts": "thickness of the slab",
    "tw": "thickness of the web",
}
