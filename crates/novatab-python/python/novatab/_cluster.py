"""The tasks of a batch on Dask, which does all the scheduling."""

from __future__ import annotations

from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from distributed import Client, Future, KilledWorker, get_worker

from novatab._jobs import Watch
from novatab._tasks import Task

# For errors such as a store that is out of reach. Dask itself reruns the tasks of a worker that dies.
RETRIES = 2
POLL_S = 0.2


def run_on(client: Client, tasks: list[Task], watch: Watch) -> list[Any]:
    """Runs the tasks and gives their records."""
    run, total = uuid4().hex, sum(task.size for task in tasks)
    pending: dict[Future[Any], Task] = {}
    ended: SimpleQueue[Future[Any]] = SimpleQueue()
    records, done = [], 0
    try:
        # With the largest first, no large one is left to run alone at the end.
        for number, task in enumerate(sorted(tasks, key=lambda task: -task.size)):
            key = f"novatab-{run}-{number}"
            future = client.submit(_run_on_worker, task, key, key=key, retries=RETRIES, priority=-number)
            pending[future] = task
            future.add_done_callback(ended.put)
        while pending:
            watch(done, total)
            try:
                future = ended.get(timeout=POLL_S)
            except Empty:
                continue
            records.append(_record(future, pending[future]))
            done += pending.pop(future).size
            future.release()
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))
    return records


def _record(future: Future[Any], task: Task) -> Any:
    try:
        return future.result()
    except KilledWorker:
        return task.fail("each worker that converted it died; see the workers' logs and memory limit")


def _run_on_worker(task: Task, key: str) -> Any:
    worker = get_worker()

    def stop_if_cancelled(*_: object) -> None:
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            raise CancelledError

    # A worker runs up to a task per thread. Those that run share its threads.
    threads = max(1, worker.state.nthreads // max(1, worker.state.executing_count))
    return task.run(stop_if_cancelled, threads, worker.local_directory)
