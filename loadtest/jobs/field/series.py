"""Correlate image files with a reference, and write what was measured."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import astuple, dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from acquisition import AcquisitionError, Frame, open_source, read_image
from acquisition.pixels import Image
from acquisition.series import last_number
from dic import Correlator, Field
from dic.core.jit import on_compile
from dic.errors import DicError
from dic.field.result import Extension
from dic.tracking.uncertainty import inter_coded_sigma
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, merged
from loadtest.base.progress import Progress
from loadtest.files.tables import write_csv
from loadtest.jobs.field.outputs import field_writer

Ends: TypeAlias = tuple[tuple[float, float], tuple[float, float]]  # (x, y) in the reference

_ADVICE = {
    "no match": "Check that the images show the same surface, or add images in between.",
    "out of frame": "The surface has left the picture.",
    "weak texture": "Choose a larger --subset, or leave blank areas out with --mask or --region.",
    "ambiguous": "The pattern repeats: give --search, a distance below half its period.",
    "misfit": "Something breaks or hides the pattern: choose a smaller --subset.",
}


@dataclass(frozen=True, slots=True)
class FrameSummary:
    """One deformed image in a few figures."""

    number: int  # from 1
    statuses: Counter[str]  # of the points on the specimen
    medians: tuple[float, ...]  # u and v in px, exx, eyy and exy
    extensions: tuple[Extension, ...]


@dataclass(frozen=True, slots=True)
class SeriesSummary:
    frames: list[FrameSummary]
    strain_window: int
    strain_gauge_px: int
    written: list[Path]
    notes: tuple[Note, ...]


def correlate_files(
    reference: Path,
    deformed: Sequence[Path],
    output: Path,
    *,
    mask: Path | None = None,
    extensometers: Sequence[Ends] = (),
    maps: Path | None = None,
    progress: Progress,
    **settings: Any,
) -> SeriesSummary:
    """Write the field of every frame in the `deformed` sources. `settings` go to `Correlator`."""
    writer = field_writer(output)
    image = _read_reference(reference)
    progress.warn(_disorder(deformed))
    sources = [open_source(path, fps=1) for path in deformed]  # times play no part
    with _blaming(f"{reference} with the mask {mask}" if mask else reference):
        correlator = Correlator(image, mask=_read_mask(mask) if mask else None, **settings)
    counts = [source.frame_count for source in sources]
    steps = None if None in counts else sum(filter(None, counts))
    frames, notes, written = [], [], [output, *([maps] if maps else [])]
    gauged = output.with_name(f"{output.stem}-extensometers.csv")
    with ExitStack() as stack:
        stack.enter_context(on_compile(progress.compiling))
        advance = stack.enter_context(progress.task("Correlating", steps))
        write = stack.enter_context(writer)
        draw = None
        if maps:
            from loadtest.jobs.field.maps import map_writer  # matplotlib takes a second to load

            inputs = [reference, mask or reference, *chain(*(each.files for each in sources))]
            draw = stack.enter_context(map_writer(maps, image, inputs=inputs, warn=progress.warn))
        for number, frame in enumerate(chain(*sources), 1):
            with _blaming(frame.name):
                field = _measure(correlator, frame)
            frames.append(_summarise(number, field, extensometers))
            notes += _losses(frame, field)
            write(number, field)
            if draw:
                draw(number, frame.name, field)
            advance()
        if extensometers:
            written.append(gauged)
            _write_extensions(gauged, frames)
    if gauged.exists() and not extensometers:
        text = f"{gauged} is from an earlier call, and does not belong to this field."
        notes.append(Note("stale-output", text))
    if (
        any(each.statuses["ok"] for each in frames)
        and np.isnan([f.medians[2] for f in frames]).all()
    ):
        text = (
            "No point has enough measured neighbours for a strain. Choose a smaller --step or "
            "--strain-window, or a larger --region."
        )
        notes.append(Note("no-strain", text))
    notes += [Note.of(text) for source in sources for text in source.warnings]
    return SeriesSummary(frames, field.strain_window, field.strain_gauge_px, written, merged(notes))


def _measure(correlator: Correlator, frame: Frame) -> Field:
    field = correlator.update(frame.image)
    if not frame.inter_coded:
        return field
    sigma_u_px, sigma_v_px = map(inter_coded_sigma, (field.sigma_u_px, field.sigma_v_px))
    return replace(field, sigma_u_px=sigma_u_px, sigma_v_px=sigma_v_px)


@contextmanager
def _blaming(where: object) -> Iterator[None]:
    try:
        yield
    except DicError as error:
        raise LoadTestError(f"{where}: {error}") from error


def _read_reference(path: Path) -> Image:
    """An image under any name, or else the first frame of a folder, a video or a recording."""
    try:
        return read_image(path)
    except AcquisitionError:
        first = open_source(path, fps=1, reference=0).reference()
    assert first.image is not None
    return first.image


def _disorder(paths: Sequence[Path]) -> list[Note]:
    """A warning if one series' numbers jump about, as when a shell puts 10.png before 2.png."""
    numbers = [last_number(path.name) or 0 for path in paths]
    is_series = len({re.sub(r"\d+", "", str(path)) for path in paths}) == 1
    in_order = sorted(set(numbers))
    if not is_series or len(in_order) < len(numbers) or in_order in (numbers, numbers[::-1]):
        return []
    early, late = next(
        pair for pair, (a, b) in zip(pairwise(paths), pairwise(numbers), strict=True) if a > b
    )
    return [
        Note(
            "frame-order",
            f"{early.name} comes before {late.name}, and frames are numbered in the order given. "
            "To have them sorted by number, give their folder or put the glob in quotes.",
        )
    ]


def _read_mask(path: Path) -> Any:
    """The brighter half of the grey range, so that soft edges and JPEG ripples do not count."""
    image = read_image(path)
    return image > image.max() / 2


def _summarise(number: int, field: Field, ends: Sequence[Ends]) -> FrameSummary:
    on_specimen = field.status[field.reason != "masked"]
    statuses = Counter({s: int(np.sum(on_specimen == s)) for s in ("ok", "partial", "lost")})
    parts = (a[np.isfinite(a)] for a in (field.u_px, field.v_px, field.exx, field.eyy, field.exy))
    medians = tuple(float(np.median(part)) if part.size else np.nan for part in parts)
    extensions = tuple(field.extensometer(*pair) for pair in ends)
    return FrameSummary(number, statuses, medians, extensions)


def _losses(frame: Frame, field: Field) -> list[Note]:
    """A warning if a quarter of the points or more were lost."""
    if frame.image is None:
        return []  # its source says why
    counts = {reason: int(np.sum(field.reason == reason)) for reason in _ADVICE}
    share = sum(counts.values()) / np.sum(field.reason != "masked")
    reason = max(counts, key=counts.__getitem__)
    if share < 0.25:
        return []
    template = "{frame}: {share:.0%} of the points are lost, most as '{reason}'. {advice}"
    values = {"frame": frame.name, "share": share, "reason": reason, "advice": _ADVICE[reason]}
    return [Note("points-lost", template, subject=frame.name, **values)]


def _write_extensions(path: Path, frames: list[FrameSummary]) -> None:
    rows = (
        (frame.number, index, *astuple(extension))
        for frame in frames
        for index, extension in enumerate(frame.extensions, 1)
    )
    write_csv(path, ["frame", "extensometer", "gauge_px", "elongation_px", "strain"], rows)
