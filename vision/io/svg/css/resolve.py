"""The steps from an SVG with CSS to one that looks the same without it."""

from xml.etree.ElementTree import Element, SubElement

from lpipe.core.markup import LINK
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.css.cascade import Cascade
from lpipe.vision.io.svg.css.clones import Clones
from lpipe.vision.io.svg.css.placement import Placer
from lpipe.vision.io.svg.css.quantities import Scope
from lpipe.vision.io.svg.css.rigid_strokes import RIGID, restate_strokes
from lpipe.vision.io.svg.css.sheets import Sheets
from lpipe.vision.io.svg.css.stops import blend_stops
from lpipe.vision.io.svg.css.variables import Variables
from lpipe.vision.io.svg.parse import by_link, require_bounded_copies

_VIEW = ("viewBox", "preserveAspectRatio")


def resolve(root: Element) -> list[str]:
    """Rewrite the tree with plain attributes, as Chromium would draw it. Return what is lost.

    The root keeps a `background-color`, which is no attribute of SVG's.
    """
    losses: list[str] = []
    root.attrib.pop("background-color", None)
    page = values.page_size(root) or values.UNNAMED_SIZE
    scope = Scope(page, page)
    clones = Clones(root, Sheets(root, scope, losses.append))
    cascade = Cascade(clones.declared, losses.append)
    cascade.apply([root], scope, Variables({}))
    placer = Placer(cascade.sites, clones.shown_by, losses.append)
    for element in root.iter():
        placer.place(element)
    if any(element.get("vector-effect") == RIGID for element in root.iter()):
        view, viewport = values.view(root, values.page_size(root) or page)
        restate_strokes(root, Context(view, viewport, {}).styled(root), losses.append)
    _move_transform_inside(root)
    blend_stops(root)
    clones.relink()
    _drop_broken_effects(root)
    if cascade.has_set_paths:
        require_bounded_copies(root)
    return losses


def _move_transform_inside(root: Element) -> None:
    """Hand the root's transform to a group. It moves the page itself, in pixels, edges and all."""
    if not (text := root.attrib.pop("transform", "")):
        return
    group = holder = Element("g", transform=text)
    if page := values.page_size(root):
        view, _ = values.view(root, page)
        group.set("transform", f"{values.inverse(view).text()} {text}")
        own = {key: root.attrib[key] for key in _VIEW if key in root.attrib}
        holder = SubElement(group, "svg", own, width=f"{page.real:.9g}", height=f"{page.imag:.9g}")
    holder.extend(root)
    root[:] = [group]


def _drop_broken_effects(root: Element) -> None:
    """Browsers ignore a link to a missing filter or mask, where resvg may hide the element."""
    targets = by_link(root)
    for element in root.iter():
        for key in ("filter", "mask"):
            if link := LINK.fullmatch(element.get(key, "")):
                target = targets.get(f"#{link[1]}")
                if target is None or target.tag != key:
                    del element.attrib[key]
