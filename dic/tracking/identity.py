"""Is a match the target, or one of its look-alikes: another target, a bolt, the next stripe?"""

from functools import cached_property

import numpy as np

from dic.core.images import Floats, Image
from dic.tracking.follow import SAME_PLACE_PX, is_distinct
from dic.tracking.search import Peak, likeness, look_alikes
from dic.tracking.template import Template

_LEAST_RIVAL, _MOST_RIVALS = 0.6, 24
_BEST_RIVALS = 3  # in the halved images, among which the very best must be
SURROUNDED = 0.7  # ZNCC of surroundings that match
_ELSEWHERE_PX = 6
_SURROUNDINGS = 2.5  # times the subset's side


class Identity:
    """One target among its look-alikes. Shifts are from its place in the reference."""

    def __init__(self, template: Template, reference: Image) -> None:
        self._template, self._reference = template, reference
        self._size = np.array(template.values.shape[::-1])
        self._centre = template.corner + self._size / 2

    @cached_property
    def rivals(self) -> list[Peak]:
        """What else in the reference looks like the target."""
        return self._census(_MOST_RIVALS)

    def _census(self, most: int) -> list[Peak]:
        template, reference = self._template, self._reference
        peaks = look_alikes(
            template, reference, np.zeros(2), np.inf, least=_LEAST_RIVAL, most=most + 1
        )
        return [peak for peak in peaks if np.abs(peak.shift).max() > 2]

    @cached_property
    def best_rival(self) -> float:
        """The ZNCC that the best of them may reach."""
        return max((peak.score for peak in self._census(_BEST_RIVALS)), default=_LEAST_RIVAL)

    def surroundings(self, image: Image, shift: Floats) -> float:
        """ZNCC of what lies about the match with what lay about the target."""
        size = self._size * _SURROUNDINGS
        return likeness(image, self._centre + shift, self._reference, self._centre, size)

    def confirms(
        self,
        image: Image,
        match: Peak,
        last: Floats,
        before: Image | None,
        *,
        usual_zncc: float,
        rough: bool,
    ) -> bool:
        """Whether the match is the target, last seen at `last` in the frame `before`."""
        shift = match.shift
        jump = float(np.hypot(*(shift - last)))
        if jump <= SAME_PLACE_PX:
            return True
        if jump > _ELSEWHERE_PX and self._stood_there(image, shift, last, before):
            return False
        distinct = is_distinct(match.score, usual_zncc, self.best_rival)
        if rough and (np.abs(shift - last) > self._size).any():
            return distinct and self._carried(image, shift, last)
        if distinct:
            return True
        if rough and jump > _ELSEWHERE_PX and not self._carried(image, shift, last):
            return False
        twins = self._twins(image, shift)
        if twins is None:
            return False
        if not twins:
            return True
        spacing = self._spacing(twins)
        if len(twins) >= _MOST_RIVALS:  # too many to count heads
            return jump < spacing / 4
        missing = [
            twin
            for twin in twins
            if not self._shows(twin, image, shift, spacing, twin.shift, twin.shift + shift)
        ]
        if not missing:
            return True
        # Were the match a missing twin, the target would stand opposite that twin's place.
        return jump < spacing / 4 and not any(
            self._shows(twin, image, shift, spacing, shift - twin.shift)
            for twin in missing
            if all(np.hypot(*(other.shift + twin.shift)) > spacing / 3 for other in twins)
        )

    def _carried(self, image: Image, shift: Floats, last: Floats) -> bool:
        """Whether the surroundings jumped too. A rough match alone is weak evidence of a jump.

        Had they not, they would still show at the last place, and the match's own would be as ever.
        """
        at, size = self._centre + shift, self._size * _SURROUNDINGS
        as_ever = likeness(image, at, self._reference, at - last, size)
        return self.surroundings(image, shift) > max(
            self.surroundings(image, last), as_ever, SURROUNDED
        )

    def _stood_there(self, image: Image, shift: Floats, last: Floats, before: Image | None) -> bool:
        """Whether the match was in its place already while the target was seen in another."""
        if before is None:
            return False
        centre, size = self._centre, self._size
        same = likeness(image, centre + shift, before, centre + shift, size)
        if (
            same <= 0.9
            or same <= likeness(image, centre + shift, before, centre + last, size) - 0.02
        ):
            return False
        # Unless the caller has since written a newer frame into that array.
        return likeness(before, centre + last, self._reference, centre, size) >= 0.5

    def _twins(self, image: Image, shift: Floats) -> list[Peak] | None:
        """The rivals that the match resembles as much as the target. None if it is one of them.

        Those that the subset cannot tell apart are compared again with their surroundings.
        """
        twins, at = self.rivals, self._centre + shift
        for size, margin in (self._size, 0.1), (self._size * _SURROUNDINGS, 0.05):
            if not twins:
                break
            own, *others = (
                likeness(image, at, self._reference, self._centre + place, size)
                for place in [np.zeros(2), *(twin.shift for twin in twins)]
            )
            if max(others) > max(own + margin, 0.7):
                return None
            lead = margin if own > 0.7 or margin == 0.1 else np.inf
            twins = [twin for twin, other in zip(twins, others, strict=True) if other > own - lead]
        return twins

    def _spacing(self, twins: list[Peak]) -> float:
        """Distance to the nearest twin, which a crowded census may have left out."""
        reach = min(float(np.hypot(*twin.shift)) for twin in twins)
        least = 0.9 * min(twin.score for twin in twins)
        near = look_alikes(
            self._template, self._reference, np.zeros(2), reach, least=least, most=10_000
        )
        distances = (float(np.hypot(*peak.shift)) for peak in near)
        return min([reach, *(distance for distance in distances if distance > 2)])

    def _shows(
        self, twin: Peak, image: Image, shift: Floats, spacing: float, *places: Floats
    ) -> bool:
        """Whether something like `twin`, other than the match, shows near one of the places."""
        return any(
            np.hypot(*(peak.shift - shift)) > spacing / 2
            for place in places
            for peak in look_alikes(
                self._template, image, place, spacing / 3, least=0.8 * twin.score, most=1
            )
        )
