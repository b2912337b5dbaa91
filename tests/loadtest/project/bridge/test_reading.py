import re
from pathlib import Path

import numpy as np
import pytest

from loadtest.base.errors import LoadTestError
from loadtest.project.bridge import keys, reading, sections
from loadtest.project.bridge.reading import read_bridge
from rating import rate
from tests.loadtest.project.bridge.files import ONE_SPAN, write

DOCS = Path(__file__).parents[4] / "docs"
PLATES = """
[sections.plated]
type = "steel-i"
fy_mpa = 345
depth_mm = 1000
web_thickness_mm = 12
"""
# One unit of each kind, and its size in ours.
US = {
    "m": ("ft", 0.3048),
    "mm": ("in", 25.4),
    "mpa": ("ksi", 6.894757293168361),
    "kn": ("kip", 4.4482216152605),
    "knm": ("kipft", 1.3558179483314),
    "kn_per_m": ("kip_per_ft", 14.593902937206364),
}


@pytest.mark.parametrize("seed", range(2))
def test_both_systems_of_units_give_the_same_ratings(tmp_path, seed):
    def rate_in(us):
        rng = np.random.default_rng(seed)

        def line(stem, unit, low, high, count=None):
            name, size = US[unit] if us else (unit, 1)
            return f"{stem}_{name} = {np.divide(rng.uniform(low, high, count), size).tolist()}"

        lines = (
            'girders = ["a", "a", "a"]',
            line("spans", "m", 12, 25, 1 + seed),
            line("girder_spacing", "m", 2.5, 3.5),
            line("overhang", "m", 0.6, 1.2),
            line("curbs", "m", 0.3, 0.5, 2),
            line("brace_spacing", "m", 3, 7),
            "[deck]",
            line("thickness", "mm", 180, 250),
            line("fc", "mpa", 25, 40),
            '[sections.a]\ntype = "steel-i"',
            line("depth", "mm", 900, 1200),
            line("flange_width", "mm", 300, 400),
            line("flange_thickness", "mm", 22, 40),
            line("web_thickness", "mm", 12, 18),
            line("fy", "mpa", 250, 350),
            "[loads]",
            line("dw", "kn_per_m", 1, 3, 3),
            "[[checks]]\ngirder = 2",
            line("station", "m", 3, 8),
            line("capacity", "knm", 3000, 5000),
            '[[permits]]\nname = "crane"',
            line("axles", "kn", 80, 120, 3),
            line("spacings", "m", 1.2, 3, 2),
        )
        return [
            r.rating_factor for r in rate(read_bridge(write(tmp_path, "\n".join(lines)))).ratings
        ]

    np.testing.assert_allclose(rate_in(us=True), rate_in(us=False), rtol=1e-6)


def test_every_table_reaches_the_bridge(tmp_path):
    extra = """top_flange_width_mm = 300
top_flange_thickness_mm = 20
bottom_flange_width_mm = 400
bottom_flange_thickness_mm = 30
[[segments]]
section = "plated"
girders = [2]
from_m = 5
to_m = 15
[rating]
condition = "Fair"
[provisions]
legal_lane_span_ft = 100
[bearings]
vertical_kn_per_mm = 560
[[measured]]
girder = 2
station_m = 10
multi_lane = 0.5
[[diagnostics]]
girder = 3
station_m = 10
calculated_ue = 120
measured_ue = 100
test_effect_knm = 900
[[checks]]
girder = 1
station_m = 0
effect = "shear"
capacity_kn = 2000
"""
    bridge = read_bridge(write(tmp_path, ONE_SPAN + PLATES + extra))
    bottom, _, top = bridge.section(2, 10).plates
    assert (top.width_mm, top.height_mm, bottom.width_mm, bottom.height_mm) == (300, 20, 400, 30)
    assert [bridge.section(*place).name for place in ((2, 4), (3, 10))] == ["beam", "beam"]
    assert not bridge.section(1, 0).welded
    assert bridge.options.condition == "fair"
    assert bridge.provisions.legal_lane_span_m == pytest.approx(30.48)
    assert (bridge.bearing_vertical_kn_per_mm, bridge.measured[0].multi_lane) == (560, 0.5)
    assert (bridge.diagnostics[0].calculated, bridge.checks[0].capacity) == (120, 2000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("overhang_m", "overhnag_m", "Did you mean 'overhang_m'"),
        ('"beam"]', '"baem"]', r"no \[sections.baem\]. Did you mean 'beam'"),
        ("= 1.5", "= [1, 2]", "dw_kn_per_m has 2 values"),
        ("= 1.5", "= -1.5", "dw_kn_per_m"),
        ("W36x160", "W36x161", "sections.beam: shape 'W36x161'.*W36x160"),
        ('shape = "W36x160"', "depth_mm = 900", "needs flange_width_mm, flange_thickness_mm"),
        ("fy_mpa = 345", "fy_mpa = 345\ndepth_mm = 900", "both shape and depth_mm"),
        ("fy_mpa = 345", "fy_mpa = 50", "sections.beam: fy_mpa should be from 150"),
        ("fc_mpa = 30", "fc_mpa = 4", "deck: fc_mpa should be from 10"),
        ("steel-i", "timber", "type should be one of"),
        (
            "[deck]",
            "[[checks]]\ngirder = 5\nstation_m = 3\n[deck]",
            "checks: in no. 1, girder should",
        ),
        ("[deck]", "[[checks]]\ngirder = 1\nstation_m = 3\ndc_kn = 9\n[deck]", "takes dc_knm"),
        ("[deck]", "[[checks]]\ngirder = 1\nstation_m = 3\n" * 2 + "[deck]", "its own name"),
        ("[deck]", "[[measured]]\ngirder = 1\nstation_m = 3\n[deck]", "needs one_lane"),
        ("[deck]", '[[permits]]\nname = "a"\naxles_kn = [1, 2]\n[deck]', "one spacing fewer"),
        (
            "[deck]",
            "[[diagnostics]]\ngirder = 1\nstation_m = 3\nCalculated_IN = 1\n[deck]",
            "needs Calculated_IN and measured_",
        ),
        ("[deck]", "[provisions]\nkb_table = [1]\n[deck]", "six values"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, old, new, message):
    with pytest.raises(LoadTestError, match=f"bridge.toml.*{message}"):
        read_bridge(write(tmp_path, ONE_SPAN.replace(old, new)))


def test_mistakes_are_listed_together(tmp_path):
    text = ONE_SPAN.replace("[20]", "[-20]").replace("= 345", "= 50").replace("fc_mpa", "fc_map")
    text = text.replace("= 1.5", "= [1, 2]") + "[[checks]]\ngirder = 9\nstation_m = 3"
    with pytest.raises(LoadTestError, match="has 5 errors"):
        read_bridge(write(tmp_path, text))


def test_the_docs_name_every_key():
    pages = "".join((DOCS / name).read_text("utf-8") for name in ("bridge-file.md", "rating.md"))
    tables = [table for name, table in vars(keys).items() if name.endswith("Table")]
    tables += [sections.SteelTable, sections.PrestressedTable, sections.TeeTable]
    for table in (*tables, reading._BridgeFile):
        assert set(table.model_fields) - set(re.findall(r"\w+", pages)) == set()


def test_the_examples_in_the_docs_make_one_bridge(tmp_path):
    page = (DOCS / "bridge-file.md").read_text("utf-8")
    text = "\n".join(re.findall(r"```toml\n(.*?)```", page, flags=re.DOTALL))
    ratings = rate(read_bridge(write(tmp_path, text)))
    assert {rating.level for rating in ratings.critical} >= {"inventory", "legal", "permit"}
    assert ratings.lowest(distribution="measured")
