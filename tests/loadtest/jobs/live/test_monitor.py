import json
import math
import shutil
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from acquisition import open_source
from acquisition.recording import recorder
from acquisition.recording.writer import Writer
from loadtest.base.errors import LoadTestError
from loadtest.jobs.live import monitor as session_module
from loadtest.jobs.live import state as state_module
from loadtest.jobs.live.follower import Follower
from loadtest.jobs.live.requests import (
    Acknowledgement,
    LimitsRequest,
    Named,
    RunRequest,
    TargetRequest,
)
from loadtest.jobs.live.state import live_state
from loadtest.measure.tracking.camera import CameraTracker
from loadtest.project.checks import read_project
from tests.loadtest.filming import column, read_csv, render
from tests.loadtest.jobs.live.scripted import (
    PEAKS_MM,
    PROJECT,
    PULSE,
    crossing,
    motion_px,
    running,
    until,
)

TOP = int(PULSE.argmax())


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """These cameras send when the test does, and the disk is whatever the machine has."""
    monkeypatch.setattr(state_module, "_STALE_S", 600)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**12))


def alarms(site):
    return {alarm.headline: alarm for alarm in live_state(site.monitor).alarms}


def test_live_results_equal_dic_process_on_the_recording(tmp_path, run_dic):
    with running(tmp_path) as site:
        site.show(crossing()[:3])
        site.monitor.zero()
        site.show(crossing()[3:5])
        site.monitor.start(RunRequest(name="lane ../1", offset_m=2.0))
        site.show(crossing()[5 : TOP + 1])
        (section,) = live_state(site.monitor).sections
        site.show(crossing()[TOP + 1 :])
        site.monitor.stop()
        (live,) = until(lambda: site.monitor.crossings)
        shown = site.setup.followers["east"].since(-1)
        site.send(crossing()[TOP : TOP + 2])  # after the stop, so in no run

    assert run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out").code == 0
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    for reading, peak in zip(live.readings, results["runs"][0]["peaks"], strict=True):
        assert reading.minimum == pytest.approx(peak["min_mm"], abs=1e-9)
        assert reading.sigma == pytest.approx(peak["sigma_mm"], abs=1e-9)
    assert list(live.shares.values()) == pytest.approx(results["paths"][0]["factors"], abs=1e-9)
    rows = read_csv(next((tmp_path / "out").rglob("tracks.csv")))
    assert column(rows, "frame", "G1").tolist() == list(range(4, PULSE.size))
    plotted = [instant.value[0] for instant in shown if instant.frame >= 4]
    assert plotted == pytest.approx(column(rows, "dy_mm", "G1"), abs=1e-4)

    assert [-each.minimum for each in live.readings] == pytest.approx(PEAKS_MM, abs=0.02)
    assert section.factors == pytest.approx((0.75, 0.25), abs=0.01)
    assert (tmp_path / "test.toml").read_text().startswith(PROJECT)


def test_a_stalled_tracker_is_an_alarm_and_costs_no_frame_and_no_peak(tmp_path, monkeypatch):
    free, follow = threading.Event(), Follower.follow
    with running(tmp_path, PROJECT + "[limits]\ndeflection_mm = 1.4\n") as site:
        site.show(crossing()[:1])
        site.monitor.start(RunRequest(name="lane-1"))
        monkeypatch.setattr(Follower, "follow", lambda *given: free.wait() and follow(*given))
        site.send(crossing()[1:2])
        site.send(crossing()[2:])
        site.setup.followers["east"].fed_s -= 601
        assert list(alarms(site)) == ["Not keeping up"]
        assert all(math.isnan(row.value) for row in live_state(site.monitor).rows)
        site.monitor.stop()
        (read,) = until(lambda: site.monitor.crossings)
        free.set()
        assert read.readings[0].minimum == pytest.approx(-1.5, abs=0.02)
        assert "G1 reached -1.5" in alarms(site)["Stop: deflection limit"].text
    assert sum(each.image is not None for each in open_source(tmp_path / "morning")) == PULSE.size


def test_a_limit_latches_until_it_is_acknowledged_and_returns_while_it_lasts(tmp_path):
    rest, top = crossing()[0], crossing()[TOP]
    with running(tmp_path) as site:
        site.show([rest, top])
        assert not alarms(site)
        site.setup.set_limits(LimitsRequest(deflection_mm=1.0))
        site.show([top, rest, rest])
        (alarm,) = alarms(site).values()
        assert (alarm.level, alarm.text) == ("stop", "G1 reached -1.50 mm. Its limit is 1.00 mm.")
        site.monitor.zero()
        site.show([rest])
        assert list(alarms(site).values()) == [alarm]
        site.monitor.acknowledge(Acknowledgement(keys=[alarm.key]))
        assert not alarms(site)

        site.setup.change_target(TargetRequest(name="G2", limit_mm=0.4))
        site.show([top, top])
        site.monitor.acknowledge(
            Acknowledgement(keys=[each.key for each in site.monitor.latches.alarms])
        )
        site.show([top])
        until(lambda: len(site.monitor.latches.alarms) == 2)


@pytest.mark.parametrize(("kept", "stops"), [(0.0, False), (0.1, False), (0.3, True), (0.8, True)])
def test_a_lasting_set_passes_the_residual_limit(tmp_path, kept, stops):
    load = np.where(np.arange(PULSE.size) > TOP, np.maximum(PULSE, kept), PULSE)
    frames = list(render(motion_px(load.round(1))))
    with running(tmp_path, PROJECT + "[limits]\nresidual_percent = 20\n") as site:
        site.show(frames[:1])
        site.monitor.start(RunRequest(name="step 1"))
        site.send(frames[1:])
        site.monitor.stop()
        until(lambda: site.monitor.crossings)
        assert ("Stop: residual limit" in alarms(site)) == stops


def test_a_loss_that_took_long_to_find_is_still_shown_afterwards(tmp_path, monkeypatch):
    rest = crossing()[0]
    hidden = rest.copy()
    hidden[:, :64] = 128
    measure = CameraTracker.measure
    with running(tmp_path) as site:
        site.show([rest])
        monkeypatch.setattr("loadtest.jobs.live.state._LOST_SHOWN_S", 0.7)
        with monkeypatch.context() as slowly:
            slowly.setattr(CameraTracker, "measure", lambda *a: time.sleep(0.8) or measure(*a))
            site.show([hidden])
        site.show([rest])
        assert "a moment ago" in alarms(site)["Target lost"].text


def test_each_fault_is_an_alarm_and_leaves_no_old_number(tmp_path, monkeypatch):
    rest = crossing()[0]
    hidden = rest.copy()
    hidden[:, :64] = 128
    with running(tmp_path) as site:
        assert list(alarms(site)) == ["No picture"]
        site.show([rest, hidden])
        assert alarms(site)["Target lost"].text.startswith("G1 is lost")
        state = live_state(site.monitor)
        assert [math.isnan(row.value) for row in state.rows] == [True, False, False]
        assert np.isnan(state.sections[0].factors).all()
        site.show([rest])
        assert "a moment ago" in alarms(site)["Target lost"].text

        site.send([rest], missed=3)
        dropped = alarms(site)["Frames dropped"]
        assert "3 frames lost" in dropped.text
        site.monitor.acknowledge(Acknowledgement(keys=[dropped.key]))
        assert "Frames dropped" not in alarms(site)

        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**8))
        assert "100 MB" in alarms(site)["Disk nearly full"].text

        monkeypatch.setattr(state_module, "_STALE_S", 0)
        until(lambda: "No picture" in alarms(site))
        assert all(math.isnan(r.value) and not r.verdict for r in live_state(site.monitor).rows)
        site.camera.send(OSError("unplugged"))
        assert "unplugged" in until(lambda: alarms(site).get("Not recording")).text


def test_frames_that_keep_coming_but_are_old_are_an_alarm(tmp_path, monkeypatch):
    with running(tmp_path) as site:
        site.show(crossing()[:2])
        monkeypatch.setattr(site.monitor.group, "now_s", lambda: 700.0)
        site.show(crossing()[2:3])
        assert list(alarms(site)) == ["Not keeping up"]


def test_a_limit_that_cannot_be_checked_is_an_alarm(tmp_path):
    project = PROJECT.replace("mm_per_px = 0.5\n", "", 1) + "[limits]\ndeflection_mm = 1\n"
    with running(tmp_path, project) as site:
        site.show([crossing()[0], crossing()[TOP]])
        assert list(alarms(site)) == ["Limit not watched"]
        rows = live_state(site.monitor).rows
        assert [row.unit for row in rows] == ["px", "mm", "px"]
        assert ["no scale" in " ".join(row.advice) for row in rows] == [True, False, False]


def test_targets_are_tried_before_they_are_saved(tmp_path):
    path = tmp_path / "test.toml"
    with running(tmp_path) as site:
        site.show(crossing()[:1])
        for request, words in [
            (TargetRequest(name="G3", camera="east", x_px=900, y_px=5), "outside the 192 x 64"),
            (TargetRequest(name="g1", camera="east", x_px=90, y_px=30), "its own name"),
            (TargetRequest(name="G3", camera="west", x_px=90, y_px=30), "No camera shows"),
        ]:
            with pytest.raises(LoadTestError, match=words):
                site.setup.add_target(request)
        assert path.read_text() == PROJECT

        ends = (0, 0), (0, 40)
        site.setup.change_target(TargetRequest(name="G1", known_length_mm=40, known_ends_px=ends))
        site.show([crossing()[TOP]])
        assert live_state(site.monitor).rows[0].value == pytest.approx(-3, abs=0.03)
        assert until(lambda: live_state(site.monitor).rows[0].verdict) == "good"

        site.monitor.start(RunRequest(name="lane-1"))
        assert read_project(path).runs[0].footage("east").last_frame is None  # as a kill leaves it
        for change in (site.monitor.zero, lambda: site.setup.remove_target(Named(name="G1"))):
            with pytest.raises(LoadTestError, match="under way"):
                change()


def test_a_camera_that_repeats_one_picture_is_an_alarm(tmp_path, monkeypatch):
    with running(tmp_path) as site:
        site.show(crossing()[:2])
        later_s = site.monitor.group.now_s() + 601
        monkeypatch.setattr(site.monitor.group._grabbers["east"], "_now_s", lambda: later_s)
        site.show(crossing()[1:2])
        assert list(alarms(site)) == ["Picture frozen"]
        assert all(math.isnan(row.value) for row in live_state(site.monitor).rows)
        site.show(crossing()[2:3])
        assert not alarms(site)


def test_a_new_zero_raises_no_alarm_unless_its_first_numbers_are_late(tmp_path):
    with running(tmp_path) as site:
        site.show(crossing()[:1])
        site.monitor.close()
        site.send(crossing()[1:2])
        site.monitor.zero()
        assert not alarms(site)
        assert all(math.isnan(row.value) for row in live_state(site.monitor).rows)
        site.setup.followers["east"].fed_s -= 601
        assert list(alarms(site)) == [state_module.STARTING]


@pytest.mark.parametrize(
    ("limit", "hidden"), [("residual_percent = 20", np.s_[-8:]), ("deflection_mm = 9", np.s_[9:40])]
)
def test_a_limit_that_a_crossing_hid_is_an_alarm_and_a_stop_comes_before_it(
    tmp_path, limit, hidden
):
    frames = np.array(crossing())
    frames[hidden, :, :64] = 128
    with running(tmp_path, f"{PROJECT}[limits]\n{limit}\n") as site:
        site.show(frames[:1])
        site.monitor.start(RunRequest(name="lane-1"))
        site.send(frames[1:])
        site.monitor.stop()
        until(lambda: site.monitor.crossings)
        assert alarms(site)["Crossing not read"].text.startswith("G1: not seen throughout lane-1")
        site.setup.set_limits(LimitsRequest(deflection_mm=1.0))
        site.show([crossing()[TOP]] * 2)
        assert next(iter(alarms(site))) == "Stop: deflection limit"


def test_any_failure_to_read_a_crossing_is_an_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr(session_module, "read_crossing", lambda *_, **__: 1 / 0)
    with running(tmp_path) as site:
        site.show(crossing()[:1])
        site.monitor.start(RunRequest(name="lane-1"))
        site.monitor.stop()
        assert "'lane-1' is recorded" in until(lambda: alarms(site).get("Crossing not read")).text


def test_a_frame_that_the_disk_dropped_is_never_the_zero(tmp_path, monkeypatch):
    ready, append = threading.Event(), Writer.append
    monkeypatch.setattr(recorder, "QUEUE_BYTES", 0)
    monkeypatch.setattr(session_module, "_ZERO_S", 0.01)
    with running(tmp_path) as site:
        site.show(crossing()[:1])
        monkeypatch.setattr(Writer, "append", lambda *given: ready.wait(9) and append(*given))
        site.send(crossing()[1:5])
        with pytest.raises(LoadTestError, match="dropping"):
            site.monitor.zero()
        ready.set()
        until(lambda: not site.monitor.session.recorders["east"]._queue)
        site.send(crossing()[5:6])
        site.monitor.zero()
        zero = site.setup.zeros["east"]
    stored = open_source(tmp_path / "morning", reference=zero.index).reference()
    np.testing.assert_array_equal(stored.image, crossing()[5])


def test_a_camera_that_waits_for_its_first_zero_is_in_the_run_and_keeps_the_crews(tmp_path):
    with running(tmp_path) as site:
        with site.setup.lock:  # as another camera holds it while the tracker is compiled
            site.send(crossing()[:3])
            site.monitor.await_first_frames()
            site.monitor.start(RunRequest(name="lane-1"))
            site.monitor.stop()
            site.monitor.zero()
        site.show(crossing()[3:4])
        assert site.setup.zeros["east"].index == 2
        until(lambda: site.monitor.crossings)
    assert read_project(tmp_path / "test.toml").runs[0].footage("east").reference_frame == 0


def test_a_crossing_keeps_its_end_while_the_project_is_edited_by_hand(tmp_path):
    path = tmp_path / "test.toml"
    with running(tmp_path) as site:
        site.show(crossing()[:1])
        site.monitor.start(RunRequest(name="false start"))
        path.write_text(PROJECT)
        with pytest.raises(LoadTestError, match="no longer in"):
            site.monitor.stop()

        site.monitor.start(RunRequest(name="lane-1"))
        site.send(crossing()[1:5])
        path.write_text((sound := path.read_text()) + "note = wet deck\n")
        with pytest.raises(LoadTestError, match="not valid TOML"):
            site.setup.set_limits(LimitsRequest(deflection_mm=1.0))
        with pytest.raises(LoadTestError, match="Stop again"):
            site.monitor.stop()
        site.send(crossing()[5:9])
        path.write_text(sound)
        site.monitor.stop()
        until(lambda: site.monitor.crossings)
        assert site.monitor.added == ["lane-1"]
    assert read_project(path).runs[0].footage("east").last_frame == 4
