"""Read a report as its reader would, and write small tests to report on."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import sample_images
from loadtest.jobs.process import process
from sample_images.crossing import deflections_mm

SAMPLE = Path(sample_images.__file__).parent
VERNON = (SAMPLE / "bridge.toml").read_text(encoding="utf-8")
TRUCK = """
[[trucks]]
name = "dump"
axles_kn = [84.8, 134.8, 134.1]
spacings_m = [5.08, 1.41]
gauge_m = 2.13
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.html = path.read_text(encoding="utf-8")
        self.tags, self._sections, self._tables, self._into = [], {}, [], []
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._into = [self._sections.setdefault(dict(attributes)["id"], [])]
        elif tag == "table":
            self._tables.append(([], []))
        elif tag == "tr":
            self._tables[-1][1].append([])
        elif tag == "caption":
            self._into.append(self._tables[-1][0])
        elif tag in ("td", "th"):
            self._into.append([])
            self._tables[-1][1][-1].append(self._into[-1])

    def handle_endtag(self, tag):
        if tag in ("caption", "td", "th", "section"):
            self._into.pop()

    def handle_data(self, data):
        for pieces in self._into:
            pieces.append(data)

    @property
    def sections(self):
        """The text of each section, by its name."""
        return {name: _plain(pieces) for name, pieces in self._sections.items()}

    def table(self, title):
        """The rows, heads included, of the first table whose caption holds `title`."""
        rows = next(rows for caption, rows in self._tables if title in _plain(caption))
        return [[_plain(cell) for cell in row] for row in rows]

    def plots(self, title):
        """The words in each vector plot whose title holds `title`."""
        images = [each for tag, each in self.tags if tag == "img" and title in each["alt"]]
        drawings = [
            ElementTree.fromstring(base64.b64decode(i["src"].split(",")[1])) for i in images
        ]
        return [[text.text for text in svg.iterfind(".//{*}text")] for svg in drawings]


def _plain(pieces):
    return " ".join("".join(pieces).split())


def process_table(folder, *, top="", bridge=None, values=None, unit="mm", runs=1):
    """Process six girders' histories, by default those of the sample, without any tracking."""
    if values is None:
        values = deflections_mm() + np.random.default_rng(3).normal(0, 0.001, (96, 6))
    lines = [",".join(["time_s", *(f"G{n}_{unit}" for n in range(1, 7))])]
    lines += [",".join(map(str, [n / 3, *row])).replace("nan", "") for n, row in enumerate(values)]
    (folder / "run.csv").write_text("\n".join(lines), encoding="utf-8")
    project = top
    if bridge:
        (folder / "bridge.toml").write_text(bridge, encoding="utf-8")
        project = f'bridge = "bridge.toml"\n{project}'
    for n in range(1, 7):
        project += f'\n[[targets]]\nname = "G{n}"\ngirder = {n}\nstation_m = 23.5'
    for n in range(1, runs + 1):
        project += f'\n[[runs]]\nname = "r{n}"\nhistories = "run.csv"\noffset_m = 5.2325'
    (folder / "test.toml").write_text(project, encoding="utf-8")
    return process(folder / "test.toml", folder / "out").analysis, Page(
        folder / "out" / "report.html"
    )
