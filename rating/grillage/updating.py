"""Fit a few stiffness multipliers of a grillage to measured peak deflections.

The fit is bounded least squares on the multipliers' logarithms, each with a wide normal prior.
The prior keeps a parameter that the data cannot settle near its nominal value, and how little
the data narrow it is what marks it as unsettled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rating.arrays import Floats, Indices, Mask
from rating.grillage.members import Part
from rating.grillage.solver import Grillage

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


_SETTLED = 0.5  # the data must at least halve a parameter's prior uncertainty
_AT_BOUND = 0.01  # in the logarithm


@dataclass(frozen=True, slots=True)
class Multiplier:
    """One parameter: a factor on the stiffness of some parts, 1 as nominal."""

    name: str
    label: str
    parts: tuple[Part, ...]
    spread: float  # the prior's standard deviation, as a factor either way
    bounds: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Peaks:
    """Which extremes of which crossings to work out. The arrays are (peaks,)."""

    crossings: Sequence[sparse.csr_array]  # each (truck positions, freedoms), in kN
    gauges: sparse.csr_array  # (targets, freedoms)
    crossing: Indices
    gauge: Indices
    sign: Floats  # -1 for the lowest reading of the crossing, +1 for the highest

    def predict_mm(self, grillage: Grillage) -> Floats:
        return self._find(grillage.solve(self.gauges))[0]

    def linearise(self, grillage: Grillage) -> tuple[Floats, Floats]:
        """The peaks in mm, and their (peaks, parts) derivatives by each part's log stiffness.

        A peak is stationary in the truck's position, so the truck can be held where it is.
        The derivative is then minus the work done in that part's springs between the truck's
        deformation and the gauge's.
        """
        surfaces = grillage.solve(self.gauges)
        peaks_mm, positions = self._find(surfaces)
        distinct, which = np.unique(positions, return_inverse=True)
        springs = grillage.springs
        by_truck = (springs.stretch @ grillage.solve(self._forces[distinct]))[:, which]
        by_gauge = (springs.stretch @ surfaces)[:, self.gauge]
        in_part = grillage.stiffness * (springs.part == np.array(Part)[:, None])
        return peaks_mm, -1000 * (in_part @ (by_truck * by_gauge)).T

    @cached_property
    def _forces(self) -> sparse.csr_array:
        """The truck positions of all crossings, one after another."""
        return sparse.vstack(self.crossings, format="csr")

    def _find(self, surfaces: Floats) -> tuple[Floats, Indices]:
        """Each peak in mm, and the row of `_forces` that causes it."""
        histories = self._forces @ surfaces
        positions, start = np.zeros(self.gauge.size, dtype=np.intp), 0
        for number, forces in enumerate(self.crossings):
            own, end = self.crossing == number, start + forces.shape[0]
            positions[own] = start + (
                histories[start:end, self.gauge[own]] * self.sign[own]
            ).argmax(0)
            start = end
        return 1000 * histories[positions, self.gauge], positions


@dataclass(frozen=True, slots=True, eq=False)
class GrillageFit:
    multipliers: Sequence[Multiplier]
    value: Floats  # (multipliers,)
    log_sigma: Floats  # (multipliers,), the standard deviation of log(value)
    predicted_mm: Floats  # (peaks,), those left out too

    @property
    def settled(self) -> Mask:
        return self.log_sigma < _SETTLED * np.log([each.spread for each in self.multipliers])

    @property
    def at_bound(self) -> Mask:
        bounds = np.array([each.bounds for each in self.multipliers])
        return np.asarray(np.abs(np.log(bounds / self.value[:, None])).min(axis=1) < _AT_BOUND)


def part_factors(multipliers: Sequence[Multiplier], value: Floats) -> dict[Part, float]:
    """What the multipliers make of each part's stiffness, for `Grillage.scaled`."""
    return dict(zip(Part, np.exp(_acts_on(multipliers) @ np.log(value)), strict=True))


@dataclass(frozen=True, slots=True, eq=False)
class Updating:
    """A fit to be made. `sigma_mm` holds the model's own error as well as the measurement's."""

    grillage: Grillage
    multipliers: Sequence[Multiplier]
    peaks: Peaks
    measured_mm: Floats
    sigma_mm: Floats

    def fit(self, used: Mask) -> GrillageFit:
        """Fit the multipliers to the peaks marked `used`, and predict all of them.

        A deck can spread load by bending or by torsion, and each way can be a minimum, so the
        search starts from both. If the other fits nearly as well, it adds to the uncertainty.
        """
        minima = [
            self._minimise(used, 2 * self._prior_sigma * _acts_on(self.multipliers)[part])
            for part in (Part.CROSS_BENDING, Part.TORSION)
        ]
        best, rival = sorted(minima, key=lambda each: each.cost)
        jacobian, misfit = best.jac[: used.sum()], best.fun[: used.sum()]
        variance, _ = self._variance(jacobian, misfit)
        variance, excess = self._variance(self._secants(best.x, np.sqrt(variance))[used], misfit)
        odds = np.exp((best.cost - rival.cost) / excess)
        variance = variance + odds / (1 + odds) * (rival.x - best.x) ** 2
        return GrillageFit(
            self.multipliers, np.exp(best.x), np.sqrt(variance), self._predict_mm(best.x)
        )

    def refit_mm(self, used: Mask, *, near: GrillageFit) -> Floats:
        """All the peaks, as predicted by a fit on `used` alone that starts from `near`."""
        return self._predict_mm(self._minimise(used, np.log(near.value)).x)

    @property
    def _prior_sigma(self) -> Floats:
        return np.log([each.spread for each in self.multipliers])

    def _grillage(self, logs: ArrayLike) -> Grillage:
        return self.grillage.scaled(part_factors(self.multipliers, np.exp(logs)))

    def _predict_mm(self, logs: Floats) -> Floats:
        return self.peaks.predict_mm(self._grillage(logs))

    def _minimise(self, used: Mask, start: Floats) -> "OptimizeResult":
        from scipy.optimize import least_squares  # slow to import, and `dic rate` never fits

        prior, acts_on = np.diag(1 / self._prior_sigma), _acts_on(self.multipliers)

        @lru_cache(maxsize=1)
        def linearised(*logs: float) -> tuple[Floats, Floats]:
            return self.peaks.linearise(self._grillage(logs))

        def misfit(logs: Floats) -> Floats:
            errors = (linearised(*logs)[0] - self.measured_mm) / self.sigma_mm
            return np.append(errors[used], prior @ logs)

        def jacobian(logs: Floats) -> Floats:
            slopes = linearised(*logs)[1] @ acts_on / self.sigma_mm[:, None]
            return np.vstack([slopes[used], prior])

        bounds = np.log([each.bounds for each in self.multipliers]).T
        start = np.clip(start, *bounds)
        return least_squares(misfit, start, jacobian, bounds, ftol=1e-4, max_nfev=40)

    def _secants(self, logs: Floats, sigma: Floats) -> Floats:
        """The misfit's slopes across each parameter's whole uncertainty, not at its best value.

        A nearly free bearing has no effect there, but a large one further up its range, and the
        other parameters must share in that doubt.
        """
        steps = np.sqrt(3) * sigma
        rises = [self._predict_mm(logs + d) - self._predict_mm(logs - d) for d in np.diag(steps)]
        return np.asarray(np.transpose(rises) / (2 * steps) / self.sigma_mm[:, None])

    def _variance(self, jacobian: Floats, misfit: Floats) -> tuple[Floats, float]:
        """The posterior's variances, and the reduced chi-square by which a poor fit widens them."""
        information, prior = jacobian.T @ jacobian, np.diag(self._prior_sigma**-2)
        fitted = float(np.trace(np.linalg.solve(information + prior, information)))
        excess = max(float(misfit @ misfit) / max(misfit.size - fitted, 1.0), 1.0)
        return np.diag(np.linalg.inv(information / excess + prior)), excess


def _acts_on(multipliers: Sequence[Multiplier]) -> Floats:
    """(parts, multipliers): 1 where the multiplier scales the part."""
    return np.array([[float(part in each.parts) for each in multipliers] for part in Part])
