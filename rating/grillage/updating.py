"""Fit a few stiffness multipliers of a grillage to measured peak deflections.

The fit is bounded least squares on the multipliers' logarithms, each with a wide normal prior.
The prior keeps a parameter that the data cannot settle near its nominal value, and how little
the data narrow it is what marks it as unsettled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rating.constants import Floats
from rating.grillage.members import Part
from rating.grillage.mesh import Indices
from rating.grillage.solver import Grillage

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


@dataclass(frozen=True, slots=True, eq=False)
class Peaks:
    """Which extremes of which crossings to work out. The arrays are (peaks,)."""

    crossings: Sequence[sparse.csr_array]  # each (truck positions, freedoms), in kN
    gauges: sparse.csr_array  # (targets, freedoms)
    crossing: Indices
    gauge: Indices
    sign: Floats  # -1 for the lowest reading of the crossing, +1 for the highest

    def predict_mm(self, grillage: Grillage) -> Floats:
        surfaces = grillage.solve(self.gauges)
        return self._read_mm(self._forces_at_peaks(surfaces), surfaces)

    def linearise(self, grillage: Grillage) -> tuple[Floats, Floats]:
        """The peaks in mm, and their (peaks, parts) derivatives by each part's log stiffness.

        A peak is stationary in the truck's position, so the truck can be held where it is.
        The derivative is then minus the work done in that part's springs between the truck's
        deformation and the gauge's.
        """
        surfaces = grillage.solve(self.gauges)
        forces = self._forces_at_peaks(surfaces)
        springs = grillage.springs
        by_truck = springs.stretch @ grillage.solve(forces)
        by_gauge = (springs.stretch @ surfaces)[:, self.gauge]
        in_part = springs.stiffness[:, None] * (springs.part[:, None] == np.array(Part))
        return self._read_mm(forces, surfaces), -1000 * (by_truck * by_gauge).T @ in_part

    def _forces_at_peaks(self, surfaces: Floats) -> sparse.csr_array:
        rows, order = [], []
        for number, forces in enumerate(self.crossings):
            own = np.flatnonzero(self.crossing == number)
            histories = (forces @ surfaces)[:, self.gauge[own]] * self.sign[own]
            rows.append(forces[histories.argmax(axis=0)])
            order.append(own)
        return sparse.vstack(rows, format="csr")[np.argsort(np.concatenate(order))]

    def _read_mm(self, forces: sparse.csr_array, surfaces: Floats) -> Floats:
        return np.asarray(1000 * (forces @ surfaces)[np.arange(self.gauge.size), self.gauge])


@dataclass(frozen=True, slots=True, eq=False)
class Fit:
    multipliers: Sequence[Multiplier]
    value: Floats  # (multipliers,)
    log_sigma: Floats  # (multipliers,), the standard deviation of log(value)
    predicted_mm: Floats  # (peaks,), those left out too

    @property
    def settled(self) -> NDArray[np.bool_]:
        return self.log_sigma < _SETTLED * np.log([each.spread for each in self.multipliers])

    @property
    def at_bound(self) -> NDArray[np.bool_]:
        bounds = np.array([each.bounds for each in self.multipliers])
        return np.asarray(np.abs(np.log(bounds / self.value[:, None])).min(axis=1) < _AT_BOUND)


def part_factors(multipliers: Sequence[Multiplier], value: Floats) -> dict[Part, float]:
    """What the multipliers make of each part's stiffness, for `Grillage.scaled`."""
    return dict(zip(Part, np.exp(_acts_on(multipliers) @ np.log(value)), strict=True))


def fit_multipliers(
    grillage: Grillage,
    multipliers: Sequence[Multiplier],
    peaks: Peaks,
    measured_mm: Floats,
    *,
    sigma_mm: Floats,
    used: NDArray[np.bool_],
) -> Fit:
    """Fit the multipliers to the peaks marked `used`, and predict all of them.

    `sigma_mm` must hold the model's own error as well as the measurement's. Where the misfit
    is larger than it allows, the uncertainties grow to match; they never shrink.
    """
    from scipy.optimize import least_squares  # slow to import, and `dic rate` never fits

    acts_on = _acts_on(multipliers)
    prior = np.diag(1 / np.log([each.spread for each in multipliers]))

    @lru_cache(maxsize=1)
    def model(*logs: float) -> tuple[Floats, Floats]:
        return peaks.linearise(grillage.scaled(part_factors(multipliers, np.exp(logs))))

    def misfit(logs: Floats) -> Floats:
        return np.append(((model(*logs)[0] - measured_mm) / sigma_mm)[used], prior @ logs)

    def jacobian(logs: Floats) -> Floats:
        return np.vstack([(model(*logs)[1] @ acts_on / sigma_mm[:, None])[used], prior])

    bounds = np.log([each.bounds for each in multipliers]).T
    start = np.zeros(len(multipliers))
    best = least_squares(misfit, start, jacobian, bounds, method="dogbox", ftol=1e-4, max_nfev=60)
    covariance = _covariance(best.jac[: used.sum()], best.fun[: used.sum()], prior)
    return Fit(multipliers, np.exp(best.x), np.sqrt(np.diag(covariance)), model(*best.x)[0])


def _covariance(jacobian: Floats, misfit: Floats, prior: Floats) -> Floats:
    """The linearised posterior, with the data's weight cut by their reduced chi-square."""
    information = jacobian.T @ jacobian
    fitted = np.trace(np.linalg.solve(information + prior**2, information))
    excess = max(misfit @ misfit / max(misfit.size - fitted, 1.0), 1.0)
    return np.asarray(np.linalg.inv(information / excess + prior**2))


def _acts_on(multipliers: Sequence[Multiplier]) -> Floats:
    """(parts, multipliers): 1 where the multiplier scales the part."""
    return np.array([[float(part in each.parts) for each in multipliers] for part in Part])
