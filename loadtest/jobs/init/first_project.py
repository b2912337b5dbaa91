"""A first test.toml from one frame: it runs as it is, and its comments say what to add."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from numpy.typing import NDArray

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, merged
from loadtest.files.documents import FORMAT
from loadtest.files.output import whole_file
from loadtest.jobs.init.spots import Spot, sheet_spots, textured_spots
from loadtest.project.footage import FrameSelection, open_footage
from loadtest.project.lens_file import read_lens
from loadtest.report.picture import Mark, save_targets

_CAMERA = "camera-1"

_OPTICS_HINT = """\
# For range_m, state the optics and the aim (a printed sheet needs neither):
# focal_length_mm = 75
# pixel_size_um = 3.45      # or, in place of these two, lens = "lens.json"
# pitch_deg = 0             # above the horizontal"""

_NO_SCALE_HINT = """\
# These targets have NO SCALE yet, so their movement is given in pixels only.
# For millimetres, give each target one of these:
#   range_m = 12.5          # from the lens, with the camera's optics and pitch above
#   known_length_mm = 914   # with known_ends_px = [[x, y], [x, y]], beside the target
#   plane_px = [[x, y], ...] and plane_mm = [[right, up], ...], four points or more
#   mm_per_px = 0.52        # right only for a camera that is level with the target"""

_PLACE_HINT = """\
# For distribution factors, give each girder's target its girder (from 1, left to right, facing
# along the stations) and its station_m (from the first support). A target on solid ground has
# fixed = true instead, and removes the camera's own motion."""

_TRUCK_HINT = """\
# offset_m = 5.2            # the truck's centreline, from the left edge of the deck

# For influence lines and a fitted model, describe the truck:
# [[trucks]]
# name = "dump"
# axles_kn = [85, 135, 134]
# spacings_m = [5.1, 1.4]
# gauge_m = 2.1"""


@dataclass(frozen=True, slots=True, kw_only=True)
class InitOptions:
    """What the user said about the footage."""

    source: Path
    selection: FrameSelection
    count: int
    lens: Path | None = None
    ruler_mm: float | None = None
    mm_per_px: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class FirstProject:
    """What was written."""

    picture: Path
    spots: tuple[Spot, ...]
    notes: tuple[Note, ...]


def write_first_project(
    path: Path, options: InitOptions, *, overwrite: bool = False
) -> FirstProject:
    """Find targets in the reference frame, and write a project file and a labelled picture."""
    footage = open_footage(options.source, options.selection)
    # A PNG among the frames would be taken for one of them.
    among_frames = footage.names and footage.files[0].parent.resolve() == path.parent.resolve()
    picture = path.with_name(f"{path.stem}-targets{'.pdf' if among_frames else '.png'}")
    for existing in (path, picture):
        if existing.exists() and not overwrite:
            raise LoadTestError(
                f"{existing} already exists. Choose another name with -o, or add --force."
            )
    image = footage.reference().image
    assert image is not None
    spots, notes = _find_spots(image, options)
    lines = _lines(options, spots, picture, timed=footage.time_origin is not None)
    with whole_file(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
        marks = [Mark(s.name, s.x_px, s.y_px, s.texture.subset_px, s.fixed) for s in spots]
        save_targets(picture, image, marks)
    return FirstProject(picture, tuple(spots), merged([*footage.warnings, *notes]))


def _find_spots(image: NDArray[Any], options: InitOptions) -> tuple[list[Spot], list[Note]]:
    size_px = image.shape[1], image.shape[0]
    lens = read_lens(options.lens, size_px=size_px).lens if options.lens else None
    spots, notes = sheet_spots(image, lens=lens, ruler_mm=options.ruler_mm)
    if spots:
        if options.mm_per_px:
            text = "The printed sheets give the scale, so --mm-per-px is not used."
            notes.append(Note("scale-unused", text))
        return spots, notes
    spots = textured_spots(image, count=options.count)
    if not spots:
        raise LoadTestError(
            f"The reference frame of {options.source} has no printed sheet that can be read, and "
            "no spot with enough texture. Check focus and light, choose another frame with "
            "--reference, or hang sheets from dic target."
        )
    text = (
        "No printed sheet was read, so these spots are chosen for their texture alone. Keep "
        "those that are on the structure or on solid ground."
    )
    notes.append(Note("no-sheet", text))
    if not options.mm_per_px:
        text = "The targets have no scale: results are in pixels until you add one."
        notes.append(Note("no-scale", text))
    return spots, notes


def _lines(options: InitOptions, spots: list[Spot], picture: Path, *, timed: bool) -> Iterator[str]:
    folder = picture.parent
    yield "# A load test, begun by dic init. Lines that start with # are comments or examples."
    yield f"format = {FORMAT}"
    yield _key("name", "Load test")
    yield '# bridge = "bridge.toml"    # for a rating'

    yield "\n[[cameras]]"
    yield _key("name", _CAMERA)
    if options.selection.fps:
        yield _key("fps", options.selection.fps)
    elif not timed:
        yield "# fps = 30                  # these frames carry no times: state their true rate"
    if options.lens:
        yield _key("lens", relative_path(options.lens, folder))
        yield "# pitch_deg = 0             # above the horizontal, for range_m"
    else:
        yield _OPTICS_HINT

    yield ""
    if not (spots[0].sheet or options.mm_per_px):
        yield _NO_SCALE_HINT
    yield _PLACE_HINT
    for spot in spots:
        yield from _target_lines(spot, options)

    yield "\n[[runs]]"
    yield _key("name", "run-1")
    yield f"sources = {{ {_key(_CAMERA, relative_path(options.source, folder))} }}"
    for key, value in options.selection.model_dump(exclude={"fps"}, exclude_defaults=True).items():
        yield _key(key, relative_path(value, folder) if isinstance(value, Path) else value)
    yield _TRUCK_HINT


def _target_lines(spot: Spot, options: InitOptions) -> Iterator[str]:
    yield "\n[[targets]]"
    yield _key("name", spot.name)
    yield _key("x_px", spot.x_px)
    yield _key("y_px", spot.y_px)
    yield _key("size_px", spot.texture.subset_px, f"{spot.texture.grade} texture")
    if spot.sheet and spot.view:
        seen = f"{spot.view.scale.mm_per_px[1]:.4g} mm/px, tilted {spot.view.tilt_deg:.0f} degrees"
        yield _key("sheet", spot.sheet, seen)
        if options.ruler_mm:
            yield _key("ruler_mm", options.ruler_mm)
        else:
            yield "# ruler_mm = 100            # the printed ruler's true length, if it differs"
        if spot.view.crooked:
            turn = round(spot.view.turn_deg, 1)
            yield _key("# sheet_turn_deg", turn, "if the camera is level and the sheet is not")
    elif options.mm_per_px:
        yield _key("mm_per_px", options.mm_per_px)
    named = re.search(r"G([1-9]\d*)$", spot.name)
    hint = f"# girder = {named[1] if named else 1}\n# station_m = 10.0"
    yield "fixed = true" if spot.fixed else hint


def _key(key: str, value: str | float, comment: str = "") -> str:
    line = f"{key} = {tomlkit.item(value).as_string()}"
    return f"{line:<27} # {comment}" if comment else line


def relative_path(path: Path, folder: Path) -> str:
    """A path as the project file states it, in a form that every system reads."""
    whole = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return whole.as_posix()
