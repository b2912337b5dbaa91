"""The main job: from a project file to histories, factors, ratings and a report."""
