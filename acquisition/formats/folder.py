"""A series of image files, one frame each."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from acquisition.clock import NO_CLOCK, Clock
from acquisition.errors import AcquisitionError
from acquisition.formats.stills import is_compressed, load_image, time_taken
from acquisition.notes import Note
from acquisition.reader import Frames, Reader, Warn, load_frames
from acquisition.series import arrange


@dataclass(frozen=True, slots=True)
class _Files(Sequence[Path]):
    """Paths that are made when asked for, since each takes ten times the memory of its name."""

    root: Path
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, at: Any) -> Any:
        return self.root / self.names[at]


def open_reader(path: Path) -> Reader:
    """Open one image as a series of one frame."""
    return open_images(path, [path], chosen=True)


def open_images(path: Path, images: list[Path], *, chosen: bool) -> Reader:
    """Open the images of the folder or glob `path`; `chosen` if the user picked them by name."""
    root = Path(os.path.commonpath({os.path.split(image)[0] for image in images}))
    depth = len(root.parts)
    listed = list(dict.fromkeys("/".join(image.parts[depth:]) for image in images))
    names, warnings = arrange(root, listed, chosen=chosen)
    files = _Files(root, tuple(names))
    if files[0].suffix.lower().startswith(".tif"):
        from acquisition.formats.tiff import is_stack

        if is_stack(files[0]):
            raise AcquisitionError(
                f"{path} holds multi-page TIFFs, such as {names[0]}, each a recording by itself. "
                "Name one of them."
            )
    ahead = is_compressed(files[0])

    def read(wanted: range, _: Warn) -> Frames:
        return load_frames(wanted, lambda i: load_image(files[i]), names.__getitem__, ahead=ahead)

    clock = _exif_clock(path, files)
    return Reader(read, files, len(files), clock, names=files.names, warnings=tuple(warnings))


def _exif_clock(path: Path, files: Sequence[Path]) -> Clock:
    """Times from EXIF. A file's own date tells when it was copied, and is never used."""
    if not any(map(time_taken, islice(files, 3))):
        return NO_CLOCK
    stamps = [time_taken(file) for file in files]
    moments = [stamp[0] for stamp in stamps if stamp]
    times_s = [(stamp[0] - moments[0]).total_seconds() if stamp else None for stamp in stamps]
    clock = Clock.listing("EXIF", times_s)
    has_fractions = any(moment.microsecond for moment in moments)
    repeats = any(earlier == later for earlier, later in pairwise(moments))
    if repeats and (not has_fractions or len(set(moments)) == 1):
        coarse = Note(
            "coarse-times", f"{path}: the EXIF times are too coarse to tell the frames apart."
        )
        return Clock(None, warnings=(coarse,))
    if any(stamp and stamp[1] for stamp in stamps):
        return clock
    coarse = Note(
        "coarse-times",
        f"{path}: the EXIF times are in whole seconds, so each may be up to 1 s off.",
    )
    return Clock(clock.origin, clock.time_s, warnings=(coarse,))
