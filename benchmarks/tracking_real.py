"""Speed, samples kept and error on real footage, beside OpenCV's Lucas-Kanade on crops.

The frames are in memory, set-up is included, and the best of nine turns counts.
"""

import os
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

import dic
from benchmarks import tracking_peers as peers
from tests.dic.tracking.clips import CLIPS, load, motion, sigma
from tests.loadtest.real_footage import haze


def opencv(clip):
    pairs = zip(clip.points, clip.sizes, strict=True)
    return np.hstack([peers.opencv_lucas_kanade(clip.frames, [at], size) for at, size in pairs])


def ours(clip):
    return motion(dic.track(clip.frames, clip.points, subset=clip.sizes))


def kept(found, clip):
    """The least share of a target's well-matched frames that is given, within 2 px of the list."""
    near = (np.abs(found[: len(clip.matched)] - clip.listed_px) < 2).all(axis=2)
    return ((near & clip.matched).sum(axis=0) / clip.matched.sum(axis=0)).min()


def speed(data):
    print("| Clip | Samples/s | Times OpenCV | Kept | Kept by OpenCV |\n|---|---|---|---|---|")
    ratios = {}
    for name in CLIPS:
        clip, seconds, found = load(data, name), {ours: [], opencv: []}, {}
        for _ in range(9):  # in turns, so that a busy moment hits both alike
            for tracker, times in seconds.items():
                start = time.perf_counter()
                found[tracker] = tracker(clip)
                times.append(time.perf_counter() - start)
        ratios[name] = min(seconds[opencv]) / min(seconds[ours])
        rate = len(clip.frames) * len(clip.points) / min(seconds[ours])
        shares = " | ".join(f"{kept(each, clip):.0%}" for each in found.values())
        print(f"| {name} | {rate:,.0f} | {ratios[name]:.2f} | {shares} |", flush=True)
    print(f"| Geometric mean | | {np.exp(np.log([*ratios.values()]).mean()):.2f} | | |\n")


def corners(image, count, rng):
    """Places at random among those with texture both ways, as a user would choose them."""
    gy, gx = np.gradient(ndimage.gaussian_filter(image.astype(float), 1))
    xx, xy, yy = (ndimage.uniform_filter(each, 31) for each in (gx * gx, gx * gy, gy * gy))
    weaker = (xx + yy - np.hypot(xx - yy, 2 * xy))[28:-28, 28:-28]
    return rng.choice(np.argwhere(weaker > np.median(weaker))[:, ::-1] + 28, count)


def honesty(data):
    """On frames and places that took no part in tuning: the clip backwards, from its last frame."""
    print("| Size | Kept | RMS error (px) | Over stated σ | By target | Beyond 4σ |")
    print("|---|---|---|---|---|---|")
    for binning in 1, 2, 4:
        frames = haze(data, binning)[::-1]
        tracks = dic.track(frames, corners(frames[0], 40, np.random.default_rng(99)), subset=41)
        error, stated = motion(tracks)[1:], sigma(tracks)[1:]
        each = np.sqrt(np.nanmean(error**2, axis=(0, 2)) / np.nanmean(stated**2, axis=(0, 2)))
        print(
            f"| 1/{binning} | {np.mean(tracks.status != 'lost'):.1%} | {peers.rms(error):.2f} "
            f"| {peers.rms(error) / peers.rms(stated):.2f} | {each.min():.1f} to {each.max():.1f} "
            f"| {np.mean(np.abs(error) > 4 * stated):.2%} |"
        )


if __name__ == "__main__":
    if folder := os.environ.get("BRIDGE_DIC_DATA"):
        speed(Path(folder))
        honesty(Path(folder))
    else:
        print("Set BRIDGE_DIC_DATA to the folder of public image sets.")
