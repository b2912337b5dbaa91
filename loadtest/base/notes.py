"""What we tell the reader, kept as a template and its values until it is shown.

A value whose name ends in a unit is a quantity, and is shown with its symbol::

    Note("short-span", "The span is only {span_m:.1f}.", span_m=3.0)

That is the string "The span is only 3.0 m.", and `shown("us")` gives "... 9.8 ft.". The libraries
import nothing from here. They hand over any `str` that has some of a note's attributes.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeVar, cast, get_args

from loadtest.base import units
from loadtest.base.units import System

# unsafe  the result may be unsafe
# check   something to look at before relying on the result
# info    worth knowing, and no cause for doubt
Severity = Literal["unsafe", "check", "info"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)

_Text = TypeVar("_Text")

_MOST_NAMED = 6  # of a list in a sentence
_MOST_ALIKE = 2  # notes that differ only in their figures, before one stands for them all


class Phrase(str):
    """Words with quantities. As a string it is in SI units.

    The template is a literal for `str.format`; names and other text go in as values. A value may be
    a number, text, another phrase, an error, or a list of those, which becomes "a, b and c". One
    named `key` or `..._key` is a key of a file, and is spelt as the reader would type it. With no
    values, the template is taken as it stands.
    """

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        self = super().__new__(cls, _fill(template, values, "si"))
        self.template, self.values = str(template), values
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), str(self), self.__dict__)


class Note(Phrase):
    """Something that qualifies a result.

    `code` names the kind, and never changes. `subject` is the target, run, girder or file that it
    is about, if there is one.
    """

    code: str
    severity: Severity
    subject: str
    place: Mapping[str, tuple[str, ...]]  # what `within` has put in front
    repeats: tuple["Note", ...]  # those that `merged` has folded into this one

    def __new__(
        cls,
        code: str,
        template: str,
        /,
        *,
        severity: Severity = "check",
        subject: str = "",
        **values: Any,
    ) -> Self:
        self = super().__new__(cls, template, **values)
        self.code, self.severity, self.subject = code, severity, subject
        self.place, self.repeats = {}, ()
        return self

    @classmethod
    def of(cls, text: str, code: str = "other", *, severity: Severity = "check") -> "Note":
        """A library's warning as a note. `code` and `severity` serve where it states none."""
        if isinstance(text, Note):
            return text
        return cls(
            getattr(text, "code", code),
            getattr(text, "template", text),
            severity=getattr(text, "severity", severity),
            subject=getattr(text, "subject", ""),
            **getattr(text, "values", {}),
        )

    def within(self, **place: str) -> "Note":
        """The note with where it arose in front: `run="a"` gives "Run 'a': ..."."""
        names = {kind: (name,) for kind, name in place.items()}
        return self._placed(names | dict(self.place), self.subject or next(iter(place.values())))

    def under(self, title: str) -> "Note":
        """The note with the title of the part that made it in front."""
        return Note(
            self.code,
            _literal(f"{title}: ") + self.template if self.values else f"{title}: {self}",
            severity=self.severity,
            subject=self.subject or title,
            **self.values,
        )

    def as_json(self) -> dict[str, str]:
        """The note as every JSON document holds it."""
        return {
            "code": self.code,
            "severity": self.severity,
            "subject": self.subject,
            "text": str(self),
        }

    @property
    def _body(self) -> "Note":
        return self.values["body"] if self.place else self

    def _placed(self, place: Mapping[str, tuple[str, ...]], subject: str) -> "Note":
        where = ", ".join(named(kind, names) for kind, names in place.items())
        note = Note(
            self.code,
            "{where}: {body}",
            severity=self.severity,
            subject=subject,
            where=where[0].upper() + where[1:],
            body=self._body,
        )
        note.place = place
        return note


def shown(text: object, system: System) -> str:
    """A phrase, note or error in the reader's units."""
    text = _message(text)
    if isinstance(text, str) and (values := getattr(text, "values", None)):
        return _fill(getattr(text, "template", text), values, system)
    return str(text)


def respelt(text: _Text, typed: Mapping[str, str], name: str = "") -> _Text:
    """A phrase or note whose keys are spelt as in `typed`, in whatever units it is shown."""
    value: Any = _message(text)
    if isinstance(value, list | tuple):
        value = [respelt(each, typed, name) for each in value]
    elif _is_key(name) and value in typed:
        value = Phrase(typed[value])
    elif isinstance(value, str) and (values := getattr(value, "values", None)):
        values = {inner: respelt(each, typed, inner) for inner, each in values.items()}
        words = _fill(vars(value)["template"], values, "si")
        value = _restore(type(value), words, vars(value) | {"values": values})
    return cast(_Text, value)


def quantity(value: float, unit: str, spec: str = "") -> Phrase:
    """A quantity whose unit is known only now, as a value for a template."""
    return Phrase(f"{{value_{unit}:{spec}}}", **{f"value_{unit}": value})


def listed(words: Sequence[str]) -> str:
    """Words as in "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def named(kind: str, names: Sequence[str]) -> str:
    """Words as in "runs 'a' and 'b'". Of many names, the first few are given."""
    return f"{kind}{'s' if len(names) > 1 else ''} " + listed(_few([f"'{n}'" for n in names]))


def counted(many: int, noun: str) -> str:
    """Words as in "1 run" and "2 runs"."""
    return f"{many:,} {noun}{'' if many == 1 else 's'}"


def merged(notes: Iterable[str]) -> tuple[Note, ...]:
    """The notes, gravest first, with each thing said once.

    Those that say the same in several places become one that names the places. Where many differ
    only in their figures, that with the largest stands for the others, and keeps them as its
    `repeats`. The figures of an unsafe note are never left out.
    """
    kinds: dict[object, dict[object, list[Note]]] = {}
    for note in map(Note.of, dict.fromkeys(notes)):
        kind = note.code, note.severity, tuple(note.place)
        inner_place = tuple(note.place.values())[1:]
        kinds.setdefault(kind, {}).setdefault((note._body, inner_place), []).append(note)
    found = [note for kind in kinds.values() for note in _folded(list(kind.values()))]
    return tuple(sorted(found, key=lambda note: SEVERITIES.index(note.severity)))


def warnings_of(notes: Iterable[Note]) -> tuple[Note, ...]:
    """The notes that are warnings: all but those for information."""
    return tuple(note for note in notes if note.severity != "info")


def notes_json(notes: Iterable[str]) -> dict[str, list[Any]]:
    """The keys `warnings` and `notes` of a JSON document."""
    ranked = merged(notes)
    return {
        "warnings": [str(note) for note in warnings_of(ranked)],
        "notes": [note.as_json() for note in ranked],
    }


def packed(value: Any) -> Any:
    """Notes in plain types for a cache, from which `unpacked` makes them again."""
    if isinstance(value, list | tuple):
        return [packed(each) for each in value]
    if isinstance(value, Exception):
        return packed(value.args[0] if len(value.args) == 1 else str(value))
    if isinstance(value, str) and type(value) is not str:
        note = Note.of(value)
        about = [note.code, note.severity, note.subject] if hasattr(value, "code") else []
        values = {name: packed(each) for name, each in note.values.items()}
        return {"about": about, "template": note.template, "values": values}
    value = value.item() if hasattr(value, "item") else value  # of NumPy
    return value if isinstance(value, int | float) else str(value)


def unpacked(value: Any) -> Any:
    """What was `packed`."""
    if not isinstance(value, dict):
        return [unpacked(each) for each in value] if isinstance(value, list) else value
    values = {name: unpacked(each) for name, each in value["values"].items()}
    if not value["about"]:
        return Phrase(value["template"], **values)
    code, severity, subject = value["about"]
    return Note(code, value["template"], severity=severity, subject=subject, **values)


def _literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _folded(sayings: list[list[Note]]) -> Iterator[Note]:
    """Notes of one code, grouped by what they say."""
    alike: dict[str, list[Note]] = {}
    for note in map(_in_all_places, sayings):
        alike.setdefault(note._body.template, []).append(note)
    for notes in alike.values():
        few, unsafe = len(notes) <= _MOST_ALIKE, notes[0].severity == "unsafe"
        if few or unsafe or not all(note.subject for note in notes):
            yield from notes
        else:
            yield _standing_for(*sorted(notes, key=lambda note: -abs(_figure(note))))


def _standing_for(first: Note, *others: Note) -> Note:
    subjects = listed(_few(_subjects(note._body for note in others)))
    where = f" for {subjects}" if subjects else ""
    for kind in list(first.place)[:1]:
        names = dict.fromkeys(name for note in others for name in note.place[kind])
        where += f" in {named(kind, list(names))}"
    note = Note(
        first.code,
        "{first} Likewise, with other figures,{where}.",
        severity=first.severity,
        subject=", ".join(_subjects([first, *others])),
        first=first,
        where=where,
    )
    note.repeats = others
    return note


def _figure(value: object) -> float:
    """The first measured number in a phrase, or else 0."""
    if isinstance(value, float):
        return value
    parts = getattr(value, "values", {}).values() if isinstance(value, str) else ()
    return next(filter(None, map(_figure, parts)), 0.0)


def _in_all_places(same: list[Note]) -> Note:
    first = same[0]
    if len(same) == 1:
        return first
    outer = next(iter(first.place))
    names = tuple(dict.fromkeys(name for note in same for name in note.place[outer]))
    return first._placed({**first.place, outer: names}, ", ".join(_subjects(same)))


def _subjects(notes: Iterable[Note]) -> list[str]:
    return list(dict.fromkeys(note.subject for note in notes if note.subject))


def _few(words: list[str]) -> list[str]:
    if len(words) <= _MOST_NAMED:
        return words
    return [*words[: _MOST_NAMED - 1], f"{len(words) - _MOST_NAMED + 1} more"]


def _restore(cls: type[str], text: str, attributes: dict[str, Any]) -> str:
    phrase = str.__new__(cls, text)
    phrase.__dict__.update(attributes)
    return phrase


def _message(text: object) -> object:
    return text.args[0] if isinstance(text, Exception) and len(text.args) == 1 else text


def _is_key(name: str) -> bool:
    return name.rpartition("_")[2] == "key"


def _fill(template: str, values: Mapping[str, Any], system: System) -> str:
    if not values:
        return str(template)
    return template.format_map({name: _Field(name, each, system) for name, each in values.items()})


@dataclass(frozen=True, slots=True)
class _Field:
    """One value of a template, which formats itself by its name."""

    name: str
    value: Any
    system: System

    def __format__(self, spec: str) -> str:
        value, (stem, unit) = self.value, units.split_key(self.name)
        if isinstance(value, list | tuple):
            return listed([format(replace(self, value=each), spec) for each in value])
        if _is_key(self.name) and not isinstance(value, Phrase):
            return units.shown_key(value, self.system)
        if isinstance(value, str | Exception):
            return format(shown(value, self.system), spec)
        if stem and unit:
            return units.show_as(value, unit.key, self.system, spec)
        return format(value, spec)
