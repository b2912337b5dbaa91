"""Feeding a cluster a few tasks at a time, and deciding what each result means for its test."""

import queue
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from distributed import Client, Future, KilledWorker

from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.batch import tasks
from loadtest.jobs.batch.archive import Entry
from loadtest.jobs.batch.cluster import count_threads
from loadtest.jobs.batch.worker import Workplace
from loadtest.results.summary import BatchOutcome, Summary

_PER_THREAD = 2  # one task running and one at hand, so that no worker waits for us
_LOOK_AGAIN_S = 2.0  # for workers that have come or gone


@dataclass(frozen=True, slots=True)
class _Task:
    entry: Entry
    call: Callable[[], object]
    doing: str
    alone: bool = False  # it was on a worker that died, and may be the cause


class Dispatcher:
    """Takes each test through survey, tracking and conclusion, and finishes one before the next.

    Dask blames every task that a dying worker held. So a blamed task is run again with the
    cluster to itself, and fails its test only if workers die then too.
    """

    def __init__(
        self, client: Client, workplace: Workplace, units: System, progress: Progress
    ) -> None:
        self._client, self._workplace, self._units, self._progress = (
            client,
            workplace,
            units,
            progress,
        )
        self._ready: deque[_Task] = deque()
        self._flying: dict[Future, _Task] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._untracked: Counter[Entry] = Counter()
        self._conclusions: dict[Entry, _Task] = {}
        self._settled: set[Entry] = set()
        self._numbers = count()
        self.tracked = 0  # clips

    def run(self, entries: Sequence[Entry]) -> Iterator[BatchOutcome]:
        """Each test's outcome, as soon as it is known."""
        self._ready += (
            _Task(entry, partial(tasks.survey, entry, self._units), "opening its files")
            for entry in entries
        )
        try:
            while self._ready or self._flying:
                self._submit(_PER_THREAD * count_threads(self._client, self._progress))
                with suppress(queue.Empty):
                    future = self._landed.get(timeout=_LOOK_AGAIN_S)
                    task = self._flying.pop(future)
                    if outcome := self._receive(task, _result(future)):
                        self._settled.add(task.entry)
                        yield outcome
        except (OSError, CancelledError):
            raise LoadTestError(
                "The scheduler was lost. Finished work is kept: start the cluster and run the "
                "batch again."
            ) from None
        finally:
            for future in self._flying:
                future.release()

    def _submit(self, limit: int) -> None:
        while self._ready and len(self._flying) < limit:
            if self._flying and any(
                each.alone for each in (self._ready[0], *self._flying.values())
            ):
                return
            task = self._ready.popleft()
            # One name for all, since a scheduler keeps statistics on each name for good.
            key = f"dic-{self._workplace.token}", next(self._numbers)
            future = self._client.submit(
                tasks.perform, self._workplace, task.call, self._units, key=key
            )
            self._flying[future] = task
            future.add_done_callback(self._landed.put)

    def _receive(self, task: _Task, result: object) -> BatchOutcome | None:
        entry = task.entry
        outcome = partial(BatchOutcome, entry.name, entry.output)
        match result:
            case tasks.Unfit(reason):
                raise LoadTestError(reason)
            case _ if entry in self._settled:
                pass
            case KilledWorker() if not task.alone:
                self._ready.appendleft(replace(task, alone=True))
            case KilledWorker():
                reason = (
                    f"Each time, the worker died while {task.doing}. Check for a damaged file, "
                    "and that there is enough memory."
                )
                return self._receive(task, tasks.Failure(reason))
            case tasks.Failure(reason):
                self._ready = deque(each for each in self._ready if each.entry != entry)
                return outcome(error=reason)
            case Summary():
                return outcome(result)
            case tasks.Survey(summary=Summary() as summary):
                return outcome(summary, reused=True)
            case tasks.Survey():
                self._plan(entry, result)
            case _:
                self.tracked += 1
                self._untracked[entry] -= 1
                self._conclude_if_tracked(entry)
        return None

    def _plan(self, entry: Entry, survey: tasks.Survey) -> None:
        conclude = partial(tasks.conclude, entry, survey.fingerprint, self._units)
        self._conclusions[entry] = _Task(entry, conclude, "making its results")
        self._untracked[entry] = len(survey.clips)
        for run, camera in reversed(survey.clips):
            track = partial(tasks.track, entry, survey.fingerprint, run, camera)
            self._ready.appendleft(_Task(entry, track, f"tracking run '{run}', camera '{camera}'"))
        self._conclude_if_tracked(entry)

    def _conclude_if_tracked(self, entry: Entry) -> None:
        if not self._untracked[entry]:
            self._ready.appendleft(self._conclusions.pop(entry))


def _result(future: Future) -> object:
    """Fetch a result, and have the cluster forget its task."""
    try:
        return future.result()
    except KilledWorker as error:
        return error
    finally:
        future.release()
