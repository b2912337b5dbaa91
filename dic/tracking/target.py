"""One target's life off the common path: robust fits, losses, searches and renewals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking import follow
from dic.tracking.air import air_sigma
from dic.tracking.follow import AS_USUAL, LEAST_ROUGH_ZNCC, SAME_PLACE_PX
from dic.tracking.identity import Identity
from dic.tracking.match import Match, shift_warp
from dic.tracking.pixels import cut, describe
from dic.tracking.results import OUTCOME, Outcome
from dic.tracking.robust import Subset, prepare
from dic.tracking.search import Peak, look_alikes
from dic.tracking.shift import Fit, fit_shift
from dic.tracking.state import State, load_template
from dic.tracking.template import Template

_MOSTLY = 0.75  # of a subset's texture
_CENTRED, _DUSTY = 0.8, 0.15  # of that right about the target
_DUST_PX = 0.15  # how far it may seem to move
_CHANGED = 0.04  # share of the pattern, beyond which a new template is tried
_PROVING_PX, _PROVING_FRAMES = 0.7, 2
_CANDIDATES = 3  # fitted in each search
_GAIN = 1.4  # in precision, for which the robust fit is worth its time
_UNBENT = 0.3  # of the distortion. In real haze the robust fit bends a subset by about all of it.
_ROUGH_HEADROOM = 2.5  # in rough air, a frame's mismatch can be this many times another's
_SURROUNDED = 0.7  # ZNCC of a match's surroundings
_CHANCE = 1e-6  # that a search finds a stranger as good as a rough match
_SEARCHED_PER_FRAME = 60_000  # pixels that a long-lost target may search for each frame, on average
_LONGEST_WAIT = 3  # frames, between two looks near its last place


@dataclass(frozen=True, eq=False)
class _Anchor:
    """A template, with the displacement at which it was cut and that one's uncertainty."""

    template: Template
    base_px: Floats
    carried_px: Floats

    @cached_property
    def _subset(self) -> Subset:
        return prepare(self.template)

    def match(self, image: Image, place: Floats, like: Match | None = None) -> Match | None:
        """The robust fit from the displacement `place`, with the gradients of `like`."""
        match = Match.find(
            self.template,
            self._subset,
            image,
            shift_warp(place - self.base_px, like.warp if like else None),
        )
        return match if match and match.plausible else None


class _Found(NamedTuple):
    anchor: _Anchor
    fit: Fit
    match: Match | None  # None if the shift fit is the better one

    @property
    def place(self) -> Floats:
        return np.asarray(np.add(self.anchor.base_px, self.fit[:2]))


class Target:
    """Measures the frames that `follow` hands back, and keeps that kernel's state."""

    def __init__(self, template: Template, reference: Image, state: State, planes: Plane) -> None:
        self.state, self.planes = state, planes
        self._identity = Identity(template, reference)
        self._original = self._anchor = _Anchor(template, np.zeros(2), np.zeros(2))
        self._match: Match | None = None  # the robust fit of the last frame handed back
        self._trial: _Anchor | None = None  # a new template that has yet to prove itself
        self._trial_frames = 0
        self._before: Image | None = None  # the last frame in which the target was seen
        self._lost_frames = self._next_search = 0  # both count from the loss
        self._two_bodies = False  # the subset has been seen to span more than the target
        self._use(self._original, np.zeros(2))
        state["predictable"] = True

    def measure(
        self, image: Image | None, previous: Image | None, room: Plane, out: Floats
    ) -> None:
        """Fill `out` with the sample for `image`, which follows the frame `previous`."""
        state = self.state
        if not state["loss"]:
            self._before, self._lost_frames, self._next_search = previous, 0, 0
        found = Outcome.UNREADABLE_FRAME if image is None else self._find(image, room)
        if isinstance(found, Outcome):
            out[:], out[OUTCOME] = np.nan, found
            state["predictable"] = state["unbroken"] = state["step_u"] = state["step_v"] = 0
            wait = 0 if image is None else min(self._search_gap(image), _LONGEST_WAIT)
            state["loss"], state["wait"] = found, wait
            self._lost_frames += 1 + wait
        elif image is not None:
            if found.anchor is not self._anchor:
                self._use(found.anchor, self._last)
            follow.record(found.fit, state, out)
            self._match = found.match
            self._renew(image, found)

    @property
    def _last(self) -> Floats:
        """The last displacement measured."""
        return np.asarray(np.add(self._anchor.base_px, (self.state["u"], self.state["v"])))

    @property
    def _predicted(self) -> Floats:
        return np.asarray(np.add(self._anchor.base_px, follow.predicted(self.state)))

    def _find(self, image: Image, room: Plane) -> _Found | Outcome:
        template, state = self._original.template, self.state
        if not any(template.axes):
            return Outcome.WEAK_TEXTURE if template.slant is None else Outcome.SLANTED_EDGE
        refusal = None
        for anchor, start, searched in self._starts(image):
            found = self._better_fit(anchor, image, room, start, searched)
            if found is None:
                continue
            if searched and not self._is_the_target(image, found):
                refusal = refusal or Outcome.LOOK_ALIKE
            elif found.match and self._is_on_another_body(found.match):
                refusal = Outcome.TWO_MOTIONS
            else:
                if found.match is None:  # the kernel may keep such a residual by itself
                    rough = found.fit.distortion or state["distortion"]
                    headroom = _ROUGH_HEADROOM if rough else _GAIN
                    state["accepted"] = max(state["accepted"], headroom * (1 - found.fit.zncc))
                return found
        return self._why_lost(image, refusal)

    def _is_the_target(self, image: Image, found: _Found) -> bool:
        if self._anchor is self._original:
            self.state["rival"] = self._identity.best_rival
        peak, usual = Peak(found.place, found.fit.zncc), self.state["usual_zncc"]
        return self._identity.confirms(image, peak, usual, self._last, self._before)

    def _is_on_another_body(self, match: Match) -> bool:
        """Whether the subset spans two bodies, and the fit may be of the wrong one.

        Specks that stay still amid a texture that moves are dust on the sensor.
        """
        if match.central > _CENTRED:
            return False
        if not self._two_bodies and (other := match.other_body()):
            still = np.hypot(*np.add(self._anchor.base_px, other.fit[:2])) < _DUST_PX
            self._two_bodies = not (still and match.central > _DUSTY)
        return self._two_bodies

    def _better_fit(
        self, anchor: _Anchor, image: Image, room: Plane, start: Floats, searched: bool
    ) -> _Found | None:
        """The shift fit or the robust fit from `start`, if either is too good for chance."""
        state, current = self.state, anchor is self._anchor
        searched_px = min(np.hypot(*(start - self._predicted)), np.hypot(*(start - self._last)))
        match = anchor.match(image, start, self._match if current else None)
        proved = match is not None and match.beats_chance(searched_px, state["usual_zncc"])
        if current:
            u, v = (start - anchor.base_px).tolist()
            plain = fit_shift(np.array(describe(image)), state, self.planes, room, u, v)
            if self._is_measurable(plain) and not (
                match and proved and self._improves(match, plain)
            ):
                found = _Found(anchor, plain, None)
                if proved or self._is_credible(image, found, searched_px if searched else 0):
                    return found
        if not (match and proved):
            return None
        match.refine()
        return _Found(anchor, match.fit, match) if self._is_measurable(match.fit) else None

    def _is_measurable(self, fit: Fit) -> bool:
        return min(follow.least_sigmas(fit, self.state)) < np.inf

    def _improves(self, match: Match, plain: Fit) -> bool:
        """Whether the robust fit has found something that the shift fit suffers from.

        In rough air it always finds a part that fits better, and that part is no truer. But only
        air makes it bend the subset as far as the shift fit found it distorted.
        """
        state, robust = self.state, match.fit
        plain_px, robust_px = (
            np.hypot(fit[2:4], air_sigma(state, max(fit.distortion, fit.roughness)))
            for fit in (plain, robust)
        )
        apart = np.abs(np.subtract(plain[:2], robust[:2])) > 2 * np.maximum(plain_px, robust_px)
        least = max(LEAST_ROUGH_ZNCC, AS_USUAL * state["usual_zncc"] if state["samples"] else 0)
        if apart.any() or plain.zncc < least or (match.banded and np.isfinite(plain_px).all()):
            return True
        if distorted_px := np.sqrt(max(plain.distortion, plain.roughness, state["distortion"])):
            return bool(match.bending_px < _UNBENT * distorted_px)
        both = np.isfinite(plain_px)
        return bool(_GAIN * np.linalg.norm(robust_px[both]) < np.linalg.norm(plain_px[both]))

    def _is_credible(self, image: Image, found: _Found, searched_px: float) -> bool:
        """Whether a shift fit is the target although the robust fit cannot prove it.

        It is if it goes on from the last frame with the usual ZNCC. Otherwise the subset must be
        distorted, not covered, and either it or its surroundings must match beyond chance.
        """
        fit, state = found.fit, self.state
        if fit.zncc < LEAST_ROUGH_ZNCC:
            return False
        as_usual = fit.zncc >= AS_USUAL * state["usual_zncc"]
        if as_usual and not searched_px:
            return True
        if not (as_usual or fit.distortion or state["distortion"] or not state["samples"]):
            return False
        freedom = found.anchor.template.degrees_of_freedom * fit.in_frame
        chance = (1 + searched_px**2) * max(1 - fit.zncc**2, 0) ** (max(freedom - 4, 0) / 2)
        return chance < _CHANCE or self._identity.surroundings(image, found.place) > _SURROUNDED

    def _starts(self, image: Image) -> Iterator[tuple[_Anchor, Floats, bool]]:
        """Displacements worth a fit, cheapest first, and whether each came from a search."""
        state = self.state
        if state["predictable"]:
            if not np.isnan(state["tried_u"]):
                tried = np.add(self._anchor.base_px, (state["tried_u"], state["tried_v"]))
                if not self._follows_bands(image, tried):
                    yield self._anchor, tried, False
            yield self._anchor, self._predicted, False
        size = self._original.template.size
        yield from self._candidates(image, size, least=0.3, beyond_px=-1)
        if self._lost_frames >= self._next_search:
            self._next_search = self._lost_frames + 1 + self._search_gap(image)
            yield from self._candidates(image, np.inf, least=0.5, beyond_px=size)

    def _follows_bands(self, image: Image, tried: Floats) -> bool:
        """Whether the shift fit has gone with a lamp's rolling bands, and left the target."""
        if self._match and self._match.banded:
            return True
        if abs(tried[1] - self._predicted[1]) <= SAME_PLACE_PX:
            return False
        match = self._anchor.match(image, self._predicted, self._match)
        return match is not None and match.banded

    def _search_gap(self, image: Image) -> int:
        """Frames to leave between two searches: none at first, then as their cost demands."""
        return min(self._lost_frames // 4, image.size // _SEARCHED_PER_FRAME)

    def _candidates(
        self, image: Image, reach_px: float, *, least: float, beyond_px: float
    ) -> Iterator[tuple[_Anchor, Floats, bool]]:
        for anchor in dict.fromkeys([self._original, self._anchor]):
            last = self._last - anchor.base_px
            peaks = look_alikes(anchor.template, image, last, reach_px, least=least, most=64)
            peaks = [peak for peak in peaks if np.abs(peak.shift - last).max() > beyond_px]
            # Among equals, the nearest comes first.
            equals = [peak for peak in peaks if peak.score > peaks[0].score - 0.1]
            equals = [equals[i] for i in np.argsort([np.hypot(*(p.shift - last)) for p in equals])]
            ranked = dict.fromkeys([*peaks[:1], *equals, *peaks])
            for peak in list(ranked)[: max(_CANDIDATES, min(len(equals), 8))]:
                yield anchor, anchor.base_px + peak.shift, True

    def _why_lost(self, image: Image, refusal: Outcome | None) -> Outcome:
        template, state = self._original.template, self.state
        onward = np.add(self._last, (state["step_u"], state["step_v"]))
        centre, limit, size = (
            template.point + onward,
            np.array(image.shape[::-1]) - 1,
            template.size,
        )
        if state["loss"] == Outcome.OUT_OF_FRAME or min(*centre, *(limit - centre)) < size / 4:
            return Outcome.OUT_OF_FRAME
        left, top = np.rint(centre - size // 2).astype(int).tolist()
        if not cut(image, top, left, size, size).std() > 0.1 * template.contrast:
            return Outcome.BLANK
        if template.noise > 0.7:
            return Outcome.WEAK_TEXTURE
        return refusal or Outcome.NO_MATCH

    def _renew(self, image: Image, found: _Found) -> None:
        """While the template fits poorly, try out a new one, and adopt it once it is proved.

        What hides a target must never become part of its template. So the change has to lie
        all over the subset, and if it is patchy, to be seen moving with the old template.
        """
        (anchor, fit, match), state = found, self.state
        whole = fit.visible >= _MOSTLY
        sure = np.isfinite(follow.least_sigmas(fit, state)).sum() == sum(anchor.template.axes)
        poor = match is not None and (match.changed > _CHANGED or not whole)
        if not (
            match and poor and sure and not fit.distortion and fit.in_frame == 1 and match.spread
        ):
            self._trial = None
            return
        place, trial = self._last, self._trial
        if trial is not None:
            self._trial_frames += 1
            moved = np.hypot(*(place - trial.base_px)) >= _PROVING_PX
            if not (moved or (whole and self._trial_frames >= _PROVING_FRAMES)):
                return
            again = trial.match(image, place)
            if again and _is_better(again, match, place - trial.base_px):
                self._use(trial, place)
                self._trial = None
                return
        original = self._original.template
        template = Template.cut(image, original.point + place, original.size)
        # A steady change errs the same way at each renewal, so the errors add outright.
        sigma_px = np.hypot((fit.sigma_u, fit.sigma_v), air_sigma(state, 0.0))
        trial = _Anchor(template, place, anchor.carried_px + sigma_px)
        alike = template.axes == original.axes and template.coverage > 0.85 * original.coverage
        self._trial = trial if alike else None
        self._trial_frames = 0

    def _use(self, anchor: _Anchor, place: Floats) -> None:
        """Hand a template to the kernels, with the target at the displacement `place`."""
        self._anchor, self._match, state = anchor, None, self.state
        load_template(anchor.template, state, self.planes)
        state["base_u"], state["base_v"] = anchor.base_px
        state["carried_u"], state["carried_v"] = anchor.carried_px
        state["u"], state["v"] = place - anchor.base_px


def _is_better(new: Match, old: Match, shift: Floats) -> bool:
    """Whether a new template finds the same `shift` as the old one, on more or cleaner pixels."""
    new.refine()
    new_px, old_px = np.array([new.fit[2:4], old.fit[2:4]])
    agrees = np.abs(new.fit[:2] - shift) <= 3 * np.hypot(new_px, old_px) + 0.01
    wider = new.fit.visible >= max(0.6, old.fit.visible + 0.08)
    cleaner = new.fit.visible >= _MOSTLY and new.changed < old.changed / 2
    as_sure = np.hypot(*new_px) <= 1.5 * np.hypot(*old_px)
    return bool(agrees.all() and as_sure) and (wider or cleaner)
