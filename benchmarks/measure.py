"""What the benchmarks share: timing a process, warming kernels, and printing a table."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, ParamSpec, TypeAlias, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Table: TypeAlias = Iterator[Sequence[object]]  # its first row is the heading


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak


def python(*arguments: object, **environment: str) -> Cost:
    """Run Python to its end. It may write bytecode, as an installed package has it."""
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def warm(run: Callable[P, T]) -> Callable[P, T]:
    """Repeat a run until numba neither compiled a kernel in it nor loaded one from its cache."""
    from numba.core import event  # here, as what a parent holds counts in its child's peak memory

    def warmed(*arguments: P.args, **options: P.kwargs) -> T:
        with event.install_recorder("numba:compiler_lock") as compiling:
            result = run(*arguments, **options)
        return warmed(*arguments, **options) if compiling.buffer else result

    return warmed


def show(rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it comes."""
    for number, row in enumerate(rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")
    print()
