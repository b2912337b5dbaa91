"""The `dic` program: gathers the commands, and turns our errors into messages."""

import atexit
import errno
import gc
import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from cli import commands, terminal
from cli.interrupt import quiet_interrupt
from cli.options import with_groups
from cli.units import AnyUnitCommand
from loadtest.base.errors import explain


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"bridge-dic {metadata.version('bridge-dic')}", flush=True)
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
            app.command(module.name, cls=AnyUnitCommand)(with_groups(command))
    return app


def _tune_the_process() -> None:
    # Our matrices are small, and the idle threads of three copies of OpenBLAS spin on other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Libraries load half a million objects that never become garbage. Search them less often.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with 0 when done, 1 when it failed and 2 for a wrong call."""
    if arguments is None:  # the process is ours
        _tune_the_process()
    terminal.units = "si"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Windows pipes are not UTF-8
    try:
        with quiet_interrupt():
            # Left to fetch the arguments itself, typer expands even a quoted glob on Windows.
            _build_app()(sys.argv[1:] if arguments is None else arguments, prog_name="dic")
    except Exception as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
        elif message := explain(error, terminal.units):
            terminal.error(message)
        else:
            raise
        sys.exit(1)


def _is_closed_pipe(error: Exception) -> bool:
    """Whether the reader of our output has left, which Windows calls an invalid argument."""
    if isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename:
        try:
            print(flush=True)
        except OSError:
            return True
    return False
