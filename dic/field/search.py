"""Find one subset in the deformed image from a rough guess, and make sure that it has no twin."""

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.images import Plane
from dic.field.fit import MIN_ZNCC, fit_each
from dic.field.outcome import FIT, Fit, Fits, Outcome, measured
from dic.field.subset import Pair, Subset

_MIN_SIZE = 31  # a smaller patch finds chance matches in so wide a search
_PEAKS = 6

# A match stands if its mismatch, 1 - ZNCC, is below this share of the runner-up's. Chance matches
# differ less from one another in a patch of twice the size, which so decides for noisy images.
_LEAD, _LEAD_WHEN_DOUBLED = 1 / 3, 0.6
_MISMATCH_FLOOR = 0.01  # twins differ by this much through interpolation alone


def search(pair: Pair, guess: Fit, *, subset: int, radius_px: int) -> Fit:
    """Fit the point of `guess` at the one place where it matches within `radius_px` of its warp."""
    base = max(subset, _MIN_SIZE)
    for size in base, 2 * base - 1:
        best, rival = _best_match(pair, guess, size, radius_px)
        if best["outcome"] in (Outcome.NO_MATCH, Outcome.OUT_OF_FRAME):
            break
        if not measured(best):
            continue
        # A twin in the reference counts too: it may be all that is left in view.
        at_rest = guess.copy()
        at_rest["warp"] = 0
        _, twin = _best_match(pair._replace(deformed=pair.reference), at_rest, size, radius_px)
        lead = _LEAD_WHEN_DOUBLED if best["pixels"] > 2 * base * base else _LEAD
        if _mismatch(best) < lead * min(rival, twin) and best["pixels"] > base * base / 2:
            break
        best["outcome"] = Outcome.AMBIGUOUS
        if twin < 3 * _MISMATCH_FLOOR:  # a true copy, which only its surroundings could tell apart
            break
    return best


def _best_match(pair: Pair, guess: Fit, size: int, radius_px: int) -> tuple[Fit, float]:
    """The best fit among the highest peaks, and the mismatch of the best one elsewhere."""
    template, level = _template(pair, int(guess["x"]), int(guess["y"]), size)
    fits = np.full(_PEAKS, guess, FIT)
    if not _has_texture(template):
        fits["outcome"] = Outcome.WEAK_TEXTURE
        return fits[0], 1.0
    gradient = np.eye(2) + guess["warp"][1:3].T
    window = _window(pair, guess, gradient, size // 2 + radius_px, level)
    offsets = _peaks(cv2.matchTemplate(window, template, cv2.TM_CCOEFF_NORMED)) - radius_px
    fits = fits[: len(offsets)]
    fits["warp"][:, 0] += offsets @ gradient.T
    fits["warp"][:, 3:] = 0
    fit_each(Subset.of(size, 1), pair, fits)

    places = np.linalg.solve(gradient, (fits["warp"][:, 0] - guess["warp"][0]).T).T
    fits["zncc"][np.abs(places).max(axis=1) > radius_px + 1] = np.nan
    best = np.argmin(_mismatch(fits))
    if not fits["zncc"][best] >= MIN_ZNCC:
        fits["outcome"] = Outcome.NO_MATCH
    elsewhere = np.hypot(*(places - places[best]).T) > 1
    return fits[best], float(_mismatch(fits)[elsewhere].min(initial=1))


def _mismatch(fits: Fits) -> Plane:
    return np.asarray(1 + _MISMATCH_FLOOR - np.nan_to_num(fits["zncc"]))


def _template(pair: Pair, x: int, y: int, size: int) -> tuple[Plane, float]:
    """The reference around a point, less its mean, and zero off the specimen; and that mean."""
    offsets = np.arange(size) - size // 2
    patch = np.ix_(
        np.clip(y + offsets, 0, pair.reference.height - 1),
        np.clip(x + offsets, 0, pair.reference.width - 1),
    )
    pixels = pair.reference.pixels[patch]
    used = np.isfinite(pixels) & (pair.mask[patch] if pair.mask.size else True)
    level = float(pixels[used].mean()) if used.any() else 0.0
    return np.where(used, pixels - level, 0), level


def _has_texture(template: Plane) -> bool:
    """Whether neighbouring pixels are more alike than those of a blank area with sensor noise."""
    along = np.sum(template[:, 1:] * template[:, :-1]) + np.sum(template[1:] * template[:-1])
    return bool(along / 2 > 0.15 * np.sum(template * template))


def _window(
    pair: Pair, guess: Fit, gradient: NDArray[np.float64], half: int, level: float
) -> Plane:
    """The deformed image around the guess, turned and stretched back to look like the reference."""
    corner = guess["warp"][0] + [guess["x"], guess["y"]] - gradient @ [half, half]
    window = cv2.warpAffine(
        pair.deformed.pixels,
        np.column_stack([gradient, corner]),
        (2 * half + 1, 2 * half + 1),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderValue=level,
    )
    return np.where(np.isfinite(window), window - level, 0)


def _peaks(scores: NDArray[np.generic]) -> NDArray[np.intp]:
    """(x, y) of the highest local maxima."""
    peaks = np.flatnonzero(scores == cv2.dilate(scores, np.ones((3, 3), np.uint8)))  # type: ignore
    highest = peaks[np.argsort(scores.flat[peaks], kind="stable")[-_PEAKS:]]
    return np.column_stack(np.unravel_index(highest, scores.shape)[::-1])
