import csv
import shutil

import numpy as np
import pytest
from PIL import Image

from tests.dic.field.scenes import Affine, Scene

STRETCHES = {"step 2.png": 1.01, "step 10.png": 1.03}


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    (folder / "loaded").mkdir()
    scene = Scene(shape=(120, 170))
    Image.fromarray(scene.reference).save(folder / "reference.png")
    Image.fromarray(scene.reference[1:]).save(folder / "short.png")
    Image.fromarray(np.uint8(255) * (scene.x < 105)).save(folder / "mask.png")
    Image.fromarray(np.zeros_like(scene.reference)).save(folder / "black.png")
    for name, stretch in STRETCHES.items():
        motion = Affine([[stretch, 0], [0, 1]], centre=(80, 0))
        Image.fromarray(scene.moved(motion)).save(folder / "loaded" / name)
    return folder


@pytest.fixture
def field(run_dic, images, monkeypatch):
    monkeypatch.chdir(images)
    return lambda *arguments: run_dic("field", "reference.png", *arguments)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_table(field, tmp_path):
    done = field(*(f"loaded/{name}" for name in STRETCHES), "-o", tmp_path / "field.csv")
    assert (done.code, done.err) == (0, "")
    assert "over 71 px" in done.out
    rows = rows_of(tmp_path / "field.csv")
    assert ",".join(rows[0]).startswith("frame,x_px,y_px,u_px,v_px,exx,eyy,exy,zncc,status")
    assert len(rows) == 2 * 14 * 9
    for row in rows:
        stretch = {"1": 1.01, "2": 1.03}[row["frame"]]
        assert float(row["u_px"]) == pytest.approx(
            (stretch - 1) * (int(row["x_px"]) - 80), abs=0.03
        )
        assert float(row["exx"]) == pytest.approx((stretch**2 - 1) / 2, abs=1e-3)


def test_archive_of_a_folder_with_every_setting(field, tmp_path):
    settings = "--subset 21 --step 5 --order 2 --region 10,20,150,100 --strain-window 7 --search 9"
    done = field("loaded", *settings.split(), "--mask", "mask.png", "-o", tmp_path / "field.npz")
    assert done.code == 0
    with np.load(tmp_path / "field.npz") as stored:
        assert (stored["format"], stored["order"], stored["strain_gauge_px"]) == (1, 2, 51)
        assert stored["frame"].tolist() == [1, 2]
        assert stored["u_px"].shape == stored["status"].shape == (2, 13, 25)
        np.testing.assert_array_equal(stored["reason"][1] == "masked", stored["x_px"] >= 105)
        np.testing.assert_allclose(np.nanmean(stored["exx"], (1, 2)), [0.01005, 0.03045], atol=3e-4)
    assert [path.name for path in tmp_path.iterdir()] == ["field.npz"]


def test_extensometers_and_maps(field, tmp_path):
    gauges = "--extensometer", "30,50,130,50", "--extensometer", "80,30,80,90"
    done = field(
        "loaded/step 10.png", *gauges, "--maps", tmp_path / "maps", "-o", tmp_path / "f.csv"
    )
    assert done.code == 0
    along, across = rows_of(tmp_path / "f-extensometers.csv")
    assert float(along["elongation_px"]) == pytest.approx(3, abs=0.02)
    assert float(across["strain"]) == pytest.approx(0, abs=3e-4)
    with Image.open(tmp_path / "maps" / "frame-0001.png") as picture:
        colours = np.asarray(picture.convert("RGB"))
    assert (np.ptp(colours, axis=-1) > 50).mean() > 0.2


def test_footage_is_its_own_reference(run_dic, images, tmp_path):
    done = run_dic("field", images / "loaded", images / "loaded", "-o", tmp_path / "f.npz")
    assert done.code == 0
    with np.load(tmp_path / "f.npz") as stored:
        expected = [0, ((1.03 / 1.01) ** 2 - 1) / 2]
        np.testing.assert_allclose(np.nanmean(stored["exx"], (1, 2)), expected, atol=3e-4)


@pytest.mark.parametrize(
    ("numbers", "warns"), [((1, 10, 2), True), ((10, 2, 1), False), ((1, 2, 1), False)]
)
def test_images_in_a_shells_order_are_warned_of(field, images, tmp_path, numbers, warns):
    files = [shutil.copy(images / "reference.png", tmp_path / f"{n}.png") for n in numbers]
    done = field(*files, "--step", 20, "-o", tmp_path / "f.csv")
    assert (done.code, "10.png comes before 2.png" in done.err, bool(done.err)) == (0, warns, warns)


def test_no_strain_and_an_old_table_of_extensometers_are_explained(field, tmp_path):
    (tmp_path / "f-extensometers.csv").touch()
    done = field("reference.png", "--step", 40, "-o", tmp_path / "f.csv")
    assert "enough measured neighbours for a strain" in done.err
    assert "f-extensometers.csv is from an earlier call" in done.err


def test_lost_points_are_empty_and_warned_of(field, tmp_path):
    done = field("black.png", "--mask", "mask.png", "-o", tmp_path / "field.csv")
    assert "black.png: 100% of the points are lost" in done.err
    rows = rows_of(tmp_path / "field.csv")
    assert {(row["u_px"], row["exx"], row["status"]) for row in rows} == {("", "", "lost")}
    assert max(int(row["x_px"]) for row in rows) == 100


def test_a_damaged_image_keeps_its_number(field, images, tmp_path):
    whole = (images / "reference.png").read_bytes()
    for name, content in {"1.png": whole, "2.png": whole[:500], "3.png": whole}.items():
        (tmp_path / name).write_bytes(content)
    for deformed in [tmp_path], sorted(tmp_path.glob("*.png")):
        done = field(*deformed, "-o", tmp_path / "out" / "field.csv")
        assert "2.png" in done.err
        found = {(row["frame"], row["status"]) for row in rows_of(tmp_path / "out" / "field.csv")}
        assert found == {("1", "ok"), ("2", "lost"), ("3", "ok")}


@pytest.mark.parametrize(
    ("arguments", "name", "code", "words"),
    [
        ("loaded short.png", "f.csv", 1, "short.png: The deformed image is 170 x 119"),
        ("loaded short.png", "f.npz", 1, "short.png"),
        ("missing.png", "f.csv", 1, "missing.png"),
        ("loaded", "f.xlsx", 1, ".csv or .npz"),
        ("loaded --mask short.png", "f.csv", 1, "short.png"),
        ("loaded --subset 201", "f.csv", 1, "smaller subset"),
        ("loaded --extensometer 1,1,50,50", "f.csv", 1, "off the grid"),
        ("loaded --subset 30", "f.csv", 2, "odd"),
        ("loaded --region 1,2,3", "f.csv", 2, "LEFT,TOP"),
    ],
)
def test_bad_input_leaves_no_file(field, tmp_path, arguments, name, code, words):
    done = field(*arguments.split(), "-o", tmp_path / name)
    assert done.code == code
    assert words in done.err
    assert not list(tmp_path.iterdir())


def test_maps_never_replace_the_images(field, images, tmp_path):
    frame = shutil.copy(images / "reference.png", tmp_path / "frame-0001.png")
    done = field(tmp_path, "--maps", tmp_path, "-o", tmp_path / "f.csv")
    assert (done.code, list(tmp_path.iterdir())) == (1, [frame])
    assert "frame-0001.png is an input" in done.err
    assert frame.read_bytes() == (images / "reference.png").read_bytes()


def test_older_maps_outlast_a_failure_and_are_told_from_new_ones(field, tmp_path):
    first, second = (tmp_path / "maps" / f"frame-000{n}.png" for n in (1, 2))
    first.parent.mkdir()
    for each in first, second:
        each.write_bytes(b"old")
    outputs = "--maps", first.parent, "-o", tmp_path / "f.csv"
    assert field("reference.png", "short.png", *outputs).code == 1
    assert [each.read_bytes() for each in first.parent.iterdir()] == [b"old", b"old"]
    assert "from frame-0002.png on" in field("reference.png", *outputs).err
    assert (first.read_bytes()[1:4], second.read_bytes()) == (b"PNG", b"old")
