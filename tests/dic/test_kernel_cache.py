"""Kernels are compiled once, wherever the install and the home allow them to be kept."""

import os
import runpy
import sys
import tempfile

import numba
import pytest

from dic.core.jit import on_compile

KERNEL = """
from dic.core.jit import kernel

@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Whether each of two runs compiles. A folder is blocked, even to root, by a file."""
    (tmp_path / "kernels.py").write_text(KERNEL)
    for name in "HOME", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def run():
        compiled = []
        with on_compile(lambda: compiled.append(True)):
            assert runpy.run_path(tmp_path / "kernels.py", run_name=__name__)["double"](21) == 42
        return bool(compiled)

    def run_twice(*blocked):
        for name in blocked:
            (tmp_path / name).touch()
        return [run(), run()]

    return run_twice


pytestmark = pytest.mark.skipif(os.name == "nt", reason="its cache folder is not set by HOME")


@pytest.mark.parametrize("blocked", [(), ("__pycache__",), ("__pycache__", "home")])
def test_only_the_first_run_compiles(compilations, blocked):
    assert compilations(*blocked) == [True, False]


def test_a_temporary_folder_that_others_can_write_is_not_used(compilations, tmp_path):
    shared = tmp_path / f"bridge-dic-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert compilations("__pycache__", "home") == [True, True]
    assert not list(shared.iterdir())


def test_a_cache_that_was_cut_short_is_made_anew(compilations, tmp_path):
    compilations()
    for path in (tmp_path / "__pycache__").glob("*.nb?"):
        path.write_bytes(b"")
    assert compilations() == [True, False]


def test_kernels_run_without_a_cache_if_numbas_internals_change(compilations, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    monkeypatch.delitem(sys.modules, "dic.core.kernel_cache")
    assert compilations() == [True, True]
