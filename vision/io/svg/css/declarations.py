"""Read a block of declarations, such as a `style` attribute, keeping those that affect the look."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import tinycss2

from lpipe.vision.io.svg.css.properties import KNOWN, SHORTHANDS
from lpipe.vision.io.svg.css.quantities import Token

# A style with no escape, comment or block, and no semicolon in a string or between parentheses.
_SIMPLE = re.compile(r"""(?:[^\\/!{\["'()]++|"[^\\";]*+"|'[^\\';]*+'|\([^\\;()*]*+\))*+""")


class Declaration(NamedTuple):
    key: str  # the longhand or the custom property that it sets
    name: str  # the property as written, which may be a shorthand
    text: str


Declarations: TypeAlias = tuple[Declaration, ...]  # strongest first


class Block(NamedTuple):
    important: Declarations = ()
    normal: Declarations = ()


@lru_cache(maxsize=4096)
def inline_block(style: str) -> Block:
    """The block in a `style` attribute. The parser is 50 times slower than splitting the text."""
    if not _SIMPLE.fullmatch(style):
        return block_of(tinycss2.parse_blocks_contents(style))
    items = (item.partition(":") for item in reversed(style.split(";")))
    found = (longhands(name.strip(), text.strip()) for name, colon, text in items if colon)
    return Block((), tuple(declaration for some in found for declaration in some))


def block_of(nodes: Iterable[Token]) -> Block:
    """The declarations among tinycss2's nodes."""
    found: dict[bool, list[Declaration]] = {True: [], False: []}
    for node in nodes:
        if node.type == "declaration":
            value = [token for token in node.value if token.type != "comment"]
            found[node.important] += longhands(node.name, tinycss2.serialize(value).strip())
    return Block(tuple(found[True][::-1]), tuple(found[False][::-1]))


def longhands(name: str, text: str) -> Iterator[Declaration]:
    if not name.startswith("--"):
        name = name.lower().removeprefix("-webkit-")
    if name in KNOWN or name in SHORTHANDS or name.startswith("--"):
        yield from (Declaration(key, name, text) for key in SHORTHANDS.get(name, (name,)))
