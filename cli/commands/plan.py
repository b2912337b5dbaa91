"""`dic plan`: what a set-up will resolve."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli import optics, options, terminal

if TYPE_CHECKING:
    from rating import Vehicle


def _load_option(words: str, *, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel="Bridge and truck")


def _figure(words: str) -> Any:
    return typer.Option(help=words, callback=options.positive)


def command(
    *,
    project: Annotated[
        Path | None,
        typer.Argument(
            metavar="TEST.TOML",
            help="A project, for its bridge, trucks, paths, targets and cameras.",
            show_default=False,
        ),
    ] = None,
    deflection_mm: Annotated[
        float | None, typer.Option(help="The deflection that you expect.")
    ] = None,
    fps: Annotated[float | None, _figure("Frames per second, for the disk. Default: 30.")] = None,
    bits: Annotated[int, typer.Option(min=8, max=16, help="Bits per pixel, for the disk.")] = 8,
    noise_px: Annotated[float | None, _figure("Tracking noise outdoors. Default: 0.05.")] = None,
    floor_mm: Annotated[
        float | None, _figure("Noise that no lens reduces. Default: 0.033.")
    ] = None,
    camera: optics.OpticsOptions,
    bridge: Annotated[Path | None, _load_option("A bridge.toml, to predict deflections.")] = None,
    truck: Annotated[
        str | None, _load_option("A truck of the project, or a standard one such as 'Type 3'.")
    ] = None,
    axles_kn: Annotated[
        str | None, _load_option("Or your truck's axle loads, front first.", metavar="A,B,...")
    ] = None,
    spacings_m: Annotated[str | None, _load_option("Its axle spacings.", metavar="A,...")] = None,
    gauge_m: Annotated[float | None, _load_option("Between its wheels. Default: 1.83.")] = None,
    offset_m: Annotated[
        list[float] | None,
        _load_option("A path, from the left deck edge. Repeat for more. Default: mid-roadway."),
    ] = None,
    station_m: Annotated[
        list[float] | None,
        _load_option("Where each girder has a target. Repeat for more. Default: each mid-span."),
    ] = None,
    units: options.Units = "si",
    as_json: options.Json = False,
) -> None:
    """Check a set-up before the test: scale, dot size, noise and disk.

    With a bridge and a truck, each target's deflection is predicted, and the bridge is checked
    for that truck. An option may end in another unit: --range-ft, --axles-kip, --deflection-in.

    Example: dic plan --focal-length-mm 75 --pixel-size-um 3.45 --range-m 15 --deflection-mm 2

    Example: dic plan test.toml
    """
    from calibration.planning import FLOOR_MM, OUTDOOR_NOISE_PX
    from cli.printing.plans import plan_json, print_plan
    from loadtest.jobs.plan.crossings import Trial
    from loadtest.jobs.plan.shot import PlannedCamera, make_plan

    mm_per_px = camera.mm_per_px()
    if not (project or bridge or mm_per_px):
        raise typer.BadParameter(
            "Give a test.toml, a --bridge and a truck, or a camera: --focal-length-mm, "
            "--pixel-size-um and --range-m."
        )
    if project and station_m:
        raise typer.BadParameter("The project places the targets.", param_hint="--station-m")
    if not all(map(math.isfinite, [*(offset_m or ()), *(station_m or ()), deflection_mm or 0])):
        raise typer.BadParameter("Offsets, stations and deflection should be finite numbers.")
    setup = PlannedCamera(
        mm_per_px=mm_per_px,
        size_px=camera.size_px,
        fps=fps,
        bits=bits,
        noise_px=noise_px or OUTDOOR_NOISE_PX,
        floor_mm=floor_mm or FLOOR_MM,
        deflection_mm=None if deflection_mm is None else abs(deflection_mm),
    )
    trial = Trial(
        bridge=bridge,
        truck=_truck(truck, axles_kn, spacings_m, gauge_m),
        offsets_m=tuple(offset_m or ()),
        stations_m=tuple(station_m or ()),
    )
    plan = make_plan(project, setup, trial)
    if as_json:
        terminal.print_json(plan_json(plan))
    else:
        print_plan(plan, units=units)
    terminal.warn(plan.notes)


def _truck(
    name: str | None, axles_kn: str | None, spacings_m: str | None, gauge_m: float | None
) -> "Vehicle | str | None":
    from dataclasses import replace

    from rating import Vehicle

    if axles_kn is None:
        if spacings_m is not None or gauge_m is not None:
            raise typer.BadParameter("--spacings-m and --gauge-m need --axles-kn.")
        return name
    axles, spacings = _numbers(axles_kn, "--axles-kn"), _numbers(spacings_m, "--spacings-m")
    vehicle = Vehicle(name or "test truck", axles, spacings)
    return vehicle if gauge_m is None else replace(vehicle, gauge_m=gauge_m)


def _numbers(text: str | None, option: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(",")) if text else ()
    except ValueError:
        raise typer.BadParameter(
            f"should be numbers joined by commas, as in 5.1,1.4, not '{text}'.", param_hint=option
        ) from None
