import numpy as np
import pytest

from tests.loadtest.filming import column, film, read_csv

SAG_PX = np.array([0, 0, 0, 0.4, 1.3, 2.2, 1.3, 0.4, 0, 0])
NUDGE_PX = np.where(np.arange(10) > 3, 0.7, 0)
A, B, C, D = "32,32,31", "96,32,31", "160,32,31", "224,32,31"


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """A sags. B sags half as far. C and D stand on the ground. The camera is nudged."""
    motion = np.outer([1, 0.5, 0, 0], SAG_PX) + NUDGE_PX
    hidden = np.zeros(motion.shape, dtype=bool)
    hidden[1, 7] = True
    return film(tmp_path_factory.mktemp("frames"), motion, hidden=hidden)


@pytest.fixture
def track(run_dic, frames, tmp_path):
    def run(*arguments, source=frames):
        outcome = run_dic("track", source, *arguments, "-o", tmp_path / "tracks.csv")
        return outcome, read_csv(tmp_path / "tracks.csv") if outcome.code == 0 else None

    return run


def test_pixels_are_as_seen_and_millimetres_are_steadied(track):
    outcome, rows = track(f"--target=A={A}", f"--fixed=C={C}", "--mm-per-px=0.5", "--fps=4")
    assert ",".join(rows[0]) == (
        "frame,time_s,target,u_px,v_px,sigma_u_px,sigma_v_px,zncc,status,reason,"
        "dx_mm,dy_mm,sigma_dx_mm,sigma_dy_mm"
    )
    assert [(row["frame"], row["target"]) for row in rows[:3]] == [
        ("0", "A"),
        ("0", "C"),
        ("1", "A"),
    ]
    np.testing.assert_allclose(column(rows, "time_s", "A"), np.arange(10) / 4)
    np.testing.assert_allclose(column(rows, "v_px", "A"), SAG_PX + NUDGE_PX, atol=0.02)
    np.testing.assert_allclose(column(rows, "dy_mm", "A"), -0.5 * SAG_PX, atol=0.01)
    assert "warning" not in outcome.err
    assert "10 frames" in outcome.out


def test_what_was_not_measured_stays_empty(track):
    outcome, rows = track(f"--target=B={B}")
    assert {row[key] for row in rows for key in ("time_s", "dx_mm", "sigma_dy_mm")} == {""}
    assert (rows[7]["status"], rows[7]["v_px"]) == ("lost", "")
    assert rows[7]["reason"]
    assert "--fps" in outcome.err
    assert "'B' was lost in 1 of 10 frames" in outcome.err


def test_targets_come_from_a_table(track, tmp_path):
    table = tmp_path / "targets.csv"
    table.write_text("Name;X_px;Y_px;size_px;mm_per_px;fixed\n=A;32;32;31;0,25;\nC;160;32;;;yes\n")
    _, rows = track("--targets", table, "--mm-per-px=9")
    np.testing.assert_allclose(column(rows, "dy_mm", "'=A"), -0.25 * SAG_PX, atol=0.01)


def test_frames_are_selected_and_keep_their_numbers(track):
    _, rows = track(f"--target=A={A}", "--first=5", "--stride=2", "--reference=9", "--fps=1")
    assert column(rows, "frame", "A").tolist() == [5, 7, 9]
    np.testing.assert_allclose(column(rows, "v_px", "A"), [2.2, 0.4, 0], atol=0.02)


def test_the_average_follows_the_reference_and_must_be_unloaded(track, tmp_path):
    source = film(tmp_path / "step", [[0] * 6 + [2] * 6])
    options = f"--target=A={A}", "--reference=0", "--first=7"
    outcome, rows = track(*options, "--average=5", source=source)
    np.testing.assert_allclose(column(rows, "v_px", "A"), 2, atol=0.02)
    assert "averaged" not in outcome.err
    assert "A moved by up to 2.0" in track(*options, "--average=9", source=source)[0].err


def test_a_table_of_targets_may_be_in_inches_and_names_idle_columns(track, tmp_path):
    source = film(tmp_path / "step", [[0, 2]])
    (tmp_path / "t.csv").write_text("name,x_px,y_px,in_per_px,scale\nA,32,32,0.1,7\n")
    outcome, rows = track("--targets", tmp_path / "t.csv", source=source)
    assert column(rows, "dy_mm", "A")[1] == pytest.approx(-5.08, abs=0.05)
    assert "and not scale." in outcome.err


def test_fixed_targets_without_a_scale_warn_that_the_pixels_are_raw(track, tmp_path):
    source = film(tmp_path / "shake", [[0, 2], [0, 1]])
    outcome, _ = track("--target=A=32,32", "--fixed=B=96,32", source=source)
    assert "its pixels keep it" in outcome.err


def test_an_averaged_reference_matches_better(track, tmp_path):
    still = film(tmp_path / "still", np.zeros((1, 24)), noise=8)

    def mismatch(*options):
        _, rows = track(f"--target=A={A}", *options, source=still)
        return 1 - column(rows, "zncc", "A")[20:].mean()

    assert mismatch("--average=20") / mismatch() == pytest.approx(0.525, abs=0.1)  # (1 + 1/20) / 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([f"--target=C={C}", f"--target=D={D}"], "move alike"),
        ([f"--target=A={A}", f"--fixed=B={B}"], "no millimetres"),
    ],
)
def test_camera_motion_that_cannot_be_removed_is_flagged(track, arguments, words):
    assert words in track(*arguments)[0].err


@pytest.mark.parametrize("ground", [[1, 0], [0, 1, 0]])
def test_fixed_targets_that_disagree_are_flagged(track, tmp_path, ground):
    source = film(tmp_path / "soft", np.outer([2, *ground], SAG_PX))
    fixed = [f"--fixed=F{at}={place}" for at, place in enumerate([B, C, D][: len(ground)])]
    assert "disagree" in track(f"--target=A={A}", *fixed, source=source)[0].err


def test_girders_that_move_by_different_amounts_are_not_taken_for_the_camera(track):
    assert "alike" not in track(f"--target=A={A}", f"--target=B={B}", "--last=3")[0].err


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ([], 2, "--target"),
        (["--target=A=32"], 2, "NAME=X,Y"),
        (["--target=32,32"], 2, "NAME=X,Y"),
        (["--target=A=nan,32"], 2, "NAME=X,Y"),
        (["--target=A=32,32,31,5"], 2, "NAME=X,Y"),
        ([f"--target=A={A}", "--mm-per-px=0"], 2, "above 0"),
        ([f"--target=A={A}", f"--fixed=A={C}"], 1, "named 'A'"),
        ([f"--target=A={A}", "--target=far=32,900"], 1, "Target 'far'"),
    ],
)
def test_bad_calls_say_why_and_write_nothing(track, tmp_path, arguments, code, words):
    outcome, _ = track(*arguments)
    assert outcome.code == code
    assert words in outcome.err
    assert not list(tmp_path.iterdir())


def test_the_output_cannot_replace_a_frame(run_dic, frames):
    outcome = run_dic("track", frames, f"--target=A={A}", "-o", frames / "3.tif")
    assert (outcome.code, "one of the inputs" in outcome.err) == (1, True)
