"""A message is made from its values and shown. No code reads its words, or rewrites them."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("acquisition", "calibration", "cli", "dic", "loadtest", "rating")
MESSAGE = re.compile(
    r"(^|[._(])(warning|note|problem|message|error|advice|verdict|summary|sentence|lead|cause|fault)"
    r"""s?(\[\w+\])?\)?$|\['msg'\]$"""
)
READERS = {"startswith", "endswith", "find", "replace", "split", "partition", "removeprefix"}
READERS |= {"removesuffix", "search", "match", "fullmatch", "findall", "sub"}
EXCUSED = {
    # Other libraries' errors, which come only as words.
    "acquisition/cameras/camera.py": 1,  # GenICam's, cut before its C++ source line
    "acquisition/formats/stills.py": 1,  # libjpeg's, of which some are harmless
    "loadtest/files/toml_syntax.py": 1,  # tomllib's, for the number of the line
    # Line breaks become spaces, for one cell of a table.
    "loadtest/jobs/batch/job.py": 1,
    # A plan's verdict is one of a few fixed labels.
    "loadtest/jobs/plan/shot.py": 1,
}


def readings_of_messages(source):
    """Each expression that looks inside something named as a message."""
    for node in ast.walk(ast.parse(source)):
        read = []
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in READERS:
            read = [node.func.value, *node.args[-1:]]
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            is_words = isinstance(getattr(node.left, "value", None), str)
            read = node.comparators if is_words else []
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq | ast.NotEq):
            other = ast.unparse(node.comparators[0])
            read = [node.left] if other.isupper() or re.match("'.* .*'", other) else []
        if any(MESSAGE.search(ast.unparse(each)) for each in read):
            yield ast.unparse(node)


def templates_with_names_in_them(source):
    """A name put into a template may hold braces, and a quantity there is never converted."""
    for node in ast.walk(ast.parse(source)):
        maker = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        at = {"Note": 1, "Phrase": 0, "LoadTestError.of": 0, "RatingError.of": 0}.get(maker)
        if at is None or len(node.args) <= at or not isinstance(node.args[at], ast.JoinedStr):
            continue
        if {keyword.arg for keyword in node.keywords} - {"severity", "subject"}:
            yield ast.unparse(node)


def found_by(search):
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    found = {f.relative_to(ROOT).as_posix(): list(search(f.read_bytes())) for f in files}
    return {name: each for name, each in found.items() if each}


@pytest.mark.parametrize(
    "line",
    [
        "warning.endswith(INTER_CODED)",
        "'Without' in lead",
        "re.sub(pattern, length, sentence)",
        "str(error).replace(scratch, name)",
        "reading.problem == HELD",
    ],
)
def test_the_search_finds_each_way_of_reading_a_message(line):
    assert list(readings_of_messages(line))


def test_no_code_reads_a_message():
    found = found_by(readings_of_messages)
    assert {name: each for name, each in found.items() if len(each) != EXCUSED.get(name)} == {}


def test_no_template_is_made_from_values():
    assert list(templates_with_names_in_them("Note('a', f'{name}: {{at_m}}', at_m=1)"))
    makers = {"loadtest/base/notes.py", "rating/notes.py"}
    assert found_by(templates_with_names_in_them).keys() <= makers
