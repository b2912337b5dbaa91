"""The formats of footage. A new one is a module with ``open_reader(path)``, and a row here."""

import glob
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.reader import Reader

# Modules are imported when first needed: each has a heavy library of its own.
_FORMATS = {
    "tiff": (".tif", ".tiff", ".btf", ".tf8"),
    "folder": (".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".pgm", ".ppm", ".pnm"),
    "video": (".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mts", ".m2ts", ".ts", ".mxf",
              ".mpg", ".mpeg", ".wmv", ".3gp", ".h264", ".h265", ".hevc", ".mjpeg", ".mjpg"),
    "photron": (".cihx", ".cih", ".mraw"),
    "cine": (".cine", ".cin"),
    "recording": (".dicrec",),
}  # fmt: skip
_MODULES = {suffix: module for module, suffixes in _FORMATS.items() for suffix in suffixes}
_STILLS = _FORMATS["tiff"] + _FORMATS["folder"]
_UNREAD = {
    "camera raw": (".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".raf", ".rw2", ".raw"),
    "HEIF": (".heic", ".heif", ".avif"),
    "GIF": (".gif",),
    "WebP": (".webp",),
    "JPEG 2000": (".jp2",),
}
_ACCEPTED = (
    "Give a folder of TIFF, PNG, JPEG, BMP or PGM images, a quoted glob, a multi-page TIFF, "
    "a video, a recording, or a Photron or Phantom file."
)


def open_reader(path: Path) -> Reader:
    """Open a file, a folder or a glob. A path that exists is never taken for a glob."""
    try:
        if path.is_dir():
            return _open_files(path, list(path.iterdir()), chosen=False)
        if path.is_file():
            return _open_file(path)
    except OSError as error:
        if not _is_pattern(path):  # Windows refuses even to look for a name with a *
            raise AcquisitionError(f"Cannot read {path}: {error.strerror}.") from error
    if not _is_pattern(path):
        raise AcquisitionError(f"{path} does not exist. {_ACCEPTED}")
    if matches := _expand(path):
        return _open_files(path, matches, chosen=True)
    raise AcquisitionError(f"Nothing matches {path}. Check the folder and the pattern.")


def _is_pattern(path: Path) -> bool:
    return any(sign in str(path) for sign in "*?[")


def _expand(pattern: Path) -> list[Path]:
    """Match in any letter case; brackets are part of a name before they are a range."""
    folder = next(
        parent for parent in pattern.parents if not _is_pattern(parent) or _is_dir(parent)
    )
    rest = str(pattern.relative_to(folder))
    literal = rest.replace("[", "[[]")
    any_case = "".join(
        f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c for c in literal
    )
    for form in (any_case, rest):
        if names := glob.glob(form, root_dir=folder, recursive=True):  # noqa: PTH207
            return [folder / name for name in names]
    return []


def _is_dir(path: Path) -> bool:
    return not any(sign in str(path) for sign in "*?") and path.is_dir()


def _open_file(path: Path) -> Reader:
    module = _MODULES.get(path.suffix.lower())
    if module is None:
        raise _unread([path]) or AcquisitionError(f"{path} is not footage we know. {_ACCEPTED}")
    reader: Reader = import_module(f"{__name__}.{module}").open_reader(path)
    if module == "video":
        from acquisition.formats.photron import with_recorded_rate

        return with_recorded_rate(reader)
    return reader


def list_images(files: list[Path]) -> list[Path]:
    """Those of `files` that are images, and not a system's hidden notes on one."""
    return [f for f in files if f.suffix.lower() in _STILLS and not f.name.startswith(".")]


def _open_files(path: Path, files: list[Path], *, chosen: bool) -> Reader:
    from acquisition.formats import folder, photron

    files = sorted((file for file in files if not file.name.startswith(".")), key=str)
    images = [file for file in list_images(files) if not file.is_dir()]
    others = [file for file in files if file.suffix.lower() not in _STILLS]
    clips = [f for f in others if _MODULES.get(f.suffix.lower()) in ("video", "cine")]
    clips += [f for f in others if f.suffix.lower() == ".mraw"]
    if ours := [f for f in others if _MODULES.get(f.suffix.lower()) == "recording"]:
        images, clips = [], ours  # any picture beside a recording was made from it
    if len(images) > 1:
        reader = photron.with_recorded_rate(folder.open_images(path, images, chosen=chosen))
        also = [
            Note("video-unused", f"{path}: the images are used, not {c.name}. Name it to use it.")
            for c in clips[:1]
        ]
        return replace(reader, warnings=(*reader.warnings, *also))
    if len(clips) > 1:
        names = ", ".join(clip.name for clip in clips[:5])
        raise AcquisitionError(f"{path} holds {len(clips)} recordings ({names}). Name one of them.")
    if clips or images:
        return _open_file((clips or images)[0])
    if inner := [file.name for file in files if file.is_dir()]:
        raise _unread(files) or AcquisitionError(
            f"{path} holds no frames, only folders ({', '.join(inner[:5])}). Name one of them."
        )
    raise _unread(files) or AcquisitionError(f"{path} holds no frames. {_ACCEPTED}")


def _unread(files: list[Path]) -> AcquisitionError | None:
    for file in files:
        for name, suffixes in _UNREAD.items():
            if file.suffix.lower() in suffixes:
                return AcquisitionError(
                    f"{file} is in {name} format, which is not read. Export it as TIFF or PNG."
                )
    return None
