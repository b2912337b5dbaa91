"""What a command loads and compiles before it gets to work."""

import subprocess
import sys
from pathlib import Path

from sample_images import __file__ as sample

HELP = """
import contextlib, sys, typer
from cli.app import _build_app, main

def walk(command, words):
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
    for name, inner in getattr(command, "commands", {}).items():
        walk(inner, [*words, name])

walk(typer.main.get_command(_build_app()), [])
print({"numba", "cv2", "dask", "distributed", "scipy", "matplotlib", "av"} & set(sys.modules))
"""


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, encoding="utf-8", check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done


def test_no_help_loads_a_heavy_library():
    lines = python("-c", HELP).stdout.splitlines()
    assert any("dic assess fatigue" in line for line in lines)
    assert lines[-1] == "set()"


def test_a_second_run_compiles_nothing(run_dic, tmp_path):
    frames = Path(sample).with_name("frames")
    words = ["track", frames, "--target", "G3=392,203", "--last", "9", "-o"]
    assert run_dic(*words, tmp_path / "first.csv").code == 0
    assert "Compiling" not in python("-m", "cli", *words, tmp_path / "second.csv").stderr
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "second.csv").read_bytes()
