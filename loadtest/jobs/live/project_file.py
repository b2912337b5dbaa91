"""test.toml, changed in place with the user's comments and layout kept."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import tomlkit
from tomlkit.items import AoT, Comment, Item, Table, Whitespace

from loadtest.base import units
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Phrase
from loadtest.files.documents import FORMAT
from loadtest.files.output import write_text
from loadtest.files.spelling import spelling_of
from loadtest.files.text import read_text
from loadtest.files.toml import read_toml
from loadtest.files.toml_syntax import mend_toml, parse_toml
from loadtest.project.checks import read_project
from loadtest.project.load_test import LoadTest
from loadtest.project.scene import Target
from loadtest.project.tables import Project

Kind = Literal["cameras", "targets", "runs"]

_NEW = f"# A load test, begun by dic capture.\nformat = {FORMAT}\n"


class _Begun(Project):
    """A project whose first target may be still to come."""

    targets: tuple[Target, ...] = ()


def read_test(path: Path, text: str | None = None) -> LoadTest:
    """A project and its bridge, from a draft's `text` or else the file. Either may be empty."""
    document = parse_toml(path, text) if text or path.exists() else {}
    project: Project = read_toml(path, _Begun, document)
    if project.targets:
        project = read_project(path, document)
    return LoadTest.of(project, path, spelling_of(document))


class Draft:
    """A project file's text, open for changes. A key that is set to None is taken out."""

    def __init__(self, path: Path) -> None:
        read_test(path)  # someone may have spoilt it by hand since it was last read
        self._path = path
        text = read_text(path) if path.exists() else _NEW
        self._document = tomlkit.parse(mend_toml(text).rstrip("\n") + "\n")

    def add(self, kind: Kind, keys: Mapping[str, object]) -> None:
        """Add an entry after the others of its kind."""
        entries = self._top(kind, tomlkit.aot())
        entry = tomlkit.table() if isinstance(entries, AoT) else tomlkit.inline_table()
        _set(entry, keys)
        if isinstance(entry, Table):
            for item in _take_tail(entries[-1]) if entries else ():
                entry.add(item)
            entry.trivia.indent = "\n"
        entries.append(entry)

    def change(self, kind: Kind, name: str, keys: Mapping[str, object]) -> None:
        """Set keys of the entry of that name."""
        entries = self._top(kind, tomlkit.aot())
        _set(entries[_find(entries, name)], keys)

    def remove(self, kind: Kind, name: str) -> None:
        """Take an entry out. Its comments stay, since they may be about the next one."""
        entries = self._top(kind, tomlkit.aot())
        at = _find(entries, name)
        entry = entries.pop(at)
        for _, item in entry.value.body:
            if comment := _comment(item):
                (entries[max(at - 1, 0)] if entries else self._document).add(comment)

    def set_limits(self, keys: Mapping[str, object]) -> None:
        """Set keys of the `[limits]` table."""
        _set(self._top("limits", tomlkit.table()), keys)

    @property
    def text(self) -> str:
        """The file as it would be written."""
        return self._document.as_string()

    def checked(self) -> LoadTest:
        """The draft as a test. An error names the file without its folders, for the page."""
        try:
            return read_test(self._path, self.text)
        except LoadTestError as error:
            (message,) = error.args
            if isinstance(message, Phrase) and message.values.get("file") == self._path:
                message = Phrase(message.template, **{**message.values, "file": self._path.name})
            raise LoadTestError(message) from None

    def _top(self, key: str, empty: Item) -> Any:
        return self._document.setdefault(_spelling(self._document, key) or key, empty)


@contextmanager
def editing(path: Path, *, check: Callable[[LoadTest], object] | None = None) -> Iterator[Draft]:
    """Yield the file as it is now. It is replaced only by a valid project that passes `check`."""
    draft = Draft(path)
    yield draft
    test = draft.checked()
    if check:
        check(test)
    write_text(path, draft.text)


def check_run(path: Path, keys: Mapping[str, object]) -> None:
    """Refuse a run that the project would not take, before its frames exist."""
    draft = Draft(path)
    draft.add("runs", {**keys, "histories": "to come"})
    draft.checked()


def _spelling(table: Mapping[str, object], key: str) -> str | None:
    """How a table spells a key: in any letter case, and perhaps in another unit."""
    stem = units.split_key(key)[0]
    return next((each for each in table if units.split_key(units.as_key(each))[0] == stem), None)


def _find(entries: Sequence[Mapping[str, object]], name: str) -> int:
    for at, entry in enumerate(entries):
        if str(entry.get(_spelling(entry, "name") or "name")).strip() == name:
            return at
    raise LoadTestError(f"'{name}' is no longer in the project file.")


def _set(table: Any, keys: Mapping[str, object]) -> None:
    tail = _take_tail(table)
    for key, value in keys.items():
        typed = _spelling(table, key)
        if typed and (value is None or units.as_key(typed) != key):
            if (comment := _comment(table.item(typed))) and isinstance(table, Table):
                tail.insert(0, comment)
            del table[typed]
            typed = None
        if value is not None:
            table[typed or key] = _inline(value)
    for item in tail:
        table.add(item)


def _inline(value: object) -> object:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(inner) for key, inner in value.items()})
    return table


def _take_tail(table: Any) -> list[Any]:
    """Take the blank lines and comments that end a table: they introduce the next one."""
    tail: list[Any] = []
    while isinstance(table, Table) and table.value.body and table.value.body[-1][0] is None:
        tail.insert(0, table.value.body.pop()[1])
    return [item for item in tail if isinstance(item, Comment | Whitespace)]


def _comment(item: Item) -> Comment | None:
    """The comment on an item's line, as a line of its own."""
    text = "" if isinstance(item, Whitespace) else item.trivia.comment
    return tomlkit.comment(text.removeprefix("#").strip()) if text else None
