"""Each run is a process of its own, since a process keeps the kernels that it has compiled."""

import json
import os
import subprocess
import sys

import pytest

from lpipe.core.arrays import kernel, subroutine
from lpipe.core.compiler import awaits_cache
from lpipe.core.progress import CLOCK

CALLEE = """
from typing import NamedTuple
from lpipe.core.arrays import subroutine

GAIN = 2

class Span(NamedTuple):
    low: int
    high: int

@subroutine
def scaled(x):
    return GAIN * x
"""
CALLER = """
import json
from callee import Span, scaled
from lpipe.core.arrays import kernel

@kernel
def length(span):
    return scaled(span.high - span.low)

answer = length(Span(low=1, high=4))
print(json.dumps([answer, "cached" if length.stats.cache_hits else "compiled"]))
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""


class Project:
    def __init__(self, root):
        self.root, self.sources, self.user_cache = root, root / "sources", root / "home"
        self.sources.mkdir()
        (self.sources / "callee.py").write_text(CALLEE)
        (self.sources / "caller.py").write_text(CALLER)

    def edit(self, old, new):
        path = self.sources / "callee.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def start(self, prelude="", **variables):
        home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(self.user_cache))
        return subprocess.Popen(
            [sys.executable, "-B", "-c", f"{prelude}\nimport caller"],
            cwd=self.sources,
            env=os.environ | home | {"NUMBA_CACHE_DIR": ""} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def run(self, prelude="", **variables):
        return outcome(self.start(prelude, **variables))

    def files(self):
        return [path for path in self.root.rglob("*.*") if path.is_file() and path.suffix != ".py"]


def outcome(process):
    printed, complaints = process.communicate()
    assert (process.returncode, complaints.decode()) == (0, "")
    return tuple(json.loads(printed))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_a_kernel_is_compiled_again_only_when_what_it_uses_has_changed(project):
    assert project.run() == (6, "compiled")
    project.edit("GAIN = 2", "OTHER = 1\nGAIN = 2")
    assert project.run() == (6, "cached")
    project.edit("GAIN = 2", "GAIN = 5")
    assert project.run() == (15, "compiled")
    project.edit("low: int\n    high: int", "high: int\n    low: int")
    assert project.run() == (15, "compiled")


@pytest.mark.parametrize(
    "damaged",
    [lambda data: data[: len(data) // 2], lambda data: data[:900] + bytes(400) + data[1300:]],
    ids=["truncated", "overwritten"],
)
def test_a_damaged_file_is_written_again(project, damaged):
    project.run()
    for path in project.files():
        path.write_bytes(damaged(path.read_bytes()))
    assert project.run() == (6, "compiled")
    assert project.run() == (6, "cached")


def test_a_read_only_install_is_cached_in_the_users_folder(project):
    (project.sources / "__pycache__").touch()  # a file in the folder's place stops even root
    assert project.run() == (6, "compiled")
    assert project.run() == (6, "cached")
    assert all(path.is_relative_to(project.user_cache) for path in project.files())


def test_kernels_run_where_nothing_can_be_written(project):
    (project.sources / "__pycache__").touch()
    project.user_cache.touch()
    assert project.run() == (6, "compiled")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_no_partial_file(project):
    assert project.run(FULL_DISK) == (6, "compiled")
    assert project.files() == []


def test_processes_that_compile_at_once_fill_one_chosen_folder(project):
    chosen = project.root / "chosen"
    processes = [project.start(NUMBA_CACHE_DIR=str(chosen)) for _ in range(3)]
    assert [outcome(process)[0] for process in processes] == [6, 6, 6]
    assert project.run(NUMBA_CACHE_DIR=str(chosen)) == (6, "cached")
    assert {(path.parents[1], path.suffix) for path in project.files()} == {(chosen, ".nbc")}


def test_kernels_run_if_numba_stores_its_results_in_another_way(project):
    prelude = "from numba.core.compiler import CompileResult\ndel CompileResult._reduce"
    assert project.run(prelude) == (6, "compiled")


def test_compiling_pauses_the_clock(monkeypatch, tmp_path):
    told = []
    monkeypatch.setattr(CLOCK, "listeners", [told.append])
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    doubled = kernel(lambda x: 2 * x)
    assert (doubled(1), doubled(2)) == (2, 4)
    assert told == [True, False]


def test_a_kernel_awaits_cache_until_some_process_has_compiled_it(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def doubled(x):
        return 2 * x

    assert awaits_cache(kernel(doubled))
    kernel(doubled)(1)
    assert not awaits_cache(kernel(doubled))


def test_no_kernel_awaits_a_cache_that_cannot_be_written(monkeypatch, tmp_path):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setattr("numba.config.CACHE_DIR", str(blocked))
    monkeypatch.setattr("lpipe.core.compiler.cache.user_cache_path", lambda *_: blocked)
    assert not awaits_cache(kernel(lambda x: x))


def test_a_subroutine_runs_as_python_when_python_calls_it():
    doubled = subroutine(lambda x: 2 * x)
    assert (doubled("ab"), doubled.signatures) == ("abab", [])
