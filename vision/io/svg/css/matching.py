"""Match selectors to elements, within a limit: each combinator may multiply the work."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2

from lpipe.core import limits
from lpipe.vision.io.svg.parse import SIMPLIFY

MOST_STEPS = 30_000_000  # elements looked at and declarations found: about half a minute's work

_NEW_NODE = 4  # steps that take as long as making one
_ROOT = re.compile(r"(?<!\\):(root|scope)\b", re.I)


def compiled_selectors(text: str) -> list[Any]:
    """The selectors of a list. `:root` becomes a class, or a clone's top would match it."""
    return list(cssselect2.compile_selector_list(_ROOT.sub(r".\\:root", text)))


class Budget:
    """The steps that one file's selectors have taken."""

    def __init__(self) -> None:
        self._steps = 0

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            limits.require_within(self._steps, MOST_STEPS, "steps of selectors", SIMPLIFY)


class Node(cssselect2.ElementWrapper):  # type: ignore[misc]
    """An element whose relatives are listed only as far as needed, each at the cost of a step."""

    budget: Budget

    @classmethod
    def tree(cls, element: Element, budget: Budget, *, is_root: bool) -> Iterator["Node"]:
        """The element and its descendants."""
        top = cls.from_xml_root(element)
        top.budget = budget
        if is_root:
            top.classes = {*top.classes, ":root"}
        yield from top.iter_subtree()

    @property
    def ancestors(self) -> Iterator["Node"]:
        return self._chain("parent")

    @property
    def previous_siblings(self) -> Iterator["Node"]:
        return self._chain("previous")

    def iter_children(self) -> Iterator["Node"]:
        for child in super().iter_children():
            self.budget.spend(_NEW_NODE)
            child.budget = self.budget
            yield child

    def _chain(self, link: str) -> Iterator["Node"]:
        node = self
        while (node := getattr(node, link)) is not None:
            self.budget.spend()
            yield node
