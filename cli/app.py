"""The `dic` program: gathers the commands, and turns our errors into messages."""

import io
import pkgutil
import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from cli import commands, terminal

# Each package has one error class. They are known by package here, because importing them all
# would load numba and OpenCV for every command.
_PACKAGES = {"acquisition", "calibration", "dic", "loadtest", "rating"}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bridge-dic {metadata.version('bridge-dic')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From camera frames of a bridge load test to deflections and a load rating.

    Example: dic demo my-first-test
    """


def _build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=module.name)
        else:
            app.command(module.name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with 0 when done, 1 when it failed and 2 for a wrong call."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Windows pipes are not UTF-8
    try:
        _build_app()(arguments, prog_name="dic")
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        terminal.error(f"{where}{error.strerror or error}. Check the path and its permissions.")
        sys.exit(1)
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in _PACKAGES:
            raise
        terminal.error(str(error))
        sys.exit(1)
