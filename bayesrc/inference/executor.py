"""Running chunks of independent work: in threads, in local processes, or on a Dask cluster."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import contextmanager
from threading import Thread
from typing import TypeVar

from bayesrc.inference.cluster import Cluster
from bayesrc_models.threads import thread_pool

Chunk = TypeVar("Chunk")
Answer = TypeVar("Answer")

POLL_SECONDS = 1.0


@contextmanager
def executor_for(scheduler: str | None, processes: bool) -> Iterator[Executor]:
    """A cluster's workers, or else the local cores. Processes take a second to start, but share no interpreter."""
    if scheduler:
        with Cluster(scheduler) as cluster:
            yield cluster
    elif processes:
        import loky  # unlike the standard pool, it does not run the caller's script again in each worker

        pool = loky.ProcessPoolExecutor(
            loky.cpu_count(),
            initializer=_end_with,
            initargs=(os.getpid(),),
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        try:
            yield pool
        except BrokenExecutor as error:
            raise ChildProcessError(
                "A worker process died, perhaps for lack of memory. Nothing was stored. Run the update again."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)
    else:
        with thread_pool() as threads:
            yield threads


def run_chunks(
    executor: Executor,
    work: Callable[[Chunk], Answer],
    chunks: Sequence[Chunk],
    report: Callable[[float], None],
) -> list[Answer]:
    """The answers in the order of the chunks, wherever and however often each was run."""
    futures = [executor.submit(work, chunk) for chunk in chunks]
    pending = set(futures)
    try:
        while pending:
            done, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
            for future in done:
                future.result()
            if done:
                report(1 - len(pending) / len(futures))
            elif isinstance(executor, Cluster):
                executor.check()
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def check_scheduler(address: str) -> None:
    """Refuse a cluster that cannot work, before any long wait."""
    Cluster(address).shutdown()


def _end_with(parent: int) -> None:
    """Make this worker exit when its parent is killed. It would otherwise wait for work for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    if os.name == "posix":  # on Windows a launcher may stand between the two
        Thread(target=watch, daemon=True).start()
