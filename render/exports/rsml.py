"""A scene in the Root System Markup Language, as its schema orders it."""

from collections.abc import Mapping
from datetime import datetime
from hashlib import sha256
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from lpipe.core.outlines import decimal
from lpipe.core.scenes import PRECISION, PROPERTIES, Properties, Root, Scene
from lpipe.core.version import VERSION
from lpipe.render.exports.plain import printable


def to_rsml(scene: Scene, name: str, modified: datetime) -> str:
    """The XML. Points have a `z` only if the scene has depth."""
    points = np.vstack([root.points for root in scene.roots])
    axes = "xyz" if points[:, 2].any() else "xy"
    rsml = Element("rsml")
    rsml.append(_metadata(scene, f"{name}-{sha256(points.tobytes()).hexdigest()[:12]}", modified))
    plants = _described(rsml, "scene", scene.properties)
    for plant in scene.plants:
        element = _described(plants, "plant", plant.properties, id=plant.id)
        for root in plant.roots:
            _add(element, root, axes)
    indent(rsml)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(rsml, "unicode")}\n'


def _metadata(scene: Scene, key: str, modified: datetime) -> Element:
    fields = {
        "version": "1.0",
        "unit": scene.unit,
        "resolution": np.format_float_positional(scene.resolution, 9, fractional=False, trim="-"),
        "last-modified": modified.isoformat(timespec="seconds"),
        "software": f"lpipe {VERSION}",
        "user": "unknown",
        "file-key": key,
    }
    metadata = _fields("metadata", fields)
    if scene.image:
        captured = scene.captured.isoformat() if scene.captured else ""
        metadata.append(_fields("image", {"name": scene.image, "captured": captured}))
    if scene.index is not None:
        place = {"label": scene.series or key, "index": str(scene.index)}
        metadata.append(
            _fields("time-sequence", place | {"unified": str(scene.is_unified).lower()})
        )
    if scene.properties:
        SubElement(metadata, "property-definitions").extend(
            _fields("property-definition", {"label": label, "type": sort, "unit": unit})
            for label, (sort, unit) in PROPERTIES.items()
        )
    return metadata


def _fields(tag: str, fields: Mapping[str, str]) -> Element:
    """An element with a child for each field that is not empty."""
    element = Element(tag)
    for name, text in fields.items():
        if text:
            SubElement(element, name).text = printable(text)
    return element


def _described(owner: Element, tag: str, properties: Properties, **attributes: str) -> Element:
    """A new child of the owner. Its properties are attributes, as OpenAlea's reader wants them."""
    element = SubElement(owner, tag, attributes)
    if properties:
        listed = (Element(name, value=value) for name, value in properties.items())
        SubElement(element, "properties").extend(listed)
    return element


def _add(owner: Element, root: Root, axes: str) -> None:
    element = _described(owner, "root", root.properties, id=root.id)
    polyline = SubElement(SubElement(element, "geometry"), "polyline")
    for point in root.points.tolist():
        values = (decimal(value, PRECISION) for value in point)
        SubElement(polyline, "point", dict(zip(axes, values, strict=False)))
    if root.diameters is not None:
        functions = SubElement(element, "functions")
        diameter = SubElement(functions, "function", name="diameter", domain="polyline")
        for width in root.diameters.tolist():
            SubElement(diameter, "sample", value=decimal(width, PRECISION))
    for branch in root.branches:
        _add(element, branch, axes)
