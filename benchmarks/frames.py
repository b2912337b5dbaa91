"""How fast footage is read, beside the plainest way to read it: python -m benchmarks.frames"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import av
import cv2
import numpy as np

from acquisition import open_source
from dic.synthetic import Speckle, expose

IMAGES, VIDEO_FRAMES, DISTINCT, SHAPE = 200, 1000, 10, (1200, 1600)
WINDOWS = [np.s_[y : y + 64, x : x + 64] for y in (300, 800) for x in (200, 600, 1000, 1400)]


def main() -> None:
    """Print frames per second for each format, and the ratio to its yardstick."""
    rng = np.random.default_rng(0)
    pattern = Speckle(rng).image(SHAPE)
    frames = [expose(pattern, rng) for _ in range(DISTINCT)]
    print(f"Synthetic frames of {SHAPE[1]} x {SHAPE[0]}, {os.cpu_count()} cores")
    print(f"{'format':8}{'frames/s':>10}{'yardstick':>11}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as scratch:
        for suffix in ("tif", "bmp", "png", "jpg"):
            folder = _save_images(Path(scratch, suffix), frames)
            _compare(suffix, folder, _imread)
        _compare("H.264", _save_video(Path(scratch, "clip.mp4"), frames), _decode)


def _save_images(folder: Path, frames: list[np.ndarray]) -> Path:
    folder.mkdir()
    plain = [cv2.IMWRITE_TIFF_COMPRESSION, 1] if folder.name == "tif" else []
    encoded = [cv2.imencode(f".{folder.name}", frame, plain)[1].tobytes() for frame in frames]
    for index in range(IMAGES):
        (folder / f"{index}.{folder.name}").write_bytes(encoded[index % DISTINCT])
    return folder


def _save_video(path: Path, frames: list[np.ndarray]) -> Path:
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", rate=30, options={"preset": "superfast"})
        stream.height, stream.width = SHAPE
        for index in range(VIDEO_FRAMES):
            picture = av.VideoFrame.from_ndarray(frames[index % DISTINCT], format="gray")
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def _ours(path: Path) -> None:
    """Open the footage, and look at the pixels around eight targets in each frame."""
    for frame in open_source(path):
        assert frame.image is not None
        for window in WINDOWS:
            frame.image[window].copy()


def _imread(folder: Path) -> None:
    for file in folder.iterdir():
        cv2.imread(str(file))


def _decode(path: Path) -> None:
    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass


def _compare(name: str, path: Path, yardstick: Callable[[Path], None]) -> None:
    ours, theirs = (max(_rate(read, path) for _ in range(2)) for read in (_ours, yardstick))
    print(f"{name:8}{ours:10.0f}{theirs:11.0f}{ours / theirs:7.2f}")


def _rate(read: Callable[[Path], None], path: Path) -> float:
    start = time.perf_counter()
    read(path)
    return (IMAGES if path.is_dir() else VIDEO_FRAMES) / (time.perf_counter() - start)


if __name__ == "__main__":
    main()
