"""The trackers that are compared. Each returns (frames, targets, 2), NaN where it gives up."""

import tempfile
import warnings

import cv2
import numpy as np

import dic


def ours(frames, points, subset):
    tracks = dic.track(frames, points, subset=subset)
    return np.stack([tracks.u_px, tracks.v_px], axis=-1)


def ours_streamed(frames, points, subset):
    return ours(iter(frames), points, subset)


def pyidi_lucas_kanade(frames, points, subset):
    """pyidi's compiled kernel at its default settings."""
    import pyidi  # only the bench extra has it

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        method = pyidi.LucasKanade(pyidi.VideoReader(np.asarray(frames), root=folder))
        method.set_points(np.array(points, dtype=int)[:, ::-1])
        method.configure(roi_size=(subset, subset), verbose=0, show_pbar=False)
        return np.array(method.get_displacements(autosave=False)).transpose(1, 0, 2)[..., ::-1]


def opencv_lucas_kanade(frames, points, subset, *, levels=0, margin_px=12):
    """From the first frame, starting at the last result. Crops spare it whole-frame pyramids."""
    motion = np.zeros((len(frames), len(points), 2))
    stop = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 0.001
    options = {"winSize": (subset, subset), "maxLevel": levels, "criteria": stop}
    for target, point in enumerate(np.array(points, dtype=int)):
        left, top = np.maximum(point - subset // 2 - margin_px, 0)
        crop = np.s_[top : top + subset + 2 * margin_px, left : left + subset + 2 * margin_px]
        start = last = np.float32([point - (left, top)])
        for index, frame in enumerate(frames):
            found, good, _ = cv2.calcOpticalFlowPyrLK(
                frames[0][crop],
                frame[crop],
                start,
                last.copy(),
                flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
                **options,
            )
            last = found if good.all() else last
            motion[index, target] = (found - start)[0] if good.all() else np.nan
    return motion


def rms(error):
    """Over the samples that were given."""
    given = error[np.isfinite(error)]
    return np.sqrt(np.mean(given**2)) if given.size else np.nan
