"""One target's life off the common path: careful fits, losses, searches and renewals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking import careful, fast
from dic.tracking.careful import Match
from dic.tracking.pixels import cut
from dic.tracking.results import OUTCOME, SIGMA_U, SIGMA_V, ZNCC, Outcome, U, V
from dic.tracking.search import Identity, look_alikes
from dic.tracking.state import State, load_template
from dic.tracking.template import Template
from dic.tracking.uncertainty import MOST_SIGMA_PX, stated_sigma

_WHOLE = 0.9  # share of the texture above which a subset counts as wholly seen
_MOSTLY = 0.75
_CHANGED = 0.04  # share of the pattern, beyond which a new template is tried
_PROVING_PX, _PROVING_FRAMES = 0.7, 2
_ROUGH_PX = 0.035  # for 41 px: a third of the 0.1 px that a sample must not be wrong by
_CANDIDATES = 3  # fitted in each search


@dataclass(frozen=True, slots=True, eq=False)
class _Anchor:
    """A template, with the displacement at which it was cut and that one's uncertainty."""

    template: Template
    base_px: Floats
    carried_px: Floats


class Target:
    """Measures the frames that the fast kernel hands back, and keeps that kernel's state."""

    def __init__(
        self, template: Template, size: int, reference: Image, state: State, planes: Plane
    ) -> None:
        self._size, self._state, self._planes = size, state, planes
        self._identity = Identity(template, reference)
        self._original = self._anchor = _Anchor(template, np.zeros(2), np.zeros(2))
        self._gradient = np.zeros((2, 2))  # of the displacement, in the last careful fit
        self._trial: _Anchor | None = None  # a new template that has yet to prove itself
        self._trial_frames = 0
        self._before: Image | None = None  # the last frame in which the target was seen
        self._loss: Outcome | None = None  # why it is lost now
        self._two_bodies = False  # the subset has been seen to span more than the target
        self._use(self._original, np.zeros(2))
        state["calm"] = any(template.axes)

    def measure(self, image: Image | None, previous: Image | None, out: Floats) -> None:
        """Fill `out` with the sample for `image`, which follows the frame `previous`."""
        if self._loss is None:
            self._before = previous
        found = Outcome.UNREADABLE_FRAME if image is None else self._find(image)
        self._loss = found if isinstance(found, Outcome) else None
        if isinstance(found, Outcome):
            out[:], out[OUTCOME] = np.nan, found
            self._state["calm"] = self._state["step_u"] = self._state["step_v"] = 0
        elif image is not None:
            self._report(*found, out)
            self._move_on(*found)
            self._renew(image, *found)

    @property
    def _last(self) -> Floats:
        """The last displacement measured."""
        return np.asarray(np.add(self._anchor.base_px, (self._state["u"], self._state["v"])))

    @property
    def _predicted(self) -> Floats:
        return np.asarray(np.add(self._last, (self._state["step_u"], self._state["step_v"])))

    def _find(self, image: Image) -> tuple[_Anchor, Match] | Outcome:
        template = self._original.template
        if not any(template.axes):
            return Outcome.WEAK_TEXTURE if template.slant is None else Outcome.SLANTED_EDGE
        refusal = None
        for anchor, start, searched in self._starts(image):
            if searched and not self._identity.confirms(image, start, self._last, self._before):
                refusal = refusal or (Outcome.LOOK_ALIKE if self._identity.rivals else None)
            elif match := self._fit(anchor, image, start):
                self._two_bodies |= match.split
                if self._two_bodies and not match.centred:
                    refusal = Outcome.TWO_MOTIONS
                elif match.visible < _MOSTLY and self._is_too_rough(match):
                    refusal = Outcome.DISTURBED
                else:
                    return anchor, match
        return self._why_lost(image, refusal)

    def _is_too_rough(self, match: Match) -> bool:
        """Whether so little is left that the error could be many times the target's usual one."""
        usual_px = self._original.template.expected_sigma_px
        limit_px = _ROUGH_PX * max(41 / self._size, 1)
        return bool((match.sigma_px > np.maximum(limit_px, 4 * usual_px)).any())

    def _starts(self, image: Image) -> Iterator[tuple[_Anchor, Floats, bool]]:
        """Displacements worth a fit, cheapest first, and whether each came from a search."""
        for start in self._nearby_starts():
            yield self._anchor, start, False
        for anchor, start in self._candidates(image):
            yield anchor, start, True

    def _nearby_starts(self) -> Iterator[Floats]:
        """Where to start with no search, while the motion can be predicted."""
        state = self._state
        if state["calm"]:
            if not np.isnan(state["tried_zncc"]):
                yield self._anchor.base_px + np.array([state["tried_u"], state["tried_v"]])
            yield self._predicted

    def _candidates(self, image: Image) -> Iterator[tuple[_Anchor, Floats]]:
        """Displacements worth a fit: first near the last one, then anywhere."""
        anchors = dict.fromkeys([self._original, self._anchor])
        for reach_px, least in (self._size, 0.3), (np.inf, 0.5):
            for anchor in anchors:
                last = self._last - anchor.base_px
                peaks = look_alikes(anchor.template, image, last, reach_px, least=least, most=64)
                if reach_px == np.inf:
                    peaks = [peak for peak in peaks if np.abs(peak.shift - last).max() > self._size]
                # Among equals, the nearest comes first.
                equals = [peak for peak in peaks if peak.score > peaks[0].score - 0.1]
                equals = [
                    equals[i] for i in np.argsort([np.hypot(*(p.shift - last)) for p in equals])
                ]
                ranked = dict.fromkeys([*peaks[:1], *equals, *peaks])
                for peak in list(ranked)[: max(_CANDIDATES, min(len(equals), 8))]:
                    yield anchor, anchor.base_px + peak.shift

    def _fit(self, anchor: _Anchor, image: Image, start: Floats) -> Match | None:
        gradient = self._gradient if anchor is self._anchor else np.zeros((2, 2))
        warp = np.column_stack([start - anchor.base_px, gradient])
        searched_px = min(np.hypot(*(start - self._predicted)), np.hypot(*(start - self._last)))
        usual = self._state["usual_zncc"]
        return careful.fit(anchor.template, image, warp, searched_px=searched_px, usual_zncc=usual)

    def _why_lost(self, image: Image, refusal: Outcome | None) -> Outcome:
        template = self._original.template
        centre, limit = template.point + self._predicted, np.array(image.shape[::-1]) - 1
        if self._loss is Outcome.OUT_OF_FRAME or min(*centre, *(limit - centre)) < self._size / 4:
            return Outcome.OUT_OF_FRAME
        left, top = np.rint(centre - self._size // 2).astype(int).tolist()
        if not cut(image, top, left, self._size, self._size).std() > 0.1 * template.contrast:
            return Outcome.BLANK
        if template.noise > 0.7:
            return Outcome.WEAK_TEXTURE
        return refusal or Outcome.NO_MATCH

    def _report(self, anchor: _Anchor, match: Match, out: Floats) -> None:
        template = anchor.template
        measured = np.array(template.axes) & (match.sigma_px <= MOST_SIGMA_PX)
        out[[U, V]] = np.where(measured, anchor.base_px + match.warp[:, 0], np.nan)
        for axis, (value, sigma) in enumerate([(U, SIGMA_U), (V, SIGMA_V)]):
            known = match.sigma_px[axis], anchor.carried_px[axis], template.slant or 0.0
            out[sigma] = stated_sigma(*known, out[value])
        out[ZNCC] = match.zncc
        if not measured.all():
            out[OUTCOME] = Outcome.ONE_DIRECTION
        elif template.clipped or match.in_frame < _WHOLE:
            out[OUTCOME] = Outcome.PARTLY_OUT_OF_FRAME
        else:
            out[OUTCOME] = Outcome.OK if match.visible >= _WHOLE else Outcome.PARTLY_HIDDEN

    def _move_on(self, anchor: _Anchor, match: Match) -> None:
        """Leave the state from which the next frame is predicted."""
        state, shift = self._state, match.warp[:, 0]
        if anchor is self._anchor and match.visible >= _WHOLE:
            state["usual_zncc"] += 0.3 * (match.zncc - state["usual_zncc"])
            # A residual that the fast fit took for trouble is cleared if care made no difference.
            sigma = np.hypot(*match.sigma_px)
            apart = np.hypot(state["tried_u"] - shift[0], state["tried_v"] - shift[1])
            if state["tried_zncc"] > 0 and state["tried_sigma"] < 1.4 * sigma and apart < 2 * sigma:
                state["cleared"] = max(state["cleared"], 1 - state["tried_zncc"])
        place = np.where(match.sigma_px <= MOST_SIGMA_PX, anchor.base_px + shift, self._last)
        step, surprise = place - self._last, place - self._predicted
        state["calm"] = min(np.abs(step).max(), np.abs(surprise).max()) <= fast.NEAR_PX
        state["step_u"], state["step_v"] = step
        if anchor is not self._anchor:
            self._use(anchor, place)
        state["u"], state["v"] = place - anchor.base_px
        self._gradient = match.warp[:, 1:]

    def _renew(self, image: Image, anchor: _Anchor, match: Match) -> None:
        """While the template fits poorly, try out a new one, and adopt it once it is proved.

        What hides a target must never become part of its template. So the change has to lie
        all over the subset, and if it is patchy, to be seen moving with the old template.
        """
        whole = match.visible >= _MOSTLY
        poor = match.changed > _CHANGED or match.visible < _MOSTLY
        usable = match.spread and match.in_frame == 1 and match.sigma_px.max() <= MOST_SIGMA_PX
        if not (poor and usable):
            self._trial = None
            return
        place, trial = self._last, self._trial
        if trial is not None:
            self._trial_frames += 1
            moved = np.hypot(*(place - trial.base_px)) >= _PROVING_PX
            if not (moved or (whole and self._trial_frames >= _PROVING_FRAMES)):
                return
            again = self._fit(trial, image, place)
            if again and _is_better(again, match, place - trial.base_px):
                self._use(trial, place)
                self._trial = None
                return
        template = Template.cut(image, self._original.template.point + place, self._size)
        # A steady change errs the same way at each renewal, so the errors add outright.
        trial = _Anchor(template, place, anchor.carried_px + match.sigma_px)
        original = self._original.template
        alike = template.axes == original.axes and template.coverage > 0.85 * original.coverage
        self._trial = trial if alike else None
        self._trial_frames = 0

    def _use(self, anchor: _Anchor, place: Floats) -> None:
        """Hand a template to the fast kernel, with the target at the displacement `place`."""
        self._anchor, self._gradient, state = anchor, np.zeros((2, 2)), self._state
        load_template(anchor.template, state, self._planes)
        state["base_u"], state["base_v"] = anchor.base_px
        state["carried_u"], state["carried_v"] = anchor.carried_px
        state["u"], state["v"] = place - anchor.base_px


def _is_better(new: Match, old: Match, shift: Floats) -> bool:
    """Whether a new template finds the same `shift` as the old one, on more or cleaner pixels."""
    agrees = np.abs(new.warp[:, 0] - shift) <= 3 * np.hypot(new.sigma_px, old.sigma_px) + 0.01
    wider = new.visible >= max(0.6, old.visible + 0.08)
    cleaner = new.visible >= _MOSTLY and new.changed < old.changed / 2
    as_sure = np.hypot(*new.sigma_px) <= 1.5 * np.hypot(*old.sigma_px)
    return bool(agrees.all() and as_sure) and (wider or cleaner)
