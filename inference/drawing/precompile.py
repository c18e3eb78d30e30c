"""Compile the kernels of a drawing's search on two cores, by running them on one short stroke.

A process compiles one kernel at a time, and the beam search takes nearly as long as all the others.
So on a first run a second process compiles that one, and leaves it in the cache.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from subprocess import DEVNULL, Popen

import numpy as np

from lpipe.core.compiler import awaits_cache
from lpipe.core.ink import OFF, Ink
from lpipe.inference.drawing.branching.beam import search_trunks
from lpipe.inference.drawing.branching.search import search_branching
from lpipe.inference.drawing.branching.trunks import FAMILIES
from lpipe.inference.drawing.curves.families import CurveFamily
from lpipe.inference.drawing.curves.search import search_curves
from lpipe.inference.drawing.curves.step_graph import graph_on
from lpipe.inference.drawing.patches import Patches, cut_into_patches
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.system import Lattice
from lpipe.lsystem.d0l import D0L
from lpipe.lsystem.grammar import d0l
from lpipe.render.turtle import figure_of

LATTICE = Lattice(1 + 1j, 4 + 0j, 90.0)
PIXELS = 17  # of a stroke that is four steps long
STROKE = np.pad(np.arange(PIXELS, dtype=np.int32)[None], 1, constant_values=OFF)


@contextmanager
def compiling_ahead(jobs: int) -> Iterator[None]:
    """On a first run, compile the search's kernels during this block and straight after it."""
    if jobs == 1 or not awaits_cache(search_trunks) or not (other := _second_process()):
        yield
        return
    try:
        yield
        compile_the_rest()
        other.wait()
    finally:
        other.kill()
        other.wait()


def _second_process() -> Popen[bytes] | None:
    """If it cannot start, or fails, this process compiles the beam search when that is due."""
    command = [sys.executable or "", "-P", "-m", __name__]
    try:
        return Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    except OSError:
        return None


def compile_beam_search() -> None:
    _, family = FAMILIES[0]
    list(islice(search_branching(family, LATTICE, Patches(STROKE, PIXELS, False), 1), 2))


def compile_the_rest() -> None:
    ink = Ink(
        STROKE >= 0, np.arange(PIXELS) + LATTICE.origin, STROKE, width=1.0, scale=1.0, origin=0j
    )
    reached(LATTICE, cut_into_patches(ink), 4, rigid=False)
    graph = graph_on(LATTICE, np.arange(5, dtype=complex), lambda s: np.ones(len(s), bool), 1)
    next(search_curves(graph, CurveFamily(1), np.arange(1)))
    D0L("F", {}, 0, "F").walk(LATTICE.angle)
    figure_of(d0l("F", {}, 0))


if __name__ == "__main__":
    compile_beam_search()
