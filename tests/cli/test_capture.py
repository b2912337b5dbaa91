import os
import signal
import socket

import numpy as np
import pytest

from acquisition import open_source
from loadtest.project.checks import read_project
from tests.acquisition.cameras.servers import STALL, jpeg, mjpeg_server
from tests.cli.live.running import started
from tests.loadtest.filming import film
from tests.loadtest.jobs.live.scripted import (
    G1,
    G2,
    HEAD,
    PROJECT,
    PULSE,
    crossing,
    motion_px,
    until,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a limit on file size")
FRAME_BYTES = 192 * 64


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    return f"replay:{film(tmp_path_factory.mktemp('film') / 'frames', motion_px(PULSE))}"


@pytest.fixture
def project(tmp_path):
    (tmp_path / "test.toml").write_text(PROJECT)
    return tmp_path / "test.toml"


def count_whole_frames(folder):
    """How many frames a recording of the looped replay has. Each must be the one that was sent."""
    frames = list(open_source(folder))
    for frame in frames:
        np.testing.assert_array_equal(frame.image, crossing()[frame.index % PULSE.size])
    return len(frames)


@pytest.mark.parametrize(
    ("limit", "count"), [((), 50), (("--frames", 7), 7), (("--seconds", 0.0595, "--loop"), 60)]
)
def test_a_recording_has_the_frames_asked_for(run_dic, replay, tmp_path, limit, count):
    outcome = run_dic("capture", replay, "--fps", 1000, "-o", tmp_path, *limit)
    assert (outcome.code, count_whole_frames(tmp_path)) == (0, count)
    assert f"Recorded {count} frames" in outcome.out
    again = run_dic("capture", replay, "--fps", 1000, "-o", tmp_path)
    assert (again.code, count_whole_frames(tmp_path)) == (1, count)
    assert "never overwritten" in again.err


@pytest.mark.parametrize("options", [(), ("--regions-only",)])
def test_the_terminal_ends_with_the_peaks_and_the_limits(run_dic, replay, project, options):
    project.write_text(given := PROJECT + "[limits]\ndeflection_mm = 1\n")
    output = project.parent / "morning"
    outcome = run_dic("capture", replay, "--fps", 500, "-o", output, "--project", project, *options)
    assert outcome.code == 0
    g1 = next(line for line in outcome.out.splitlines() if line.startswith("G1")).split()
    assert (float(g1[1]), float(g1[-1])) == pytest.approx((-1.5, 0.75), abs=0.02)
    assert "STOP: DEFLECTION LIMIT: G1 reached -1.5" in outcome.err
    assert project.read_text() == given


def test_two_cameras_record_one_run_into_folders_that_names_cannot_steer(run_dic, replay, project):
    west = '\n[[cameras]]\nname = "../west"\n'
    project.write_text(f'{HEAD}{west}{G1}camera = "east"\n{G2}camera = "../west"\n')
    output = project.parent / "morning"
    marks = "--project", project, "--run", "lane-1", "--offset-m", 2
    outcome = run_dic("capture", replay, replay, "--fps", 500, "-o", output, *marks)
    assert outcome.code == 0
    (run,) = read_project(project).runs
    assert (run.name, run.offset_m, list(run.sources)) == ("lane-1", 2, ["east", "../west"])
    assert {each.path for each in run.sources.values()} == set(output.iterdir())
    assert [count_whole_frames(folder) for folder in output.iterdir()] == [50, 50]

    again = run_dic("capture", replay, replay, "--fps", 500, "-o", output / "2", *marks)
    assert (again.code, "2 are named 'lane-1'" in again.err) == (1, True)
    alone = run_dic("capture", replay, "--fps", 500, "-o", output / "2", "--project", project)
    assert (alone.code, "--name" in alone.err) == (1, True)
    assert not (output / "2").exists()


def test_a_region_casts_doubt_on_the_sensors_width(run_dic, replay, project):
    optics = 'name = "east"\nfocal_length_mm = 50\nsensor_width_mm = 7'
    project.write_text(PROJECT.replace('name = "east"', optics))
    options = "--fps", 500, "--region", "0,0,128,64", "--project", project
    outcome = run_dic("capture", replay, "-o", project.parent / "morning", *options)
    assert "the width that --region covers" in outcome.err


def test_a_target_outside_the_picture_fails_and_keeps_the_recording(run_dic, replay, project):
    project.write_text(PROJECT.replace("x_px = 96", "x_px = 960"))
    output = project.parent / "morning"
    outcome = run_dic("capture", replay, "--fps", 500, "-o", output, "--project", project)
    assert (outcome.code, count_whole_frames(output)) == (1, 50)
    assert "Target 'G2'" in outcome.err.splitlines()[-1]


@pytest.mark.parametrize(
    "options",
    [
        ("--fps", 0),
        ("--fps", 3, "--fps", 4),
        ("--region", "1,2,3"),
        ("--seconds", "nan"),
        ("--run", "a"),
        ("--offset-m", 2),
        ("--name", "a", "--name", "b"),
        ("--name", " "),
    ],
)
def test_a_wrong_call_records_nothing(run_dic, replay, tmp_path, options):
    assert run_dic("capture", replay, "-o", tmp_path / "out", *options).code == 2
    assert not (tmp_path / "out").exists()


def test_a_run_needs_a_project_that_exists_even_with_the_page(run_dic, replay, tmp_path):
    marks = "--project", tmp_path / "out" / "test.toml", "--run", "a", "--serve", 0
    outcome = run_dic("capture", replay, "--fps", 500, "-o", tmp_path / "out", *marks)
    assert (outcome.code, "test.toml does not exist" in outcome.err) == (1, True)
    assert not (tmp_path / "out").exists()


def test_a_port_that_is_taken_is_found_before_recording(run_dic, replay, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = run_dic("capture", replay, "--fps", 9, "-o", tmp_path / "out", "--serve", port)
    assert (outcome.code, "Choose another port" in outcome.err) == (1, True)
    assert not (tmp_path / "out").exists()


def test_the_emulator_is_listed_and_takes_its_settings(run_dic, tmp_path):
    pytest.importorskip("pypylon")
    assert "Emulation" in run_dic("capture", "--list", "basler:emulator").out
    settings = "--fps", 100, "--exposure-ms", 1, "--bits", 12, "--region", "0,0,64,48"
    assert run_dic("capture", "basler:emulator", "-o", tmp_path, "--frames", 3, *settings).code == 0
    assert [(f.image.shape, f.image.dtype) for f in open_source(tmp_path)] == [((48, 64), "u2")] * 3


def test_a_silent_camera_fails_and_its_password_is_nowhere(run_dic, tmp_path):
    challenge, frames = [], [*map(jpeg, crossing()[:5]), STALL]
    with mjpeg_server(challenge, frames, login="crew:sesame") as address:
        url = f"http://crew:sesame@{address}/"
        outcome = run_dic("capture", url, "-o", tmp_path, "--timeout-s", 0.3)
    assert outcome.code == 1
    assert "no whole frame" in outcome.err
    assert open_source(tmp_path).frame_count >= 4
    stored = b"".join(file.read_bytes() for file in tmp_path.iterdir())
    assert b"sesame" not in stored + (outcome.out + outcome.err).encode()


@posix
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 0), ("SIGKILL", -9)])
def test_a_signal_leaves_every_whole_frame(replay, tmp_path, name, code):
    output = tmp_path / "out"
    with started(tmp_path, "capture", replay, "--fps", 100, "--loop", "-o", output) as (
        dic,
        printed,
    ):
        until(lambda: sum(file.stat().st_size for file in output.glob("*")) > 6 * FRAME_BYTES)
        dic.send_signal(getattr(signal, name))
        assert dic.wait(60) == code
    count, source = count_whole_frames(output), open_source(output)
    assert count >= 5
    if code:
        assert "not closed" in " ".join(source.warnings)
    else:
        assert f"Recorded {count} frames" in printed()
        assert "interrupted" in printed()


@posix
def test_a_full_disk_fails_and_leaves_every_whole_frame(replay, tmp_path):
    import resource

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(10.5 * FRAME_BYTES),) * 2)

    arguments = "capture", replay, "--fps", 200, "-o", tmp_path / "out"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with started(tmp_path, *arguments, preexec_fn=fill, env=environment) as (dic, printed):
        assert dic.wait(60) == 1
    assert count_whole_frames(tmp_path / "out") == 10
    assert "Free some disk space" in printed()
    assert "Traceback" not in printed()
