"""SVG elements that are kept as they are, and the sanitiser that they all pass.

Markup from a picture or a grammar is not trusted. Only what is listed here passes, and nothing
listed can run a program or reach outside the file.
"""

import re
from collections.abc import Mapping
from html import escape
from xml.etree.ElementTree import Element

from lpipe.core.paint import Shape


def names(text: str) -> frozenset[str]:
    """The words of the text, as a set."""
    return frozenset(text.split())


PAINTS = ("fill", "stroke")
TAGS = names("""
    circle clipPath defs ellipse filter g image line linearGradient marker mask path pattern polygon
    polyline radialGradient rect stop svg switch symbol text textPath tspan use
    feBlend feColorMatrix feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting
    feDisplacementMap feDistantLight feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR
    feGaussianBlur feImage feMerge feMergeNode feMorphology feOffset fePointLight
    feSpecularLighting feSpotLight feTile feTurbulence
""")
HAIRLINE = "-inkscape-stroke"  # the property by which Inkscape marks one
INHERITED = names("""
    clip-rule color color-interpolation color-interpolation-filters direction dominant-baseline fill
    fill-opacity fill-rule font-family font-size font-stretch font-style font-variant font-weight
    image-rendering letter-spacing marker-end marker-mid marker-start paint-order shape-rendering
    stroke stroke-dasharray stroke-dashoffset stroke-linecap stroke-linejoin stroke-miterlimit
    stroke-opacity stroke-width text-anchor text-rendering visibility word-spacing writing-mode
    xml:space
""")
PROPERTIES = INHERITED | names("""
    alignment-baseline baseline-shift clip-path display filter flood-color flood-opacity
    lighting-color mask mask-type opacity overflow stop-color stop-opacity text-decoration transform
    transform-origin vector-effect
""")
_ATTRIBUTES = PROPERTIES | names("""
    amplitude azimuth baseFrequency bias clipPathUnits cx cy d diffuseConstant divisor dx dy
    edgeMode elevation exponent filterUnits fr fx fy gradientTransform gradientUnits height href id
    in in2 intercept k1 k2 k3 k4 kernelMatrix lengthAdjust limitingConeAngle markerHeight
    markerUnits markerWidth maskContentUnits maskUnits mode numOctaves offset operator order orient
    pathLength patternContentUnits patternTransform patternUnits points pointsAtX pointsAtY
    pointsAtZ preserveAlpha preserveAspectRatio primitiveUnits r radius refX refY requiredExtensions
    result rotate rx ry scale seed slope specularConstant specularExponent spreadMethod startOffset
    stdDeviation stitchTiles style surfaceScale systemLanguage tableValues targetX targetY
    textLength type values viewBox width x x1 x2 xChannelSelector y y1 y2 yChannelSelector z
""")
_FUNCTIONS = names("""
    blur brightness contrast drop-shadow grayscale hsl hsla hue-rotate hwb invert matrix opacity rgb
    rgba rotate saturate scale scalex scaley sepia skewx skewy translate translatex translatey
""")
_TEXT = ("text", "textPath", "tspan")

LINK = re.compile(r"""url\(\s*+["']?#([^()"'\s]++)["']?\s*+\)""")
_CALL = re.compile(r"(?<![a-z-])([a-z-]*+)\s*+\(")
_PIXELS = re.compile(r"data:image/(png|jpe?g|gif|webp);base64,[\w+/=\s]*", re.A)
_STYLE = re.compile(r"((isolation|mix-blend-mode|font-kerning):[a-z-]+;)+")  # not attributes

# What a path is painted with unless something says otherwise.
INITIAL: Mapping[str, str] = {
    "fill": "#000000",
    "fill-opacity": "1",
    "fill-rule": "nonzero",
    "opacity": "1",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "1",
    "stroke-linecap": "butt",
    "stroke-linejoin": "miter",
    "stroke-miterlimit": "4",
    "stroke-dasharray": "none",
    "stroke-dashoffset": "0",
}


def sanitise(root: Element) -> list[tuple[str, str]]:
    """Remove whatever is not allowed. Return each such tag, or tag and attribute."""
    dropped = []
    for element in root.iter():
        if refused := [child for child in element if child.tag not in TAGS]:
            dropped += [(child.tag, "") for child in refused]
            _keep_allowed_children(element)
        for key, value in element.items():
            if not _is_allowed(element.tag, key, value):
                dropped.append((element.tag, key))
                del element.attrib[key]
    return dropped


def _keep_allowed_children(element: Element) -> None:
    kept: list[Element] = []
    for child in element:
        if child.tag in TAGS:
            kept.append(child)
        elif element.tag in _TEXT and child.tail:  # the text that follows it stays
            owner, field = (kept[-1], "tail") if kept else (element, "text")
            setattr(owner, field, (getattr(owner, field) or "") + child.tail)
    element[:] = kept


def _is_allowed(tag: str, key: str, value: str) -> bool:
    if key == "href":
        return value.startswith("#") or (
            tag in ("image", "feImage") and bool(_PIXELS.fullmatch(value))
        )
    if key == "style":
        return bool(_STYLE.fullmatch(value))
    if key not in _ATTRIBUTES or "\\" in value:  # a CSS escape could spell anything
        return False
    if key == "id" or "(" not in value:
        return True
    return _FUNCTIONS.issuperset(_CALL.findall(LINK.sub(" ", value).lower()))


def one_line(element: Element) -> str:
    """The element as one line of text, in single quotes, which a grammar file need not escape."""
    if element.tag not in _TEXT:
        return tag(element.tag, element.attrib, "".join(map(one_line, element)))
    children = (one_line(child) + _escaped(child.tail or "") for child in element)
    return tag(element.tag, element.attrib, _escaped(element.text or "") + "".join(children))


def tag(name: str, values: Mapping[str, str], content: str = "") -> str:
    start = name + "".join(f" {key}='{_escaped(value)}'" for key, value in values.items())
    return f"<{start}>{content}</{name}>" if content else f"<{start}/>"


def _escaped(text: str) -> str:
    return re.sub("[\t\n\r\x85\u2028\u2029]", lambda match: f"&#{ord(match[0])};", escape(text))


def paint_of(
    shape: Shape, scale: float = 1, inherited: Mapping[str, str] = INITIAL
) -> dict[str, str]:
    """The attributes that paint a shape's path, with its stroke `scale` times as wide."""
    paint = {
        "fill": shape.fill or "none",
        "fill-opacity": f"{shape.fill_opacity:g}",
        "fill-rule": "evenodd" if shape.evenodd else "nonzero",
        "opacity": f"{shape.opacity:g}",
        "stroke": shape.stroke or "none",
    }
    if shape.stroke:
        width = shape.width * scale
        paint |= {
            "stroke-opacity": f"{shape.stroke_opacity:g}",
            "stroke-width": f"{width:g}",
            "stroke-linecap": shape.cap,
            "stroke-linejoin": shape.join,
            "stroke-miterlimit": f"{shape.miter:g}",
            "stroke-dasharray": " ".join(f"{width * dash:g}" for dash in shape.dashes) or "none",
            "stroke-dashoffset": f"{width * shape.dash_offset:g}",
        }
    return {key: value for key, value in paint.items() if value != inherited.get(key)}


def stroke_reach(shape: Shape) -> float:
    """How far a shape's stroke reaches from its path, the tips of sharp mitres aside."""
    is_blunt = shape.join != "miter" and shape.cap != "square"
    return shape.width * (0.5 if is_blunt else 0.5**0.5) if shape.stroke else 0
