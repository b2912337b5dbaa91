"""Every --help has an example that works, and the docs name only options that exist."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.main import get_command

from calibration.sheet.draw import draw_board
from cli import app
from loadtest.jobs.sample import copy_sample
from tests.calibration.scene import print_pages, render
from tests.calibration.test_board import CAMERA, poses

ROOT = Path(__file__).parents[2]


def walk(command, name="dic"):
    yield name, command
    if hasattr(command, "list_commands"):
        for each in command.list_commands(None):
            yield from walk(command.get_command(None, each), f"{name} {each}")


COMMANDS = dict(walk(get_command(app._build_app())))
EXAMPLES = {
    name: [" ".join(each.split()) for each in command.help.split("Example:")[1:]]
    for name, command in COMMANDS.items()
}
# No camera is opened and no fixed port taken, and a batch starts one process.
STAND_INS = {
    "usb:0": "replay:frames --fps 30 --frames 5",
    "--serve 8000": "--serve 0",
    "dic batch": "dic batch --workers 1",
}


def lay_out(example):
    """Make the files that an example names, in the current folder."""
    here = Path()
    if "dic demo" in example:
        return
    copy_sample(here)
    frames = sorted(here.glob("frames/*.jpg"))
    for folder in ("fatigue", "proof-load"):
        shutil.copytree(ROOT / "examples" / folder, here, dirs_exist_ok=True)
    for folder in ("composite", "military", "reinforcement"):
        if f"assess {folder}" in example:
            shutil.copytree(ROOT / "examples" / folder, here, dirs_exist_ok=True)
    if "dic init" in example:
        Path("test.toml").unlink()
        shutil.copytree("frames", "east/lane-1")
    if "dic field" in example:
        Image.open(frames[0]).crop((300, 150, 450, 260)).save("unloaded.tif")
        Image.open(frames[len(frames) // 2]).crop((300, 150, 450, 260)).save("loaded.tif")
    if "dic calibrate" in example:
        [(picture, mm)] = print_pages(draw_board())
        Path("board-photos").mkdir()
        for number, card in enumerate(poses(CAMERA, 4, range_mm=480, picture=picture, mm=mm)):
            Image.fromarray(render(CAMERA, [card])).save(f"board-photos/{number}.png")
    if "tracks.csv" in example:
        time_s = np.arange(400) / 40
        decay = np.column_stack([time_s, np.exp(-0.4 * time_s) * np.cos(20 * time_s)])
        for file, name in (("tracks.csv", "G3"), ("lvdt.dat", "LVDT_1")):
            np.savetxt(file, decay, "%.3f", ",", header=f"time_s,{name}_mm", comments="")
    if "dic batch" in example:
        Path("archive").mkdir()
        Path("archive/lvdt.csv").write_text("time_s,G1_mm\n0,0\n1,-1\n2,0\n")
        Path("archive/test.toml").write_text(
            '[[targets]]\nname = "G1"\n[[runs]]\nname = "a"\nhistories = "lvdt.csv"\n'
        )


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_has_an_example_of_its_own_command(name):
    assert EXAMPLES[name]
    assert all(example.startswith(f"{name} ") for example in EXAMPLES[name])


@pytest.mark.parametrize("example", sorted({e for each in EXAMPLES.values() for e in each}))
def test_the_example_works(example, run_dic, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lay_out(example)
    for words, stand_in in STAND_INS.items():
        example = example.replace(words, stand_in)
    assert not example.startswith("dic capture") or "replay:" in example
    outcome = run_dic(*shlex.split(example)[1:])
    assert outcome.code == 0, outcome.err


def options_of(command):
    return {"--help", *(name for parameter in command.params for name in parameter.opts)}


def test_the_docs_name_every_command_and_no_option_that_it_lacks():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    text = "".join(page.read_text("utf-8") for page in pages).replace("\\\n", " ")
    table = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert {*re.findall(r"(?m)^\| `(dic \w+)`", table)} == {
        n for n in COMMANDS if n.count(" ") == 1
    }
    for name, rest in re.findall(r"(?:^|[`$&] ?)(dic (?:assess )?[a-z-]+)([^`#&\n]*)", text, re.M):
        if not name.split()[-1].startswith("-"):
            assert set(re.findall(r" (--?[a-z][\w-]*)", rest)) <= options_of(COMMANDS[name]), name
