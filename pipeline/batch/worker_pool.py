"""Hand tasks to workers, on this machine or on a Dask cluster."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import islice

from lpipe.core.errors import Refusal
from lpipe.pipeline import files
from lpipe.pipeline.batch.worker import Task, Worker

CONNECTING = 8  # seconds to wait for a scheduler
IN_FLIGHT = 10_000  # tasks that a scheduler holds at once, which bounds its memory and ours

_idle: list[Worker] = []  # of this process, which on a cluster is one of Dask's workers
_busy: set[Worker] = set()


def attempt(task: Task) -> str:
    """Run a task unless it is done already, and return why it failed; empty if it did not."""
    try:
        if task.is_done():
            return ""
        reason = _on_a_worker(task)
    except Refusal as refusal:
        reason = str(refusal)
    if reason:
        with suppress(Refusal):
            files.remove(task.folder / files.RECORD)
    return reason


def _on_a_worker(task: Task) -> str:
    worker = _idle_worker()
    _busy.add(worker)
    reason = worker.run(task)
    _busy.discard(worker)
    _idle.append(worker)
    return reason


def _idle_worker() -> Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).alive:
            worker.stop()
        return worker
    return Worker()


def run_tasks(
    tasks: Iterable[Task], jobs: int, scheduler: str | None
) -> Generator[tuple[Task, str], None, None]:
    """Each task as it ends, and why it failed."""
    waiting, running = iter(tasks), dict[Future[str], Task]()
    window = IN_FLIGHT if scheduler else 2 * jobs
    with _cluster(scheduler) if scheduler else _machine(jobs) as executor:
        while True:
            for task in islice(waiting, window - len(running)):
                running[executor.submit(attempt, task)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), _reason(future)


def _reason(future: Future[str]) -> str:
    try:
        return future.result()
    except Exception as error:
        return f"its worker was lost ({type(error).__name__}); run the batch again"


@contextmanager
def _machine(jobs: int) -> Iterator[Executor]:
    """An executor whose threads each wait on a worker process."""
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for worker in [*_busy]:
            worker.kill()
        executor.shutdown()
        while _idle:
            _idle.pop().stop()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise Refusal("a scheduler needs Dask; install lpipe with the extra [cluster]") from None
    try:
        client = Client(address, timeout=CONNECTING, set_as_default=False)
    except (OSError, ValueError):
        raise Refusal(f"{address}: no Dask scheduler answers there; check the address") from None
    with client:
        yield client.get_executor(pure=False)
