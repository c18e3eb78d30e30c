"""Judge any grammar against a picture."""

import numpy as np

from lpipe import files
from lpipe.core.errors import Refusal, naming
from lpipe.grammars import opened
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.align import aligned
from lpipe.render.fit import compare
from lpipe.render.turtle import trace
from lpipe.vision.decode import decode
from lpipe.vision.drawing import read_drawing


def score(grammar: Grammar | files.PathLike, source: files.PathLike, *, seed: int = 0) -> float:
    """The fit of a grammar's lines to a line drawing, from 0 to 1.

    A grammar with the picture's own page is judged where it stands. Any other is first moved,
    turned and scaled onto the ink.
    """
    with opened(grammar) as stored:
        figure = trace(derive(stored, np.random.default_rng(seed)), stored)
        if len(figure.placements):
            raise Refusal("this grammar places shapes, and only lines can be scored")
    data = files.read_bytes(source)
    with naming(source):
        drawing = read_drawing(decode(data))
    own, page = stored.page, drawing.page
    in_place = own and (own.width, own.height, own.unit) == (page.width, page.height, page.unit)
    segments = figure.segments if in_place else aligned(figure.segments, drawing.ink)
    return compare(segments, drawing.ink).fit
