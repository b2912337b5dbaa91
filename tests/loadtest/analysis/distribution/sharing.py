"""Short ways from arrays of known truth to a table of shares."""

from dataclasses import replace
from functools import cache
from importlib import resources
from types import SimpleNamespace

import numpy as np

from loadtest.analysis.distribution.lanes import with_lane_factors
from loadtest.analysis.distribution.paths import share_paths
from loadtest.analysis.distribution.sections import read_run
from loadtest.analysis.dynamics.amplification import sort_by_speed
from loadtest.measure.histories import Histories
from loadtest.project.bridge.reading import read_bridge
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Project
from tests.loadtest.crossings import VERNON_MM, crossing, girders, histories

EQUAL = VERNON_MM / VERNON_MM.sum()
COMPOSITE = [0.158509, 0.198635, 0.267088, 0.198024, 0.114903, 0.0628402]
WEIGHTS = np.array([15.1179, *[11.4836] * 4, 15.1179])
GIRDERS_M = 0.7325 + 2.25 * np.arange(6)
DUMP = {"name": "dump", "axles_kn": [84.8, 134.8, 134.1], "spacings_m": [5.08, 1.41]}


@cache
def vernon():
    return read_bridge(resources.files("sample_images") / "bridge.toml")


def run(values, seen=range(1, 7), *, unit="mm", sigma=np.nan, **keys):
    """A run's keys, and the histories of the girders that it saw."""
    rows = np.atleast_2d(values)
    return keys, list(
        histories(rows, [f"G{at}" for at in seen], unit=unit, sigma=np.transpose(sigma))
    )


def whole(sags_mm=VERNON_MM, *, seed=0, **keys):
    return run(girders(crossing(), sags_mm, noise=0.004, rng=np.random.default_rng(seed)), **keys)


def singly(sags_mm=VERNON_MM, shape="sine", **keys):
    values = girders(crossing(shape), sags_mm, noise=0.004)
    return [run(row, [at + 1], **keys) for at, row in enumerate(values)]


def joined(columns):
    values, sigma = (np.hstack([getattr(h, key) for h in columns]) for key in ("values", "sigma"))
    return Histories(columns[0].time_s, values, sigma, tuple(each.channel for each in columns))


def share(runs, *, bridge=None, targets=(), **tables):
    project = Project(
        targets=[
            *({"name": f"G{at}", "girder": at, "station_m": 23.5} for at in range(1, 7)),
            *targets,
        ],
        runs=[
            {
                "name": f"r{at}",
                "histories": "-",
                **({} if "loads" in keys else {"offset_m": 5.2325}),
            }
            | keys
            for at, (keys, _) in enumerate(runs)
        ],
        **tables,
    )
    test = LoadTest(project, bridge)
    read = [
        read_run(test, SimpleNamespace(run=each, clocks=[joined(columns)], clips=(), notes=()))
        for each, (_, columns) in zip(project.runs, runs, strict=True)
    ]
    sections = [section for each in read for section in each.sections]
    static, amplification, about_speed = sort_by_speed(test, sections, least_rate_hz=20)
    table = with_lane_factors(test, share_paths(test, static))
    notes = [*(note for each in read for note in each.notes), *about_speed, *table.notes]
    return SimpleNamespace(
        test=test,
        sections=static,
        paths=table.paths,
        refused=" ".join(each.reason for each in table.refused_paths),
        lanes=table,
        amplification=amplification,
        codes=[note.code for note in notes],
        said=" ".join(notes),
    )


def with_scale_sigma(columns, relative):
    return [
        replace(each, channels=(replace(each.channel, scale_sigma=relative),)) for each in columns
    ]
