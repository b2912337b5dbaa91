"""The docs' examples run as printed.

A console block that uses examples/ or `dic assess` holds `$ dic` commands, each followed by what it
prints. A line `...` stands for any lines, and lines that begin `warning:` go to standard error.
A Python block runs by itself.
"""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from cli import terminal

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {
    f"{page.stem}-{number}": block
    for page in filter(Path.exists, PAGES)
    for number, block in enumerate(
        re.findall(r"(?ms)^```console\n(.*?)^```", page.read_text(encoding="utf-8")), 1
    )
    if "examples/" in block or "$ dic assess" in block
}


def lines_of(text):
    """Without blank lines, and whatever the width of spaces and rules."""
    lines = (re.sub("─+", "─", " ".join(line.split())) for line in text.splitlines())
    return [line for line in lines if line]


def matches(shown, printed):
    pattern = "".join("(?:.*\n)*" if line == "..." else f"{re.escape(line)}\n" for line in shown)
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in printed))


@pytest.mark.parametrize("name", BLOCKS)
def test_example_prints_what_the_docs_show(name, run_dic, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal.out, "_width", 100)
    sessions = re.split(r"(?m)^\$ ", BLOCKS[name].replace("\\\n", " "))[1:]
    assert sessions, "a console block needs a command after '$ '"
    for session in sessions:
        command, *shown = lines_of(session)
        program, *arguments = shlex.split(command, comments=True)
        assert program == "dic"
        outcome = run_dic(*arguments)
        assert outcome.code == 0, outcome.err
        warned = [line for line in shown if line.startswith("warning:")]
        assert set(warned) <= set(lines_of(outcome.err))
        shown = [line for line in shown if line not in warned]
        if shown and not matches(shown, lines_of(outcome.out)):
            assert lines_of(outcome.out) == shown


def test_every_example_is_in_the_docs():
    text = "".join(BLOCKS.values())
    folders = [each.name for each in (ROOT / "examples").iterdir() if each.is_dir()]
    assert [name for name in folders if f"examples/{name}/" not in text] == []


SCRIPTS = {
    f"{page.stem}-{number}": script
    for page in PAGES
    for number, script in enumerate(
        re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")), 1
    )
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_python_example_runs_and_its_assertions_hold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(SCRIPTS[name], name, "exec"), {})


@pytest.mark.parametrize(
    "package", ["acquisition", "calibration", "dic", "dic.synthetic", "loadtest", "rating"]
)
def test_the_documented_names_are_the_public_ones(package):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    [names] = re.findall(rf"(?m)^\| `{re.escape(package)}` \|(.*)", page)
    assert sorted(re.findall(r"`(\w+)`", names)) == sorted(importlib.import_module(package).__all__)


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


@pytest.mark.parametrize("name", ["field-guide.md", "bridge-file.md"])
def test_the_bridge_on_the_page_can_be_rated(name, run_dic, tmp_path):
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    blocks = re.findall(r"(?ms)^```toml\n(.*?)^```", page)
    bridge = "".join(block for block in blocks if "[[runs]]" not in block)
    (tmp_path / "bridge.toml").write_text(bridge, encoding="utf-8")
    outcome = run_dic("rate", tmp_path / "bridge.toml")
    assert outcome.code == 0, outcome.err
