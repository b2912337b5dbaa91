from itertools import combinations

import matplotlib
import numpy as np
import pytest
from PIL import Image

from loadtest.report.picture import Mark, draw_targets, save_targets
from loadtest.report.plots import thin
from loadtest.report.tables import Cell, Column, number, table
from loadtest.report.words import in_ranges


@pytest.mark.parametrize(
    ("value", "sigma", "unit", "units", "text"),
    [
        (-1234.567, None, "mm", "si", "−1,234.57"),
        (-0.001, None, "mm", "si", "0.00"),
        (25.4, 0.254, "mm", "us", "1.000 ± 0.010"),
        (3.048, None, "m", "us", "10.00"),
        (1.0, 1e-6, "", "us", "1.00 ± 0.01"),
        (1.0, np.nan, "", "si", "1.00"),
        (np.nan, 0.1, "mm", "si", "–"),
        (None, None, "mm", "us", "–"),
    ],
)
def test_numbers(value, sigma, unit, units, text):
    assert number(value, unit, units, decimals=2, sigma=sigma) == text


def test_table_drops_empty_columns_and_counts_the_rows_it_cuts():
    unknown, load = Column("Unknown", "m", 1), Column("Load", "kn", 0)
    laid = table([{"Name": "a", unknown: np.nan, load: Cell(4.448, note="n")}] * 5, "us", limit=2)
    assert [(column.head, column.unit) for column in laid.columns] == [
        ("Name", ""),
        ("Load", "kip"),
    ]
    assert laid.rows == ((Cell("a"), Cell("1.0", note="n")),) * 2
    assert laid.left_out == 3


def test_ranges():
    assert in_ranges([6, 1, 3, 4, 5, 3, 9]) == "1, 3–6, 9"


@pytest.mark.parametrize("samples", [1201, 99_991])
def test_thinning_keeps_ends_peaks_and_gaps(samples):
    values = np.random.default_rng(2).normal(size=samples)
    values[[17, 700, samples - 2]] = 50, np.nan, -50
    kept = thin(values)
    assert {0, 17, 700, samples - 2, samples - 1} <= set(kept)
    assert kept.size <= 1202
    assert (np.diff(kept) > 0).all()


def test_labels_stay_in_the_frame_and_apart():
    marks = [Mark(f"target {n}", 300 + 15 * n, 395, 11) for n in range(5)] + [Mark("桥", 3, 3, 21)]
    figure = draw_targets(np.zeros((400, 900), np.uint8), marks)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    labels = {text.get_text(): text.get_window_extent() for text in axes.texts if text.get_text()}
    assert list(labels) == [*(f"target {n}" for n in range(5)), "no. 6"]
    assert not any(one.overlaps(other) for one, other in combinations(labels.values(), 2))
    assert all(axes.bbox.count_contains(box.corners()) == 4 for box in labels.values())


@pytest.mark.parametrize("shape", [(300, 200), (50, 4501)])
def test_dim_deep_frame_is_stretched_whatever_the_users_settings(tmp_path, shape):
    image = np.full(shape, 100, np.uint16)
    image[:, shape[1] // 2 :] = 900
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "red"}):
        save_targets(tmp_path / "targets.png", image, [Mark("$\\a$", 20, 20, 21)])
    with Image.open(tmp_path / "targets.png") as saved:
        grey = np.asarray(saved.convert("L"))
    assert grey[0, 0] == 255
    assert (grey == 0).sum() > 5000
