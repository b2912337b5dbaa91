"""Good input files with every key, and the ways to spoil one value in them."""

import copy
import json
import tomllib
from pathlib import Path

import numpy as np
import tomlkit
from PIL import Image

from dic.synthetic import Speckle
from tests.loadtest.crossings import crossing

EXAMPLES = Path(__file__).parents[2] / "examples"
GONE = object()
VALUES = [
    *(0, -1, 1, 2, 0.5, 7, 300, 10**6, 10**19, 10**400),
    *(1e-300, 1e-19, 1e-6, 1e19, -1e19, 1e308, float("nan"), float("inf")),
    *("", " ", "..", "x" * 300, "1e308", "\0\x1b", True, [], [[]], [0, 0], {}, GONE),
]

STEEL = tomllib.loads("""
format = 1
name = "Steel"
spans_m = [16]
continuous = true
skew_deg = 10
girders = ["a", "a", "a"]
girder_spacing_m = 2.25
overhang_m = 0.75
curbs_m = [0.5, 0.5]
design_lanes = 1
brace_spacing_m = 8
deck = { thickness_mm = 200, haunch_mm = 40, fc_mpa = 35, modular_ratio = 8 }
segments = [{ section = "b", from_m = 6, to_m = 10, girders = [2] }]
loads = { deck_kn_per_m = 10, dc1_kn_per_m = [1, 1, 1], dc2_kn_per_m = 3, dw_kn_per_m = 1 }
rating = { adtt = 1000 }
bearings = { vertical_kn_per_mm = 500, rotation_knm_per_rad = 1000 }
diaphragms = { inertia_mm4 = 1e8 }
checks = [{ name = "c", girder = 2, station_m = 8, capacity_knm = 4000, dc_knm = 500, df = 0.6 }]
permits = [{ name = "p", axles_kn = [80, 120], spacings_m = [4], dynamic_allowance = 0.1 }]
measured = [{ girder = 2, station_m = 8, one_lane = 0.45, sigma_one_lane = 0.01 }]
[[diagnostics]]
girder = 1
station_m = 8
calculated_mm = 5
measured_mm = 4
test_effect_knm = 900
[sections.a]
type = "steel-i"
depth_mm = 914
flange_width_mm = 305
flange_thickness_mm = 25.9
web_thickness_mm = 16.5
fy_mpa = 345
area_mm2 = 30300
inertia_mm4 = 4.06242e9
plastic_modulus_mm3 = 10.2254e6
weight_kn_per_m = 2.472
[sections.b]
type = "steel-i"
shape = "W36x160"
fy_mpa = 345
""")

TEST = tomllib.loads("""
format = 1
name = "Test"
date = "2024-05-14"
temperature_c = 12
bridge = "bridge.toml"
cameras = [{ name = "c", fps = 5, lens = "lens.json", pitch_deg = 5, sigma_pitch_deg = 1 }]
trucks = [{ name = "t", axles_kn = [80, 130], spacings_m = [5], gauge_m = 2 }]
distribution = { reciprocity = true, weights = [1, 1, 1] }
limits = { deflection_mm = 10, residual_percent = 10, nonlinearity_percent = 10 }
model = { fit = true, ignore = ["G3"] }
[[targets]]
name = "G1"
x_px = 50
y_px = 40
size_px = 21
range_m = 10
sigma_range_m = 0.1
girder = 1
station_m = 8
limit_mm = 9
[[targets]]
name = "G2"
x_px = 100
y_px = 40
known_length_mm = 100
known_ends_px = [[100, 10], [100, 70]]
sigma_scale_percent = 1
girder = 2
station_m = 8
[[targets]]
name = "G3"
girder = 3
station_m = 8
[[runs]]
name = "r"
histories = "run.csv"
truck = "t"
offset_m = 3
path = "middle"
direction = "forward"
speed_m_per_s = 2
[[runs]]
name = "filmed"
sources = { c = "frames" }
loads = [{ truck = "t", offset_m = 2 }]
stops_m = [8]
first_frame = 0
last_frame = 5
stride = 1
reference_frame = 0
average_frames = 2
""")

LENS = {
    "format": 1,
    "fx_px": 5000.0,
    "fy_px": 5000.0,
    "cx_px": 80.0,
    "cy_px": 40.0,
    "distortion": [-0.1, 0.01, 0.0, 0.0, 0.0],
    "rms_px": 0.2,
    "width_px": 160,
    "height_px": 80,
    "sigma_focal_px": 5.0,
    "covered_radius_px": 80.0,
}


def example(name):
    return tomllib.loads((EXAMPLES / name / "bridge.toml").read_text(encoding="utf-8"))


def write(path, document):
    dumps = json.dumps if path.suffix == ".json" else tomlkit.dumps
    path.write_text(dumps(document), encoding="utf-8")


def write_test(folder):
    """A small test with one run from a table and one from frames."""
    for name, document in {"test.toml": TEST, "bridge.toml": STEEL, "lens.json": LENS}.items():
        write(folder / name, document)
    rng = np.random.default_rng(0)
    sags = -np.outer(crossing(samples=80), [3, 4, 3]) + rng.normal(0, 0.01, (80, 3))
    table = np.column_stack([np.arange(80) / 5, sags])
    header = "time_s,G1_mm,G2_mm,G3_mm"
    np.savetxt(folder / "run.csv", table, delimiter=",", header=header, comments="")
    (folder / "frames").mkdir()
    speckle = Speckle(rng, extent_px=256)
    for number, v_px in enumerate([0, 0, 1, 1, 0, 0]):
        image = (255 * speckle.image((80, 160), v_px=v_px)).astype(np.uint8)
        Image.fromarray(image).save(folder / "frames" / f"{number}.bmp")


def places(node):
    """The way to each value, table and list. Of a list of numbers or words, only the first."""
    steps = list(node) if isinstance(node, dict) else range(len(node))
    for step in steps:
        if isinstance(node[step], dict | list):
            yield (step,)
            yield from ((step, *inner) for inner in places(node[step]))
        elif isinstance(node, dict) or step == 0:
            yield (step,)


def mangled(document, place, value):
    node = document = copy.deepcopy(document)
    for step in place[:-1]:
        node = node[step]
    if value is GONE:
        del node[place[-1]]
    else:
        node[place[-1]] = value
    return document
