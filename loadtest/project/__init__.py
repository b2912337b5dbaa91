"""Every key of test.toml, bridge.toml and lens.json, and the test that they describe."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """`read_project`, loaded on first use so that `dic track` loads nothing about bridges."""
    if name != "read_project":
        raise AttributeError(name)
    return import_module("loadtest.project.checks").read_project
