"""Tracking one run of one camera: the unit of work that is cached, and that can run anywhere."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

from acquisition import Source
from acquisition.reader import usable_cores
from loadtest.footage import open_footage
from loadtest.progress import Progress
from loadtest.project import Project, Run
from loadtest.results import Clip
from loadtest.results.inputs import hash_files
from loadtest.tracking.cache import Tracked, cache_name, load_tracked, save_tracked
from loadtest.tracking.samples import join_samples


def open_clip(project: Project, run: Run, camera: str) -> Source:
    """One camera's frames of one run."""
    footage = run.footage(camera)
    return open_footage(footage.path, footage, fps=project.camera(camera).fps)


def clip_name(project: Project, run: Run, camera: str, source: Source) -> str:
    """What an opened clip is called in the cache."""
    return cache_name(source, project.camera(camera), project.seen_by(camera), run.footage(camera))


def track_clip(
    project: Project, run: Run, camera: str, *, cache: Path, progress: Progress
) -> tuple[Tracked, Path]:
    """Track a clip, unless the folder `cache` holds it already. Also gives its file there."""
    source = open_clip(project, run, camera)
    keys, targets, footage = project.camera(camera), project.seen_by(camera), run.footage(camera)
    stored = cache / clip_name(project, run, camera, source)
    if tracked := load_tracked(stored):
        return tracked, stored

    from loadtest.tracking.camera import tracking  # numba loads only if there is work for it

    average, label, abandoned = footage.average_frames, f"{run.name}, {camera}", Event()
    with ThreadPoolExecutor(1) as pool:
        hashed = pool.submit(hash_files, "", source.files, abandoned=abandoned)
        try:
            if usable_cores() == 1:
                hashed.result()  # there is no core to do it on meanwhile
            with tracking(
                source, keys, targets, average_frames=average, label=label, progress=progress
            ) as (tracker, blocks):
                samples = join_samples(list(blocks))
        except BaseException:
            abandoned.set()
            raise
    selection = footage.describe()
    if average > 1:
        selection += f", with the reference averaged over {average} frames"
    tracked = Tracked(
        samples=samples,
        views=tracker.views,
        clip=Clip(camera, "", samples.frame.size, source.time_origin or "none", selection),
        files=hashed.result(),
        advice=tuple(tracker.advice),
        warnings=(*source.warnings, *tracker.warnings),
    )
    save_tracked(stored, tracked)
    return tracked, stored
