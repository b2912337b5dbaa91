import re
from importlib import resources

import pytest

from acquisition import Frame
from loadtest.base.errors import LoadTestError
from loadtest.jobs.live.project_file import editing
from loadtest.jobs.live.requests import TargetRequest
from loadtest.jobs.live.setup import Setup
from loadtest.project.checks import read_project
from tests.loadtest.jobs.live.scripted import PROJECT, crossing

SAMPLE = (resources.files("sample_images") / "test.toml").read_text().replace("bridge = ", "# ")


def edit(tmp_path, text, change):
    path = tmp_path / "test.toml"
    path.write_text(text, encoding="utf-8")
    with editing(path) as draft:
        change(draft)
    return path.read_text(encoding="utf-8"), read_project(path)


def test_a_run_is_added_and_nothing_else_changes(tmp_path):
    name = 'lane "2" \\ é\u2028]]'
    keys = {"name": name, "sources": {"south-pier": {"path": "a b", "first_frame": 3}}}
    text, project = edit(tmp_path, SAMPLE, lambda draft: draft.add("runs", keys))
    assert re.sub(r'\[\[runs\]\]\nname = "lane \\.*\n.*\n\n', "", text) == SAMPLE
    assert project.runs[1].name == name
    assert project.runs[1].footage("south-pier").path == tmp_path / "a b"


def test_a_comment_stays_with_the_table_that_it_introduces(tmp_path):
    text, _ = edit(tmp_path, SAMPLE, lambda draft: draft.change("targets", "G6", {"limit_mm": 2}))
    assert "limit_mm = 2\n\n# Plates on solid ground" in text


@pytest.mark.parametrize("name", ["G1", "G6", "pier-right"])
def test_removing_a_target_keeps_every_comment(tmp_path, name):
    given = SAMPLE.replace(f'"{name}"', f'"{name}"  # bent')
    text, project = edit(tmp_path, given, lambda draft: draft.remove("targets", name))
    assert sorted(re.findall("#.*", text)) == sorted(re.findall("#.*", given))
    assert name not in [target.name for target in project.targets]
    assert len(project.targets) == 7


@pytest.mark.parametrize(
    "text",
    [
        '[[Targets]]\nNAME = "a"\nX_PX = 1 # mine\ny_px = 2\nstation_ft = 10\nIN_PER_PX = 1',
        'targets = [{ name = "a", x_px = 1, y_px = 2, station_ft = 10, in_per_px = 1 }] # mine',
        '[[targets]]\nname = "a"\nx_px = 1\ny_px = 2\nstation_ft = 10 # mine\n'
        '[[runs]]\nname = "r"\nhistories = "C:\\Users\\h.csv"',
    ],
)
def test_keys_are_replaced_however_they_are_spelt(tmp_path, text):
    def change(draft):
        draft.change("targets", "a", {"x_px": 5, "station_m": 4.0, "mm_per_px": 0.5})
        draft.add("targets", {"name": "b", "x_px": 7, "y_px": 8})

    written, project = edit(tmp_path, text, change)
    first, second = project.targets
    assert (first.x_px, first.station_m, first.mm_per_px, second.x_px) == (5, 4, 0.5, 7)
    assert "# mine" in written


def test_a_change_that_would_spoil_the_file_is_refused(tmp_path):
    with pytest.raises(LoadTestError, match=r"^test\.toml: limits.deflection_mm"):
        edit(tmp_path, SAMPLE, lambda draft: draft.set_limits({"deflection_mm": -1}))
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == [SAMPLE]


def test_a_second_camera_leaves_the_first_its_targets(tmp_path):
    (path := tmp_path / "test.toml").write_text(PROJECT)
    setup = Setup(path, {"west": None})
    setup.zero({"west": Frame(0, 0.0, crossing()[0], "zero")})
    setup.add_target(TargetRequest(name="G3", camera="west", x_px=32, y_px=32, fixed=False))
    cameras = [target.camera for target in read_project(path).targets]
    assert cameras == ["east", "east", "east", "west"]
    assert setup.followers["west"].views[0].grade == "good"
