"""From `dic target` through rendered frames and `dic init` to `dic process`."""

import csv
import json
import tomllib

import numpy as np
import pytest
from PIL import Image

from calibration.sheet.draw import draw_sheets
from tests.calibration.scene import Camera, Card, print_pages, render, speckle

SAG = [0, 0, 0, 1, 0, 0]  # of each frame, as a part of the whole
SMALL = Camera(focal_px=3000, width=420, height=240)


def film(folder, camera, cards, sags_mm):
    folder.mkdir(parents=True)
    clean = {
        part: render(camera, [c.moved(0, -part * s) for c, s in zip(cards, sags_mm, strict=True)])
        for part in set(SAG)
    }
    for number, part in enumerate(SAG):
        Image.fromarray(clean[part]).save(folder / f"frame {number}.bmp")
    return folder


def loaded_row(results, table="histories.csv"):
    with (results / "runs/run-1" / table).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))[SAG.index(1) * (1 if table == "histories.csv" else 2)]


@pytest.fixture
def plates(tmp_path):
    """Two speckled plates and no printed sheet."""
    cards = [
        Card(speckle(seed, grain=2), 0.5, SMALL.point(pixel, 3000))
        for seed, pixel in enumerate([(90, 100), (320, 150)])
    ]
    return film(tmp_path / "frames", SMALL, cards, [2, 2])


def test_printed_sheets_give_millimetres_with_no_file_edited(run_dic, tmp_path):
    names, sags_mm = ["G1", "G2", "G10", "S2-G4"], [4, 6, 5, 3]
    optics = ["--range-m", 1.9, "--focal-length-mm", 5.5, "--pixel-size-um", 5]
    assert run_dic("target", *names, *optics, "-o", tmp_path / "sheets.pdf").code == 0
    camera = Camera(focal_px=1100, width=900, height=700, pitch_deg=45, k1=-0.3)
    pages = print_pages(tmp_path / "sheets.pdf")
    cards = [
        Card(*page, camera.point(pixel, 1900))
        for page, pixel in zip(pages, camera.corners(105), strict=True)
    ]
    frames = film(tmp_path / "Brücke [east]" / "run 1", camera, cards, sags_mm)

    project = tmp_path / "project" / "test.toml"
    begun = run_dic("init", frames, "--fps", 5, "-o", project)
    assert (begun.code, begun.err) == (0, "")
    uncommented = tomllib.loads(project.read_text("utf-8").replace("# girder =", "girder ="))
    girders = {target["name"]: target["girder"] for target in uncommented["targets"]}
    assert [girders[name] for name in names] == [1, 2, 10, 4]
    assert run_dic("process", project, "-o", tmp_path / "out").code == 0
    row = loaded_row(tmp_path / "out")
    assert [-float(row[f"{name}_mm"]) for name in names] == pytest.approx(sags_mm, rel=0.01)


def test_range_pitch_and_a_lens_file_are_right_in_the_corners(run_dic, tmp_path):
    camera = Camera(focal_px=750, width=640, height=480, pitch_deg=45, k1=-0.3)
    pixels = camera.corners(45)
    cards = [Card(speckle(n), 7, camera.point(at, 8000 + 500 * n)) for n, at in enumerate(pixels)]
    film(tmp_path / "frames", camera, cards, [30] * 4)
    lens = {"fx_px": 750, "fy_px": 750, "cx_px": 319.5, "cy_px": 239.5}
    (tmp_path / "lens.json").write_text(json.dumps(lens | {"distortion": [-0.3, 0, 0, 0, 0]}))
    (tmp_path / "test.toml").write_text(
        '[[cameras]]\nname = "c"\nfps = 5\nlens = "lens.json"\npitch_deg = 45\n'
        '[[runs]]\nname = "run-1"\nsources = { c = "frames" }\n'
        + "".join(
            f'[[targets]]\nname = "T{n}"\nx_px = {x}\ny_px = {y}\nrange_m = {8 + 0.5 * n}\n'
            for n, (x, y) in enumerate(pixels)
        )
    )
    assert run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out").code == 0
    row = loaded_row(tmp_path / "out")
    assert [float(row[f"T{n}_mm"]) for n in range(4)] == pytest.approx([-30] * 4, rel=0.005)


def test_fixed_twin_and_unreadable_sheets(run_dic, tmp_path):
    pages = print_pages(draw_sheets(["FIX1", "G1"], dot_mm=8))
    camera = Camera(focal_px=3000, width=480, height=200)
    hung = [(0, 70, 0), (1, 210, 9), (1, 350, 0), (0, 475, 0)]
    cards = [Card(*pages[page], camera.point((x, 100), 6000), turn) for page, x, turn in hung]
    frames = film(tmp_path / "frames", camera, cards, [0] * 4)
    begun = run_dic("init", frames, "--ruler-mm", 97, "-o", tmp_path / "test.toml")
    text = (tmp_path / "test.toml").read_text()
    targets = tomllib.loads(text)["targets"]
    assert [(each["name"], each["sheet"], each.get("fixed")) for each in targets] == [
        ("G1", "G1", None),
        ("G1 (2)", "G1", None),
        ("FIX1", "FIX1", True),
    ]
    assert {each["ruler_mm"] for each in targets} == {97}
    assert text.count("# sheet_turn_deg = ") == 1
    for words in ("more than once", "cannot be read", "turned 9 degrees clockwise"):
        assert words in begun.err


def test_without_sheets_textured_spots_are_proposed_and_stay_in_pixels(run_dic, tmp_path, plates):
    begun = run_dic("init", plates, "-o", tmp_path / "test.toml")
    assert "no scale" in begun.err
    targets = tomllib.loads((tmp_path / "test.toml").read_text())["targets"]
    places = [(each["x_px"], each["y_px"]) for each in targets]
    np.testing.assert_allclose(places, [(90, 100), (320, 150)], atol=15)
    assert (tmp_path / "test-targets.png").read_bytes().startswith(b"\x89PNG")

    assert run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out").code == 0
    row = loaded_row(tmp_path / "out", "tracks.csv")
    assert (float(row["v_px"]), row["dy_mm"]) == (pytest.approx(2, abs=0.02), "")


@pytest.mark.parametrize("existing", ["test.toml", "test-targets.png"])
def test_nothing_is_overwritten_unasked(run_dic, tmp_path, plates, existing):
    (tmp_path / existing).write_text("mine")
    refused = run_dic("init", plates, "-o", tmp_path / "test.toml")
    assert (refused.code, (tmp_path / existing).read_text()) == (1, "mine")
    assert "--force" in refused.err
    assert {path.name for path in tmp_path.iterdir()} == {"frames", existing}


def test_a_project_among_its_frames_adds_no_frame(run_dic, plates):
    (plates / "test.toml").write_text("old")
    options = ["--force", "--mm-per-px", 0.5, "--first", 1]
    assert run_dic("init", plates, *options, "-o", plates / "test.toml").code == 0
    written = tomllib.loads((plates / "test.toml").read_text())
    assert written["runs"] == [{"name": "run-1", "sources": {"camera-1": "."}, "first_frame": 1}]
    assert written["targets"][0]["mm_per_px"] == 0.5
    assert {path.suffix for path in plates.iterdir()} == {".bmp", ".toml", ".pdf"}


def test_a_frame_of_noise_alone_is_refused(run_dic, tmp_path):
    frames = film(tmp_path / "frames", SMALL, [], [])
    refused = run_dic("init", frames, "-o", tmp_path / "test.toml")
    assert refused.code == 1
    assert "no spot with enough texture" in refused.err
    assert not (tmp_path / "test.toml").exists()
