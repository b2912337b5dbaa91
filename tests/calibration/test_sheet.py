import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from calibration import CalibrationError
from calibration.sheet import layout
from calibration.sheet.draw import draw_sheets
from calibration.sheet.find import find_sheets
from calibration.sheet.scale import view_sheet
from tests.calibration.scene import Camera, Card, print_pages, render, speckle

NAMES = ["G1", "S2-G3"]
TELEPHOTO = Camera(focal_px=6000, width=400, height=320, pitch_deg=20)


@pytest.fixture(scope="module")
def pages():
    return print_pages(draw_sheets(NAMES, dot_mm=6))


def hang(page, camera=TELEPHOTO, range_mm=10_000, pixel=(210.3, 150.6), **pose):
    return Card(*page, camera.point(pixel, range_mm), **pose)


def read(camera, card, *, image=None, **keys):
    """The one sheet in view, and what it makes of a sag of 5 mm."""
    [sheet] = find_sheets(render(camera, [card]) if image is None else image)
    view = view_sheet(sheet, size_px=(camera.width, camera.height), **keys)
    shift = camera.project(card.moved(0, -5).centre) - camera.project(card.centre)
    return sheet, view, view.scale.to_mm(*shift, 0, 0)


@given(st.text("ABCXYZ0189-_.+", min_size=1, max_size=5), st.integers(0, 5), st.integers(1, 40))
def test_any_five_markers_spell_the_name_and_six_catch_a_misreading(name, place, slip):
    ids = dict(enumerate(layout.marker_ids(name)))
    assert layout.read_name(ids) == name
    assert layout.read_name({key: ids[key] for key in ids if key != place}) == name
    assert layout.read_name(ids | {place: (ids[place] + 6 * slip) % 246}) is None


def test_the_code_on_sheets_already_printed_does_not_change():
    assert layout.marker_ids("G1") == [42, 169, 2, 3, 4, 41]


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (215.9, 279.4))])
def test_the_page_its_ruler_and_its_speckle_are_true(paper, size_mm):
    pdf = draw_sheets(["G1"], dot_mm=4, paper=paper)
    assert np.multiply(pypdfium2.PdfDocument(pdf)[0].get_size(), 25.4 / 72) == pytest.approx(
        size_mm
    )
    [(picture, mm)] = print_pages(pdf)
    y, x = ((np.arange(count) - (count - 1) / 2) * mm for count in picture.shape)
    ticks = picture[np.ix_(np.abs(y) < 60, (x > 82.3) & (x < 83.7))].mean(axis=1) < 0.95
    assert np.ptp(np.flatnonzero(ticks)) * mm == pytest.approx(100, abs=0.6)
    ink = picture[np.ix_(np.abs(y) < 60, np.abs(x) < 70)] < 0.5
    assert 0.3 < ndimage.uniform_filter(ink * 1.0, 50).min() < ink.mean() < 0.5
    labels, _ = ndimage.label(ink)
    area_mm2 = np.median(np.bincount(labels.ravel())[1:]) * mm**2
    assert np.sqrt(4 * area_mm2 / np.pi) == pytest.approx(4, rel=0.03)


def test_each_name_has_its_own_speckle(pages):
    first, second = (picture[200:400, 100:320].ravel() for picture, _ in pages)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("pose", "tilt_deg"),
    [
        ({}, 20),
        ({"turn_deg": 3}, 20),
        ({"yaw_deg": 55}, 57),
        ({"range_mm": 23_000}, 20),  # markers of 14 px
        ({"range_mm": 5500, "pixel": (200, 160)}, 20),  # fills the frame
    ],
)
def test_a_sheet_gives_its_name_scale_and_tilt(pages, pose, tilt_deg):
    card = hang(pages[1], **pose)
    sheet, view, moved = read(TELEPHOTO, card)
    assert sheet.name == "S2-G3"
    assert sheet.centre_px == pytest.approx(TELEPHOTO.project(card.centre), abs=0.2)
    assert moved.dy_mm == pytest.approx(-5, rel=0.003)
    assert view.tilt_deg == pytest.approx(tilt_deg, abs=1)
    assert not view.scale.warnings


def test_a_crooked_sheet_is_reported_and_the_stated_turn_corrects_it(pages):
    card = hang(pages[0], turn_deg=12)
    _, view, moved = read(TELEPHOTO, card)
    assert abs(moved.dy_mm / -5 - 1) < 2 * view.scale.relative_sigma
    advised = float(re.search(r"sheet_turn_deg = (\S+);", view.scale.warnings[0])[1])
    _, view, moved = read(TELEPHOTO, card, turn_deg=advised)
    assert (moved.dx_mm, moved.dy_mm) == pytest.approx((0, -5), abs=0.015)
    assert not view.scale.warnings


def test_the_arrow_stays_up_for_a_rolled_camera(pages):
    camera = replace(TELEPHOTO, roll_deg=15)
    *_, moved = read(camera, hang(pages[0], camera))
    assert (moved.dx_mm, moved.dy_mm) == pytest.approx((0, -5), abs=0.01)


@pytest.mark.parametrize("turn_deg", [90, 180])
def test_a_sheet_on_its_side_or_head_keeps_sag_negative(pages, turn_deg):
    _, view, moved = read(TELEPHOTO, hang(pages[0], turn_deg=turn_deg))
    assert moved.dy_mm == pytest.approx(-5, rel=0.003)
    assert f"turned {turn_deg} degrees" in view.scale.warnings[0]


def test_the_ruler_corrects_a_print_that_was_shrunk_to_fit(pages):
    picture, mm_per_texel = pages[0]
    *_, moved = read(TELEPHOTO, hang((picture, 0.94 * mm_per_texel)), ruler_mm=94)
    assert moved.dy_mm == pytest.approx(-5, rel=0.002)


def test_a_lean_of_one_degree_is_within_the_stated_uncertainty(pages):
    camera = replace(TELEPHOTO, pitch_deg=40)
    _, view, moved = read(camera, hang(pages[0], camera, lean_deg=1))
    assert abs(moved.dy_mm / -5 - 1) == pytest.approx(view.scale.relative_sigma, rel=0.15)


def test_one_marker_may_be_hidden_but_not_two(pages):
    picture, mm_per_texel = pages[1]
    picture = picture.copy()
    picture[40:170, 15:135] = 0.3
    sheet, _, moved = read(TELEPHOTO, hang((picture, mm_per_texel)))
    assert (sheet.name, len(sheet.places)) == ("S2-G3", 5)
    assert moved.dy_mm == pytest.approx(-5, rel=0.003)
    picture[425:555, 285:410] = 0.3
    [sheet] = find_sheets(render(TELEPHOTO, [hang((picture, mm_per_texel))]))
    assert sheet.name is None


def test_the_edge_of_a_shadow_may_cross_two_markers(pages):
    card = hang(pages[0])
    rows, columns = np.indices((TELEPHOTO.height, TELEPHOTO.width))
    light = ndimage.gaussian_filter(np.where(columns + 0.15 * rows > 235, 0.3, 1), 1)
    *_, moved = read(TELEPHOTO, card, image=render(TELEPHOTO, [card]) * light)
    assert moved.dy_mm == pytest.approx(-5, rel=0.003)


def test_neighbours_in_a_dim_12_bit_frame_are_kept_apart(pages):
    left = hang(pages[1], pixel=(130, 160))
    cards = [left, replace(left, picture=pages[0][0]).moved(210, 0)]
    image = render(TELEPHOTO, cards).astype(np.uint16) * 3 + 200
    assert [sheet.name for sheet in find_sheets(image)] == ["S2-G3", "G1"]


@pytest.mark.parametrize(
    "image", [np.zeros((3, 5)), np.full((90, 70), 255), speckle(0, texels=300)]
)
def test_no_sheet_is_found_where_there_is_none(image):
    assert find_sheets(image) == []


@pytest.mark.parametrize(
    ("names", "dot_mm", "words"),
    [(["GIRDER"], 5, "does not fit"), (["G1", "G1"], 5, "own name"), (["G1"], 0.2, "1 to 16 mm")],
)
def test_sheets_that_cannot_be_drawn_are_refused(names, dot_mm, words):
    with pytest.raises(CalibrationError, match=words):
        draw_sheets(names, dot_mm=dot_mm)
