"""What holds for every command: how it ends, and that text from users stays text."""

import csv
import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cli import app
from cli.interrupt import quiet_interrupt
from loadtest.base.errors import LoadTestError
from loadtest.files import output
from tests.cli.mangling import STEEL, TEST, write, write_test

HOSTILE = '=1+1"><script>alert(1)</script>\x1b[2J\x9b[red]$\\frac$'


def test_names_stay_text_in_the_terminal_the_report_and_every_table(run_dic, tmp_path):
    write_test(tmp_path)
    checks = [{**STEEL["checks"][0], "name": HOSTILE}]
    permits = [{**STEEL["permits"][0], "name": HOSTILE}]
    write(tmp_path / "bridge.toml", STEEL | {"name": HOSTILE, "checks": checks, "permits": permits})
    run = {"name": HOSTILE, "sources": {HOSTILE: "frames"}, "offset_m": 3, "path": HOSTILE}
    project = {
        "name": HOSTILE,
        "bridge": "bridge.toml",
        "runs": [run],
        **{key: [{**TEST[key][0], "name": HOSTILE}] for key in ("cameras", "targets", "trucks")},
    }
    write(tmp_path / "test.toml", project)

    outcome = run_dic("process", tmp_path / "test.toml", "-o", tmp_path / "out")
    assert outcome.code == 0
    rated = run_dic("rate", tmp_path / "bridge.toml", "--check", "none")
    for said in (outcome.out + outcome.err, rated.err):
        assert "<script>" in said
        assert not {"\x1b", "\x9b"} & set(said)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in report
    assert "<script" not in report
    tables = list((tmp_path / "out").rglob("*.csv"))
    assert len(tables) == 2
    for table in tables:
        with table.open(encoding="utf-8", newline="") as file:
            named = [cell for row in csv.reader(file) for cell in row if "script" in cell]
        assert named
        assert all(cell.startswith(f"'{HOSTILE}") for cell in named)


@pytest.mark.parametrize("command", ["--version", "plan --lens lens.json --range-m 9"])
def test_a_closed_pipe_ends_quietly(tmp_path, command):
    write_test(tmp_path)
    reading, writing = os.pipe()
    os.close(reading)
    call = [sys.executable, "-m", "cli", *command.split()]
    ended = subprocess.run(call, cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (1, b"")


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def terminate():
    signal.raise_signal(signal.SIGTERM)


def turn_it_into_another_error():
    try:
        press_ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def swallow_it():
    class Callback:
        def __del__(self):
            press_ctrl_c()

    Callback()
    for _ in range(3000):
        time.sleep(0.01)


@pytest.mark.parametrize("work", [press_ctrl_c, terminate, turn_it_into_another_error, swallow_it])
def test_ctrl_c_ends_quietly_whatever_a_library_does(work, capsys):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        with pytest.raises(SystemExit, match="130"), quiet_interrupt():
            work()
    finally:
        signal.signal(signal.SIGINT, before)
    assert capsys.readouterr().err == ""


def test_running_out_of_memory_is_an_error_like_any_other(run_dic, monkeypatch):
    monkeypatch.setattr(app, "_build_app", lambda: bytearray(2**62))
    outcome = run_dic("rate")
    assert (outcome.code, "Out of memory" in outcome.err) == (1, True)


def test_a_file_that_windows_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(errno.EACCES, "in use")] * 2

    def held(source, destination):
        if refusals:
            raise refusals.pop()
        replace(source, destination)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(output, "_PAUSES_S", (0, 0))
    output.write_text(tmp_path / "a.txt", "whole")
    assert (tmp_path / "a.txt").read_text() == "whole"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_device_is_never_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(LoadTestError, match="device or a pipe"):
        output.write_text(tmp_path / "pipe", "")
