"""Run every benchmark in turn, or those named: python -m benchmarks [NAME]..."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

FOLDER = Path(__file__).parent


def main():
    runnable = [
        path.stem
        for path in sorted(FOLDER.glob("[a-z]*.py"))
        if '__name__ == "__main__"' in path.read_text(encoding="utf-8")
    ]
    names = sys.argv[1:] or runnable
    if unknown := set(names) - set(runnable):
        sys.exit(f"There is no {', '.join(sorted(unknown))}. Choose from {', '.join(runnable)}.")
    environment = os.environ | {"PYTHONPATH": str(FOLDER.parent)}
    if data := os.environ.get("BRIDGE_DIC_DATA"):
        environment["BRIDGE_DIC_DATA"] = str(Path(data).resolve())
    failed = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        with TemporaryDirectory() as scratch:  # the peers leave files where they run
            command = [sys.executable, "-m", f"benchmarks.{name}"]
            if subprocess.run(command, cwd=scratch, env=environment).returncode:
                failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
