"""A command for each assessment: every key is an option, in any unit that a file may use."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo
from typer.core import TyperGroup
from typer.main import get_command

from cli import options, terminal
from cli.assess.printing import print_findings
from loadtest.base import units
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import respelt, shown
from loadtest.files.spelling import spelling_of
from loadtest.files.toml_keys import declared_keys
from loadtest.files.toml_problems import list_problems
from loadtest.project.assessments.base import Assessment
from loadtest.project.assessments.methods import Method
from loadtest.results.findings import Findings

_EPILOG = "An option that ends in a unit may end in another: -ft for -m, -ksi for -mpa, and so on."


def make_commands() -> dict[str, Any]:
    """The commands, by name."""
    app = typer.Typer(add_completion=False, rich_markup_mode="markdown", callback=lambda: None)
    for method in get_args(Method):
        name = method.model_fields["type"].default
        app.command(name, help=inspect.getdoc(method), epilog=_EPILOG, no_args_is_help=True)(
            _command(method)
        )
    group = get_command(app)
    assert isinstance(group, TyperGroup)
    return dict(group.commands)


def _command(method: type[Assessment]) -> Callable[..., None]:
    def command(
        *,
        plot: Annotated[
            Path | None,
            typer.Option(
                metavar="FILE",
                callback=options.picture,
                help="Draw the figure: .png, .svg or .pdf.",
            ),
        ] = None,
        report: options.Report = None,
        units: options.Units = "si",
        as_json: options.Json = False,
        **typed: Any,
    ) -> None:
        keys, findings = _assess(method, typed)
        _write(keys, findings, plot, report, units)
        terminal.warn(findings.notes)
        if as_json:
            terminal.print_json({"type": keys.type, **findings.as_json()})
        else:
            print_findings(findings, units=units)

    shared = list(inspect.signature(command).parameters.values())[:-1]
    return options.taking(command, [*_parameters(method), *shared])


def _write(
    keys: Assessment,
    findings: Findings,
    plot: Path | None,
    report: Path | None,
    system: units.System,
) -> None:
    if plot:
        from loadtest.report.sections.assessments import save_figure

        if not findings.charts:
            raise LoadTestError("With these inputs there is nothing to draw. Leave out --plot.")
        save_figure(plot, findings, system)
        terminal.note(f"Wrote {plot}")
    if report:
        from loadtest.report.documents import write_assessment_report

        write_assessment_report(findings, report, files=keys.files(), units=system)
        terminal.note(f"Wrote {report}")


def _parameters(method: type[Assessment]) -> Iterator[inspect.Parameter]:
    """Options are taken as text, so that the model checks them as it checks a file."""

    def parameter(name: str, kind: object, how: object) -> inspect.Parameter:
        annotation = Annotated[kind, how]  # type: ignore[valid-type]
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )

    for key in method.arguments:
        about = method.model_fields[key].description
        yield parameter(key, str | None, typer.Argument(help=about, metavar=key.upper()))
    for key, field in method.model_fields.items():
        if key == "type" or key in method.arguments:
            continue
        parts = [get_origin(part) or part for part in declared_keys(method)[key]]
        kind = bool | None if bool in parts else list[str] | None if tuple in parts else str | None
        about, metavar = _help(field), _metavar(parts)
        for name in _spellings(key):
            option = typer.Option(
                options.flag(name), help=about, metavar=metavar, hidden=name != key
            )
            yield parameter(name, kind, option)


def _help(field: FieldInfo) -> str:
    default = field.default if isinstance(field.default, tuple) else (field.default,)
    if field.is_required():
        return f"{field.description or ''} Required."
    words = [f"{d:g}" if isinstance(d, float) else str(d) for d in default if d]
    return f"{field.description or ''}" + (f" Default: {', '.join(words)}." if words else "")


def _metavar(parts: list[object]) -> str:
    if choices := [part for part in parts if isinstance(part, str)]:
        return "|".join(choices) if len(choices) < 4 else "NAME"
    word = "" if bool in parts else "FILE" if Path in parts else "NAME" if str in parts else "N"
    return f"{word},..." if tuple in parts else word


def _spellings(key: str) -> list[str]:
    stem, unit = units.split_key(key)
    return [f"{stem}_{each.key}" for each in units.alternatives(unit)] if stem and unit else [key]


def _assess(method: type[Assessment], typed: dict[str, Any]) -> tuple[Assessment, Findings]:
    """Whatever is said of a key names it as an option, in the unit in which it was typed."""
    from loadtest.assessments.given import Given
    from loadtest.assessments.methods import assess

    names = {key: key.upper() if key in method.arguments else options.flag(key) for key in typed}
    table = {
        names[key]: ",".join(value).split(",") if type(value) is list else value
        for key, value in typed.items()
        if value is not None
    }
    system, in_units = spelling_of(table)
    spelt = {**names, **in_units}
    try:
        keys = method.model_validate(table)
        findings = assess(keys, Given())
    except ValidationError as error:
        raise typer.BadParameter("\n".join(list_problems(error.errors(), table, **names))) from None
    except LoadTestError as error:
        message = respelt(error, spelt)
        raise LoadTestError(shown(message, system) if system == "us" else message) from None
    return keys, replace(findings, notes=respelt(findings.notes, spelt))
