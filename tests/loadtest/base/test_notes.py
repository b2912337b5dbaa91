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


def test_one_stands_for_three_that_differ_in_figures_but_not_for_two():
    notes = [Note("drift", "{by_mm:.0f} of drift.", by_mm=n).within(run=f"r{n}") for n in (1, 2, 3)]
    assert merged(notes[:2]) == tuple(notes[:2])
    (note,) = merged(notes)
    assert note == "Run 'r1': 1 mm of drift. There are 2 more like it, for r2 and r3."
    assert (note.subject, note.repeats) == ("r1, r2, r3", tuple(notes[1:]))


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
