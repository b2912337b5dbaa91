"""Copying out the sample test."""

from collections.abc import Iterator
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.files.output import whole_file

PROJECT = "test.toml"
OUTPUT = "results"


def copy_sample(folder: Path) -> None:
    """Put the sample's files in a folder. If any would replace something else, copy none."""
    if folder.exists() and not folder.is_dir():
        raise LoadTestError(f"{folder} is a file. Give a new folder for the sample.")
    files = dict(_files(resources.files("sample_images"), folder))
    in_the_way = [
        path
        for path, content in files.items()
        if path.exists() and not (path.is_file() and path.read_bytes() == content)
    ]
    if not (folder / PROJECT).exists():  # then these belong to some other test
        others = (path for name in (OUTPUT, "frames") for path in (folder / name).glob("*"))
        in_the_way += [path for path in others if path not in files]
    if in_the_way:
        raise LoadTestError(
            f"{in_the_way[0]} is not the sample's, and the demo overwrites nothing. Give a new "
            "folder, or process a project that you have edited with dic process."
        )
    for path, content in files.items():
        if not path.exists():
            with whole_file(path) as scratch:
                scratch.write_bytes(content)


def _files(package: Traversable, folder: Path) -> Iterator[tuple[Path, bytes]]:
    """The sample's data, without the code that draws it."""
    for entry in package.iterdir():
        if entry.name.startswith((".", "_")) or entry.name.endswith((".py", ".typed")):
            continue
        if entry.is_dir():
            yield from _files(entry, folder / entry.name)
        else:
            yield folder / entry.name, entry.read_bytes()
