"""What a rating returns."""

from dataclasses import dataclass
from functools import cached_property

from rating.aashto.posting import POSTED_WEIGHTS_KN, posting_load
from rating.aashto.vehicles import HL93
from rating.bridge import Bridge
from rating.evaluation.candidate import Candidate, Rating
from rating.notes import Note


@dataclass(frozen=True, slots=True)
class Posting:
    """The lowest rating for one legal vehicle, and the load to which it limits that vehicle."""

    vehicle: str
    weight_kn: float
    rating: Rating

    @property
    def required(self) -> bool:
        return bool(self.rating.rating_factor < 1)

    @property
    def load_kn(self) -> float:
        """The safe load: the vehicle's whole weight if no posting is needed, and 0 if closed."""
        return posting_load(self.rating.rating_factor, self.weight_kn)


@dataclass(frozen=True, eq=False, repr=False)
class Ratings:
    """A rated bridge.

    `ratings` holds every section. `critical` holds those that were named or tested, the
    supports, each span's worst tenth point, and any that is a girder's lowest in some respect.
    """

    bridge: Bridge
    _every: tuple[Candidate, ...]
    critical: tuple[Rating, ...]
    notes: tuple[Note, ...] = ()  # gravest first

    def __repr__(self) -> str:
        return f"<{self.count} ratings of {self.bridge.name}, governed by {self.governing}>"

    @cached_property
    def ratings(self) -> tuple[Rating, ...]:
        """Those of every section. They are many, and so are made when first asked for."""
        return tuple(each.rating() for each in self._every)

    @cached_property
    def postings(self) -> tuple[Posting, ...]:
        lowest = {name: self.lowest(level="legal", vehicle=name) for name in POSTED_WEIGHTS_KN}
        return tuple(Posting(name, POSTED_WEIGHTS_KN[name], r) for name, r in lowest.items() if r)

    @property
    def not_checked(self) -> tuple[str, ...]:
        return not_checked(self.bridge)

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The notes, but for those that only inform. Each is a `str`."""
        return tuple(note for note in self.notes if note.severity != "info")

    @property
    def count(self) -> int:
        """The length of `ratings`."""
        return len(self._every)

    @property
    def design(self) -> tuple[Rating, ...]:
        """The HL-93 inventory ratings among `ratings`."""
        return tuple(each.rating() for each in self._every if each.case.is_design_inventory)

    @property
    def governing(self) -> Rating:
        """The lowest LRFR HL-93 inventory rating: measured where that is valid, else by code."""
        lowest = self.lowest(method="lrfr", vehicle=HL93, level="inventory")
        assert lowest is not None
        return lowest

    def select(self, **fields: object) -> tuple[Rating, ...]:
        """The critical ratings with these values, as in ``select(girder=3, method="lfr")``."""
        found = self.critical
        for name, value in fields.items():
            found = tuple(rating for rating in found if getattr(rating, name) == value)
        return found

    def lowest(self, **fields: object) -> Rating | None:
        """The lowest of `select`. Unless a distribution is named, only ratings that count."""
        found = (
            self.select(**fields)
            if "distribution" in fields
            else self.select(counts=True, **fields)
        )
        return min(found, key=rank, default=None)


def not_checked(bridge: Bridge) -> tuple[str, ...]:
    """What the rating leaves out, as phrases."""
    of_girders = (section.not_checked for section in bridge.sections)
    return (*dict.fromkeys(of_girders), "the deck, bearings, substructure and pedestrian load")


def rank(rating: Rating) -> float:
    """Orders ratings so that rounding error does not choose between mirror images."""
    return round(rating.rating_factor, 9)
