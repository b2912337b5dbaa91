"""Tracking one run of one camera: the unit of work that is cached, and that can run anywhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from acquisition import AcquisitionError, Source
from acquisition.notes import inter_coded
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, Phrase
from loadtest.base.progress import Progress
from loadtest.files.hashes import InputFile, hash_footage
from loadtest.measure.histories import Clip
from loadtest.measure.tracking import cache
from loadtest.measure.tracking.cache import Tracked
from loadtest.measure.tracking.samples import join_samples
from loadtest.project.footage import open_footage
from loadtest.project.scene import Camera, Footage, Target
from loadtest.project.tables import Project, Run


@dataclass(frozen=True, eq=False)
class OpenClip:
    """One camera's frames of one run, with all that tracking them depends on."""

    run: str
    camera: Camera
    targets: tuple[Target, ...]
    footage: Footage
    source: Source

    @cached_property
    def hashed_name(self) -> str:
        """What the hash of its files is called in the cache."""
        return cache.hashed_name(self.source.files)

    @cached_property
    def tracked_name(self) -> str:
        """What its samples are called in the cache."""
        return cache.tracked_name(self.hashed_name, self.camera, self.targets, self.footage)


@contextmanager
def naming(run: str, camera: str | None = None) -> Iterator[None]:
    """Put the run and camera in front of an error about their files or targets."""
    try:
        yield
    except (AcquisitionError, LoadTestError) as error:
        which = f", camera '{camera}'" if camera else ""
        message = Phrase("Run '{run}'{which}: {cause}", run=run, which=which, cause=error)
        raise LoadTestError(message) from None


def open_clip(project: Project, run: Run, camera: str) -> OpenClip:
    """Open one camera's frames of one run."""
    keys, footage = project.camera(camera), run.footage(camera)
    source = open_footage(footage.path, footage, fps=keys.fps)
    return OpenClip(run.name, keys, tuple(project.seen_by(camera)), footage, source)


def open_clips(project: Project, run: Run) -> list[OpenClip]:
    """Open each camera's frames of one run."""
    clips = []
    for camera in run.sources:
        with naming(run.name, camera):
            clips.append(open_clip(project, run, camera))
    return clips


def tracked_clip(clip: OpenClip, folder: Path | None, progress: Progress) -> Tracked:
    """A clip's samples: from the cache in `folder`, or else tracked now and kept there."""
    if folder is None:
        return track_clip(clip, progress)
    if not (tracked := cache.load_tracked(folder / clip.tracked_name)):
        tracked = track_clip(clip, progress)
        cache.save_tracked(folder / clip.tracked_name, tracked)
        hashed_clip(clip, folder)  # while the system still holds the files in memory
    return tracked


def hashed_clip(clip: OpenClip, folder: Path | None) -> InputFile:
    """The fingerprint of a clip's files, which runs that share them share in the cache too."""
    if folder is None:
        return hash_footage("", clip.source.files)
    if not (hashed := cache.load_hashed(folder / clip.hashed_name)):
        hashed = hash_footage("", clip.source.files)
        cache.save_hashed(folder / clip.hashed_name, hashed)
    return hashed


def track_clip(clip: OpenClip, progress: Progress) -> Tracked:
    """Track all of a clip's frames."""
    # numba loads only if there is work for it
    from loadtest.measure.tracking.camera import tracking

    source, camera, average = clip.source, clip.camera, clip.footage.average_frames
    label = f"{clip.run}, {camera.name}"
    with tracking(
        source, camera, clip.targets, average_frames=average, label=label, progress=progress
    ) as (tracker, blocks):
        samples = join_samples(blocks)
    selection = clip.footage.describe()
    if tracker.reference.frames > 1:
        selection += f", with the reference averaged over {tracker.reference.frames} frames"
    setup_notes, notes = tracker.setup_notes, []
    for note in map(Note.of, source.warnings):
        if note.code == "inter-coded":  # as all of this camera's runs will be
            setup_notes.append(Note.of(inter_coded(f"The video of camera '{camera.name}'")))
        else:
            notes.append(note)
    return Tracked(
        samples=samples,
        views=tracker.views,
        clip=Clip(camera.name, "", samples.frame.size, source.time_origin or "none", selection),
        setup_notes=tuple(setup_notes),
        notes=(*notes, *tracker.notes),
    )
