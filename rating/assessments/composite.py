"""Composite action of a steel girder that has no shear connectors (Lichtenstein 1993, chapter 2).

Heights run up from the soffit, and tension is positive.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rating.assessments.effects import dead_effect
from rating.bridge import Bridge
from rating.constants import KSI_MPA, STEEL_MODULUS_MPA
from rating.errors import RatingError, require_not_negative, require_positive
from rating.sections.plates import Elastic
from rating.sections.steel.section import SteelI

RESTING_BOND_MPA = 0.070 * KSI_MPA
EMBEDDED_BOND_MPA = 0.100 * KSI_MPA
_CLEAR = 3.0  # standard deviations by which strain must change with height


@dataclass(frozen=True, slots=True)
class Axis:
    """The straight line through strain against height."""

    height_mm: float  # at which it is zero
    sigma_mm: float
    soffit_ue: float

    def degree(self, *, bare_mm: float, composite_mm: float, less_sigmas: float = 0.0) -> float:
        """0 for an axis at that of the bare girder, and 1 at that of the composite one."""
        if not composite_mm > bare_mm:
            raise RatingError("composite_mm should lie above the axis of the bare girder.")
        return (self.height_mm - less_sigmas * self.sigma_mm - bare_mm) / (composite_mm - bare_mm)


@dataclass(frozen=True)
class PlainGirder:
    """The section under test, bare and as if it were composite."""

    bridge: Bridge
    number: int
    station_m: float

    @cached_property
    def steel(self) -> SteelI:
        section = self.bridge.section(self.number, self.station_m)
        if not isinstance(section, SteelI):
            raise RatingError(f"Girder {self.number} is not steel, and this method is for steel.")
        return section

    @cached_property
    def slab(self) -> Elastic:
        deck, width_mm = self.bridge.deck, 1000 * self.bridge.slab_width_m(self.number)
        return self.steel.slab(deck, width_mm).elastic(STEEL_MODULUS_MPA / deck.modulus_mpa)

    @property
    def composite(self) -> Elastic:
        return self.steel.elastic + self.slab

    @property
    def section_modulus_mm3(self) -> float:
        """Of the bare steel, to the fibre that yields first."""
        bare = self.steel.elastic
        return bare.inertia_mm4 / max(bare.centroid_mm, self.steel.depth_mm - bare.centroid_mm)

    @property
    def dead_mpa(self) -> float:
        """With all the dead load on the bare steel."""
        lines = self.bridge.beam(self.number).moment([self.station_m])
        return 1e6 * dead_effect(self.bridge, self.number, lines) / self.section_modulus_mm3

    def degree(self, axis: Axis, less_sigmas: float = 0.0) -> float:
        bare, full = self.steel.elastic.centroid_mm, self.composite.centroid_mm
        return axis.degree(bare_mm=bare, composite_mm=full, less_sigmas=less_sigmas)


def neutral_axis(
    height_mm: ArrayLike, strain_ue: ArrayLike, *, noise_ue: float, independent: float | None = None
) -> Axis:
    """Fit live-load strains at two or more heights.

    The noise of a reading is `noise_ue`, or the scatter about the line if that is larger.
    Readings that overlap, as in a strain field, are worth only so many `independent` ones.
    """
    height, strain = np.asarray(height_mm, np.float64), np.asarray(strain_ue, np.float64)
    require_not_negative(noise_ue=noise_ue)
    if height.shape != strain.shape or not np.isfinite([height, strain]).all():
        raise RatingError("height_mm and strain_ue should be finite, and as many.")
    if np.unique(height).size < 2:
        raise RatingError("strain_ue is needed at two heights or more.")
    count = min(independent or height.size, height.size)
    above = height - height.mean()
    slope = float(above @ strain / (above @ above))
    misfit = float(np.mean((strain - strain.mean() - slope * above) ** 2))
    scatter = math.sqrt(misfit * count / (count - 2)) if count > 2 else math.nan
    of_mean = float(np.fmax(noise_ue, scatter)) / math.sqrt(count)
    if abs(slope) * above.std() <= max(_CLEAR * of_mean, 1e-9):
        raise RatingError(
            "strain_ue changes with height by no more than its noise, so it shows no neutral "
            "axis. Use a heavier load, or measure further apart."
        )
    offset = float(-strain.mean() / slope)
    sigma = of_mean / abs(slope) * math.hypot(1, offset / above.std())
    axis = float(height.mean()) + offset
    return Axis(axis, sigma, -slope * axis)


def unbonded_inertia_mm4(girder: Elastic, slab: Elastic) -> float:
    """Girder and transformed slab bending side by side."""
    return girder.inertia_mm4 + slab.inertia_mm4


def interface_stress_mpa(
    shear_kn: float, *, slab: Elastic, composite: Elastic, flange_width_mm: float
) -> float:
    """The shear stress between the top flange and a transformed slab."""
    require_positive(shear_kn=shear_kn, flange_width_mm=flange_width_mm)
    lever_mm = slab.centroid_mm - composite.centroid_mm
    if lever_mm < math.sqrt(3 * slab.inertia_mm4 / slab.area_mm2):  # half its thickness
        raise RatingError("The composite axis lies within the slab, which is outside the method.")
    return 1000 * shear_kn * slab.area_mm2 * lever_mm / composite.inertia_mm4 / flange_width_mm


def bond_strength_mpa(fc_mpa: float) -> float:
    """The bond of a slab that rests on the flange."""
    require_positive(fc_mpa=fc_mpa)
    return 0.1 * math.sqrt(fc_mpa)


@dataclass(frozen=True, slots=True)
class Extrapolation:
    """Total loads, laid out as in the test. None is permitted or proved: there is no margin."""

    available_ue: float  # between dead load and yield
    bare_ue: float  # what the test load would cause in the steel alone
    full_kn: float  # first yield, if there were shear connectors
    knee_kn: float  # where the bond is taken to let go
    knee_ue: float
    yield_kn: float


def extrapolate(
    test_kn: float,
    *,
    test_ue: float,
    moment_knm: float,
    interface_mpa: float,
    bond_mpa: float,
    fy_mpa: float,
    dead_mpa: float,
    section_modulus_mm3: float,
    composite: bool,
    modulus_mpa: float = STEEL_MODULUS_MPA,
) -> Extrapolation:
    """The load at first yield of a girder that is composite up to its bond, and bare beyond.

    `test_ue` at the soffit, `moment_knm` and `interface_mpa` are the girder's under `test_kn`.
    A `bond_mpa` of 0 trusts the bond only as far as it was tested.
    """
    require_positive(
        test_kn=test_kn,
        test_ue=test_ue,
        moment_knm=moment_knm,
        interface_mpa=interface_mpa,
        fy_mpa=fy_mpa,
        section_modulus_mm3=section_modulus_mm3,
        modulus_mpa=modulus_mpa,
    )
    require_not_negative(bond_mpa=bond_mpa, dead_mpa=dead_mpa)
    if dead_mpa >= fy_mpa:
        raise RatingError.of(
            "Dead load causes {dead_mpa:.0f}, which leaves nothing of {key} = {fy_mpa:.0f}.",
            key="fy_mpa",
            dead_mpa=dead_mpa,
            fy_mpa=fy_mpa,
        )
    available = 1e6 * (fy_mpa - dead_mpa) / modulus_mpa
    bare = 1e12 * moment_knm / (modulus_mpa * section_modulus_mm3)
    full = test_kn * available / test_ue
    knee = min(full, test_kn * max(1.0, bond_mpa / interface_mpa)) if composite else 0.0
    knee_ue = test_ue * knee / test_kn
    first_yield = knee + test_kn * (available - knee_ue) / bare
    return Extrapolation(available, bare, full, knee, knee_ue, first_yield)
