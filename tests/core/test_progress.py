from types import SimpleNamespace

import numba
import pytest

from lpipe.core import progress
from lpipe.core.compiler import seconds_compiling
from lpipe.core.progress import Watch


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    clock.monotonic = clock.perf_counter = lambda: clock.now
    monkeypatch.setattr(progress, "time", clock)
    return clock


def test_the_limit_counts_from_the_start_of_the_search(clock):
    watch = Watch(5)
    clock.now += 60
    assert not watch.expired
    clock.now += 4
    assert not watch.expired
    clock.now += 2
    assert watch.expired
    assert "time limit of 5 s" in watch.warnings[0]


def test_compiling_does_not_use_up_the_limit(clock):
    watch, before = Watch(1e-4), seconds_compiling()
    assert not watch.expired
    numba.njit(lambda: 1)()
    assert seconds_compiling() - before > 1e-4
    clock.now += seconds_compiling() - before
    assert not watch.expired


def test_a_search_that_ended_by_itself_gets_no_warning(clock):
    watch = Watch(5)
    assert not watch.expired
    clock.now += 60
    assert watch.warnings == ()


def test_stages_are_announced_and_their_times_add_up(clock):
    told = []
    watch = Watch(tell=told.append)
    for name, seconds in ("read", 1), ("infer", 2), ("read", 0.5):
        with watch.stage(name, f"doing {name}"):
            clock.now += seconds
    assert told == ["doing read", "doing infer", "doing read"]
    assert watch.timings == {"read": 1.5, "infer": 2}
