"""`dic` in a process of its own, for what only a signal or a browser can do to it."""

import re
import subprocess
import sys
from contextlib import contextmanager

from tests.loadtest.jobs.live.scripted import until


@contextmanager
def started(folder, *arguments, **options):
    """Yield the process, and a call that gives all that it has printed."""
    log = folder / "log.txt"
    command = [sys.executable, "-m", "cli", *map(str, arguments)]
    with log.open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, **options)
    try:
        yield process, log.read_text
    finally:
        process.kill()
        process.wait()


def page_address(process, printed):
    until(lambda: "http://" in printed() or process.poll() is not None)
    return re.search(r"http://\S+", printed())[0]
