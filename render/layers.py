"""The groups that an SVG's layers are written as."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from lpipe.core.paint import Layer
from lpipe.render.svg_shapes import attributes


def in_layers(
    stretches: Iterable[tuple[str, list[str]]],
    declared: Sequence[Layer],
    ink: Mapping[str, str],
    ids: Iterable[str],
) -> Iterator[str]:
    """Each stretch of elements inside the layer that it names, and that inside its own.

    A declared layer that holds nothing is written too, since plotters count them. A plain one
    gets its name as its id, unless that is among `ids`.
    """
    layers, numbers = {layer.name: layer for layer in declared}, count(1)
    opened, written = list[str](), set(ids)
    for name, texts in _with_empty([*stretches], [*layers]):
        path = [name] if name else []
        while path and path[0] in layers and layers[path[0]].within:
            path.insert(0, layers[path[0]].within)
        while opened != path[: len(opened)]:
            opened.pop()
            yield "</g>"
        for layer in (layers.get(name, Layer(name)) for name in path[len(opened) :]):
            label, own = layer.label or layer.name, {"id": f"layer.{next(numbers)}"}
            if not layer.plain:
                own |= {"inkscape:groupmode": "layer", "inkscape:label": label}
            elif label not in written:
                own["id"] = label
            written.add(label)
            opened.append(layer.name)
            yield f"<g{attributes({**own, **ink})}>"
        yield from texts
    yield from ["</g>"] * len(opened)


def _with_empty(
    stretches: list[tuple[str, list[str]]], declared: list[str]
) -> Iterator[tuple[str, list[str]]]:
    ranks, used = (
        {name: rank for rank, name in enumerate(declared)},
        {name for name, _ in stretches},
    )
    empty = [name for name in reversed(declared) if name not in used]
    for name, texts in stretches:
        while empty and ranks[empty[-1]] < ranks.get(name, -1):
            yield empty.pop(), []
        yield name, texts
    yield from ((name, []) for name in reversed(empty))
