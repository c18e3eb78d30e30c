import gzip
from xml.etree.ElementTree import tostring

import pytest

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.vision.io.svg.parse import safe_tree

NAMESPACE = "http://www.w3.org/2000/svg"


def svg(body, prolog=""):
    return f'{prolog}<svg xmlns="{NAMESPACE}">{body}</svg>'


def body_of(text):
    return "".join(tostring(child, "unicode") for child in safe_tree(text.encode()))


def copies(leaf, levels):
    """Ten to the power of `levels` copies of an element whose id is g0."""
    return leaf + "".join(
        f'<g id="g{level + 1}">' + f'<use href="#g{level}"/>' * 10 + "</g>"
        for level in range(levels)
    )


@pytest.mark.parametrize(
    ("declared", "actual"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("UTF-16", "utf-8"),
        ("Shift_JIS", "shift_jis"),
        ("windows-1251", "cp1251"),
    ],
)
def test_encodings(declared, actual):
    text = svg("<title>Жук</title>", f'<?xml version="1.0" encoding="{declared}"?>')
    assert safe_tree(text.encode(actual)).findtext("title") == "Жук"


def test_an_unknown_encoding_is_named():
    with pytest.raises(Refusal, match="encoding runic"):
        body_of(svg("", '<?xml version="1.0" encoding="runic"?>'))


def test_gzip():
    data = gzip.compress(svg("<g/>").encode())
    assert safe_tree(data)[0].tag == "g"
    with pytest.raises(Refusal, match="truncated"):
        safe_tree(data[:-12])


def test_gzip_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 1000)
    with pytest.raises(Refusal, match="limit of 1,000 bytes"):
        safe_tree(gzip.compress(svg(" " * 1000).encode()))


def test_internal_entities_are_written_out():
    prolog = f'<!DOCTYPE svg [<!ENTITY ns "{NAMESPACE}"><!ENTITY ink "red">]>'
    assert body_of(f'{prolog}<svg xmlns="&ns;"><g fill="&ink;"/></svg>') == '<g fill="red" />'


def test_external_entities_are_not_read(tmp_path):
    other = tmp_path / "other.xml"
    other.write_text("<rect/>")
    prolog = f'<!DOCTYPE svg [<!ENTITY other SYSTEM "{other.as_uri()}">]>'
    assert body_of(svg("<g>&other;</g>", prolog)) == "<g />"


def test_copies_within_the_limit_are_not_written_out():
    assert len(list(safe_tree(svg(copies('<g id="g0"/>', 5)).encode()).iter())) == 57


CHAIN = "".join(f'<use id="u{k + 1}" href="#u{k}"/>' for k in range(300))
REFUSED = {
    "line 2, column 6 .mismatched tag": svg("\n<g></h>"),
    "truncated": svg("<g/>")[:-3],
    "refers to itself": svg('<g id="a"><use href="#b"/></g><use id="b" href="#a"/>'),
    "copies is past the limit": svg(copies('<g id="g0"/>', 10)),
    "points is past the limit": svg(copies(f'<path id="g0" d="M{"1 2 " * 6000}"/>', 3)),
    "201 levels of nesting is past the limit": svg("<g>" * 50_000 + "</g>" * 50_000),
    "nesting is past the limit": svg(CHAIN),
    "entities within entities": svg("&b;", '<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;">]>'),
    "written out, is past the limit": svg(
        "&a;" * 20_000, f'<!DOCTYPE svg [<!ENTITY a "{"x" * 20_000}">]>'
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    with pytest.raises(Refusal, match=cause):
        body_of(REFUSED[cause])
