"""Bridge files for the tests."""

VERNON_PLATES = """
format = 1
name = "Vernon Avenue"
spans_m = [11.75, 23.5, 11.75]
girders = ["edge", "inner", "inner", "inner", "inner", "edge"]
girder_spacing_m = 2.25
overhang_m = 0.7325
curbs_m = [0.495, 2.22]
brace_spacing_m = 5.875

[deck]
thickness_mm = 200
haunch_mm = 45
fc_mpa = 35

[sections.edge]
type = "steel-i"
depth_mm = 942
flange_width_mm = 307.3
flange_thickness_mm = 39.9
web_thickness_mm = 22.1
fy_mpa = 345

[sections.inner]
type = "steel-i"
depth_mm = 914
flange_width_mm = 305
flange_thickness_mm = 25.9
web_thickness_mm = 16.5
fy_mpa = 345

[loads]
dc1_kn_per_m = 0.519
dc2_kn_per_m = 3.278
dw_kn_per_m = 1.32

[[checks]]
name = "G3 mid-span"
girder = 3
station_m = 23.5
effect = "positive-moment"
"""

ONE_SPAN = """
format = 1
spans_m = [20]
girders = ["beam", "beam", "beam", "beam"]
girder_spacing_m = 2.25
overhang_m = 0.75
curbs_m = [0.4, 0.4]
brace_spacing_m = 5

[deck]
thickness_mm = 200
fc_mpa = 30

[loads]
dw_kn_per_m = 1.5

[sections.beam]
type = "steel-i"
shape = "W36x160"
fy_mpa = 345
"""


def write(folder, text):
    path = folder / "bridge.toml"
    path.write_text(text, encoding="utf-8")
    return path
