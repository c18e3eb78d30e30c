"""The pass before svgelements, which trusts its input and misreads parts of the standard.

`safe_tree` decodes a file and bounds what it would cost to draw. `plain_document` restates that
tree in the terms that svgelements reads rightly.
"""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

from lpipe.core import limits
from lpipe.core.errors import Refusal

_SVG = "http://www.w3.org/2000/svg"
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\s&;#]+);")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_COMMENT = re.compile(r"/\*.*?(\*/|\Z)", re.S)
_AT_RULE = re.compile(r"@[^{;]*+(;|\{([^{}]++|\{[^{}]*+\})*+\}?)?")
_STYLES = {
    *("fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "vector-effect"),
    *("background", "background-color", "color", "display", "opacity", "transform", "visibility"),
}
_SIMPLIFY = "simplify the drawing, or export it as a PNG"
_WEB_PAGE = "this is a web page, not a picture; download the picture itself"
_NOT_SVG = "this is XML or an archive, not a picture; give lpipe a PNG, JPEG or SVG"


def safe_tree(data: bytes) -> Element:
    """Parse an SVG. Tags lose their namespace, and `xlink:href` becomes `href`."""
    text = _text(_unzipped(data))
    if not re.match(r"\s*<", text):
        raise Refusal(_NOT_SVG)
    if re.match(r"\s*<!doctype html", text, re.I):  # seldom well-formed enough to parse
        raise Refusal(_WEB_PAGE)
    root = _Parser(text).parse()
    _cut_loose(root)
    _require_bounded_copies(root)
    return root


def _cut_loose(root: Element) -> None:
    """Leave only the drawing, in which each link can mean one element of it and nothing else."""
    ids = set()
    for element in root.iter():
        element[:] = [child for child in element if not _is_foreign(child)]
        if not element.get("href", "#").startswith("#"):
            del element.attrib["href"]
        if element.get("id", "") in ids:
            element.attrib.pop("id", None)
        ids.add(element.get("id", ""))


def _by_link(root: Element) -> dict[str, Element]:
    """Elements by the `href` that refers to them."""
    return {f"#{element.get('id')}": element for element in root.iter() if "id" in element.attrib}


def _unzipped(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=BytesIO(data)).read(limits.TEXT_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise Refusal("this gzip file is truncated or damaged; download it again") from None
    if len(data) > limits.TEXT_BYTES:
        raise Refusal(f"the SVG is past the limit of {limits.TEXT_BYTES:,} bytes; {_SIMPLIFY}")
    return data


def _text(data: bytes) -> str:
    """Decoded here because expat knows no multi-byte encodings, and stops at a stray byte."""
    encoding = _encoding(data)
    try:
        return data.decode(encoding, errors="replace").removeprefix("\ufeff")
    except (LookupError, ValueError):
        raise Refusal(f"the text encoding {encoding} is unknown; save the SVG as UTF-8") from None


def _encoding(data: bytes) -> str:
    if data.startswith((b"\xff\xfe", b"<\0")):
        return "utf-16-le"
    if data.startswith((b"\xfe\xff", b"\0<")):
        return "utf-16-be"
    # A declaration that can be read as ASCII is wrong if it claims any UTF but UTF-8.
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", data[:200], re.I)
    return declared[1].decode() if declared else "utf-8"


class _Parser:
    """Builds the tree, and stops as soon as a limit is passed. Expat itself opens no files."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.builder = TreeBuilder()
        self.depth = self.elements = 0
        self.characters = len(text)
        self.mentions: Counter[str] = Counter()

    def parse(self) -> Element:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartDoctypeDeclHandler = self.doctype
        parser.EntityDeclHandler = self.entity
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.builder.data
        try:
            parser.Parse(self.text, True)
        except expat.ExpatError as error:
            raise Refusal(
                f"the SVG is truncated or damaged at line {error.lineno}, column "
                f"{error.offset + 1} ({expat.ErrorString(error.code)}); export it again"
            ) from None
        return self.builder.close()

    def doctype(self, name: str, *_: object) -> None:
        _require_svg(name.rpartition(":")[2])
        self.mentions.update(match[1] for match in _ENTITY.finditer(self.text))

    def entity(self, name: str, _is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:  # external, and so never read
            return
        if _ENTITY.search(value):
            raise Refusal("entities within entities are past the limit; export it as plain SVG")
        self.characters += len(value) * self.mentions[name]
        what = "characters, with entities written out,"
        limits.require_within(self.characters, limits.TEXT_BYTES, what, _SIMPLIFY)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.removeprefix(f"{_SVG} ")
        if not self.elements:
            _require_svg(tag.rpartition(" ")[2])
        self.depth += 1
        self.elements += 1
        _require_nesting(self.depth)
        limits.require_within(self.elements, limits.SVG_ELEMENTS, "elements", _SIMPLIFY)
        own = {key: value for key, value in attributes.items() if " " not in key}
        if link := attributes.get("http://www.w3.org/1999/xlink href"):
            own.setdefault("href", link)
        self.builder.start(tag if self.depth > 1 else "svg", own)

    def end(self, name: str) -> None:
        self.depth -= 1
        self.builder.end(name)


def _require_svg(root: str) -> None:
    if root.lower() != "svg":
        raise Refusal(_WEB_PAGE if root.lower() == "html" else _NOT_SVG)


def _require_nesting(depth: int) -> None:
    limits.require_within(depth, limits.NESTING, "levels of nesting", "ungroup the drawing")


def _is_foreign(element: Element) -> bool:
    """Pictures, programs, and other applications' elements, whose tags keep their namespace."""
    return element.tag in {"image", "script", "foreignObject"} or " " in element.tag


class _Size(NamedTuple):
    """Of an element, were every `use` in it replaced by its copy."""

    elements: int
    numbers: int
    depth: int


def _require_bounded_copies(root: Element) -> None:
    targets = _by_link(root)
    sizes: dict[Element, _Size | None] = {}  # None while an element is being measured

    def parts(element: Element) -> Iterator[Element]:
        yield from element
        if element.tag == "use" and element.get("href") in targets:
            yield targets[element.attrib["href"]]

    def measure(element: Element, depth: int) -> _Size:
        _require_nesting(depth)
        if element not in sizes:
            sizes[element] = None
            sizes[element] = _total(element, [measure(part, depth + 1) for part in parts(element)])
        if (size := sizes[element]) is None:
            raise Refusal("a <use> element refers to itself; remove it, or unlink the clones")
        return size

    measure(root, 1)


def _total(element: Element, parts: list[_Size]) -> _Size:
    # One long path costs as much as many short ones, so points share the limit on elements.
    numbers = _NUMBER.finditer(element.get("d") or element.get("points", ""))
    own = sum(1 for _ in islice(numbers, 2 * limits.SVG_ELEMENTS + 2))
    size = _Size(
        elements=1 + sum(part.elements for part in parts),
        numbers=own + sum(part.numbers for part in parts),
        depth=1 + max((part.depth for part in parts), default=0),
    )
    _require_nesting(size.depth)
    limits.require_within(size.elements, limits.SVG_ELEMENTS, "elements and copies", _SIMPLIFY)
    limits.require_within(size.numbers // 2, limits.SVG_ELEMENTS, "or more points", _SIMPLIFY)
    return size


def plain_document(root: Element, viewport: tuple[float, float]) -> BytesIO:
    """Rewrite what svgelements would misread, in place, and give the file for it to parse.

    `viewport` is the page's size in the drawing's own units, which percentages refer to.
    """
    targets = _by_link(root)
    elements = list(root.iter())
    sheet = "".join(element.text or "" for element in elements if element.tag == "style")
    for element in elements:
        _plain_attributes(element)
    for element in elements[1:]:
        _place_viewport(element, targets, viewport)
    for element in elements[1:]:
        _plain_structure(element)
    root.insert(0, Element("style"))  # svgelements applies a sheet only to what follows it
    root[0].text = _plain_sheet(sheet)
    return BytesIO(tostring(root))


def pixels(length: str, whole: float) -> float:
    """A length in CSS pixels. `whole` is what 100% would be."""
    from svgelements import Length

    return float(Length(length).value(ppi=96, relative_length=whole, font_size=16, font_height=8))


def _plain_attributes(element: Element) -> None:
    element.text = element.tail = None
    for key, value in list(element.items()):
        if value == "inherit" or (key, value) == ("transform", "none"):
            del element.attrib[key]
        elif key not in {"id", "class"} and value.endswith(("em", "ex")) and _NUMBER.match(value):
            element.set(key, str(pixels(value, 0)))
    if style := element.get("style"):
        element.set("style", _plain_style(_COMMENT.sub("", style)))
    if element.tag in {"rect", "polyline", "polygon"}:  # or svgelements takes their parents'
        element.attrib = {"width": "0", "height": "0", "points": ""} | element.attrib
    if element.tag == "path":
        # On closing, svgelements searches back for the last move: without one near, quadratically.
        element.set("d", re.sub(r"[zZ](?=\s*[^\smM])", "z m0 0", element.get("d", "")))


def _place_viewport(
    element: Element, targets: dict[str, Element], viewport: tuple[float, float]
) -> None:
    """Express as a transform where an inner `svg`, or the `use` of a `symbol`, puts its content."""
    from svgelements import Viewbox

    content = targets.get(element.get("href", "")) if element.tag == "use" else element
    if content is None or content.tag != ("symbol" if element.tag == "use" else "svg"):
        return
    x, y = (pixels(element.attrib.pop(k, "0"), v) for k, v in zip("xy", viewport, strict=True))
    width, height = (
        pixels(element.attrib.pop(key, content.get(key, "100%")), whole)
        for key, whole in zip(("width", "height"), viewport, strict=True)
    )
    transform = f"{element.get('transform', '')} translate({x} {y})"
    if box := view_box(content):
        fit = content.get("preserveAspectRatio")
        transform += Viewbox.viewbox_transform(0, 0, width, height, *box, fit)
    element.set("transform", transform)


def view_box(element: Element) -> list[float] | None:
    """Left, top, width and height, unless they are missing or enclose nothing."""
    box = [float(n) for n in re.findall(f"-?{_NUMBER.pattern}", element.get("viewBox", ""))]
    return box if len(box) == 4 and min(box[2:]) > 0 else None


def _plain_structure(element: Element) -> None:
    if element.tag == "switch":
        element[:] = [child for child in element if "requiredExtensions" not in child.attrib][:1]
    if element.tag in {"svg", "switch", "a"}:
        element.tag = "g"
    elif element.tag == "symbol":  # drawn only where it is used
        group = Element("g", element.attrib)
        group.extend(element)
        element.clear()
        element.tag = "defs"
        element.append(group)
    elif element.tag in {"marker", "mask", "style", "text"}:
        element.tag = "defs"


def _plain_sheet(sheet: str) -> str:
    """Only the simple rules: anything else derails svgelements' regular expressions."""
    rules = (rule.partition("{") for rule in _AT_RULE.sub("", _COMMENT.sub("", sheet)).split("}"))
    return "".join(
        f"{selector}{{{_plain_style(body)};}}" for selector, _, body in rules if selector.strip()
    )


def _plain_style(style: str) -> str:
    """Only paint and placement: svgelements would let a style override any attribute at all."""
    declarations = (item.partition(":") for item in style.replace("!important", "").split(";"))
    return ";".join(
        f"{key}:{value}"
        for key, _, value in declarations
        if key.strip() in _STYLES and value.strip() != "inherit" and "//" not in value
    )
