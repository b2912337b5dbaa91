"""Build the sdist and the wheel, check what they hold, and run the demo from the wheel alone."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command: object, cwd: Path) -> str:
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    words = [str(word) for word in command]
    return subprocess.check_output(words, cwd=cwd, env=clean, encoding="utf-8")


def compare(archive: Path, held: set[str], wanted: set[str]) -> None:
    if held != wanted:
        sys.exit(
            f"{archive.name} lacks {sorted(wanted - held)}, "
            f"and holds {sorted(held - wanted)}, which git does not track."
        )
    print(f"{archive.name}: {len(held)} files")


def check_contents(sdist: Path, wheel: Path) -> None:
    """The sdist holds what git tracks, and the wheel all of that in our packages."""
    tracked = set(run("git", "ls-files", "-z", cwd=ROOT).split("\0")) - {""}
    with tarfile.open(sdist) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    compare(sdist, held - {"PKG-INFO"}, tracked)

    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    packages = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    compare(wheel, held, {name for name in tracked if name.partition("/")[0] in packages})


def check_demo(wheel: Path, folder: Path) -> None:
    """With no extra installed, and far from the checkout."""
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", wheel, cwd=folder)
    run(scripts / "dic", "demo", "demo", cwd=folder)
    results = json.loads((folder / "demo/results/results.json").read_bytes())
    print(f"The demo ran from the wheel: rating factor {results['governing']['rating_factor']:.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
        check_contents(sdist, wheel)
        check_demo(wheel, folder)


if __name__ == "__main__":
    main()
