"""A test's footage, tracked and hashed: from the cache, from a helper, or else here and now."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from loadtest.base.progress import Progress
from loadtest.files.hashes import InputFile, hash_footage
from loadtest.jobs.process.ahead import Ahead
from loadtest.measure.tracking import cache
from loadtest.measure.tracking.cache import Tracked
from loadtest.measure.tracking.clip import OpenClip, track_clip

_HASHING_NICENESS = 5  # hashes are needed last, and the rating leaves a core free for them


class Clips:
    """Gives what is known of each clip, and keeps it in `folder` for the next time."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        self._folder, self._progress = folder, progress
        self._tracking: Ahead[Tracked] = Ahead()
        self._hashing: Ahead[InputFile] = Ahead()

    @contextmanager
    def working_ahead(self, clips: Sequence[OpenClip]) -> Iterator[None]:
        """During the block, track and hash what the cache lacks. Ask for `clips` in order."""
        tracks = {c.tracked_name: partial(track_clip, c) for c in clips}
        hashes = {c.hashed_name: partial(_hash_clip, c) for c in clips}
        stored = {file.name for file in self._folder.glob("*")}
        with (
            self._tracking.working({n: job for n, job in tracks.items() if n not in stored}),
            self._hashing.working(
                {n: job for n, job in hashes.items() if n not in stored}, niceness=_HASHING_NICENESS
            ),
        ):
            yield

    def tracked(self, clip: OpenClip) -> Tracked:
        """The clip's samples."""
        stored = self._folder / clip.tracked_name
        if tracked := cache.load_tracked(stored):
            return tracked
        if not (tracked := self._tracking.result(stored.name, self._progress)):
            tracked = track_clip(clip, self._progress)
            self.hashed(clip)  # while the system still holds the files in memory
        cache.save_tracked(stored, tracked)
        return tracked

    def hashed(self, clip: OpenClip) -> InputFile:
        """The fingerprint of the clip's files, which runs that share them share too."""
        stored = self._folder / clip.hashed_name
        if not (hashed := cache.load_hashed(stored)):
            ahead = self._hashing.result(stored.name, self._progress)
            hashed = ahead or _hash_clip(clip, self._progress)
            cache.save_hashed(stored, hashed)
        return hashed

    def keep_only(self, clips: Sequence[OpenClip]) -> None:
        """Remove what is stored of other clips."""
        names = {name for clip in clips for name in (clip.tracked_name, clip.hashed_name)}
        cache.prune(self._folder, keep=names)


def _hash_clip(clip: OpenClip, _: Progress) -> InputFile:
    return hash_footage("", clip.source.files)
