"""The page that every report shares: a title, numbered sections, and one style sheet."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import metadata
from itertools import count, groupby
from operator import attrgetter
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from loadtest.base.notes import counted, shown
from loadtest.base.units import System
from loadtest.files.output import write_text
from loadtest.report.tables import Column, quantity
from loadtest.report.words import MEASURES


@dataclass(frozen=True, slots=True)
class Chapter:
    """One part of a report. Its body is `templates/<name>.html`, filled with `values`."""

    name: str
    title: str
    values: Mapping[str, object] = field(default_factory=dict)
    anchor: str = ""  # in place of the name, where one template serves several sections


def write_page(
    path: Path, sections: Iterable[Chapter | None], *, kind: str, title: str, units: System
) -> None:
    """Write an HTML document that needs no other file. A section that is None has nothing to say.

    Besides its own values, a template may use the macros of `parts.html`, and
    `quantity(value, unit, decimals=)` for a number in the reader's units. A phrase or note that it
    prints is put into those units.
    """
    environment = _environment(units)
    shared: dict[str, object] = {
        "units": units,
        "version": metadata.version("bridge-dic"),
        "quantity": partial(quantity, units=units),
        "figure_number": count(1).__next__,
        "table_number": count(1).__next__,
    }
    shared["parts"] = environment.get_template("parts.html").make_module(shared)
    bodies = [
        (each, environment.get_template(f"{each.name}.html").make_module({**shared, **each.values}))
        for each in sections
        if each is not None
    ]
    page = environment.get_template("page.html")
    html = page.render(shared, bodies=bodies, kind=kind, title=title)
    write_text(path, "".join(f"{line.strip()}\n" for line in html.splitlines() if line.strip()))


@cache
def _environment(units: System) -> Environment:
    def in_units(value: object) -> object:
        is_phrase = isinstance(value, str) and hasattr(value, "template")
        return shown(value, units) if is_phrase else value

    environment = Environment(
        loader=PackageLoader("loadtest.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=in_units,
    )
    environment.filters.update(column_groups=_column_groups, counted=counted, css_text=_css_text)
    environment.globals["measures"] = MEASURES
    return environment


def _column_groups(columns: Iterable[Column]) -> list[tuple[str, int]]:
    return [(name, len(list(run))) for name, run in groupby(columns, attrgetter("group"))]


def _css_text(text: str) -> str:
    """Spell every character by its number, so that none can end a CSS string."""
    return "".join(f"\\{ord(letter):06x}" for letter in text)
