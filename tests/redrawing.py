"""A painting's marks, written as a grammar without rules and drawn again."""

from dataclasses import replace

import numpy as np

from lpipe.core.path_data import write_path
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.lsystem.rewrite import derive
from lpipe.render.svg import to_svg
from lpipe.render.turtle import trace


def redrawn(painting, flatten=False):
    shapes = tuple(
        replace(mark.look, name=f"s{number}", path=write_path(mark.outlines, 4))
        for number, mark in enumerate(painting.marks)
    )
    axiom = tuple(Module(shape.name) for shape in shapes)
    settings = {"page": painting.page, "shapes": shapes, "defs": painting.defs}
    grammar = Grammar.parse(str(Grammar(axiom, start=Start(heading=0), **settings)))
    figure = trace(derive(grammar, np.random.default_rng(0)), grammar)
    return to_svg(figure, grammar, flatten=flatten)
