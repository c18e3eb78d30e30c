"""From a page of copies to the rules that place them."""

from dataclasses import dataclass

import numpy as np

from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.vision.art.scene import OWN, Scene


@dataclass(frozen=True)
class Design:
    grammar: Grammar
    repeats: tuple[int, ...]  # the count of every run
    rule_found: bool


def infer_art(scene: Scene, hints: Hints, rng: np.random.Generator, watch: Watch) -> Design:
    axiom = []
    for kind, at, pose, mirrored, colour in zip(
        scene.kinds, scene.at, scene.pose, scene.mirrored, scene.colours, strict=True
    ):
        axiom += [
            Module("["),
            Module("-", (float(np.angle(at, deg=True)),)),
            Module("f", (float(abs(at)),)),
            Module("-", (float(np.angle(pose, deg=True) - np.angle(at, deg=True)),)),
            *[Module("/", (180.0,))] * int(mirrored),
            *[Module("'", tuple(map(float, int(colour % 2**24).to_bytes(3))))] * int(colour != OWN),
            Module(scene.shapes[kind].name, (float(abs(pose)),)),
            Module("]"),
        ]
    grammar = Grammar(tuple(axiom), start=Start(heading=0), page=scene.page, shapes=scene.shapes)
    return Design(grammar, (), rule_found=False)
