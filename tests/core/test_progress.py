from types import SimpleNamespace

import pytest

from lpipe.core import progress
from lpipe.core.progress import SearchClock, Watch


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    clock.monotonic = clock.perf_counter = lambda: clock.now
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(progress, "CLOCK", SearchClock())
    return clock


def test_the_limit_counts_from_the_start_of_the_search(clock):
    watch = Watch(5)
    clock.now += 60
    assert not watch.expired
    clock.now += 4
    assert not watch.expired
    clock.now += 2
    assert watch.expired
    assert "time limit of 5 s" in watch.doubts[0].message


def test_compiling_does_not_use_up_the_limit(clock):
    watch = Watch(5)
    assert not watch.expired
    clock.now += 4
    progress.CLOCK.pause()
    clock.now += 60
    assert not watch.expired  # as a search on another thread asks meanwhile
    progress.CLOCK.resume()
    assert not watch.expired
    clock.now += 2
    assert watch.expired


def test_a_limit_that_has_expired_stays_expired(clock):
    watch = Watch(5)
    assert not watch.expired
    clock.now += 6
    assert watch.expired
    clock.now -= 6
    assert watch.expired
    assert [doubt.code for doubt in watch.doubts] == ["cut_short"]


def test_nested_pauses_count_as_one(clock):
    searching, told, readings = SearchClock(), [], []
    searching.listeners.append(told.append)
    for step in [searching.pause, searching.pause, searching.resume, searching.resume] * 2:
        step()
        clock.now += 1
        readings.append(searching.now())
    assert readings == [100, 100, 100, 101, 101, 101, 101, 102]
    assert told == [True, False, True, False]


def test_a_search_that_ended_by_itself_gets_no_warning(clock):
    watch = Watch(5)
    assert not watch.expired
    clock.now += 60
    assert watch.doubts == ()


def test_stages_are_announced_and_their_times_add_up(clock):
    told = []
    watch = Watch(tell=told.append)
    for name, seconds in ("read", 1), ("infer", 2), ("read", 0.5):
        with watch.stage(name, f"doing {name}"):
            clock.now += seconds
    assert told == ["doing read", "doing infer", "doing read"]
    assert watch.timings == {"read": 1.5, "infer": 2}
