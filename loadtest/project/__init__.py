"""The project file, test.toml."""

from loadtest.project.checks import check_against_bridge, read_project
from loadtest.project.scene import Camera, Footage, Target
from loadtest.project.tables import Load, Project, Run, Truck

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
