"""Starting a cluster on this computer or joining one, and checking that it can do the work."""

import asyncio
import logging
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path
from uuid import uuid4

import dask.config
from distributed import Client, LocalCluster, Security, comm
from distributed.versions import VersionMismatchWarning

from acquisition.reader import usable_cores
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.base.progress import Progress
from loadtest.files.output import write_text
from loadtest.jobs.batch.worker import Workplace, version_problem

CONNECT_S = 5.0
WORKERS_S = 30.0  # time enough for one that has crashed to be restarted
_LOOPBACK = "127.0.0.1"
_LOCAL = {
    "distributed.worker.multiprocessing-method": "spawn",
    "distributed.scheduler.allowed-failures": 1,
    # In place of Dask's own, which has malloc hand back each frame's memory and ask for it again.
    "distributed.nanny.pre-spawn-environ": {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1},
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # These watch the workers for a dashboard, and would take their cores to do it.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.worker.preload": [
        f"import signal; signal.signal({signal.SIGINT:d}, signal.SIG_IGN)"  # we close them
    ],
}


@contextmanager
def connect(scheduler: str | None, *, workers: int | None = None) -> Iterator[Client]:
    """A client of `scheduler`, or else of a cluster that lasts as long as the block."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL))
            with _deaf_to_ctrl_c():
                cluster = stack.enter_context(_local_cluster(workers or usable_cores()))
            client = Client(cluster, set_as_default=False)
        else:
            client = _join(scheduler)
        yield stack.enter_context(client)


def _join(scheduler: str) -> Client:
    async def greet() -> None:
        arguments = Security().get_connection_args("client")
        (await comm.connect(scheduler, **arguments)).abort()

    try:
        # A client would wait for ever on a port that is open, but is not a scheduler's.
        asyncio.run(asyncio.wait_for(greet(), CONNECT_S))
        return Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except Exception as error:  # what answers may say anything
        cause = f"no answer in {CONNECT_S:g} s" if isinstance(error, TimeoutError) else error
        raise LoadTestError(
            f"Cannot reach a Dask scheduler at '{scheduler}' ({cause}). Give its address as "
            "tcp://HOST:PORT, or leave out --scheduler to work on this computer."
        ) from None


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # or it would claim port 8787
        memory_limit=0,  # memory-mapped frames would count against one
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Dask cannot close a cluster that has half started."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, before)
        yield


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for the mishaps that we recover from, or put into words."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)
            yield
    finally:
        logging.disable(before)


def count_threads(client: Client, progress: Progress) -> int:
    """How many tasks the cluster can run at once. If none, wait a while for a worker."""
    start = time.monotonic()
    while not (threads := sum(client.nthreads().values())):
        waited_s = time.monotonic() - start
        if waited_s > WORKERS_S:
            raise LoadTestError(
                f"The scheduler has had no worker for {WORKERS_S:g} s. Start some with "
                f"'dask worker {client.scheduler.address}', and run the batch again."
            )
        if waited_s > CONNECT_S:
            progress.warn([Note("no-worker", "The scheduler has no worker. Waiting for one.")])
        time.sleep(0.2)
    return int(threads)


@contextmanager
def checked_workplace(
    client: Client, root: Path, first_test: str, output: Path
) -> Iterator[Workplace]:
    """Make sure that the cluster runs this release and shares these folders."""
    workplace = Workplace(
        metadata.version("bridge-dic"), root, first_test, output / ".batch", uuid4().hex
    )
    _check_versions(client, workplace.version)
    write_text(workplace.marker, workplace.token)
    try:
        for address, problem in client.run(workplace.problem, on_error="ignore").items():
            if problem:
                raise LoadTestError(f"The worker at {address} {problem}")
        yield workplace
    finally:
        with suppress(OSError):
            if workplace.marker.read_text(encoding="utf-8") == workplace.token:
                workplace.marker.unlink()


def _check_versions(client: Client, ours: str) -> None:
    """Ask with the standard library alone, since the others may lack our code."""
    try:
        found = {"The scheduler": client.run_on_scheduler(metadata.version, "bridge-dic")}
    except metadata.PackageNotFoundError:
        found = {"The scheduler": None}
    for address, answer in client.run(metadata.version, "bridge-dic", on_error="return").items():
        if not isinstance(answer, OSError):  # one that has just died is no reason to stop
            found[f"The worker at {address}"] = answer if isinstance(answer, str) else None
    for who, theirs in found.items():
        if problem := version_problem(theirs, ours):
            raise LoadTestError(f"{who} {problem}")
