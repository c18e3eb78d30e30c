"""A process that runs tasks one after another, so that a crash or a hang costs only one of them.

It is kept between tasks, because starting it takes longer than most of them do.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import IO, NamedTuple, cast

from lpipe.core.errors import Refusal, fault
from lpipe.pipeline import files
from lpipe.pipeline.batch.records import read_result
from lpipe.pipeline.frames import Frames, find_frames
from lpipe.pipeline.report.shell import Place
from lpipe.pipeline.settings import Settings

LIBRARIES = "OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in LIBRARIES} | {"OPENCV_FOR_THREADS_NUM": "1"}
HEARTBEAT = 0.05  # seconds
COMMAND = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]


@dataclass(frozen=True)
class Task:
    """The work on one input of a batch."""

    name: str
    source: Path | Frames
    folder: Path
    settings: Settings
    seconds: float  # after which it has hung
    gigabytes: float  # of memory that it may take
    started_in: Path = field(default_factory=Path.cwd)  # the batch's working directory

    @property
    def folder_as_typed(self) -> Path:
        """Its folder from where the batch was started, unless the user gave it from the root."""
        is_relative = self.folder.is_relative_to(self.started_in)  # `..` is kept in both
        return self.folder.relative_to(self.started_in) if is_relative else self.folder

    def is_done(self) -> bool:
        """Whether its folder holds the result of this very input and these very options."""
        if not (before := read_result(self.folder)):
            return False
        options = self.settings.record()
        if not before.was_cut_short:  # so its time limit made no difference
            options["time_limit"] = before.options.get("time_limit")
        return before.options == options and before.source == find_frames(self.source).record()


class Ending(NamedTuple):
    reason: str = ""  # why the task failed; empty if it did not
    notes: Sequence[str] = ()  # on the user's files that were in its way


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )
        self._hung = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task) -> Ending:
        requests, answers = cast(list[IO[bytes]], [self._process.stdin, self._process.stdout])
        alarm = threading.Timer(min(task.seconds, threading.TIMEOUT_MAX), self._give_up)
        alarm.daemon = True
        alarm.start()
        try:
            pickle.dump(task, requests)
            requests.flush()
            return cast(Ending, next(filter(None, map(pickle.load, repeat(answers)))))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            return Ending(self._cause_of_death(task))
        finally:
            alarm.cancel()

    def kill(self) -> None:
        """Kill the process, from any thread. `run` then returns."""
        self._process.kill()

    def stop(self) -> None:
        with suppress(OSError), self._process:  # which closes its pipes and waits for it
            self._process.kill()

    def _give_up(self) -> None:
        self._hung = True
        self.kill()

    def _cause_of_death(self, task: Task) -> str:
        if self._hung:
            return f"it was still running at the limit of {task.seconds:g} s; raise --timeout"
        code = self._process.wait()
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return f"its process died ({how}), perhaps for want of memory; run it alone to see why"


def serve() -> None:
    """The worker's main loop: read tasks from standard input, and answer on standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the batch to say
    answers, sys.stdout = os.fdopen(os.dup(1), "wb"), sys.stderr
    os.dup2(2, 1)  # so that nothing that a library prints gets among the answers
    with suppress(EOFError):
        while task := pickle.load(sys.stdin.buffer):
            done = threading.Event()
            (heart := threading.Thread(target=_beat, args=[answers, done], daemon=True)).start()
            ending = _perform(task)
            done.set()
            heart.join()
            _send(ending, answers)


def _beat(answers: IO[bytes], done: threading.Event) -> None:
    """Find out at once if the batch has gone, since the next may want the same folder.

    A thread that waited on standard input would tell as well, but on Windows it can keep a library
    from loading (numpy's issue 24290).
    """
    while not done.wait(HEARTBEAT):
        _send(None, answers)


def _send(message: Ending | None, answers: IO[bytes]) -> None:
    try:
        pickle.dump(message, answers)
        answers.flush()
    except OSError:
        os._exit(0)


def _perform(task: Task) -> Ending:
    try:
        from lpipe.pipeline.dispatch import run_frames

        _limit_memory(task.gigabytes)
        result = run_frames(find_frames(task.source), task.settings, jobs=1)
        place = Place(task.folder, task.folder_as_typed, in_batch=True)
        return Ending(notes=result._save(place, {files.THUMBNAIL: result._thumbnail()}))
    except Refusal as refusal:
        return Ending(str(refusal))
    except MemoryError:
        limit = f"the limit of {task.gigabytes:g} GB"
        return Ending(f"it needs more memory than {limit}; raise --memory")
    except Exception as error:
        return Ending(fault(error))


def _limit_memory(gigabytes: float) -> None:
    if sys.platform == "linux":  # no other system enforces it
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_DATA)
        wanted = int(min(gigabytes * 1e9, sys.maxsize if most < 0 else most))
        resource.setrlimit(resource.RLIMIT_DATA, (wanted, most))
