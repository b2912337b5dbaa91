"""`dic capture`: record, and track live."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from cli import options, terminal
from cli.live import options as live_options
from cli.options import positive

if TYPE_CHECKING:
    from loadtest.jobs.live.requests import RunRequest

T = TypeVar("T")


def _camera(flag: str, words: str, **more: Any) -> Any:
    return typer.Option(flag, help=words, rich_help_panel="Cameras", **more)


def _live(flag: str, words: str, **more: Any) -> Any:
    return typer.Option(flag, help=words, rich_help_panel="Live tracking", **more)


def command(
    cameras: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CAMERA",
            help="usb:0, basler:SERIAL, basler:emulator, genicam:FILE.cti, a stream's URL, "
            "or replay:SOURCE.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to record in.")
    ] = None,
    frames: Annotated[int | None, typer.Option(min=1, help="Stop after so many frames.")] = None,
    seconds: Annotated[
        float | None, typer.Option(callback=positive, help="Stop after so many seconds.")
    ] = None,
    listing: Annotated[
        bool, _camera("--list", "List the cameras: all, or those of a kind such as usb.")
    ] = False,
    names: Annotated[
        list[str] | None, _camera("--name", "Each camera's name in the project, in order.")
    ] = None,
    fps: Annotated[list[float] | None, _camera("--fps", "Frames per second.")] = None,
    exposure_ms: Annotated[list[float] | None, _camera("--exposure-ms", "Exposure time.")] = None,
    gain_db: Annotated[list[float] | None, _camera("--gain-db", "Gain.")] = None,
    bits: Annotated[list[int] | None, _camera("--bits", "Depth: 8, 10, 12, 14 or 16.")] = None,
    region: Annotated[
        list[str] | None, _camera("--region", "The part of the sensor to use.", metavar="X,Y,W,H")
    ] = None,
    timeout_s: Annotated[float, _camera("--timeout-s", "How long a camera may be silent.")] = 5.0,
    loop: Annotated[bool, _camera("--loop", "Start a replay again at its end.")] = False,
    project: Annotated[
        Path | None, _live("--project", "Track this project's targets.", metavar="TEST.TOML")
    ] = None,
    serve: live_options.Serve = None,
    host: live_options.Host = live_options.HOME,
    run: Annotated[
        str | None, _live("--run", "Add the whole recording to the project, under this name.")
    ] = None,
    offset_m: Annotated[
        float | None,
        _live("--offset-m", "Its truck, from the left edge of the deck.", callback=positive),
    ] = None,
    truck: Annotated[str | None, _live("--truck", "Its truck, by name.")] = None,
    deflection_mm: Annotated[
        float | None,
        _live(
            "--deflection-mm", "The deflection to expect, if none is predicted.", callback=positive
        ),
    ] = None,
    regions_only: Annotated[
        bool, _live("--regions-only", "Record only the regions around the targets.")
    ] = False,
    units: options.Units = "si",
) -> None:
    """Record one or more cameras, and track their targets live.

    Recording starts at once, and DIR is then a SOURCE for every other command. Several cameras
    get a folder each in DIR. Give a camera setting once for all, or once for each.

    Example: dic capture usb:0 -o morning --project test.toml --serve 8000
    """
    if listing:
        _list(cameras[0] if cameras else None)
        return
    if not cameras or output is None:
        raise typer.BadParameter("Give a CAMERA, and a folder with -o. --list shows the cameras.")
    if (run or regions_only) and not project:
        raise typer.BadParameter("--run and --regions-only need --project.")
    if names and not len(cameras) == len(names) == len({each.strip().casefold() for each in names}):
        raise typer.BadParameter("should give each camera a name of its own.", param_hint="--name")

    from acquisition import AcquisitionError
    from acquisition.cameras.camera import Settings
    from cli.live.capture import Watching, capture
    from loadtest.jobs.live.capture import CaptureOptions

    asked: dict[str, list[Any] | None] = {"fps": fps, "exposure_ms": exposure_ms, "bits": bits}
    asked |= {"gain_db": gain_db, "region": [_region(text) for text in region or ()]}
    each = {key: _for_each(values, len(cameras), key) for key, values in asked.items()}
    try:
        settings = [
            Settings(timeout_s=timeout_s, loop=loop, **{key: each[key][at] for key in each})
            for at in range(len(cameras))
        ]
    except AcquisitionError as error:
        raise typer.BadParameter(str(error)) from None
    request = CaptureOptions(
        cameras=cameras,
        settings=settings,
        output=output,
        names=[_name(name, "--name") for name in names or ()],
        frames=frames,
        seconds=seconds,
        regions_only=regions_only,
    )
    watching = Watching(
        project=project or output / "test.toml",
        address=None if serve is None else (host, serve),
        run=_run(run, offset_m, truck),
        expected_mm=deflection_mm,
        units=units,
    )
    if not capture(request, watching if project or watching.address else None):
        raise typer.Exit(1)


def _list(where: str | None) -> None:
    from acquisition.cameras import list_cameras

    listing = list_cameras(where)
    for found in listing.cameras:
        terminal.say(f"{found.camera}  {found.model}")
    for note in (*listing.notes, *["No camera was found."] * (not listing.cameras)):
        terminal.note(note)


def _for_each(values: list[T] | None, count: int, key: str) -> list[T | None]:
    if values and len(values) not in (1, count):
        flag = f"--{key.replace('_', '-')}"
        raise typer.BadParameter("should be given once, or once for each camera.", param_hint=flag)
    return [values[at % len(values)] if values else None for at in range(count)]


def _region(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d{1,6}(,\d{1,6}){3}", numbers := text.replace(" ", "")):
        raise typer.BadParameter(
            f"should be left, top, width and height in pixels, not '{text}'.", param_hint="--region"
        )
    return tuple(map(int, numbers.split(",")))


def _name(text: str, flag: str) -> str:
    from pydantic import ValidationError

    from loadtest.jobs.live.requests import Named

    try:
        return Named(name=text).name
    except ValidationError:
        raise typer.BadParameter("should be a short line of text.", param_hint=flag) from None


def _run(name: str | None, offset_m: float | None, truck: str | None) -> "RunRequest | None":
    from loadtest.jobs.live.requests import RunRequest

    if name is None:
        if offset_m is not None or truck:
            raise typer.BadParameter("--offset-m and --truck need --run.")
        return None
    truck = truck and _name(truck, "--truck")
    return RunRequest(name=_name(name, "--run"), offset_m=offset_m, truck=truck or None)
