"""One target's life off the common path: robust fits, losses, searches and renewals."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking import choice, follow
from dic.tracking.anchor import Anchor, Found, Renewal
from dic.tracking.follow import LEAST_ROUGH_ZNCC, SAME_PLACE_PX
from dic.tracking.identity import SURROUNDED, Identity
from dic.tracking.match import CHANGED, Match
from dic.tracking.pixels import cut, describe
from dic.tracking.results import OUTCOME, Outcome
from dic.tracking.search import Peak, look_alikes
from dic.tracking.shift import Fit, fit_shift
from dic.tracking.state import State, load_template
from dic.tracking.template import Template

_CENTRED, _DUSTY = 0.8, 0.3  # shares of the texture, and of the area, right about the target
_DUST_PX = 0.15  # how far dust may seem to move
_FEW_DOTS = 25  # degrees of freedom, below which a stranger may fit as closely as a rough frame
_CHANCE = 1e-6  # that a search finds a stranger as good as a rough match
_BANDS_FRAMES = 30  # for which rolling bands are expected once they have been seen
_MOST_PEAKS, _CANDIDATES = 64, 3  # found and fitted in each search
_SEARCHED_PER_FRAME = 60_000  # pixels that a long-lost target may search for each frame, on average
_LONGEST_WAIT = 3  # frames, between two looks near its last place


class Target:
    """Measures the frames that `follow` hands back, and keeps that kernel's state."""

    def __init__(self, template: Template, reference: Image, state: State, planes: Plane) -> None:
        self._state, self._planes = state, planes
        self._identity = Identity(template, reference)
        self._original = self._anchor = Anchor(template, np.zeros(2), np.zeros(2))
        self._match: Match | None = None  # the robust fit of the last frame handed back
        self._renewal = Renewal(template)
        self._before: Image | None = None  # the last frame in which the target was seen
        self._lost_frames = self._next_search = 0  # both count from the loss
        self._bands = 0  # frames handed back for which each row is still given its own light
        self._two_bodies = False  # the subset has been seen to span more than the target
        self._use(self._original, np.zeros(2))
        state["predictable"] = True

    def measure(
        self, image: Image | None, previous: Image | None, room: Plane, out: Floats
    ) -> None:
        """Fill `out` with the sample for `image`, which follows the frame `previous`."""
        state = self._state
        if not state["loss"]:
            self._before, self._lost_frames, self._next_search = previous, 0, 0
        self._bands = max(self._bands - 1, 0)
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
            self._expect_bands(found.match)
            if renewed := self._renewal.proved(image, found, state, self._last):
                self._use(renewed, self._last)

    @property
    def _last(self) -> Floats:
        """The last displacement measured."""
        return np.asarray(np.add(self._anchor.base_px, (self._state["u"], self._state["v"])))

    @property
    def _predicted(self) -> Floats:
        return np.asarray(np.add(self._anchor.base_px, follow.predicted(self._state)))

    def _find(self, image: Image, room: Plane) -> Found | Outcome:
        template, state = self._original.template, self._state
        if not any(template.axes):
            return Outcome.WEAK_TEXTURE if template.slant is None else Outcome.SLANTED_EDGE
        refusal = None
        for anchor, start, searched in self._starts(image, room):
            found = self._better_fit(anchor, image, room, start, searched)
            if found is None:
                continue
            if searched and not self._is_the_target(image, found):
                refusal = refusal or Outcome.LOOK_ALIKE
            elif found.match and self._is_on_another_body(found.match):
                refusal = Outcome.TWO_MOTIONS
            else:
                if found.match is None:
                    choice.accept_residual(found.fit, state)
                return found
        return self._why_lost(image, refusal)

    def _is_the_target(self, image: Image, found: Found) -> bool:
        if self._anchor is self._original:
            self._state["rival"] = self._identity.best_rival
        peak, usual = Peak(found.place, found.fit.zncc), self._state["usual_zncc"]
        changed = found.match.changed if found.match else 1 - found.fit.zncc
        few_dots = found.anchor.template.degrees_of_freedom < _FEW_DOTS
        rough = (changed > CHANGED or few_dots) and not found.fit.noise_like
        return self._identity.confirms(
            image, peak, self._last, self._before, usual_zncc=usual, rough=rough
        )

    def _is_on_another_body(self, match: Match) -> bool:
        """Whether the subset spans two bodies, and the fit may be of the wrong one.

        Specks that stay still amid a texture that moves are dust on the sensor.
        """
        if match.central > _CENTRED:
            return False
        if not self._two_bodies and (other := match.other_body()):
            still = np.hypot(*np.add(self._anchor.base_px, other.fit[:2])) < _DUST_PX
            self._two_bodies = not (still and match.central_area > _DUSTY)
        return self._two_bodies

    def _better_fit(
        self, anchor: Anchor, image: Image, room: Plane, start: Floats, searched: bool
    ) -> Found | None:
        """The shift fit or the robust fit from `start`, if either is too good for chance."""
        state = self._state
        shift = self._shift_fit(image, room, start) if anchor is self._anchor else None
        searched_px = min(np.hypot(*(start - self._predicted)), np.hypot(*(start - self._last)))
        match = self._robust_fit(anchor, image, start, shift, searched)
        if match and match.beats_chance(searched_px, state["usual_zncc"]):
            if searched and self._bands and not match.banded:
                return None  # it may be the bands that match
            if shift and not choice.improves(match, shift, state):
                if not choice.is_finer(match, shift, state):
                    return Found(anchor, shift, None)
                choice.accept_residual(shift, state)
            else:
                match.refine()
            return (
                Found(anchor, match.fit, match) if choice.is_measurable(match.fit, state) else None
            )
        if shift is None or self._bands:
            return None
        found = Found(anchor, shift, None)
        return found if self._is_credible(image, found, searched_px if searched else 0) else None

    def _shift_fit(self, image: Image, room: Plane, start: Floats) -> Fit | None:
        if self._two_bodies:  # it would blend them
            return None
        u, v = (start - self._anchor.base_px).tolist()
        fit = fit_shift(np.array(describe(image)), self._state, self._planes, room, u, v)
        return fit if choice.is_measurable(fit, self._state) else None

    def _robust_fit(
        self, anchor: Anchor, image: Image, start: Floats, shift: Fit | None, searched: bool
    ) -> Match | None:
        """Where the shift fit shows nothing but rough air, it is cut short or left out."""
        like, most_strain = self._match if anchor is self._anchor else None, np.inf
        if shift and choice.is_as_usual(shift, self._state) and not self._bands:
            if searched and not like and choice.is_strong_haze(shift):
                return None
            most_strain = choice.strain_in_vain(shift, self._state)
        return anchor.match(image, start, like, banded=self._bands > 0, most_strain=most_strain)

    def _is_credible(self, image: Image, found: Found, searched_px: float) -> bool:
        """Whether a shift fit is the target although the robust fit cannot prove it.

        It is if it goes on from the last frame with the usual ZNCC. Otherwise the subset must be
        distorted, not covered, and either it or its surroundings must match beyond chance.
        """
        fit, state = found.fit, self._state
        if fit.zncc < LEAST_ROUGH_ZNCC:
            return False
        as_usual = choice.is_as_usual(fit, state)
        if as_usual and not searched_px:
            return True
        if not (as_usual or fit.distortion or state["distortion"] or not state["samples"]):
            return False
        freedom = found.anchor.template.degrees_of_freedom * fit.in_frame
        chance = (1 + searched_px**2) * max(1 - fit.zncc**2, 0) ** (max(freedom - 4, 0) / 2)
        return chance < _CHANCE or self._identity.surroundings(image, found.place) > SURROUNDED

    def _starts(self, image: Image, room: Plane) -> Iterator[tuple[Anchor, Floats, bool]]:
        """Displacements worth a fit, cheapest first, and whether each came from a search."""
        state, anchor, size = self._state, self._anchor, self._original.template.size
        near = self._candidates(image, size, least=0.3, beyond_px=-1)
        if state["predictable"]:
            tried = np.add(anchor.base_px, (state["tried_u"], state["tried_v"]))
            best = list(islice(near, 1)) if np.isnan(tried).any() else [(anchor, tried, False)]
            predicted = [(anchor, self._predicted, False)]
            self._look_for_bands(image, room, best[0][1] if best else self._predicted)
            yield from predicted + best if self._bands else best + predicted
        yield from near
        if self._lost_frames >= self._next_search:
            self._next_search = self._lost_frames + 1 + self._search_gap(image)
            yield from self._candidates(image, np.inf, least=0.5, beyond_px=size)

    def _look_for_bands(self, image: Image, room: Plane, best: Floats) -> None:
        """A lamp's rolling bands can take the best match up or down with them."""
        sideways, vertical = np.abs(best - self._predicted)
        if vertical > SAME_PLACE_PX >= sideways and not (self._bands or self._state["distortion"]):
            match = self._anchor.match(image, self._predicted, banded=True)
            shift = self._shift_fit(image, room, best)
            if match and (shift is None or choice.improves(match, shift, self._state)):
                self._expect_bands(match)

    def _expect_bands(self, match: Match | None) -> None:
        if match and match.banded and match.unexplained < CHANGED < 1 - match.fit.zncc:
            self._bands = _BANDS_FRAMES

    def _search_gap(self, image: Image) -> int:
        """Frames to leave between two searches: none at first, then as their cost demands."""
        return min(self._lost_frames // 4, image.size // _SEARCHED_PER_FRAME)

    def _candidates(
        self, image: Image, reach_px: float, *, least: float, beyond_px: float
    ) -> Iterator[tuple[Anchor, Floats, bool]]:
        for anchor in dict.fromkeys([self._original, self._anchor]):
            last = self._last - anchor.base_px
            peaks = look_alikes(
                anchor.template, image, last, reach_px, least=least, most=_MOST_PEAKS
            )
            peaks = [peak for peak in peaks if np.abs(peak.shift - last).max() > beyond_px]
            # Among equals, the nearest comes first.
            equals = [peak for peak in peaks if peak.score > peaks[0].score - 0.1]
            equals = [equals[i] for i in np.argsort([np.hypot(*(p.shift - last)) for p in equals])]
            ranked = dict.fromkeys([*peaks[:1], *equals, *peaks])
            for peak in list(ranked)[: max(_CANDIDATES, min(len(equals), 8))]:
                yield anchor, anchor.base_px + peak.shift, True

    def _why_lost(self, image: Image, refusal: Outcome | None) -> Outcome:
        template, state = self._original.template, self._state
        onward = np.add(self._last, (state["step_u"], state["step_v"]))
        centre, size = template.point + onward, template.size
        limit = np.array(image.shape[::-1]) - 1
        if state["loss"] == Outcome.OUT_OF_FRAME or min(*centre, *(limit - centre)) < size / 4:
            return Outcome.OUT_OF_FRAME
        left, top = np.rint(centre - size // 2).astype(int).tolist()
        if not cut(image, top, left, size, size).std() > 0.1 * template.contrast:
            return Outcome.BLANK
        if template.noise > 0.7:
            return Outcome.WEAK_TEXTURE
        return refusal or Outcome.NO_MATCH

    def _use(self, anchor: Anchor, place: Floats) -> None:
        """Hand a template to the kernels, with the target at the displacement `place`."""
        self._anchor, self._match, state = anchor, None, self._state
        load_template(anchor.template, state, self._planes)
        state["base_u"], state["base_v"] = anchor.base_px
        state["carried_u"], state["carried_v"] = anchor.carried_px
        state["u"], state["v"] = place - anchor.base_px
