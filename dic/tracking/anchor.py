"""The template that a target is measured with, and its renewal when the pattern changes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dic.core.images import Floats, Image
from dic.tracking.air import air_sigma
from dic.tracking.follow import least_sigmas
from dic.tracking.match import CHANGED, Match, shift_warp
from dic.tracking.robust import FlatTemplate, prepare
from dic.tracking.shift import Fit
from dic.tracking.state import State
from dic.tracking.template import Template

_MOSTLY = 0.75  # of a subset's texture
_PROVING_PX, _PROVING_FRAMES = 0.7, 2


@dataclass(frozen=True, eq=False)
class Anchor:
    """A template, with the displacement at which it was cut and that one's uncertainty."""

    template: Template
    base_px: Floats
    carried_px: Floats

    @cached_property
    def _subset(self) -> FlatTemplate:
        return prepare(self.template)

    def match(
        self, image: Image, place: Floats, like: Match | None = None, **options: Any
    ) -> Match | None:
        """The robust fit from the displacement `place`, with the gradients of `like`."""
        start = shift_warp(place - self.base_px, like.warp if like else None)
        match = Match.find(self.template, self._subset, image, start, **options)
        return match if match and match.plausible else None


class Found(NamedTuple):
    """A fit that may be the target."""

    anchor: Anchor
    fit: Fit
    match: Match | None  # None for the shift fit

    @property
    def place(self) -> Floats:
        """Its displacement from the reference."""
        return np.asarray(np.add(self.anchor.base_px, self.fit[:2]))


class Renewal:
    """While a template fits poorly, tries out a new one until that is proved.

    What hides a target must never become part of its template. So the change has to lie all over
    the subset, and if it is patchy, to be seen moving with the old template.
    """

    def __init__(self, original: Template) -> None:
        self._original = original
        self._trial: Anchor | None = None
        self._frames = 0  # since the trial began

    def proved(self, image: Image, found: Found, state: State, place: Floats) -> Anchor | None:
        """The template to go on with, if a new one has proved itself in this frame."""
        (anchor, fit, match), original = found, self._original
        whole = fit.visible >= _MOSTLY
        sure = np.isfinite(least_sigmas(fit, state)).sum() == sum(original.axes)
        usable = sure and not fit.distortion and fit.in_frame == 1
        trial, self._trial = self._trial, None
        if not (match and (match.changed > CHANGED or not whole) and usable and match.spread):
            return None
        if trial is not None:
            self._frames += 1
            moved = np.hypot(*(place - trial.base_px)) >= _PROVING_PX
            if not (moved or (whole and self._frames >= _PROVING_FRAMES)):
                self._trial = trial
                return None
            again = trial.match(image, place)
            if again and _is_better(again, match, place - trial.base_px):
                return trial
        template = Template.cut(image, original.point + place, original.size)
        if template.axes == original.axes and template.coverage > 0.85 * original.coverage:
            # A steady change errs the same way at each renewal, so the errors add outright.
            sigma_px = np.hypot((fit.sigma_u, fit.sigma_v), air_sigma(state, 0.0))
            self._trial, self._frames = Anchor(template, place, anchor.carried_px + sigma_px), 0
        return None


def _is_better(new: Match, old: Match, shift: Floats) -> bool:
    """Whether a new template finds the same `shift` as the old one, on more or cleaner pixels."""
    new.refine()
    new_px, old_px = np.array([new.fit[2:4], old.fit[2:4]])
    agrees = np.abs(new.fit[:2] - shift) <= 3 * np.hypot(new_px, old_px) + 0.01
    wider = new.fit.visible >= max(0.6, old.fit.visible + 0.08)
    cleaner = new.fit.visible >= _MOSTLY and new.changed < old.changed / 2
    as_sure = np.hypot(*new_px) <= 1.5 * np.hypot(*old_px)
    return bool(agrees.all() and as_sure) and (wider or cleaner)
