"""How a plan is shown, to people and to programs."""

from dataclasses import asdict

from cli import terminal
from cli.printing.tables import bare_table
from loadtest.analysis.model.types import Prediction
from loadtest.base.notes import notes_json
from loadtest.base.units import NOT_MEASURED, System, show, symbol, to_shown
from loadtest.jobs.plan.shot import Plan, PlannedTarget


def plan_json(plan: Plan) -> dict[str, object]:
    """The plan in SI units, with null for what is not known."""
    return {
        "targets": [_figures(target) for target in plan.targets],
        "storage": [asdict(storage) for storage in plan.storage],
        "crossings": [
            {
                "loads": [
                    {"truck": load.truck.name, "offset_m": load.offset_m} for load in crossing.loads
                ],
                **asdict(crossing.check),
            }
            for crossing in plan.crossings
        ],
        **notes_json(plan.notes),
    }


def print_plan(plan: Plan, *, units: System) -> None:
    """A row for each target, then the disk, then whether the bridge can carry each crossing."""
    rows = [_cells(target, units) for target in plan.targets]
    heads = [head for head in rows[0] if any(row[head] for row in rows)] if rows else []
    table = bare_table(*heads)
    for row in rows:
        table.add_row(*(row[head] or NOT_MEASURED for head in heads))
    terminal.out.print(table)
    lines = [
        "Disk for {}: {:,.0f} MB per minute ({} x {} px, {} bits, {:g} frames/s, raw).".format(
            each.camera, each.mb_per_minute, *each.size_px, each.bits, each.fps
        )
        for each in plan.storage
    ] or ["Add --resolution and --fps for the disk that the frames will fill."]
    lines += [_describe(crossing, units) for crossing in plan.crossings]
    terminal.say("\n" + "\n".join(lines))


def _figures(target: PlannedTarget) -> dict[str, object]:
    point, resolution = target.point, target.resolution
    return {
        "name": target.name,
        "girder": point and point.girder,
        "station_m": point and point.station_m,
        "mm_per_px": resolution and resolution.mm_per_px[1],
        "dot_mm": resolution and resolution.dot_mm,
        "sheet_enlargement": resolution and resolution.sheet_enlargement,
        "noise_mm": resolution and resolution.noise_mm,
        "deflection_mm": target.deflection_mm,
        "signal_to_noise": target.signal_to_noise,
        "verdict": target.verdict,
    }


def _cells(target: PlannedTarget, units: System) -> dict[str, str]:
    """A target's cells by the heads of their columns."""
    figures = _figures(target)
    cells = {"Target": target.name}
    for head, key, unit, digits in (
        ("Station", "station_m", "m", 4),
        ("Scale", "mm_per_px", "mm_per_px", 3),
        ("Dots", "dot_mm", "mm", 2),
        ("Noise", "noise_mm", "mm", 2),
        ("Deflection", "deflection_mm", "mm", 3),
    ):
        value = figures[key]
        text = _rounded(to_shown(value, unit, units), digits) if isinstance(value, float) else ""
        cells[f"{head}\n({symbol(unit, units)})"] = text
    ratio = target.signal_to_noise
    cells["Signal\n/ noise"] = "" if ratio is None else f"{ratio:.{0 if ratio >= 10 else 1}f}"
    return cells | {"Verdict": target.verdict or ""}


def _rounded(value: float, digits: int) -> str:
    """To so many significant digits, and 240 where plain formatting gives 2.4e+02."""
    return f"{float(f'{value:.{digits}g}'):g}"


def _describe(crossing: Prediction, units: System) -> str:
    check = crossing.check
    offsets = " and ".join(show(load.offset_m, "m", units, decimals=2) for load in crossing.loads)
    return (
        f"Offset {offsets}. {check.summary} That is {check.effect.replace('-', ' ')} in girder "
        f"{check.girder} at {show(check.station_m, 'm', units, decimals=2)}."
    )
