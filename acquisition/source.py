"""A selection of frames with their times, and the warnings that reading them gave."""

import math
import os
from array import array
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from acquisition.clock import Clock, clock_faults
from acquisition.errors import AcquisitionError
from acquisition.formats import open_reader
from acquisition.notes import Note
from acquisition.pixels import Image
from acquisition.reader import Frame, Reader

_NAMED_FAULTS = 5
_MISFITS_THAT_OUTVOTE = 3


class Source:
    """Frames in order, streamed. Made by `open_source`; each iteration reads them anew."""

    def __init__(self, path: Path, reader: Reader, wanted: range, reference: int | None) -> None:
        self.path = path
        self._reader = reader
        self._wanted = wanted
        self._reference_index = reference
        self._reference: Frame | None = None
        self._reference_warnings: list[str] = []
        self._read_warnings: list[str] = []

    @property
    def frame_count(self) -> int | None:
        """How many frames are selected. For a video, this is what its header promises."""
        if self._reader.count is None:
            return None
        wanted = self._wanted
        return len(range(wanted.start, min(wanted.stop, self._reader.count), wanted.step))

    @property
    def total_frames(self) -> int | None:
        """How many frames the whole source has, selected or not."""
        return self._reader.count

    @property
    def names(self) -> tuple[str, ...]:
        """The file name of every frame, selected or not; empty unless each frame is a file."""
        return self._reader.names

    @property
    def time_origin(self) -> str | None:
        """Where the times come from, in a few words; None if there are none."""
        return self._reader.clock.origin

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file on which the frames or their times depend."""
        own = tuple(self._reader.files)
        return own + tuple(file for file in self._reader.clock.files if file not in own)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know. Complete once the frames have been read."""
        untimed = Note(
            "no-frame-times",
            f"{self.path} has no frame times, so time_s stays empty. "
            "Give the frame rate (--fps, or fps in test.toml) or a table of times.",
        )
        return (
            *self._reader.warnings,
            *self._reader.clock.warnings,
            *(() if self.time_origin else (untimed,)),
            *self._reference_warnings,
            *self._read_warnings,
        )

    def with_times(
        self,
        times_s: Sequence[float | None],
        *,
        origin: str,
        file: Path,
        warnings: Sequence[str] = (),
    ) -> "Source":
        """The same frames with times from `file`: one for each frame of the whole source."""
        clock = replace(Clock.listing(origin, times_s), files=(file,), warnings=tuple(warnings))
        return self._with_clock(clock)

    def with_nominal_rate(self, fps: float) -> "Source":
        """Time the frames by `fps` if they have no times, and else warn if the two disagree."""
        own = self._reader.clock
        return self._with_clock(
            replace(own, nominal_fps=fps) if own.origin else Clock.steady("stated rate", fps)
        )

    def reference(self) -> Frame:
        """The frame to measure from: the chosen one, or else the first that can be read."""
        if self._reference is None:
            self._reference = self._find_reference()
        return self._reference

    def from_reference(self, count: int) -> "Source":
        """So many frames in a row from the reference on, whichever are selected."""
        first = self.reference().index
        wanted = range(first, min(first + count, self._reader.end))
        return Source(self.path, self._reader, wanted, first)

    def __iter__(self) -> Iterator[Frame]:
        reference = self.reference()
        assert reference.image is not None
        warnings = self._read_warnings = []
        indices, times_s = array("q"), array("d")
        gaps = fitting = misfits = 0
        with closing(self._reader.read(self._wanted, warnings.append)) as frames:
            for read in frames:
                frame = _check_shape(self._timed(read), reference.image)
                fitting += frame.image is not None and frame.index != reference.index
                misfits += frame.image is not read.image
                if misfits >= _MISFITS_THAT_OUTVOTE and not fitting:
                    raise AcquisitionError(
                        f"The reference, {reference.name}, is of another size than the frames of "
                        f"{self.path}: {frame.fault} Remove it, or choose another reference."
                    )
                indices.append(frame.index)
                times_s.append(math.nan if frame.time_s is None else frame.time_s)
                gaps += frame.image is None
                if frame.image is None and gaps <= _NAMED_FAULTS:
                    text = f"Frame {frame.index} is left as a gap: {frame.fault}"
                    warnings.append(Note("frame-gap", text))
                yield frame
        if not indices:
            raise _past_the_end(self.path, self._wanted.start, None)
        if gaps > _NAMED_FAULTS:
            text = f"{self.path}: in all, {gaps} of {len(indices)} frames are gaps."
            warnings.append(Note("frame-gaps", text))
        if self.time_origin:
            faults = clock_faults(indices, times_s, nominal_fps=self._reader.clock.nominal_fps)
            warnings.extend(Note("frame-times", f"{self.path}: {text}") for text in faults)

    def _with_clock(self, clock: Clock) -> "Source":
        reader = replace(self._reader, clock=clock)
        return Source(self.path, reader, self._wanted, self._reference_index)

    def _timed(self, frame: Frame) -> Frame:
        clock = self._reader.clock
        return replace(frame, time_s=clock.time_s(frame.index)) if clock.time_s else frame

    def _find_reference(self) -> Frame:
        chosen = self._reference_index
        wanted = self._wanted if chosen is None else range(chosen, chosen + 1)
        first = None
        with closing(self._reader.read(wanted, lambda _: None)) as frames:
            for frame in frames:
                first = first or frame
                if frame.image is None:
                    continue
                if frame is not first:
                    self._reference_warnings = [
                        Note(
                            "reference-replaced",
                            f"{self.path}: frame {frame.index} is the reference, "
                            "because none before it can be read.",
                        )
                    ]
                image = frame.image.copy()
                image.flags.writeable = False
                return self._timed(replace(frame, image=image))
        if first is None:
            raise _past_the_end(self.path, wanted.start, None)
        if chosen is not None:
            raise AcquisitionError(f"{first.fault} Choose another reference than frame {chosen}.")
        raise AcquisitionError(f"No frame of {self.path} can be read: {first.fault}")


def open_source(
    path: str | os.PathLike[str],
    *,
    fps: float | None = None,
    first: int = 0,
    last: int | None = None,
    stride: int = 1,
    reference: int | None = None,
) -> Source:
    """Open footage for streaming, as grey frames at full depth.

    Parameters
    ----------
    path : str or path
        A folder of images, a glob, a multi-page TIFF, a video, or a Photron or Phantom file.
    fps : float, optional
        Frames per second, in place of the source's own times. With neither, times are None.
    first, last, stride : int, optional
        Use every `stride`-th frame from `first` to `last` inclusive, counted from 0.
        Frames keep their numbers and times.
    reference : int, optional
        The frame that `Source.reference` gives. It need not be among those used.
    """
    if fps is not None and not 0 < fps < math.inf:
        raise AcquisitionError(f"The frame rate should be above 0, not {fps}.")
    if stride < 1 or min(first, reference or 0) < 0:
        raise AcquisitionError("Frame numbers count from 0, and the stride from 1.")
    if last is not None and last < first:
        raise AcquisitionError(f"The last frame, {last}, comes before the first, {first}.")
    path = Path(path)
    reader = open_reader(path)
    if fps is not None:
        reader = replace(reader, clock=Clock.steady("stated rate", fps))
    if max(first, reference or 0) >= reader.end:
        raise _past_the_end(path, max(first, reference or 0), reader.count)
    if last is not None and reader.count is not None and last >= reader.count:
        short = Note(
            "footage-short",
            f"{path} has {reader.count} frames, counted from 0, so it ends before frame {last}.",
        )
        reader = replace(reader, warnings=(*reader.warnings, short))
    stop = reader.end if last is None else min(reader.end, last + 1)
    return Source(path, reader, range(first, stop, stride), reference)


def _past_the_end(path: Path, index: int, count: int | None) -> AcquisitionError:
    if index == 0:
        return AcquisitionError(f"{path} holds no whole frame. Copy it from the camera again.")
    extent = f": its frames run from 0 to {count - 1}" if count else ""
    return AcquisitionError(f"{path} has no frame {index}{extent}. Choose an earlier one.")


def _check_shape(frame: Frame, reference: Image) -> Frame:
    if frame.image is None:
        return frame
    if frame.image.shape != reference.shape:
        sizes = [f"{image.shape[1]} x {image.shape[0]}" for image in (frame.image, reference)]
        fault = f"{frame.name} is {sizes[0]} pixels, and the reference is {sizes[1]}."
        return replace(frame, image=None, fault=fault)
    frame.image.flags.writeable = False
    return frame
