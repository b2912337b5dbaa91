"""What lossy video does to tracking, and whether the stated uncertainty covers it.

Synthetic speckle with exact motion goes through each encoder, and then through `dic track`'s path.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np

from acquisition import open_source
from dic.synthetic import Speckle, expose
from loadtest.measure.tracking.camera import CameraTracker
from loadtest.measure.tracking.reference import Reference
from loadtest.project.scene import Camera, Target

SHAPE, FRAMES = (192, 320), 150
TARGETS = [Target(name=f"{x}, {y}", x_px=x, y_px=y) for x in (60, 160, 260) for y in (50, 140)]
PATTERNS = ((4, 230, 2), (9, 230, 2), (5, 80, 2), (4, 230, 0.7))  # dot in px, white, and noise
_AT = np.arange(FRAMES)
MOTIONS_PX = 3.1 * np.sin(np.pi * np.clip((_AT - 25) / 100, 0, 1)) ** 2, 0.9 * np.sin(_AT / 4)
ENCODERS = {
    "H.264, lossless": ("libx264", {"qp": "0"}),
    "H.264, all-intra, CRF 18": ("libx264", {"crf": "18", "g": "1"}),
    "H.264, CRF 12": ("libx264", {"crf": "12"}),
    "H.264, CRF 23": ("libx264", {"crf": "23"}),
    "H.264, CRF 23, ultrafast": ("libx264", {"crf": "23", "preset": "ultrafast"}),
    "H.264, CRF 30": ("libx264", {"crf": "30"}),
    "H.265, CRF 26": ("libx265", {"crf": "26", "x265-params": "log-level=none"}),
    "MPEG-4, 0.5 bits a pixel": ("mpeg4", {"b": str(15 * SHAPE[0] * SHAPE[1])}),
}


def scenes() -> Iterator[tuple[list[np.ndarray], np.ndarray]]:
    """Frames and their true motion: a crossing and a vibration, on each pattern."""
    rng = np.random.default_rng(7)
    for (dot_px, white, noise), v_px in product(PATTERNS, MOTIONS_PX):
        pattern = Speckle(rng, dot_px=dot_px)
        images = (pattern.image(SHAPE, v_px=v) for v in v_px)
        yield [expose(image, rng, noise=noise, white=white) for image in images], v_px


def save(path: Path, frames: list[np.ndarray], codec: str, options: dict[str, str]) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=30, options=options)
        stream.height, stream.width = SHAPE
        colour = np.full((SHAPE[0] // 2, SHAPE[1]), 128, np.uint8)
        for frame in frames:
            picture = av.VideoFrame.from_ndarray(np.vstack([frame, colour]), format="yuv420p")
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))


def errors(path: Path, v_px: np.ndarray) -> tuple[float, float, float]:
    """The RMS error, the worst, and the RMS error in stated uncertainties."""
    source = open_source(path)
    samples = CameraTracker(
        Camera(name="video"), TARGETS, Reference(source.reference().image)
    ).measure(source)
    error = (samples.v_px - v_px[:, None])[1:]
    rms, stated = (np.sqrt(np.nanmean(each**2)) for each in (error, samples.sigma_v_px[1:]))
    return rms, np.nanmax(np.abs(error)), rms / stated


def main() -> None:
    """Print each encoder's range over the scenes."""
    filmed = list(scenes())
    print("| Encoder | RMS error (px) | Worst (px) | RMS error over stated σ |\n|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        for name, (codec, options) in ENCODERS.items():
            found, path = [], Path(scratch, "clip.mp4")
            for frames, v_px in filmed:
                save(path, frames, codec, options)
                found.append(errors(path, v_px))
            low, high = np.min(found, axis=0), np.max(found, axis=0)
            ranges = (
                f"{low[0]:.3f} to {high[0]:.3f} | {high[1]:.2f} | {low[2]:.1f} to {high[2]:.1f}"
            )
            print(f"| {name} | {ranges} |", flush=True)


if __name__ == "__main__":
    main()
