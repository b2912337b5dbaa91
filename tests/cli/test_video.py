"""Lossy video: the errors that it adds are stated, and cost neither samples nor robust fits."""

from functools import cache

import numpy as np
import pytest

from acquisition import open_source
from dic.synthetic import Speckle, expose
from dic.tracking import match
from tests.acquisition.saving import save_video
from tests.loadtest.filming import column, place, read_csv, render

SAG_PX = np.outer([2.3, 1.4, 0.6], np.sin(np.pi * np.clip((np.arange(100) - 40) / 50, 0, 1)) ** 2)
WARNING = "compressed from frame to frame"


@cache
def frames():
    return np.array(list(render(SAG_PX, noise=2)))


@pytest.fixture
def track(run_dic, tmp_path):
    def run(source):
        targets = [f"--target={at}={x},{y}" for at, (x, y) in enumerate(map(place, range(3)))]
        outcome = run_dic("track", source, *targets, "-o", tmp_path / "tracks.csv")
        rows = read_csv(tmp_path / "tracks.csv")
        v_px, sigma_px = (
            np.array([column(rows, key, str(at)) for at in range(3)])
            for key in ("v_px", "sigma_v_px")
        )
        moving = SAG_PX > 0.01
        in_sigmas = np.sqrt(np.mean(((v_px - SAG_PX) / sigma_px)[moving] ** 2))
        return outcome.err, {row["status"] for row in rows}, in_sigmas

    return run


@pytest.mark.parametrize(
    ("codec", "pixels", "options", "is_warned"),
    [
        ("libx264", "yuv420p", {"crf": "23"}, True),
        ("libx264", "yuv444p", {"crf": "23"}, True),
        ("mpeg4", "yuv420p", {"b": "200k"}, True),
        ("libx264", "yuv420p", {"qp": "0"}, False),
        ("libx264", "yuv420p", {"crf": "12", "g": "1"}, False),
        ("ffv1", "gray", {}, False),
    ],
)
def test_the_stated_uncertainty_covers_the_error(
    track, tmp_path, codec, pixels, options, is_warned
):
    err, statuses, in_sigmas = track(
        save_video(tmp_path / "a.mkv", frames(), codec, pixels, **options)
    )
    assert (err.count(WARNING), statuses) == (is_warned, {"ok"})
    assert 0.3 < in_sigmas < 2


def test_repeated_blocks_seldom_take_the_robust_fit(track, tmp_path, monkeypatch):
    fits, fit = [], match.solve
    monkeypatch.setattr(match, "solve", lambda *a, **k: fits.append(1) or fit(*a, **k))
    track(save_video(tmp_path / "a.mkv", frames(), "libx264", "yuv420p", crf="21"))
    assert len(fits) < SAG_PX.size / 10


def test_a_recording_of_such_video_keeps_the_mark(run_dic, tmp_path):
    video = save_video(tmp_path / "a.mkv", frames()[:5], "libx264", "yuv420p")
    outcome = run_dic("capture", f"replay:{video}", "--fps=500", "-o", tmp_path / "take")
    assert WARNING in outcome.err
    assert [frame.inter_coded for frame in open_source(tmp_path / "take")] == [True] * 5


@pytest.mark.parametrize("options", [{"crf": "23"}, {"crf": "30"}, {"qp": "0"}])
def test_the_stated_uncertainty_of_a_field_covers_its_error(run_dic, tmp_path, options):
    rng, v_px = np.random.default_rng(0), 3 * np.sin(np.linspace(0, 3, 30)) ** 2
    speckle = Speckle(rng)
    images = np.array([expose(speckle.image((128, 160), v_px=each), rng) for each in v_px])
    video = save_video(tmp_path / "a.mkv", images, "libx264", "yuv420p", **options)
    assert run_dic("field", video, video, "-o", tmp_path / "f.npz").code == 0
    with np.load(tmp_path / "f.npz") as field:
        in_sigmas = (field["v_px"] - v_px[:, None, None]) / field["sigma_v_px"]
    assert 0.3 < np.sqrt(np.nanmean(in_sigmas[1:] ** 2)) < 2
