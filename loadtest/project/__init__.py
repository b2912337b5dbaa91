"""The project file, test.toml."""

from loadtest.project.checks import check_against_bridge, read_project
from loadtest.project.tables import Load, Project, Run, Truck
from loadtest.scene import Camera, Footage, Target

__all__ = [
    "Camera",
    "Footage",
    "Load",
    "Project",
    "Run",
    "Target",
    "Truck",
    "check_against_bridge",
    "read_project",
]
