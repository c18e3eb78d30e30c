"""Hand tasks to workers, on this machine or on a Dask cluster."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import islice
from uuid import UUID, uuid4

from lpipe.core.errors import Refusal
from lpipe.pipeline import outputs
from lpipe.pipeline.batch.worker import Ending, Task, Worker

CONNECTING = 8  # seconds to wait for a scheduler
IN_FLIGHT = 10_000  # tasks that a scheduler holds at once, which bounds its memory and ours
LOST = "{}: the Dask scheduler was lost; start it, and run the batch again to do the rest"

# Of this process, which on a cluster is one of Dask's workers, and may serve several batches.
_idle: list[Worker] = []
_busy: dict[Worker, UUID] = {}  # with the batch that each works for
_stopped: set[UUID] = set()


def attempt(task: Task, batch: UUID) -> Ending:
    """Run a task unless it is done already. If it fails, no earlier result stands for it."""
    try:
        ending = Ending() if task.is_done() else _on_a_worker(task, batch)
    except Refusal as refusal:
        ending = Ending(str(refusal))
    if ending.reason and batch not in _stopped:
        with suppress(Refusal):
            return Ending(ending.reason, outputs.withdraw(task.folder))
    return ending


def stop(batch: UUID) -> None:
    """End this process's work for a batch, and start no more."""
    _stopped.add(batch)
    for worker, own in [*_busy.items()]:
        if own == batch:
            worker.kill()


def _on_a_worker(task: Task, batch: UUID) -> Ending:
    _busy[worker := _idle_worker()] = batch
    try:
        return Ending("the batch was stopped") if batch in _stopped else worker.run(task)
    finally:
        del _busy[worker]
        _idle.append(worker)


def _idle_worker() -> Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).alive:
            worker.stop()
        return worker
    return Worker()


def run_tasks(
    tasks: Iterable[Task], jobs: int, scheduler: str | None
) -> Generator[tuple[Task, Ending], None, None]:
    """Each task as it ends. When the generator is closed, so is all work on the rest."""
    waiting, running, batch = iter(tasks), dict[Future[Ending], Task](), uuid4()
    window = IN_FLIGHT if scheduler else 2 * jobs
    with _cluster(scheduler, batch) if scheduler else _machine(jobs, batch) as executor:
        while True:
            for task in islice(waiting, window - len(running)):
                running[executor.submit(attempt, task, batch)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), _ending(future)


def _ending(future: Future[Ending]) -> Ending:
    if error := future.exception():  # which raises if Dask has cancelled it
        return Ending(f"its worker was lost ({type(error).__name__}); run the batch again")
    return future.result()


@contextmanager
def _machine(jobs: int, batch: UUID) -> Iterator[Executor]:
    """An executor whose threads each wait on a worker process."""
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        stop(batch)
        executor.shutdown(cancel_futures=True)
        while _idle:
            _idle.pop().stop()


@contextmanager
def _cluster(address: str, batch: UUID) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise Refusal("a scheduler needs Dask; install lpipe with the extra [cluster]") from None
    try:
        client = Client(address, timeout=CONNECTING, set_as_default=False)
    except (OSError, ValueError):
        raise Refusal(f"{address}: no Dask scheduler answers there; check the address") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except Exception:
            if client.status == "running":
                raise
            raise Refusal(LOST.format(address)) from None
        finally:
            if client.status == "running":  # Dask itself cannot stop a task that has begun
                with suppress(OSError):
                    client.run(stop, batch, on_error="ignore")
