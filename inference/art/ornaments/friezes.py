"""Spell a border or a wallpaper. Its page, its ends and its stems follow its counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.inference.art.ornaments.draft import CLOSE, Draft, nodes_of, noun
from lpipe.inference.art.spelling.productions import AT
from lpipe.lsystem.build import (
    Operand,
    Symbolic,
    apply,
    branch,
    expression_of,
    joined,
    module,
    plus,
    rule,
    variables,
)
from lpipe.lsystem.grammar import Grammar, Modules
from lpipe.vision.art.names import plural
from lpipe.vision.art.ornaments.friezes import Frieze, Item, Run
from lpipe.vision.art.ornaments.sections import Axis, Section
from lpipe.vision.art.registration import transformed
from lpipe.vision.io.painting import Painting


def is_plain(frieze: Frieze, painting: Painting) -> bool:
    """Whether runs of copies say as much: nothing but the background would follow the count."""
    page = painting.page.width * painting.page.height

    def follows(item: Item) -> bool:
        low, high = item.contours[0].box
        is_ground = (high - low).real * (high - low).imag > 0.95 * page and not item.explained
        return bool(item.parts or item.sections) and not is_ground

    return not (frieze.is_cropped or any(map(follows, frieze.items)))


def spell_frieze(frieze: Frieze, draft: Draft) -> Grammar:
    return _Speller(frieze, draft).grammar()


class _Speller:
    def __init__(self, frieze: Frieze, draft: Draft) -> None:
        self.frieze, self.draft, self.page = frieze, draft, draft.painting.page
        draft.decimals += 1  # the error of a period adds up
        self.counts = {
            axis: draft.number(_counted(frieze, axis), count, grows=True)
            for axis, count in frieze.counts.items()
        }
        self.periods = {axis: round(axis.period, draft.decimals) for axis in self.counts}
        self.sides: dict[complex, Operand] = {1: self.page.width, 1j: self.page.height}
        self.squeezes: dict[complex, Symbolic] = {}
        for axis, count in self.counts.items():
            side, period = axis.of(complex(self.page.width, self.page.height)), self.periods[axis]
            rest = round(side - period * frieze.counts[axis], 9)
            self.sides[axis.way] = longer = plus(period * count, rest)
            if len(self.counts) == 1 and not frieze.slope:
                squeeze = apply("/", side, longer) ** draft.number("same_length", 0)
                self.sides[axis.way], self.squeezes[axis.way] = longer * squeeze, squeeze

    def grammar(self) -> Grammar:
        draft, slope = self.draft, round(float(np.degrees(self.frieze.slope)), 4)
        for items in _interleaved(self.frieze.items):
            word = self._in_turn(items) if items[1:] else self._mark(items[0])
            draft.paint([contour.mark for item in items for contour in item.contours], word)
        for place, mark in enumerate(draft.painting.marks):
            if not mark.outlines:
                upright = module("+", slope) if slope else ()
                draft.paint([place], branch(upright, draft.shape(mark.look, ())))
        x, y = self._squeezed(*variables("x y"))
        across = module("-", 90), module("f", y), module("+", 90)
        at = rule(module(AT.predecessor, "x", "y"), module("f", x), *across)
        grammar = draft.grammar(at, heading=-slope)
        width, height = map(expression_of, self.sides.values())
        return grammar if slope else replace(grammar, page_size=(width, height))

    def _squeezed(self, x: Symbolic, y: Symbolic) -> list[Symbolic]:
        pairs = zip((x, y), (1, 1j), strict=True)
        return [z * self.squeezes[way] if way in self.squeezes else z for z, way in pairs]

    def _more(self, axis: Axis, count: int) -> Symbolic:
        """What a count has become, now that the frieze's has changed."""
        return plus(self.counts[axis], count - self.frieze.counts[axis])

    def _along(self, axis: Axis, length: Operand) -> Modules:
        return module(AT.predecessor, *((length, 0) if axis.way == 1 else (0, length)))

    def _shifted(self, shares: complex) -> Modules:
        """The move by these shares of the added lengths along x and y."""
        steps = {axis: axis.of(shares) * period for axis, period in self.periods.items()}
        return joined(
            *(self._along(a, step * self._more(a, 0)) for a, step in steps.items() if step)
        )

    def _in_turn(self, items: Sequence[Item]) -> Modules:
        """One run for a row of each item. The rows that this adds to some are off the page."""
        runs = [item.runs[-1] for item in items]
        lags, phases = np.divmod(
            [min(run.marks) - min(runs[0].marks) for run in runs], _pace(runs[0])
        )
        count = max(run.count + int(lag) for run, lag in zip(runs, lags, strict=True))
        rows = []
        for k in phases.argsort(kind="stable"):
            earlier = count - runs[k].count - lags[k] if runs[k].is_backward else lags[k]
            way = self._along(runs[k].axis, -int(earlier) * self.periods[runs[k].axis])
            row = self._mark(replace(items[k], runs=items[k].runs[:-1]))
            rows.append(branch(way, row) if earlier else row)
        return branch(self._run(replace(runs[0], count=count), joined(*rows)))

    def _mark(self, item: Item) -> Modules:
        look = item.contours[0].look
        if item.parts or item.sections:
            is_ground = not item.explained
            name = noun(item.outlines) if is_ground else "border"
            return self._repeated(item, self.draft.polygon(look, name, self._path(item)))
        centre = complex(*self.draft.rounded(item.centre))
        shape = self.draft.shape(look, transformed(item.outlines, -centre, 1))
        return self._repeated(item, shape, self.draft.at(centre))

    def _repeated(self, item: Item, member: Modules, way: Modules = ()) -> Modules:
        """A member in the item's runs, of which each is painted in the direction that it was."""
        for run in item.runs:
            member = branch(self._run(run, member))
        way = self._shifted(item.shift) + way
        return branch(way, member) if way else member

    def _run(self, run: Run, member: Modules) -> Modules:
        onward, back = (self._along(run.axis, k * self.periods[run.axis]) for k in (1, -1))
        count = self._more(run.axis, run.count)
        return self.draft.repeat(count, member, onward, back, backward=run.is_backward)

    def _path(self, item: Item) -> Modules:
        if item.parts:
            return joined(*(self._repeated(part, self._path(part)) for part in item.parts))
        if item.sections:
            return branch(*self._sections(item), CLOSE if item.outlines[0].closed else ())
        words = (self._vertices(nodes_of(one)) + CLOSE for one in item.outlines)
        return self.draft.define(joined(*words))

    def _vertices(self, nodes: np.ndarray) -> Modules:
        return self.draft.vertices(nodes, self._squeezed)

    def _sections(self, item: Item) -> Iterator[Modules]:
        """The turtle moves on by the added length wherever the outline crosses a cut."""
        own = [axis for axis in self.counts if all(run.axis != axis for run in item.runs)]
        low, high = item.contours[0].box
        axes, shares = [axis for axis in own if axis.of(low) < axis.cut < axis.of(high)], 0j
        for section, nodes in zip(item.sections, self._joined(item), strict=True):
            for node in nodes[:1] if section.axis else nodes:
                now = sum((axis.way * (axis.of(node[0]) > axis.cut) for axis in axes), 0j)
                if section.axis:
                    now += section.axis.way * ((section.cells < 0) - section.axis.of(now))
                yield self._shifted(now - shares)
                yield self._cells(section, nodes) if section.axis else self._vertices(node[None])
                shares = now + (section.axis.way * np.sign(section.cells) if section.axis else 0)

    def _joined(self, item: Item) -> list[np.ndarray]:
        """Each section's nodes. Those of the ends meet the cells exactly, as they are written."""
        every = [nodes_of(section.piece) for section in item.sections]
        for place, (section, nodes) in enumerate(zip(item.sections, every, strict=True)):
            if section.axis:
                step = np.sign(section.cells) * section.axis.way * self.periods[section.axis]
                start = complex(*self.draft.rounded((nodes[0, 0] + nodes[-1, 0] - step) / 2))
                nodes[0, 0], nodes[-1, 0] = start, start + step
                for other, end, k in (place - 1, -1, 0), (place + 1, 0, abs(section.cells)):
                    is_there = item.outlines[0].closed or 0 <= other < len(every)
                    if is_there and not item.sections[other % len(every)].axis:
                        every[other % len(every)][end, 0] = start + k * step
        return every

    def _cells(self, section: Section, nodes: np.ndarray) -> Modules:
        """A run of cells, and then the way back by as many as were found."""
        assert section.axis
        axis, step = section.axis, np.sign(section.cells) * self.periods[section.axis]
        run = self.draft.repeat(
            self._more(axis, abs(section.cells)),
            self.draft.define(self._vertices(nodes)),
            self._along(axis, step),
        )
        back = self._along(axis, round(-abs(section.cells) * step, self.draft.decimals))
        return run + back


def _interleaved(items: Sequence[Item]) -> list[list[Item]]:
    """Groups of items. A wallpaper's share one if their rows are painted in turn, as scales are."""
    is_paper = {item: bool(item.runs[1:] and item.runs[-1].is_cropped) for item in items}
    groups: list[list[Item]] = []
    for item in sorted(filter(is_paper.get, items), key=lambda item: min(item.runs[-1].marks)):
        if groups and _alternate(groups[-1][0].runs[-1], item.runs[-1]):
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups + [[item] for item in items if not is_paper[item]]


def _alternate(first: Run, second: Run) -> bool:
    is_abreast = min(second.marks) - min(first.marks) < 2 * _pace(first)
    is_like = abs(_pace(second) - _pace(first)) < _pace(first) / 4
    return is_abreast and is_like and first.is_backward == second.is_backward


def _pace(run: Run) -> float:
    """The marks that are painted from one of its copies to the next."""
    return abs(run.marks[1] - run.marks[0]) / max(run.count - 1, 1)


def _counted(frieze: Frieze, axis: Axis) -> str:
    """The name of an axis's count."""
    if len(frieze.counts) > 1:
        return "columns" if axis.way == 1 else "rows"
    item = max(frieze.items, key=lambda item: item.explained)
    if item.runs:
        part = noun(item.outlines)
        return "repeats" if part in ("shape", "curve", "zigzag") else plural(part)
    cells = [s.piece for one in (item, *item.parts) for s in one.sections if s.axis]
    if item.contours[0].look.fill:
        return "teeth" if cells else "holes"
    return "repeats"
