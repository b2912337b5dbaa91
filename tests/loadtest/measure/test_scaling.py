import json

import numpy as np
import pytest

from loadtest.base.errors import LoadTestError
from loadtest.files.toml import TomlTable, read_toml
from loadtest.measure.scaling import scale_targets
from loadtest.project.optics import CameraKeys, TargetKeys

OPTICS = "focal_length_mm = 50\npixel_size_um = 5\n"
LENS = {"format": 1, "fx_px": 1e4, "fy_px": 1e4, "cx_px": 199.5, "cy_px": 149.5}


class Keys(TomlTable):
    camera: CameraKeys
    target: TargetKeys


@pytest.fixture
def scale(tmp_path):
    """The scale of a target in the middle of a 400 x 300 frame, from keys as they are typed."""

    def scale(camera, target, lens=LENS):
        (tmp_path / "lens.json").write_text(lens if isinstance(lens, str) else json.dumps(lens))
        (tmp_path / "keys.toml").write_text(
            f'[camera]\nname = "east"\n{camera}\n'
            f'[target]\nname = "G1"\nx_px = 199.5\ny_px = 149.5\n{target}\n'
        )
        keys = read_toml(tmp_path / "keys.toml", Keys)
        return scale_targets(keys.camera, [keys.target], np.zeros((300, 400), np.uint8))[0]

    return scale


@pytest.mark.parametrize(
    ("camera", "target", "mm_per_px"),
    [
        ("", "mm_per_px = 0.52", (0.52, 0.52)),
        ("", "known_length_in = 10\nknown_ends_px = [[9, 20], [9, 220]]", (1.27, 1.27)),
        (OPTICS + "pitch_deg = 60", "range_m = 20", (2, 4)),
        (
            "focal_length_mm = 50\nsensor_width_mm = 2\npitch_deg = 0",
            "range_ft = 100",
            (3.048,) * 2,
        ),
        ('lens = "lens.json"\npitch_deg = -60', "range_m = 20", (2, 4)),
        (
            "",
            "plane_px = [[100, 250], [300, 250], [300, 50], [100, 50]]\n"
            "plane_m = [[0, 0], [1, 0], [1, 2], [0, 2]]",
            (5, 10),
        ),
    ],
)
def test_each_way_to_state_a_scale(scale, camera, target, mm_per_px):
    found = scale(camera, target)
    assert found.mm_per_px == pytest.approx(mm_per_px, rel=1e-5)
    assert not found.warnings


def test_no_key_means_no_scale(scale):
    assert scale(OPTICS, "") is None


def test_stated_uncertainties_replace_the_assumed_ones(scale):
    assert scale("", "mm_per_px = 1\nsigma_scale_percent = 2").relative_sigma == 0.02
    camera = 'lens = "lens.json"\npitch_deg = 45\nsigma_pitch_deg = 0'
    found = scale(camera, "range_m = 10\nsigma_range_m = 0.03", LENS | {"sigma_focal_px": 40})
    assert found.relative_sigma == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("camera", "target", "words"),
    [
        ("pitch_deg = 20", "mm_per_px = 1", "6.0 % too small"),
        (OPTICS, "range_m = 10", "taken as level"),
        ("", "known_length_mm = 9\nknown_ends_px = [[0, 0], [0, 10]]", "uncertain by 7 %"),
        ("", "known_length_mm = 9\nknown_ends_px = [[0, 0], [200, 9]]", "not upright"),
        ("roll_deg = 90", "known_length_mm = 9\nknown_ends_px = [[0, 0], [9, 200]]", "not upright"),
    ],
)
def test_doubts_are_warnings_that_name_the_target(scale, camera, target, words):
    [warning] = scale(camera, target).warnings
    assert warning.startswith("Target 'G1'")
    assert words in warning


def test_a_target_beyond_the_calibrated_part_of_the_lens_gives_a_warning(scale):
    lens = LENS | {"cx_px": 150, "covered_radius_px": 30}
    assert "only out to 30 px" in scale('lens = "lens.json"', "mm_per_px = 1", lens).warnings[0]


@pytest.mark.parametrize(
    ("camera", "target", "words"),
    [
        ("", "mm_per_px = 1\nrange_m = 9", "mm_per_px and range_m each give a scale"),
        ("", "known_length_mm = 900", "known_length_mm needs known_ends_px"),
        ("", "mm_per_px = 1\nruler_mm = 97", "ruler_mm needs sheet"),
        ("", "sigma_scale_percent = 1", "needs a scale"),
        ("", "mm_per_px = -1", "greater than 0"),
        ("", "range_m = 9", "Target 'G1' has a range, which needs the optics of camera 'east'"),
        ("", "known_length_mm = 9\nknown_ends_px = [[0, 0], [290, 390]]", "G1.*outside.*400 x 300"),
        ("", f"plane_px = {[[0, 0]] * 5}\nplane_mm = {[[0, 0]] * 4}", "has 5 points"),
        ("", f"plane_px = {[[0, 0]] * 4}\nplane_mm = {[[0, 0]] * 4}", "G1.*do not fix a plane"),
        ("", 'sheet = "G1"', "G1.*No sheet G1 can be read"),
        ("focal_length_mm = 50", "", "needs pixel_size_um"),
        ("pixel_size_um = 5", "", "needs focal_length_mm"),
        (OPTICS + "sensor_width_mm = 9", "", "Keep one"),
        (OPTICS + 'lens = "lens.json"', "", "lens already holds the optics"),
    ],
)
def test_conflicting_and_incomplete_keys_are_refused(scale, camera, target, words):
    with pytest.raises(LoadTestError, match=words):
        scale(camera, target)


@pytest.mark.parametrize(
    ("lens", "words"),
    [
        (LENS | {"width_px": 300, "height_px": 400}, "300 x 400 px, but the frames are 400 x 300"),
        (LENS | {"cx_px": 960, "cy_px": 540}, "suggests another image size"),
        (LENS | {"format": 2}, "Upgrade"),
        (LENS | {"fx_px": 0}, "fx_px: .* greater than or equal to 1"),
        (LENS | {"fy_px": float("nan")}, "fy_px.*finite"),
        (LENS | {"distortion": [0.1, 0, 0]}, "distortion has 3 numbers"),
        ({"fx_pix": 1}, "fy_px is missing.*Did you mean 'fx_px'"),
        ("[1, 2]", "not a lens file"),
        ('{"fx_px": ', "not valid JSON"),
    ],
)
def test_a_wrong_lens_file_is_named(scale, lens, words):
    with pytest.raises(LoadTestError, match=f"lens.json.*{words}"):
        scale('lens = "lens.json"', "range_m = 10", lens)
