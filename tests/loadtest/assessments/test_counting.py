"""Fatigue on records with the faults of real ones. The truth is twelve trucks of 100 µε."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from loadtest.analysis.readings import Reading
from loadtest.assessments.given import Given
from loadtest.assessments.methods import assess as carry_out
from loadtest.base.errors import LoadTestError
from loadtest.files.tables import write_csv
from loadtest.measure.histories import Channel, Histories
from loadtest.project.assessments.fatigue import Fatigue

TIME = np.arange(6000) / 25
TRUCKS = 100 * np.exp(-(((TIME % 20 - 10) / 0.8) ** 2))
WHITE = np.random.default_rng(4).normal(size=TIME.size)
SLOW = signal.lfilter([0.436], [1, -0.9], WHITE)
RECORD = TRUCKS + 0.5 * WHITE
MPA_PER_UE = 0.199948


@pytest.fixture
def count(tmp_path):
    def run(values, *, time=TIME, heading="web_ue", **keys):
        columns = {heading: values} if time is None else {"time_s": time, heading: values}
        write_csv(tmp_path / "r.csv", list(columns), np.column_stack([*columns.values()]).tolist())
        keys = {"record": tmp_path / "r.csv", "category": "C", "cutoff_ue": [15]} | keys
        return carry_out(Fatigue(**keys), Given()).as_json()

    return run


def changed(where, value):
    record = RECORD.copy()
    record[where] = value
    return record


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (RECORD, None),
        (RECORD + 1.5 * TIME, "drift of 36"),
        (changed([100, 2000, 2001], 900), "in 3 of the samples, were removed"),
        (changed(slice(10, 40), -99999), "out-of-range"),
        (changed(slice(7, None, 40), np.nan), "too few in a row"),
        (changed(slice(2900, 3100), np.nan) + 300 * (TIME > 120), "breaks 1 time"),
        (RECORD + 300 * (TIME > 120), "breaks 1 time"),
    ],
    ids=["clean", "drift", "spikes", "codes", "lost", "gap", "new zero"],
)
def test_faults_add_no_cycles_and_are_reported(count, values, said):
    found = count(values)
    assert found["cycles"] == 12
    assert found["effective_stress_mpa"] == pytest.approx(100 * MPA_PER_UE, rel=0.03)
    assert found["life_years"] is None
    assert said in " ".join(found["warnings"]) if said else not found["warnings"]


@pytest.mark.parametrize("values", [5 * WHITE, 5 * SLOW, TRUCKS + 4 * WHITE, TRUCKS + 4 * SLOW])
def test_noise_is_not_counted_as_traffic(count, values):
    with pytest.raises(LoadTestError, match="would count it as traffic"):
        count(values)


def test_the_cutoff_that_a_refusal_advises_counts_the_trucks(count):
    with pytest.raises(LoadTestError) as refusal:
        count(TRUCKS + 4 * WHITE)
    advised = float(str(refusal.value).split("cutoff_ue to ")[1].split()[0])
    found = count(TRUCKS + 4 * WHITE, cutoff_ue=[advised])
    assert found["cycles"] == pytest.approx(12, abs=1)
    assert min(row["cutoff_ue"] for row in found["sweep"]) == advised


def test_an_unloaded_stretch_sets_the_gate(count):
    with pytest.raises(LoadTestError, match="while unloaded"):
        count(TRUCKS + 10 * np.sin(5 * TIME), unloaded_s=(0, 6))


@pytest.mark.parametrize("period", [2, 4, 50, 500])
def test_a_steady_wave_is_not_noise_or_spikes(count, period):
    found = count(50 * np.cos(2 * np.pi * np.arange(TIME.size) / period))
    assert found["cycles"] == pytest.approx(TIME.size / period, abs=0.5)
    assert found["effective_stress_mpa"] == pytest.approx(100 * MPA_PER_UE, rel=1e-3)
    assert ("fewer than ten samples" in " ".join(found["warnings"])) == (period < 10)


def test_a_spike_at_a_low_rate_may_be_a_truck(count):
    assert count(changed(100, 80), time=10 * TIME)["cycles"] == 13
    assert count(changed(100, 80), keep_spikes=True)["cycles"] == 13


def test_a_record_that_is_cut_to_pieces_is_refused(count):
    with pytest.raises(LoadTestError, match="gaps cut"):
        count(changed(np.arange(TIME.size) % 16 < 5, np.nan))


def test_only_recorded_time_gives_the_traffic(count):
    time = 720 * TIME + 86_400 * (TIME >= 120)  # two days, with one between them
    found = count(RECORD, time=time, age_years=10)
    assert (found["recorded_days"], found["cycles_per_day"]) == pytest.approx((2, 6))
    ksi = found["effective_stress_mpa"] / 6.894757
    assert found["life_years"] == pytest.approx(24e6 / (6 * ksi**3))


def test_a_clip_takes_its_traffic_from_a_count(count):
    assert count(RECORD, age_years=10)["life_years"] is None
    assert count(RECORD, age_years=10, adtt=1000, lanes=2, two_way=True)["cycles_per_day"] == 600


@pytest.mark.parametrize("keys", [{}, {"trucks": 12}, {"cycles_per_truck": 4}])
def test_small_cycles_add_to_a_trucks_damage(count, keys):
    ringing = sum(20 * np.exp(-(((TIME % 20 - at) / 0.3) ** 2)) for at in (13, 15, 17))
    traffic = {"age_years": 10, "adtt": 1000, "lanes": 1, "noise_ue": 0}
    found = count(TRUCKS + ringing, **traffic, **keys)
    cubed_ksi = (100**3 + 3 * 20**3) * (MPA_PER_UE / 6.894757) ** 3
    assert found["life_years"] == pytest.approx(24e6 / (1000 * cubed_ksi), rel=0.01)
    assert any("12 truck(s)" in each for each in found["warnings"])


@pytest.mark.parametrize(
    ("heading", "scale", "keys"),
    [
        ("web (ksi)", 0.029, {}),
        ("web", 1, {"time": None}),
        ("web_in", -0.04 / 25.4, {"strain_ue": 50, "deflection_mm": 2}),
        ("web_mm", -1 / 15, {"span_m": 20, "fibre_mm": 500}),
    ],
)
def test_other_quantities(count, heading, scale, keys):
    found = count(scale * TRUCKS, heading=heading, column="web", **keys)
    assert found["effective_stress_mpa"] == pytest.approx(100 * MPA_PER_UE, rel=1e-4)


@pytest.mark.parametrize(("heading", "said"), [("G1_mm", "is a deflection"), ("G1_px", "is in px")])
def test_what_is_not_strain_is_refused(count, heading, said):
    with pytest.raises(LoadTestError, match=said):
        count(RECORD, heading=heading)


def test_default_cutoff_is_a_quarter_of_the_threshold(count):
    found = count(RECORD, cutoff_ue=[], gauge_nodes_mpa=[1, 3], toe_mpa=4)
    assert 2 * found["cutoff_ue"] * 0.029 == pytest.approx(2.5)


def test_a_histogram_must_say_what_it_holds(tmp_path):
    path = tmp_path / "h.csv"
    path.write_text("from_ue,to_ue,count\n0,10,900\n10,20,8\n20,,1\n")

    def run(**keys):
        return carry_out(
            Fatigue(record=path, category="E'", cutoff_ue=[10], **keys), Given()
        ).as_json()

    with pytest.raises(LoadTestError, match="--bins"):
        run()
    ranges, amplitudes = run(bins="range"), run(bins="amplitude")
    assert amplitudes["effective_stress_mpa"] == pytest.approx(2 * ranges["effective_stress_mpa"])
    assert "overflow" in ranges["warnings"][0]
    assert "category E'" in ranges["unconfirmed"][0]


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (changed(slice(3000, 3100), 9000 + 2000 * WHITE[:100]), "beyond elastic strain in 2%"),
        (60 * WHITE, "has a noise of"),
        (1000 * RECORD, "beyond elastic strain"),
        (30 * (TRUCKS - np.roll(TRUCKS, 100)), "which is not elastic"),
        (np.minimum(RECORD, 80), "is clipped"),
        (-np.minimum(RECORD, 80).round(1), "is clipped"),
        (changed(slice(2500, None), 0.3), "is stuck in 58%"),
    ],
    ids=["open", "floating", "wrong unit", "too wide", "clipped", "clipped below", "dead"],
)
def test_a_broken_gauge_gives_no_life_at_any_cutoff(count, values, said):
    for cutoff_ue in (15, 70):
        with pytest.raises(LoadTestError, match=f"{said}.*taken as broken"):
            count(values, cutoff_ue=[cutoff_ue])


def test_a_noisy_gauge_is_not_a_broken_one(count):
    assert count(10 * TRUCKS + 40 * WHITE, cutoff_ue=[500])["cycles"] == 12


@pytest.mark.parametrize("digit", [0.1, 1, 5])
def test_a_coarse_last_digit_is_not_a_stuck_gauge(count, digit):
    found = count(digit * np.round(RECORD / digit))
    assert (found["cycles"], found["recorded_days"]) == (12, pytest.approx(240 / 86_400))


def test_time_in_which_the_gauge_was_stuck_is_not_counted(count):
    found = count(changed(slice(4000, None), 0.3))
    assert (found["cycles"], found["recorded_days"]) == (8, pytest.approx(160 / 86_400))
    assert "stuck-gauge" in [note["code"] for note in found["notes"]]


@pytest.mark.parametrize("cutoff_ue", [15, 9000])
@pytest.mark.parametrize("record", ["40km.txt", "70km.txt"])
def test_a_real_broken_gauge(data, record, cutoff_ue):
    keys = {"column": "S33", "category": "C", "cutoff_ue": [cutoff_ue]}
    with pytest.raises(LoadTestError, match="taken as broken"):
        carry_out(Fatigue(record=data / "rail-truss" / record, **keys), Given())


@pytest.mark.parametrize(
    ("record", "column", "range_ue"),
    [
        ("rail-truss/70km.txt", "S23", 152.55),
        ("nebraska-waterloo/as-shipped/R7.csv", "B7057_18A", 137),
    ],
)
def test_real_sound_gauges(data, record, column, range_ue):
    keys = {"column": column, "category": "C", "age_years": 50, "adtt": 100, "lanes": 1}
    found = carry_out(Fatigue(record=data / record, **keys), Given()).as_json()
    assert found["largest_stress_mpa"] == pytest.approx(range_ue * MPA_PER_UE, rel=0.02)
    assert found["life_years"] > 0


@pytest.mark.parametrize(
    ("column", "said"), [("web", None), ("WEB_ue", None), ("top", "did not see"), ("toe", "broken")]
)
def test_a_run_is_counted_from_its_histories(column, said):
    web, toe = Histories.of(TIME, np.c_[RECORD, RECORD], [Channel(n, "ue") for n in ("web", "toe")])
    readings = Reading(web, TRUCKS < 1), Reading(toe, TRUCKS < 1, stuck=True)
    given = Given(runs=(SimpleNamespace(name="day", readings=readings),))
    keys = Fatigue(run="day", column=column, category="C")
    if said:
        with pytest.raises(LoadTestError, match=f"Run 'day'.*{said}"):
            carry_out(keys, given)
    else:
        assert carry_out(keys, given).as_json()["cycles"] == 12
