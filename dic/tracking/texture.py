"""Before a run: how well can this spot be followed, and with what subset?"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dic.core.images import Floats, Image, as_image
from dic.errors import DicError
from dic.tracking.mosaic import has_mosaic, luminance
from dic.tracking.pixels import readable
from dic.tracking.search import look_alikes
from dic.tracking.template import Template

Grade: TypeAlias = Literal["good", "fair", "weak", "one-direction", "none"]

SMALLEST_SUBSET_PX, LARGEST_SUBSET_PX = 7, 501
_SIZES_PX = (41, 51, 61, 81, 101)
_GOOD_PX, _FAIR_PX = 0.02, 0.05


@dataclass(frozen=True, slots=True)
class Texture:
    """What one image says of a target.

    Attributes
    ----------
    subset_px
        The subset's side, as given or as chosen.
    sigma_u_px, sigma_v_px
        The uncertainty to expect from image noise. Infinite where there is nothing to follow.
    grade
        ``good`` up to 0.02 px, ``fair`` up to 0.05 px, ``weak``, ``one-direction`` or ``none``.
    advice
        What to change, or empty.
    """

    subset_px: int
    sigma_u_px: float
    sigma_v_px: float
    grade: Grade
    advice: str


def rate_texture(image: ArrayLike, point: ArrayLike, *, subset: int | None = None) -> Texture:
    """Rate the texture about `point`, (x, y) in pixels, and choose a subset if none is given."""
    grey = readable(as_image(image, "The image"))
    [checked] = check_points(point, grey.shape)[:1]
    if has_mosaic(grey, checked[None]):
        grey = luminance(grey)
    return describe_texture(grey, choose_template(grey, checked, subset))


def check_points(points: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """The points as an array (targets, 2), if they all lie in an image of that shape."""
    try:
        checked = np.array(points, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        checked = np.empty(0)
    if checked.ndim != 2 or checked.shape[1] != 2 or not len(checked):
        raise DicError("Give the targets as (x, y) pairs in pixels, such as [(200, 500)].")
    height, width = shape
    for target, (x, y) in enumerate(checked):
        if not (0 <= x <= width - 1 and 0 <= y <= height - 1):
            swapped = 0 <= y <= width - 1 and 0 <= x <= height - 1
            raise DicError(
                f"The target at ({x:g}, {y:g}) is outside the {width} x {height} px image. "
                "x counts columns from the left and y rows from the top"
                + (": are they swapped?" if swapped else "."),
                target=target,
            )
    return checked


def choose_template(
    image: Image, point: Floats, subset: int | None, *, target: int | None = None
) -> Template:
    """The template of the size given, or of the least size that is good."""
    if subset is not None:
        if not (SMALLEST_SUBSET_PX <= subset <= LARGEST_SUBSET_PX and subset == int(subset)):
            raise DicError(
                f"A subset of {subset} px cannot be used. Give a whole number from "
                f"{SMALLEST_SUBSET_PX} to {LARGEST_SUBSET_PX}; 41 suits most targets.",
                target=target,
            )
        return Template.cut(image, point, int(subset))
    template = Template.cut(image, point, _SIZES_PX[0])
    for larger in _SIZES_PX[1:]:
        if _worst(template) <= _GOOD_PX:
            break
        grown = Template.cut(image, point, larger)
        # A change of contrast or a jump in precision means another surface, which may not move
        # with the target.
        same_surface = 0.8 * template.contrast <= grown.contrast <= 1.25 * template.contrast
        if not (
            same_surface and 0.6 * template.size / larger < _worst(grown) / _worst(template) < 0.95
        ):
            break
        template = grown
    return template


def _worst(template: Template) -> float:
    return float(template.expected_sigma_px[list(template.axes)].max(initial=0)) or np.inf


def describe_texture(image: Image, template: Template) -> Texture:
    """Grade a template, and say what would improve it."""
    sigma_u, sigma_v = template.expected_sigma_px.tolist()
    grade, advice = _grade(template)
    if grade != "none":
        advice = " ".join(filter(None, [advice, *_cautions(image, template)]))
    return Texture(template.size, sigma_u, sigma_v, grade, advice)


def _grade(template: Template) -> tuple[Grade, str]:
    worst = _worst(template)
    if template.slant is not None and not any(template.axes):
        return "none", (
            "The texture is one slanted edge, on which sideways and vertical motion look alike. "
            "Move the target onto a corner, a bolt or a speckle pattern."
        )
    if np.isinf(worst):
        return "none", (
            "There is no texture above the noise. Move the target onto a pattern, or fix a "
            "speckled plate there."
        )
    if not all(template.axes):
        measured = "sideways" if template.axes[0] else "vertical"
        return "one-direction", (
            f"The texture runs one way, so only {measured} motion is measured. For both, move the "
            "target onto a corner, a bolt or a speckle pattern."
        )
    if worst <= _FAIR_PX:
        return "good" if worst <= _GOOD_PX else "fair", ""
    needed = int(template.size * worst / _FAIR_PX) | 1
    larger = (
        f", or use a subset of {needed} px if the surface is that large" if needed <= 151 else ""
    )
    return "weak", (
        f"The texture is weak: expect {worst:.2f} px of noise. Add light or a speckle pattern"
        f"{larger}."
    )


def _cautions(image: Image, template: Template) -> list[str]:
    cautions = []
    if template.clipped:
        cautions.append("Part of the subset is outside the image: aim the camera nearer to it.")
    reach = min(template.values.shape) / 2
    peaks = look_alikes(template, image, np.zeros(2), reach, least=0.85, most=1000)
    repeats = [distance for peak in peaks if (distance := np.hypot(*peak.shift)) > 2.5]
    if repeats:
        cautions.append(
            f"The pattern repeats every {min(repeats):.0f} px, so a step of half that between "
            "frames would be misread: use a random pattern, or a high frame rate."
        )
    return cautions
