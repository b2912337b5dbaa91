"""`dic init --serve`: placing targets on a stored frame."""

import time
from contextlib import suppress
from pathlib import Path

from cli import terminal
from cli.live.routes import build_app
from cli.live.server import Listener, serving
from loadtest.jobs.live.setup import open_still
from loadtest.project.footage import FrameSelection
from loadtest.report.picture import Mark, save_targets


def place_targets(
    listener: Listener,
    project: Path,
    source: Path,
    selection: FrameSelection,
    *,
    picture: Path | None,
) -> None:
    """Serve the page until Ctrl-C, and then draw the labelled picture anew."""
    setup = open_still(project, source, selection)
    with serving(listener, build_app(setup, None, units="si")), suppress(KeyboardInterrupt):
        terminal.note(f"Place the targets at {listener.url}")
        terminal.note(f"Each change is saved in {project} at once. Ctrl-C ends it.")
        while True:
            time.sleep(0.2)
    for follower in setup.followers.values():
        if picture and follower.zero.image is not None:
            marks = [Mark(v.name, v.x_px, v.y_px, v.subset_px, v.fixed) for v in follower.views]
            save_targets(picture, follower.zero.image, marks)
