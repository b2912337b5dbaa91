import json
import pickle

import numpy as np
import pytest

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import (
    Note,
    Phrase,
    merged,
    notes_json,
    packed,
    quantity,
    respelt,
    shown,
    unpacked,
)
from rating import notes as library


@pytest.mark.parametrize("make", [Phrase, library.Phrase])
@pytest.mark.parametrize(
    ("template", "values", "si", "us"),
    [
        ("to {end_m:.2f}", {"end_m": 3.048}, "to 3.05 m", "to 10.00 ft"),
        ("{left_mm:+.2g}", {"left_mm": 1200.0}, "+1.2e+03 mm", "+47 in"),
        ("{at_m}", {"at_m": [1.0, 3.048]}, "1 m and 3.048 m", "3.281 ft and 10 ft"),
        ("Path '{name}'", {"name": "3 m {x}"}, "Path '3 m {x}'", "Path '3 m {x}'"),
        ("{share:.0%} of {m}", {"share": 0.5, "m": 3}, "50% of 3", "50% of 3"),
        ("Give {key}", {"key": "span_m"}, "Give span_m", "Give span_ft"),
        ("as it {stands}, 3 m", {}, "as it {stands}, 3 m", "as it {stands}, 3 m"),
    ],
)
def test_quantities_follow_the_reader_and_names_do_not(make, template, values, si, us):
    phrase = make(template, **values)
    assert phrase == shown(phrase, "si") == si
    assert shown(phrase, "us") == us


def test_phrases_and_errors_nest():
    cause = LoadTestError(library.Phrase("{key} is {span_m:.1f}", key="span_m", span_m=3.048))
    error = LoadTestError(Phrase("{file}: {cause}.", file="a.toml", cause=cause))
    assert str(error) == "a.toml: span_m is 3.0 m."
    assert shown(respelt(error, {"span_m": "Span_m"}), "us") == "a.toml: Span_m is 10.0 ft."


@pytest.mark.parametrize("make", [Note, library.Note])
def test_a_note_survives_pickling(make):
    sent = make("sag", "{name} sags {sag_mm:.1f}", severity="unsafe", name="{G}", sag_mm=25.4)
    note = pickle.loads(pickle.dumps(Note.of(pickle.loads(pickle.dumps(sent))).within(run="a")))
    assert (note.code, note.severity, note.subject) == ("sag", "unsafe", "a")
    assert shown(note, "us") == "Run 'a': {G} sags 1.00 in"


def test_the_gravest_comes_first_and_information_is_no_warning():
    notes = [Note("a", "A.", severity="info"), "B.", Note("c", "C.", severity="unsafe"), "B."]
    document = notes_json(notes)
    assert document["warnings"] == ["C.", "B."]
    assert [note["text"] for note in document["notes"]] == ["C.", "B.", "A."]
    assert document["notes"][0] == {"code": "c", "severity": "unsafe", "subject": "", "text": "C."}


def test_the_same_in_many_runs_is_said_once():
    dark = Note("dark", "It is dark.")
    notes = [dark.within(camera="east").within(run=str(run)) for run in range(40)]
    east, west = merged([*notes, dark.within(run="1", camera="west")])
    assert east == "Runs '0', '1', '2', '3', '4' and 35 more, camera 'east': It is dark."
    assert west == "Run '1', camera 'west': It is dark."
    assert merged([east, west]) == (east, west)


def drifts(*sizes_mm, **about):
    template = "{by_mm:.0f} of drift."
    return [Note("drift", template, by_mm=n, **about).within(run=f"r{n:g}") for n in sizes_mm]


def test_the_largest_stands_for_three_that_differ_in_figures_but_not_for_two():
    notes = drifts(1.0, -3.0, 2.0, subject="G1")
    assert merged(notes[:2]) == tuple(notes[:2])
    (note,) = merged(notes)
    others = "Likewise, with other figures, for G1 in runs 'r2' and 'r1'."
    assert note == f"Run 'r-3': -3 mm of drift. {others}"
    assert (note.subject, note.repeats) == ("G1", (notes[2], notes[0]))


def test_no_figure_that_may_be_unsafe_is_left_out():
    notes = drifts(1.0, 2.0, 3.0, severity="unsafe")
    assert merged(notes) == tuple(notes)


def test_a_cache_keeps_a_note_whole():
    cause = LoadTestError(library.Phrase("at {station_m:.1f}", station_m=np.float32(3.048)))
    note = Note("lost", "{names} {cause}", severity="info", names=["a", "b"], cause=cause)
    again, plain = unpacked(json.loads(json.dumps(packed([note, "plain {words}"]))))
    assert (again.as_json(), plain) == (note.as_json(), "plain {words}")
    assert shown(again, "us") == "a and b at 10.0 ft"


def test_a_title_keeps_the_code_and_the_quantities():
    note = Note("sag", "{sag}.", sag=quantity(25.4, "mm", ".1f")).under("Proof {1}")
    assert (note.code, note.subject, shown(note, "us")) == (
        "sag",
        "Proof {1}",
        "Proof {1}: 1.00 in.",
    )
