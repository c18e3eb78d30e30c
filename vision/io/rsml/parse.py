"""Parse an RSML file's bytes into a tree of elements, and the numbers in that."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.vision.io.svg.parse import xml_text

ELEMENTS = 1_000_000  # some 5 seconds and 500 MB
LARGEST = 1e9  # of any number; sums and squares of such stay finite
FEWER = "trace fewer plants in one file"


def safe_tree(data: bytes) -> Element:
    """The tree, with the names of tags and attributes in lower case and without prefixes.

    RSML has no use for a DOCTYPE, so one is refused, and with it all entities.
    """
    text = xml_text(data).lstrip()
    if not text:
        raise Refusal("the file is empty; save or download it again")
    limits.require_within(text.count("<") - text.count("</"), ELEMENTS, "elements", FEWER)
    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if not depth and _plain(tag) != "rsml":
            raise Refusal("this is XML, but not RSML; export the tracing as RSML")
        limits.require_within(depth := depth + 1, limits.NESTING, "levels of nesting", FEWER)
        builder.start(_plain(tag), {_plain(name): value for name, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_plain(tag))

    def doctype(*_: object) -> None:
        raise Refusal("RSML has no DOCTYPE, and lpipe reads none; delete it from the file")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise Refusal(
            f"the RSML is truncated or damaged at line {error.lineno}, column {error.offset + 1} "
            f"({expat.ErrorString(error.code)}); export it again"
        ) from None
    return builder.close()


def number(text: str | None, what: str) -> float:
    """The number in a text, which may have a decimal comma. `what` names it in a refusal."""
    if (value := number_in(text)) is None:
        found = "missing" if text is None else repr(text[:20])
        raise Refusal(f"{what} is {found}; expected a number within ±{LARGEST:,.0f}")
    return value


def number_in(text: str | None) -> float | None:
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) <= LARGEST else None


def value_of(element: Element) -> str:
    """That of a sample or a property. Some programs write an attribute, and others text."""
    return element.get("value", element.text or "").strip()


def text_at(element: Element, path: str) -> str:
    return re.sub(r"\s+", " ", element.findtext(path, "")).strip()


def _plain(name: str) -> str:
    return name.rpartition(":")[2].lower()
