"""`dic rate`: a load rating without a test."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli import options, terminal

if TYPE_CHECKING:
    from rating import Rating, Ratings


def command(
    bridge_file: Annotated[
        Path, typer.Argument(metavar="BRIDGE", help="A bridge.toml.", show_default=False)
    ],
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Show every equation behind the governing rating."),
    ] = False,
    check: Annotated[
        str | None,
        typer.Option(help="Explain the lowest rating of the check of this name instead."),
    ] = None,
    vehicle: Annotated[
        str | None,
        typer.Option(help="Explain the lowest rating for this vehicle instead: HS20, SU7, ..."),
    ] = None,
    every_section: Annotated[
        bool,
        typer.Option("--all", help="With --json, list every tenth point, not only the critical."),
    ] = False,
    report: options.Report = None,
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Rate a girder bridge by LRFR, LFR and ASR, and say whether to post it.

    Example: dic rate bridge.toml --explain --units us
    """
    from cli.printing import ratings as printing
    from loadtest.base.notes import notes_json
    from loadtest.jobs.rate import rate_file
    from loadtest.results.ratings import rating_keys, rating_row

    ratings = rate_file(bridge_file)
    explained = _chosen(ratings, check, vehicle) if explain or check or vehicle else []
    if report:
        from loadtest.report.documents import write_rating_report

        write_rating_report(ratings, report, source=bridge_file, units=units)
        terminal.note(f"Wrote {report}")
    terminal.warn(ratings.notes)
    if as_json:
        document = rating_keys(ratings, every_section=every_section)
        if explained:
            document["explained"] = [
                rating_row(rating, steps=rating.explain()) for rating in explained
            ]
        terminal.print_json(document | notes_json(ratings.notes))
        return
    printing.print_working(explained, units=units)
    if explained:
        terminal.say(f"\nNot checked: {'; '.join(ratings.not_checked)}.\n")
    printing.print_checks(ratings, units=units)
    printing.print_ratings(ratings, units=units)


def _chosen(ratings: "Ratings", check: str | None, vehicle: str | None) -> "list[Rating]":
    """The lowest rating that fits, by each method that rates the vehicle."""
    from loadtest.files.text import suggest

    fields = {"vehicle": vehicle or "HL-93"} | ({"check": check} if check else {})
    for field, name in fields.items():
        names = dict.fromkeys(getattr(rating, field) for rating in ratings.critical)
        match = name if name in names else {n.casefold(): n for n in names}.get(name.casefold())
        if match is None:
            hint = suggest(name, names) or f" Try {', '.join(list(names)[:15])}."
            message = terminal.printable(f"none is named '{name}'.{hint}")
            raise typer.BadParameter(message, param_hint=f"--{field}")
        fields[field] = match
    methods = dict.fromkeys(rating.method for rating in ratings.select(**fields))
    return [lowest for method in methods if (lowest := ratings.lowest(method=method, **fields))]
