"""Parse an SVG's bytes into a tree of elements, refusing what would cost too much to draw."""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from lpipe.core import limits
from lpipe.core.errors import Refusal

POINTS = 5_000_000  # in all paths, counting every copy: some 20 seconds and 600 MB
SIMPLIFY = "simplify the drawing, or export it as a PNG"
XHTML = "http://www.w3.org/1999/xhtml"

_SVG = "http://www.w3.org/2000/svg"
_QUALIFIED = {
    "http://www.w3.org/1999/xlink href": "href",
    "http://www.w3.org/XML/1998/namespace space": "xml:space",
    "http://www.inkscape.org/namespaces/inkscape groupmode": "inkscape:groupmode",
    "http://www.inkscape.org/namespaces/inkscape label": "inkscape:label",
}
_NUMERALS = bytes(ord("0" if chr(code) in "0123456789." else " ") for code in range(256))
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\s&;#]+);")
_AWKWARD = re.compile(r"""[\s()"'\\]""")
_WEB_PAGE = "this is a web page, not a picture; download the picture itself"
_NOT_SVG = "this is XML or an archive, not a picture; give lpipe a PNG, JPEG or SVG"


def safe_tree(data: bytes) -> Element:
    """Parse an SVG. Its own tags lose their namespace, and `xlink:href` becomes `href`."""
    text = xml_text(_unzipped(data))
    if not re.match(r"\s*<", text):
        raise Refusal(_NOT_SVG)
    if re.match(r"\s*<!doctype html", text, re.I):  # seldom well-formed enough to parse
        raise Refusal(_WEB_PAGE)
    root = _Parser(text).parse()
    require_bounded_copies(root)
    return root


def plain_id(name: str) -> str:
    """The id with the characters escaped that could not stand in a bare `url()`."""
    return _AWKWARD.sub(lambda match: f"_{ord(match[0]):x}_", name)


def by_link(root: Element) -> dict[str, Element]:
    """Elements by the `href` that refers to them. Of two with the same id, the first counts."""
    named = [element for element in root.iter() if "id" in element.attrib]
    return {f"#{plain_id(element.attrib['id'])}": element for element in reversed(named)}


def _unzipped(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=BytesIO(data)).read(limits.TEXT_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise Refusal("this gzip file is truncated or damaged; download it again") from None
    if len(data) > limits.TEXT_BYTES:
        raise Refusal(f"the SVG is past the limit of {limits.TEXT_BYTES:,} bytes; {SIMPLIFY}")
    return data


def xml_text(data: bytes) -> str:
    """The decoded text. Expat itself knows no multi-byte encodings, and stops at a stray byte."""
    encoding = _encoding(data)
    try:
        return data.decode(encoding, errors="replace").removeprefix("\ufeff")
    except (LookupError, ValueError):
        raise Refusal(f"the text encoding {encoding} is unknown; save the file as UTF-8") from None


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
        self.links_a_sheet = False
        self.mentions: Counter[str] = Counter()

    def parse(self) -> Element:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartDoctypeDeclHandler = self.doctype
        parser.ProcessingInstructionHandler = self.instruction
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
        root = self.builder.close()
        if self.links_a_sheet:
            SubElement(root, f"{XHTML} link", rel="stylesheet")
        return root

    def instruction(self, target: str, _: str) -> None:
        self.links_a_sheet |= target == "xml-stylesheet"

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
        limits.require_within(self.characters, limits.TEXT_BYTES, what, SIMPLIFY)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.removeprefix(f"{_SVG} ")
        if not self.elements:
            _require_svg(tag.rpartition(" ")[2])
        self.depth += 1
        self.elements += 1
        require_nesting(self.depth)
        limits.require_within(self.elements, limits.SVG_ELEMENTS, "elements", SIMPLIFY)
        own = {key: value for key, value in attributes.items() if " " not in key}
        if len(own) < len(attributes):
            own = {short: attributes[k] for k, short in _QUALIFIED.items() if k in attributes} | own
        if (link := own.get("href", "").strip()).startswith("#"):
            own["href"] = plain_id(unquote(link))
        self.builder.start(tag if self.depth > 1 else "svg", own)

    def end(self, name: str) -> None:
        self.depth -= 1
        self.builder.end(name)


def _require_svg(root: str) -> None:
    if root.lower() != "svg":
        raise Refusal(_WEB_PAGE if root.lower() == "html" else _NOT_SVG)


def require_nesting(depth: int) -> None:
    limits.require_within(depth, limits.NESTING, "levels of nesting", "ungroup the drawing")


class _Size(NamedTuple):
    """The size of an element, with every `use` in it replaced by its copy."""

    elements: int
    numbers: int
    depth: int


def require_bounded_copies(root: Element) -> None:
    """Refuse a tree that would be too large if each `use` were replaced by its copy."""
    targets = by_link(root)
    sizes: dict[Element, _Size | None] = {}  # None while an element is being measured

    def parts(element: Element) -> Iterator[Element]:
        yield from element
        if element.tag == "use" and element.get("href") in targets:
            yield targets[element.attrib["href"]]

    def measure(element: Element, depth: int) -> _Size:
        require_nesting(depth)
        if element not in sizes:
            sizes[element] = None
            sizes[element] = _total(element, [measure(part, depth + 1) for part in parts(element)])
        if (size := sizes[element]) is None:
            raise Refusal("a <use> element refers to itself; remove it, or unlink the clones")
        return size

    measure(root, 1)


def _total(element: Element, parts: list[_Size]) -> _Size:
    size = _Size(1, _count_numbers(element.get("d") or element.get("points", "")), 1)
    for elements, numbers, depth in parts:
        size = _Size(size.elements + elements, size.numbers + numbers, max(size.depth, depth + 1))
    require_nesting(size.depth)
    limits.require_within(size.elements, limits.SVG_ELEMENTS, "elements and copies", SIMPLIFY)
    limits.require_within(size.numbers // 2, POINTS, "or more points", SIMPLIFY)
    return size


def _count_numbers(data: str) -> int:
    """An estimate that parses nothing. In `.5.5` only the points part two numbers."""
    return max(f" {data}".encode().translate(_NUMERALS).count(b" 0"), data.count("."))
