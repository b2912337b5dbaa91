"""What every format gives to a Source, and the frame loop that most of them share."""

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat
from pathlib import Path
from typing import TypeAlias

from acquisition.clock import NO_CLOCK, Clock
from acquisition.errors import AcquisitionError
from acquisition.pixels import Image

_MAX_THREADS = 8
_AHEAD_BYTES = 256 * 2**20
_AHEAD_IN_ORDER = 32  # frames


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """One picture, which is never overwritten later."""

    index: int  # its number in the whole source, from 0
    time_s: float | None
    image: Image | None  # grey, upright and read-only; None where the frame is damaged
    name: str
    fault: str = ""  # why there is no image
    inter_coded: bool = False  # lossily, as changes to other frames


Frames: TypeAlias = Generator[Frame, None, None]
Warn: TypeAlias = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Reader:
    """An opened format. It holds no file open between reads."""

    read: Callable[[range, Warn], Frames]  # the wanted frames in order, as far as they exist
    files: Sequence[Path]
    count: int | None
    clock: Clock = NO_CLOCK
    count_is_exact: bool = True  # a video's header only promises
    names: tuple[str, ...] = ()  # where each frame is a file
    warnings: tuple[str, ...] = ()

    @property
    def end(self) -> int:
        """A frame number that is surely past the last."""
        return self.count if self.count is not None and self.count_is_exact else sys.maxsize


def load_frames(
    wanted: Iterable[int],
    load: Callable[[int], Image],
    name: Callable[[int], str],
    *,
    ahead: bool = False,
) -> Frames:
    """Frames of a format that can load any one by itself. One that fails to load is a gap.

    With `ahead`, frames are decoded on threads. That pays for compressed ones only.
    """

    def frame(index: int) -> Frame:
        try:
            return Frame(index, None, load(index), name(index))
        except AcquisitionError as error:
            return Frame(index, None, None, name(index), str(error))

    threads = min(_MAX_THREADS, usable_cores())
    if not ahead or threads == 1:
        yield from map(frame, wanted)
    else:
        yield from _in_advance((partial(frame, index) for index in wanted), threads, 3 * threads)


def decode_ahead(frames: Frames) -> Frames:
    """Frames of a format that can only be read in order, decoded while the caller works."""
    with closing(frames):
        if usable_cores() == 1:
            yield from frames
        else:
            yield from _in_advance(repeat(partial(next, frames, None)), 1, _AHEAD_IN_ORDER)


def _in_advance(loads: Iterable[Callable[[], Frame | None]], threads: int, most: int) -> Frames:
    """Run up to `most` loads ahead of the caller, until they end or one gives None."""
    pool = ThreadPoolExecutor(threads, thread_name_prefix="decode")
    remaining = iter(loads)
    queue: deque[Future[Frame | None]] = deque()
    depth = 1  # until the size of a frame is known
    try:
        while True:
            queue.extend(map(pool.submit, islice(remaining, max(depth - len(queue), 0))))
            if not (queue and (done := queue.popleft().result())):
                return
            if done.image is not None:
                depth = max(1, min(most, _AHEAD_BYTES // done.image.nbytes))
            yield done
    finally:
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """The cores that this process may use. ``NUMBA_NUM_THREADS`` caps them, as it does tracking."""
    if (cap := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(1, int(cap))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
