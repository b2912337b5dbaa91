"""Long synthetic footage in every format, made quickly by repeating one cycle of movement."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import av
import cv2
import numpy as np
import tifffile

from acquisition.recording.layout import RecordingHeader
from acquisition.recording.writer import Writer
from dic.core.images import Image
from dic.synthetic import Speckle, expose

HEIGHT, WIDTH = 1250, 1600
FPS = 30
CYCLE = 60  # frames
_SAG_PX, _SWAY_PX = 4.0, 0.5


def draw_cycle() -> list[Image]:
    """Noisy speckle that sags and comes back, by more on the right than on the left."""
    rng = np.random.default_rng(0)
    pattern = Speckle(rng).image((HEIGHT, WIDTH)).astype(np.float32)
    y, x = np.indices(pattern.shape, np.float32)
    share, frames = x / WIDTH + 0.5, []
    for phase in np.linspace(0, np.pi, CYCLE, endpoint=False):
        u, v = _SWAY_PX * math.sin(2 * phase), _SAG_PX * math.sin(phase) ** 2
        moved = cv2.remap(pattern, x - u * share, y - v * share, cv2.INTER_CUBIC)
        frames.append(expose(moved, rng))
    return frames


def crossing(count: int) -> list[int]:
    """The cycle's frames in the order of one slow, trembling crossing, with rest on each side."""
    place = CYCLE * np.clip(np.linspace(-0.5, 1.5, count), 0, 1)
    return [(round(at) + index % 3 - 1) % CYCLE for index, at in enumerate(place.tolist())]


def save_stills(folder: Path, cycle: Sequence[Image], suffix: str) -> list[Path]:
    """One file for each frame, as OpenCV writes it by default, but with TIFF uncompressed."""
    folder.mkdir()
    files = [folder / f"{index}.{suffix}" for index in range(len(cycle))]
    plain = [cv2.IMWRITE_TIFF_COMPRESSION, 1] if suffix == "tif" else []
    for file, frame in zip(files, cycle, strict=True):
        cv2.imwrite(str(file), frame, plain)
    return files


def link_stills(folder: Path, files: Sequence[Path], count: int) -> Path:
    """A folder of frames that takes no room."""
    folder.mkdir()
    for index, at in enumerate(crossing(count)):
        os.link(files[at], folder / f"frame-{index:06}{files[at].suffix}")
    return folder


def save_stack(path: Path, cycle: Sequence[Image], count: int) -> Path:
    """A multi-page TIFF."""
    with tifffile.TiffWriter(path, bigtiff=True) as stack:
        for at in crossing(count):
            stack.write(cycle[at], metadata=None)
    return path


def save_recording(folder: Path, cycle: Sequence[Image], count: int) -> Path:
    """What `dic capture` writes."""
    writer, header = Writer(folder), RecordingHeader(WIDTH, HEIGHT, "uint8", (), "", "", "")
    for index, at in enumerate(crossing(count)):
        writer.append(header, cycle[at], index, index / FPS, ())
    writer.close("stopped", count=count)
    return writer.path


def save_video(path: Path, cycle: Sequence[Image], count: int, **options: str) -> Path:
    """H.264, at x264's default quality unless `options` say otherwise."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", FPS, {"preset": "veryfast", **options})
        stream.height, stream.width, stream.thread_type = HEIGHT, WIDTH, "AUTO"
        for at in crossing(count):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(cycle[at], format="gray")))
        container.mux(stream.encode(None))
    return path
