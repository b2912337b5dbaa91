"""Screen the unknown main bars of a cracked T-beam by its stiffness (Gries 2013, chapter 6).

Concrete between cracks, parapets and stiff bearings all look like steel, so the estimate errs on
the unsafe side. Nothing here may raise a rating.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto.load_factors import LFR_DEAD
from rating.arrays import Floats
from rating.assessments.military import LIVE_FACTOR
from rating.constants import STEEL_MODULUS_MPA
from rating.errors import RatingError
from rating.loads.beam import Beam
from rating.loads.moving import worst
from rating.loads.vehicles import Vehicle
from rating.sections.concrete.material import root_psi
from rating.sections.concrete.tee import FLEXURE_FACTOR, ConcreteT
from rating.sections.interface import Deck

Outcome = Literal["likely below", "inconclusive", "likely above"]

GRAVITY_M_PER_S2 = 9.80665
STIFFENING = 1.5  # the source's own beam is up to this much stiffer than its cracked section
BAND = 0.25  # the accuracy that the source hopes for
WELL_CRACKED = 1.5  # times the cracking moment
_NEARLY_GROSS = 0.75
_TERMS = 15


def cracked_section(
    steel_mm2: float,
    *,
    width_mm: float,
    flange_mm: float,
    web_mm: float,
    depth_mm: float,
    concrete_mpa: float,
    steel_mpa: float = STEEL_MODULUS_MPA,
) -> tuple[float, float]:
    """The depth of the neutral axis in mm, and EI in kN·m², with no concrete in tension."""
    steel = steel_mm2 * steel_mpa / concrete_mpa

    def balance(block_mm: float, wings_mm2: float) -> float:
        area, first = steel + wings_mm2, steel * depth_mm + wings_mm2 * flange_mm / 2
        return (math.sqrt(area**2 + 2 * block_mm * first) - area) / block_mm

    axis = balance(width_mm, 0.0)
    if axis > flange_mm:
        axis = balance(web_mm, (width_mm - web_mm) * flange_mm)
    concrete = (width_mm * axis**3 - (width_mm - web_mm) * max(axis - flange_mm, 0.0) ** 3) / 3
    return axis, concrete_mpa * (concrete + steel * (depth_mm - axis) ** 2) / 1e9


def frequencies_hz(beam: Beam, mass_kg_per_m: float) -> Floats:
    """The bending frequencies of one simple span by assumed sine modes. Trust the lower half."""
    (span_m,), order = beam.spans_m, np.arange(1, _TERMS + 1)
    waves = order * np.pi / span_m

    def overlap(to_m: float) -> Floats:
        """The integral from 0 of the product of each two modes."""
        apart, together = (np.sinc((order[:, None] + s * order) * to_m / span_m) for s in (-1, 1))
        return np.asarray(to_m / 2 * (apart - together))

    pieces = zip(beam.ei_knm2, pairwise((0.0, *beam.changes_m, span_m)), strict=True)
    bending = sum(1000 * ei * (overlap(end) - overlap(start)) for ei, (start, end) in pieces)
    squares = np.linalg.eigvalsh(bending * np.outer(waves, waves) ** 2)
    return np.asarray(np.sqrt(squares / (mass_kg_per_m * span_m / 2)) / (2 * np.pi))


def steel_from_response(steel: ArrayLike, predicted: ArrayLike, measured: float) -> float:
    """The steel at which a predicted curve meets a reading, with no extrapolation."""
    levels, curve = np.asarray(steel, dtype=float), np.asarray(predicted, dtype=float)
    if curve[0] > curve[-1]:
        levels, curve = levels[::-1], curve[::-1]
    if not np.all(np.diff(curve) > 0):
        raise RatingError("The predicted response does not change steadily with the steel.")
    if not curve[0] <= measured <= curve[-1]:
        raise RatingError(
            f"A reading of {measured:.4g} is outside the {curve[0]:.4g} to {curve[-1]:.4g} that "
            "any bars would give this beam. It may be uncracked, restrained or damaged; or the "
            "weight, share or mode is not as stated."
        )
    return float(np.interp(measured, curve, levels))


def required_steel_mm2(
    live_knm: float,
    dead_knm: float,
    *,
    fy_mpa: float,
    fc_mpa: float,
    width_mm: float,
    depth_mm: float,
) -> float:
    """The critical steel, which just carries a girder's moments. `live_knm` includes impact."""
    per_mm = 0.85 * fc_mpa * width_mm
    nominal_nmm = 1e6 * (LFR_DEAD.dc * dead_knm + LIVE_FACTOR * live_knm) / FLEXURE_FACTOR
    radicand = depth_mm**2 - 2 * nominal_nmm / per_mm
    if radicand < 0:
        raise RatingError("No amount of steel would let this section carry that vehicle.")
    return per_mm / fy_mpa * (depth_mm - math.sqrt(radicand))


@dataclass(frozen=True, slots=True, eq=False)
class CandidateBeams:
    """One girder with each amount of steel that it could hold, cracked as its history left it."""

    steel_mm2: Floats
    beams: tuple[Beam, ...]
    cracking_knm: float

    @classmethod
    def of(
        cls,
        section: ConcreteT,
        deck: Deck,
        *,
        width_mm: float,
        span_m: float,
        dead_kn_per_m: float,
        past: Vehicle,
        past_share: float,
    ) -> "CandidateBeams":
        """`past` is the heaviest vehicle that has crossed, and `past_share` the girder's part."""
        gross = section.gross(deck, width_mm)
        gross_ei = section.stiffness(deck, width_mm).ei_knm2
        cracking = 7.5 * root_psi(section.fc_mpa or deck.fc_mpa) / gross.stress_mpa(0.0)
        stations_m = np.linspace(0, span_m / 2, 51)
        lines = Beam((span_m,)).moment(stations_m)
        moments = dead_kn_per_m * lines.net_area() + past_share * worst(lines, past)
        if moments.max() < WELL_CRACKED * cracking:
            raise RatingError(
                f"Dead load and a {past.name} reach only {moments.max() / cracking:.1f} times the "
                f"cracking moment. Below {WELL_CRACKED} times, stiffness says little of the bars."
            )
        end_m = float(stations_m[np.argmax(moments > cracking)])
        steel_mm2 = np.geomspace(0.0005, 0.04, 90) * width_mm * section.bar_depth_mm
        cracked = (
            cracked_section(
                area,
                width_mm=width_mm,
                flange_mm=deck.thickness_mm,
                web_mm=section.web_thickness_mm,
                depth_mm=section.bar_depth_mm,
                concrete_mpa=section.modulus_mpa(deck),
            )[1]
            for area in steel_mm2.tolist()
        )
        beams = tuple(
            Beam((span_m,), changes_m=(end_m, span_m - end_m), ei_knm2=(gross_ei, ei, gross_ei))
            for ei in cracked
            if ei < gross_ei
        )
        return cls(steel_mm2[: len(beams)], beams, cracking)

    def deflections_mm(self, truck: Vehicle, *, share: float, station_m: float) -> Floats:
        """Each candidate's greatest sag as the truck crosses."""
        return np.array([share * worst(-b.deflection([station_m]), truck)[0] for b in self.beams])

    def frequencies_hz(self, weight_kn_per_m: float) -> Floats:
        """(modes, candidates)."""
        mass_kg_per_m = 1000 * weight_kn_per_m / GRAVITY_M_PER_S2
        return np.array([frequencies_hz(beam, mass_kg_per_m) for beam in self.beams]).T


@dataclass(frozen=True, slots=True, eq=False)
class StiffnessReading:
    """A measurement, and what each candidate would have given."""

    value: float
    sigma: float
    predicted: Floats
    power: float  # of the stiffness that it grows as: −1 for a deflection, ½ for a frequency


@dataclass(frozen=True, slots=True)
class Screening:
    """Areas of steel. `low_mm2` is 0 where the beam cannot be told from an uncracked one."""

    each_mm2: tuple[float, ...]
    low_mm2: float
    high_mm2: float

    @property
    def apparent_mm2(self) -> float:
        return float(np.mean(self.each_mm2))

    def against(self, critical_mm2: float) -> Outcome:
        if self.low_mm2 > critical_mm2:
            return "likely above"
        return "likely below" if self.high_mm2 < critical_mm2 else "inconclusive"


def screen(candidates: CandidateBeams, readings: Sequence[StiffnessReading]) -> Screening:
    """The steel that each reading suggests, and an interval that holds for all of them."""
    steel, each, lows, highs = candidates.steel_mm2, [], [], []
    for reading in readings:
        each.append(steel_from_response(steel, reading.predicted, reading.value))
        # As stiffness, which rises with the steel whatever was read.
        curve = (reading.predicted / reading.value) ** (1 / reading.power)
        spread = (1 + 2 * reading.sigma / reading.value) ** abs(1 / reading.power)
        lows.append(np.interp(1 / (STIFFENING * spread), curve, steel, left=0.0))
        highs.append(np.interp(spread, curve, steel) / (1 - BAND))
    gross_ei = candidates.beams[0].ei_knm2[0]
    found_ei = np.interp(max(each), steel, [beam.ei_knm2[1] for beam in candidates.beams])
    low = 0.0 if found_ei > _NEARLY_GROSS * gross_ei else float(min(lows))
    return Screening(tuple(each), low, float(max(highs)))
