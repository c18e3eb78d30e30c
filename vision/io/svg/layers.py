"""An SVG's layers: Inkscape's, or else the groups that plotter tools make, one for each pen."""

from collections.abc import Iterator
from itertools import count
from xml.etree.ElementTree import Element

from lpipe.core.paint import Layer
from lpipe.vision.io.svg.shapes import SHAPES


def layers_in(root: Element) -> dict[Element, Layer]:
    """All, in order, since plotters number them. A sublayer's name begins with its layer's."""
    return dict(_layers(root, "", set())) or _pens(root)


def _layers(parent: Element, within: str, taken: set[str]) -> Iterator[tuple[Element, Layer]]:
    for group in parent:
        if group.tag not in ("g", "a", "svg", "switch"):
            continue
        name = within
        if group.get("inkscape:groupmode") == "layer":
            label = group.get("inkscape:label") or group.get("id", "layer")
            path = f"{within} / {label}" if within else label
            name = next(
                n for k in count(1) if (n := f"{path} ({k})" if k > 1 else path) not in taken
            )
            taken.add(name)
            yield group, Layer(name, "" if label == name else label, within)
        yield from _layers(group, name, taken)


def _pens(root: Element) -> dict[Element, Layer]:
    """The top groups, if they hold all the paths, and each has an id and a stroke of its own."""
    groups = [child for child in root if child.tag in {"g", "use", *SHAPES}]
    is_pen = all(g.tag == "g" and g.get("id") and g.get("stroke", "none") != "none" for g in groups)
    is_distinct = all(len({g.get(key) for g in groups}) == len(groups) for key in ("id", "stroke"))
    if not (groups[1:] and is_pen and is_distinct):
        return {}
    return {group: Layer(group.attrib["id"], plain=True) for group in groups}
