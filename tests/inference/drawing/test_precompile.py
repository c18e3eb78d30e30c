import subprocess
from pathlib import Path

import pytest

import lpipe
from lpipe.inference.drawing import patches, precompile
from lpipe.inference.drawing.branching.beam import search_trunks
from lpipe.inference.drawing.curves.backtracking import walk_from
from lpipe.inference.drawing.surveying import flood_fill
from lpipe.lsystem import d0l
from lpipe.render import turtle

WEED = Path(__file__).parents[3] / "samples" / "weed.png"


@pytest.fixture
def started(monkeypatch):
    """The processes that start, while the beam search seems not to be cached."""
    processes, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(precompile, "awaits_cache", lambda kernel: True)
    monkeypatch.setattr(precompile, "Popen", recorded)
    return processes


def test_it_compiles_the_very_signatures_that_a_run_calls():
    kernels = search_trunks, walk_from, flood_fill._flood, patches._cut, d0l._compose, turtle.walk
    precompile.compile_beam_search()
    precompile.compile_the_rest()
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
    lpipe.run(WEED)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)


def test_the_second_process_ends_well(started):
    with precompile.compiling_ahead(jobs=2):
        pass
    assert [process.returncode for process in started] == [0]


def test_a_refusal_does_not_wait_for_the_second_process(started):
    with pytest.raises(lpipe.Refusal), precompile.compiling_ahead(jobs=2):
        raise lpipe.Refusal("no ink")
    (process,) = started
    assert process.returncode not in (0, None)


def test_it_goes_on_if_the_second_process_cannot_start(started, monkeypatch):
    monkeypatch.setattr("sys.executable", "no-such-python")
    assert lpipe.run(WEED, jobs=2).verdict == "good"
    assert not started


def test_one_job_starts_no_process(started):
    with precompile.compiling_ahead(jobs=1):
        pass
    assert not started
