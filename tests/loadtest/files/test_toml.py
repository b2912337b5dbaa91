from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from loadtest.base.errors import LoadTestError
from loadtest.files.toml import RelativePath, TomlTable, read_toml


class Steel(TomlTable):
    type: Literal["steel-i"]
    depth_mm: float = Field(gt=0, le=5000)


class Concrete(TomlTable):
    type: Literal["concrete-t"]


class Run(TomlTable):
    name: str
    direction: Literal["forward", "back"] = "forward"
    sources: dict[str, RelativePath] = Field(default_factory=dict)


class Example(TomlTable):
    spans_m: tuple[float, ...]
    dc_kn_per_m: float | list[float] = 0
    sections: dict[str, Annotated[Steel | Concrete, Field(discriminator="type")]] = Field(
        default_factory=dict
    )
    runs: tuple[Run, ...] = ()


TYPED = """Format = 1
Spans_FT = [10, "20"]
dc_kip_per_ft =\u00a01
[sections.Edge]
Type = "Steel-I"
depth-in = 36
[[Runs]]
name = 1
direction = "Back"
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.toml").write_text(text, encoding="utf-8")
        return read_toml(tmp_path / "a.toml", Example)

    return read


def test_keys_are_read_in_any_case_and_unit(read):
    example = read(TYPED)
    assert example.spans_m == pytest.approx((3.048, 6.096))
    assert example.dc_kn_per_m == pytest.approx(14.5939)
    assert example.sections["Edge"].depth_mm == pytest.approx(914.4)
    assert example.runs == (Run(name="1", direction="back"),)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"'east\lane-1'", "east/lane-1"),
        (r'"east\\lane-1"', "east/lane-1"),
        (r'"east\lane-1"', "east/lane-1"),
        (r'"east\run\truck\back\new\frames"', "east/run/truck/back/new/frames"),
        (r'"users\upper\run"', "users/upper/run"),
        (r'"east\run 1\"', "east/run 1"),
        (r'".\east\*.tif"', "east/*.tif"),
    ],
)
def test_windows_paths_count_from_the_file(read, tmp_path, typed, meant):
    text = f'spans_m = [1] # 6" beam\n[[runs]]\nname = "a \\"b\\""\nsources = {{ East = {typed} }}'
    (run,) = read(text).runs
    assert (run.name, run.sources) == ('a "b"', {"East": tmp_path / meant})


def test_all_errors_are_listed_in_the_user_s_own_spelling(read):
    with pytest.raises(LoadTestError) as refusal:
        read(
            "span_ft = [1]\ndc_kn_per_m = [1, 'x']\n"
            "sections = { a = { type = 'steel-i', depth_in = 300 }, b = { type = 'timber' } }\n"
            "runs = [{ name = 'R', direction = 'up', Name = 'S' }, {}]"
        )
    assert str(refusal.value).split("\n  ")[1:] == [
        "dc_kn_per_m[2]: should be a valid number, not 'x'.",
        "sections.a.depth_in: should be less than or equal to 5000 mm, not 300.",
        "sections.b: type should be one of 'steel-i', 'concrete-t', not 'timber'.",
        "runs[\"R\"].direction: should be 'forward' or 'back', not 'up'.",
        'runs["R"].Name: says the same as name. Keep one.',
        "runs[2].name: is missing.",
        "span_ft: unknown key. Did you mean 'spans_ft'?",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2\nnew = 1", "format 2.*Upgrade"),
        ("format = 'one'", "format should be 1"),
        ("spans_m = [nan]", "finite"),
        ("spans_ft = [1, inf]", "finite"),
        ("spans_ft = [1e308]", "beyond the limits"),
        ("spans_m = [true]", "not true or false"),
        ("spans_m = [1]\nspans_ft = [1]", "says the same"),
        ("spans = [1]", "may end in .*_ft"),
        ("spans_kn = [1]", "may end in .*_ft"),
        ("spans_m = 10", "list in"),
        ("\nspans_m = 11,75", "line 2.*decimals with a point"),
        ("name = “a”", "plain quotes"),
        ("depth_mm = 914 mm", "unit at the end of the key"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_slip_gets_its_cause(read, text, words):
    with pytest.raises(LoadTestError, match=f"a.toml.*{words}"):
        read(text)


def test_only_our_errors_come_from_a_mangled_file(read):
    values = [
        "[]",
        "{}",
        "[[1]]",
        "{type=[]}",
        "1e999",
        "9" * 400,
        "2020-01-01",
        '"\\"',
        "''",
        "-1",
    ]

    @given(
        st.dictionaries(
            st.integers(0, 8), st.sampled_from(values) | st.text(max_size=4), max_size=2
        )
    )
    def check(edits):
        lines = TYPED.splitlines()
        for at, value in edits.items():
            lines[at] = f"{lines[at].partition('=')[0].strip('[]')} = {value}"
        try:
            assert isinstance(read("\n".join(lines)), Example)
        except LoadTestError as error:
            assert "a.toml" in str(error)  # noqa: PT017

    check()
