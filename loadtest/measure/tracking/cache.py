"""Tracked clips and the hashes of their files on disk, named by all that they depend on."""

import hashlib
import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from loadtest.base.notes import Note, packed, unpacked
from loadtest.files.hashes import InputFile
from loadtest.files.output import whole_file, write_text
from loadtest.measure.histories import Clip
from loadtest.measure.tracking.samples import ARRAYS, Samples
from loadtest.measure.views import TargetView
from loadtest.project.scene import Camera, Footage, Target

_FORMAT = 2
_TRACKED, _HASHED = "tracked-", "hashed-"
_ABOUT_THE_BRIDGE = {"girder", "station_m", "support", "limit_mm"}  # not read by tracking


@dataclass(frozen=True, slots=True, eq=False)
class Tracked:
    """One run of one camera, tracked."""

    samples: Samples
    views: tuple[TargetView, ...]
    clip: Clip
    setup_notes: tuple[Note, ...]  # much the same in every run
    notes: tuple[Note, ...]


def hashed_name(files: Iterable[Path]) -> str:
    """A file name that changes with the files.

    They are known by their place, size and times, so that a hit reads no frame.
    """
    return f"{_HASHED}{_digest(map(_identity, files))}.json"


def tracked_name(files: str, camera: Camera, targets: Sequence[Target], footage: Footage) -> str:
    """A file name that changes with the `hashed_name` of the files, the settings or the release."""
    settings = [
        camera.model_dump(exclude={"lens"}),
        footage.model_dump(exclude={"path", "times"}),
        [target.model_dump(exclude=_ABOUT_THE_BRIDGE) for target in targets],
    ]
    lens = _identity(camera.lens) if camera.lens else None
    parts = metadata.version("bridge-dic"), files, json.dumps(settings, sort_keys=True), lens
    return f"{_TRACKED}{_digest(parts)}.npz"


def _identity(file: Path) -> tuple[str, int, int, int]:
    facts = file.stat()
    return str(file.absolute()), facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(ascii(part).encode())
    return digest.hexdigest()[:32]


def save_tracked(path: Path, tracked: Tracked) -> None:
    """Store a tracked clip."""
    about = {
        "states": tracked.samples.states,
        "views": [asdict(view) for view in tracked.views],
        "clip": asdict(tracked.clip),
        "setup_notes": packed(tracked.setup_notes),
        "notes": packed(tracked.notes),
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
                setup_notes=tuple(unpacked(about["setup_notes"])),
                notes=tuple(unpacked(about["notes"])),
            )
    except (OSError, EOFError, BadZipFile, NotImplementedError, KeyError, TypeError, ValueError):
        return None


def save_hashed(path: Path, hashed: InputFile) -> None:
    """Store the hash of a clip's files."""
    write_text(path, json.dumps({"format": _FORMAT, "files": asdict(hashed)}))


def load_hashed(path: Path) -> InputFile | None:
    """A stored hash, or None as for `load_tracked`."""
    try:
        stored = json.loads(path.read_bytes())
        return InputFile(**stored["files"]) if stored["format"] == _FORMAT else None
    except (OSError, KeyError, TypeError, ValueError):
        return None


def prune(folder: Path, *, keep: Collection[str]) -> None:
    """Remove what a test no longer uses."""
    for stored in (*folder.glob(f"{_TRACKED}*.npz"), *folder.glob(f"{_HASHED}*.json")):
        if stored.name not in keep:
            stored.unlink(missing_ok=True)
