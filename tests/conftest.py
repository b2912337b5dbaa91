import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """Before parallel workers start: give each one thread of BLAS, and compile their kernels."""
    if not config.getoption("numprocesses", None) or hasattr(config, "workerinput"):
        return
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    command = sys.executable, "-m", "tests.compile_kernels"
    jobs = [subprocess.Popen([*command, part], cwd=config.rootpath) for part in ("track", "field")]
    for job in jobs:
        job.wait()  # a kernel that fails to compile fails its own tests, which say more


@pytest.fixture(scope="session")
def data():
    """The folder of public image sets."""
    folder = os.environ.get("BRIDGE_DIC_DATA")
    if not folder:
        pytest.skip("set BRIDGE_DIC_DATA to the folder of public image sets")
    return Path(folder)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def run_dic(capsys):
    """Run the command in this process. A traceback fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        err = re.sub(r"Compiling the correlation.*\n+", "", err)  # said to whichever test is first
        return Outcome(stop.value.code or 0, out, err)

    return run
