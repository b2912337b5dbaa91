"""The main job: from a project file to histories, factors, ratings and a report."""

from loadtest.pipeline.job import process

__all__ = ["process"]
