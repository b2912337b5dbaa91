import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest

from loadtest.base.notes import Note
from loadtest.jobs.process import assess
from loadtest.measure.histories import Channel
from loadtest.measure.views import CameraView, TargetView
from loadtest.report.documents import write_report
from sample_images.crossing import deflections_mm
from tests.loadtest.report.pages import TRUCK, VERNON, Page, process_table

RECIPROCITY = "\n[distribution]\nreciprocity = true\n"


@pytest.fixture(scope="module")
def vernon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vernon")
    return *process_table(folder, top=TRUCK + RECIPROCITY, bridge=VERNON), folder


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return process_table(tmp_path_factory.mktemp("plain"))


@pytest.fixture
def redraw(tmp_path):
    def draw(analysis, **options):
        write_report(assess(analysis), tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return draw


def with_histories(analysis, change):
    (run,) = analysis.runs
    readings = tuple(change(reading) for reading in run.readings)
    return replace(analysis, runs=(replace(run, readings=readings),))


def first_number(text):
    return float(re.search(r"-?[\d.]+", text.replace("−", "-").replace(",", ""))[0])


def test_verdict_comes_first_and_the_pier_governs(vernon):
    sections = vernon[1].sections
    assert next(iter(sections)) == "verdict"
    for words in ("1.80", "pier", "3.36 by code", "4.47 measured", "No posting"):
        assert words in sections["verdict"]


def test_code_and_measured_stand_side_by_side(vernon):
    rows = vernon[1].table("lowest rating in each effect")[2:]
    assert rows[0][:8] == ["2–5", "hogging", "11.75", "strength", "3,525", "631", "51", "1,332"]
    assert rows[0][9:] == ["1.80", "2.33", "–", "–", "–", "–"]
    (tested,) = [row for row in rows if "mid-span" in row[1] and row[3] == "strength"]
    assert [float(cell) for cell in tested[8:13]] == [0.587, 3.36, 4.35, 0.441, 4.47]
    low, high = map(float, tested[-1].split(" to "))
    assert low <= 4.47 <= high
    assert len(rows) < 20


def test_shares_and_factors_are_peddles(vernon):
    page = vernon[1]
    shares = [first_number(row[-1]) for row in page.table("Shares of one truck")[1:]]
    np.testing.assert_allclose(shares, [0.1585, 0.1986, 0.2671, 0.198, 0.1149, 0.0628], atol=0.001)
    takes = [row[-1] for row in page.table("Distribution factors at")[2:]]
    assert takes[:3] == ["0.652, code", "0.587, code", "0.441, estimated"]


def test_five_methods_are_compared_and_unconfirmed_ones_flagged(vernon):
    page = vernon[1]
    hogging = {row[0]: row[2] for row in page.table("by each method")[2:]}
    assert float(hogging.pop("LRFR, model moments")) > 1
    assert list(hogging.values()) == ["1.80", "1.80", "1.99†", "1.64†"]
    assert "impact_on_mean_span" in [row[1] for row in page.table("Unconfirmed provisions")]


def test_working_gives_equation_article_and_origin(vernon):
    working = vernon[1].sections["calculations"]
    for words in ("RF = (C − γDC DC", "MBE 6A.4.2.1", "Fy = 344.7 MPaS", "γLL = 1.75A"):
        assert words in working
    assert re.search(r"DF = 0\.441\d?M", working)
    assert "95 % interval" in working


def test_model_shows_its_rule_parameters_and_k(vernon):
    analysis, page, _ = vernon
    assert " ".join(analysis.model.fit.rule.split()) in page.sections["model"]
    assert len(page.table("Fitted parameters")) == 1 + len(analysis.model.fit.parameters)
    row = next(row for row in page.table("Diagnostic test factor") if row[0] == "3")
    calculated, measured, _, ka = map(first_number, row[2:6])
    assert (measured, ka) == pytest.approx((-4.37, calculated / measured - 1), abs=0.01)


def test_every_warning_and_input_is_listed(vernon):
    analysis, page, folder = vernon
    assert all(warning in page.sections["warnings"] for warning in analysis.notes)
    for name in ("test.toml", "bridge.toml", "run.csv"):
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() in page.sections["record"]


def test_what_may_be_unsafe_stands_first_and_under_the_verdict(plain, redraw):
    drifts = [Note("drift", "{by_mm} of drift.", by_mm=n).within(run=f"r{n}") for n in (1, 2, 3)]
    notes = Note("a", "Mild.", severity="info"), *drifts, Note("b", "Grave.", severity="unsafe")
    page = redraw(replace(plain[0], notes=notes), units="us")
    listed = page.sections["warnings"]
    assert listed.index("Grave.") < listed.index("Likewise") < listed.index("Mild.")
    assert "Run 'r3': 0.1181 in of drift." in listed
    assert "May be unsafe. Grave. Read the 2 warnings" in page.sections["verdict"]


def test_page_needs_no_other_file(vernon):
    page = vernon[1]
    links = [each[key] for _, each in page.tags for key in ("src", "href") if key in each]
    anchors = {f"#{name}" for name in page.sections}
    assert all(link.startswith("data:image/") or link in anchors for link in links)
    assert not re.search(r"https?:|url\(|@import|<script|<link", page.html)


def test_us_units_reach_tables_plots_and_working(vernon, redraw):
    page = redraw(vernon[0], units="us")
    assert first_number(page.table("Extremes")[3][2]) == pytest.approx(-4.37 / 25.4, abs=2e-4)
    assert page.table("lowest rating in each effect")[2][2:5] == ["38.55", "strength", "2,600"]
    assert "Deflection, up + (in)" in page.plots("Run")[0]
    assert "offset 17.17 ft" in page.plots("across the bridge")[0]
    for name, text in page.sections.items():
        assert not re.search(r"[\d(] ?(mm|m|kN|MPa)\b", text), name


def test_without_a_bridge_nothing_is_rated(plain, redraw):
    analysis, page = plain
    assert "No rating" in page.sections["verdict"]
    assert not {"ratings", "factors", "calculations"} & page.sections.keys()
    assert "equally stiff" in page.sections["shares"]
    assert redraw(analysis).html == page.html


def test_lost_target_gives_a_dash_and_a_refusal(tmp_path):
    values = deflections_mm() + np.random.default_rng(1).normal(0, 0.002, (96, 6))
    values[35:65, 3] = values[:, 5] = np.nan
    _, page = process_table(tmp_path, top=RECIPROCITY, bridge=VERNON, values=values)
    extremes = {row[1]: row for row in page.table("Extremes")}
    assert extremes["G4"][2] == extremes["G6"][2] == extremes["G6"][3] == "–"
    assert [row[6] for row in page.table("Data quality")[2:]] == ["0", "0", "0", "30", "0", "96"]
    assert "4" in page.table("Refused")[1][-1]
    assert "the test does not enter this rating" in page.sections["verdict"]
    assert "may be larger" in page.sections["verdict"]
    assert not re.search(r"\b(nan|inf)\b", " ".join(page.sections.values()))


def test_pixels_and_sample_numbers_are_called_so(plain, redraw):
    def bare(reading):
        history = replace(
            reading.history,
            channels=(Channel(reading.history.target, "px"),),
            time_s=np.full(96, np.nan),
        )
        return replace(reading, history=history)

    page = redraw(
        replace(with_histories(plain[0], bare), shares=replace(plain[0].shares, paths=()))
    )
    assert {"Sample", "Image motion, up + (px)"} <= set(page.plots("Run")[0])
    assert "Largest deflection" not in page.sections["verdict"]
    assert not re.search(r"\bmm\b", " ".join(page.sections.values()))


def test_strain_is_shown_as_strain(tmp_path):
    values = -10 * deflections_mm() + np.random.default_rng(1).normal(0, 0.01, (96, 6))
    _, page = process_table(tmp_path, values=values, unit="ue", runs=2)
    assert re.search(r"43\.7 ± [\d.]+ µε tension", page.sections["verdict"])
    assert [row[4] for row in page.table("Shares of one truck")[1:]] == ["2"] * 6


def test_user_text_stays_text(plain, redraw):
    name = '_</style><i>$\\x$ & "桥"\x01'
    analysis = with_histories(
        plain[0], lambda r: replace(r, history=replace(r.history, channels=(Channel(name, "mm"),)))
    )
    target = TargetView("G1", 20, 20, 21, False, "weak", name, name, 0.5, 0.01)
    view = CameraView(name, name, np.zeros((60, 90), np.uint16), (target,))
    project = analysis.project.model_copy(update={"name": name})
    test, measured = (
        replace(analysis.test, project=project),
        replace(analysis.measurements, views=(view,)),
    )
    page = redraw(replace(analysis, test=test, measurements=measured, notes=(name,)))
    assert "i" not in [tag for tag, _ in page.tags]
    assert page.html.count("</style>") == 1
    assert name in page.sections["warnings"]
    assert name[:-1] in page.plots("Run")[0]


@pytest.mark.slow
def test_size_is_bounded_for_many_long_runs(plain, redraw):
    analysis, samples = plain[0], 200_000
    noise = np.random.default_rng(0).normal(size=samples)

    def longer(reading):
        history = replace(reading.history, time_s=np.arange(samples) / 25, values=noise[:, None])
        return replace(reading, history=history, unloaded=noise > 0)

    (run,), (stated,) = with_histories(analysis, longer).runs, analysis.project.runs
    names = [f"r{n}" for n in range(100)]
    runs = tuple(stated.model_copy(update={"name": name}) for name in names)
    page = redraw(
        replace(
            analysis,
            test=replace(analysis.test, project=analysis.project.model_copy(update={"runs": runs})),
            runs=tuple(replace(run, name=name) for name in names),
            notes=tuple(f"Warning {n}." for n in range(5000)),
        )
    )
    assert len(page.html) < 2.5e6
    assert "Not drawn: 92 more plots" in page.sections["histories"]
    assert "Not shown: 4,900 warnings" in page.sections["warnings"]
