"""What goes into the study of a model, and what comes out.

Deflections are in millimetres, positive up. Girders count from 1. NaN means not known.
"""

import math
from dataclasses import dataclass
from typing import Literal

from loadtest.base.notes import Note
from rating.grillage.model import BridgeModel
from rating.grillage.trucks import TruckLoad


@dataclass(frozen=True, slots=True)
class Point:
    """A target on a girder.

    `less_bearings` has (station, share) for each bearing whose movement was subtracted from it.
    """

    name: str
    girder: int
    station_m: float
    less_bearings: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Extremes:
    """A target's extremes over a whole crossing."""

    point: Point
    min_mm: float
    max_mm: float
    sigma_mm: float = math.nan  # a prediction has none


@dataclass(frozen=True, slots=True)
class Crossing:
    """One run, with several loads if trucks crossed side by side."""

    run: str
    path: str
    loads: tuple[TruckLoad, ...]
    peaks: tuple[Extremes, ...]


@dataclass(frozen=True, slots=True)
class PeakRow:
    """One measured extreme beside what each model makes of it."""

    run: str
    path: str
    target: str
    girder: int
    station_m: float
    sense: Literal["down", "up"]
    measured_mm: float
    sigma_mm: float
    nominal_mm: float
    fitted_mm: float
    left_out_mm: float  # by a fit that did not see this target
    ignored: bool  # by the engineer's choice, in neither the fit nor its judging


@dataclass(frozen=True, slots=True)
class Parameter:
    """A fitted multiplier on the nominal stiffness. It is not a material property."""

    name: str
    label: str
    value: float
    low: float  # one standard deviation of its logarithm either way
    high: float
    lower_bound: float
    upper_bound: float
    settled: bool  # the data at least halved its prior uncertainty
    at_bound: bool
    credited: bool  # the model behind the ratings has this value


@dataclass(frozen=True, slots=True)
class FitSummary:
    accepted: bool
    rule: str
    reasons: tuple[str, ...]  # why it is rejected
    left_out: str  # which points it was judged on, in words
    nominal_rms_mm: float  # over all peaks
    fitted_rms_mm: float  # over the peaks in the fit
    left_out_rms_mm: float
    left_out_relative_rms: float  # over the RMS of those peaks themselves
    left_out_bias_mm: float  # measured minus predicted
    parameters: tuple[Parameter, ...]


@dataclass(frozen=True, slots=True)
class FactorRow:
    """The model's factor for HL-93 sagging moment beside the measured one, in lanes."""

    girder: int
    station_m: float
    one_lane: float
    multi_lane: float
    measured_one_lane: float
    measured_multi_lane: float


@dataclass(frozen=True, slots=True)
class DiagnosticRow:
    """The test factor K against the nominal model, whose rating alone it adjusts."""

    girder: int
    station_m: float
    run: str
    calculated_mm: float
    measured_mm: float
    t_over_w: float
    ka: float
    kb: float
    k: float
    rating_factor: float  # the nominal model's lowest for HL-93 sagging here, at inventory level
    adjusted_rating_factor: float


@dataclass(frozen=True, slots=True)
class ModelStudy:
    summary: str
    basis: Literal["fitted", "nominal", "none"]  # what `rating_model` is
    rating_model: BridgeModel | None = None
    peaks: tuple[PeakRow, ...] = ()
    fit: FitSummary | None = None
    factors: tuple[FactorRow, ...] = ()
    diagnostics: tuple[DiagnosticRow, ...] = ()
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, slots=True)
class TruckCheck:
    """Whether the bridge can carry the test, and the check that comes nearest to saying no."""

    ok: bool
    rating_factor: float
    girder: int
    station_m: float
    effect: str
    limit_state: str
    summary: str


@dataclass(frozen=True, slots=True)
class Prediction:
    """One way for the trucks to cross, and what the nominal model makes of it."""

    loads: tuple[TruckLoad, ...]
    peaks: tuple[Extremes, ...]
    check: TruckCheck
    notes: tuple[Note, ...]
