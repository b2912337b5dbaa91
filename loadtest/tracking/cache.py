"""Tracked clips on disk, named by all that they depend on."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from acquisition import Source
from loadtest.files.output import whole_file
from loadtest.project import Camera, Footage, Target
from loadtest.results import Clip, InputFile, TargetView
from loadtest.tracking.samples import ARRAYS, Samples

_FORMAT = 1
_PREFIX = "tracked-"
_ABOUT_THE_BRIDGE = {"girder", "station_m", "support", "limit_mm"}  # not read by tracking


@dataclass(frozen=True, slots=True, eq=False)
class Tracked:
    """One run of one camera, tracked."""

    samples: Samples
    views: tuple[TargetView, ...]
    clip: Clip
    files: InputFile
    advice: tuple[str, ...]  # on the targets, and so much the same in every run
    warnings: tuple[str, ...]


def cache_name(source: Source, camera: Camera, targets: Sequence[Target], footage: Footage) -> str:
    """A file name that changes with the frames, the settings or the release.

    Files are known by their place, size and times, so that a hit reads no frame.
    """
    digest = hashlib.sha256(metadata.version("bridge-dic").encode())
    settings = [
        camera.model_dump(exclude={"lens"}),
        footage.model_dump(exclude={"path", "times"}),
        [target.model_dump(exclude=_ABOUT_THE_BRIDGE) for target in targets],
    ]
    digest.update(json.dumps(settings, sort_keys=True).encode())
    for file in filter(None, (*source.files, camera.lens)):
        facts = file.stat()
        identity = file.absolute(), facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns
        digest.update(ascii(identity).encode())
    return f"{_PREFIX}{digest.hexdigest()[:32]}.npz"


def save_tracked(path: Path, tracked: Tracked) -> None:
    """Store a tracked clip."""
    about = {
        "states": tracked.samples.states,
        "views": [asdict(view) for view in tracked.views],
        "clip": asdict(tracked.clip),
        "files": asdict(tracked.files),
        "advice": tracked.advice,
        "warnings": tracked.warnings,
    }
    arrays = {name: getattr(tracked.samples, name) for name in ARRAYS}
    with whole_file(path) as scratch:
        np.savez(scratch, format=_FORMAT, about=json.dumps(about), **arrays)


def load_tracked(path: Path) -> Tracked | None:
    """A stored clip. None if it is absent, damaged or of another format: it is then made anew."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            if stored["format"] != _FORMAT:
                return None
            about = json.loads(str(stored["about"]))
            states = tuple((status, reason) for status, reason in about["states"])
            return Tracked(
                samples=Samples(**{name: stored[name] for name in ARRAYS}, states=states),
                views=tuple(TargetView(**view) for view in about["views"]),
                clip=Clip(**about["clip"]),
                files=InputFile(**about["files"]),
                advice=tuple(about["advice"]),
                warnings=tuple(about["warnings"]),
            )
    except (OSError, EOFError, BadZipFile, NotImplementedError, KeyError, TypeError, ValueError):
        return None


def prune_cache(folder: Path, *, keep: Collection[Path]) -> None:
    """Remove the stored clips that a test no longer uses."""
    for stored in folder.glob(f"{_PREFIX}*.npz"):
        if stored not in keep:
            stored.unlink(missing_ok=True)
