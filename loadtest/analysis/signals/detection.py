"""Finding a faint crossing, and telling it from noise.

Heat haze and a swaying camera draw humps too. They are slow, and much of them is common to all the
targets, so a crossing may be hard to see in the girders' sum and plain in their differences.
"""

import math

import numpy as np
from scipy import special

from loadtest.analysis.signals.noise import (
    FEWEST_FOR_NOISE,
    Noise,
    common_part,
    moving_mean,
    scatter,
    white_noise,
)
from loadtest.base.arrays import Floats

# Times the sample-to-sample noise: that of a first-order process with a memory of 30 samples. Real
# haze showed 5 to 12. What is smoother is taken for the bridge's own movement.
SLOWEST_NOISE = 4.0
_TINY = 1e-100


def clearest_mix(sags: Floats, shares: Floats) -> Floats:
    """The weights of (girders, samples) that show their common shape best, as high as in their sum.

    It is the first principal component once the noise is made equal and independent (the maximum
    noise fraction transform).
    """
    sigma = np.array([white_noise(each) for each in sags])
    if not sigma.all():
        return shares
    common = common_part(np.diff(sags, 2))
    root = sigma[:, None] * np.linalg.cholesky(common + (1 - common) * np.eye(len(sags)))
    line = np.linalg.qr(np.vander(np.arange(sags.shape[1]), 2))[0]
    whitened = np.linalg.solve(root, sags - sags @ line @ line.T)
    slow = np.array([moving_mean(each, each.size // 12) for each in whitened])
    pattern = np.linalg.eigh(slow @ slow.T)[1][:, -1]
    return np.asarray(np.linalg.solve(root.T, pattern) * (shares @ root @ pattern))


def chance_of_noise(
    total: Floats, sags: Floats, hump: slice, noise: Noise, zeroed_on: int
) -> float:
    """The chance that noise gives zeroed (girders, samples) so clear a hump, anywhere.

    Their `total`, which showed `noise` in the samples that it was `zeroed_on`, and their
    differences each get an F test, with as many degrees of freedom as the noise has independent
    samples. Fisher's method joins the two.
    """
    (girders, samples), width = sags.shape, hump.stop - hump.start
    chances = []
    if girders > 2 and samples >= FEWEST_FOR_NOISE:
        chance, memory, slowness = _differences(sags - sags.mean(axis=0), hump)
        chances.append(chance)
        # Rests are chosen for a quiet total, so its noise is taken to be as slow as theirs.
        least = white_noise(total) * min(slowness, SLOWEST_NOISE)
        noise = Noise(max(noise.sigma, least), max(noise.memory, memory))
    sigma = math.hypot(noise.of_mean(width), noise.of_mean(zeroed_on))
    score = total[hump].mean() / max(sigma, _TINY)
    chances.append(_f_test(score**2, 1, (samples - width) / noise.memory))
    joined = special.chdtrc(2 * len(chances), -2 * np.log(np.maximum(chances, _TINY)).sum())
    return float(joined * samples / width)


def _differences(differences: Floats, hump: slice) -> tuple[float, float, float]:
    """The chance of their hump, their noise's memory, and its ratio to sample-to-sample noise."""
    (girders, samples), width = differences.shape, hump.stop - hump.start
    x = (np.arange(samples) - (hump.start + hump.stop - 1) / 2) / width
    design = np.column_stack([np.cos(np.pi / 2 * x.clip(-1, 1)) ** 2, np.vander(x, 2)])
    solver = np.linalg.pinv(design)  # of a raised cosine over a sloping zero
    strays = differences - differences @ solver.T @ design.T
    noises = [scatter(each, fitted=3) for each in strays]
    sigma, memory = np.mean([(each.sigma, each.memory) for each in noises], axis=0).tolist()
    scores = differences @ solver[0] / [max(each.sigma, sigma, _TINY) for each in noises]
    ratio = float(np.mean(scores**2)) / Noise(1.0, memory).of_sum(solver[0]) ** 2
    left = max(samples / memory - 3, 1)  # each fitted term took up one independent sample
    chance = _f_test(ratio * left / (left + 3), girders - 1, left)
    white = float(np.mean([white_noise(each) for each in strays]))
    return chance, memory, sigma / max(white, _TINY)


def _f_test(ratio: float, terms: int, independent: float) -> float:
    return float(special.fdtrc(terms, max(terms * independent, FEWEST_FOR_NOISE), ratio))
