import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
from exported import FLAT, PLANT, SPATIAL, exported, lsys

import lpipe
from lpipe import Grammar
from lpipe.render.turtle import figure_of

METADATA = ["version", "unit", "resolution", "last-modified", "software", "user", "file-key"]


def points(root):
    return [tuple(map(float, p.attrib.values())) for p in root.findall("geometry/polyline/point")]


def outline(owner):
    return [(points(root), outline(root)) for root in owner.findall("root")]


@pytest.mark.parametrize("grammar", [PLANT, SPATIAL, FLAT["islands"], lsys("axiom F(1e-7)F(1e8)")])
def test_it_keeps_the_rules_and_has_every_line(grammar):
    metadata, scene = fromstring(exported(grammar, "rsml"))
    assert [field.tag for field in metadata if field.text] == METADATA
    assert datetime.fromisoformat(metadata.findtext("last-modified")).tzinfo
    assert {plant.tag for plant in scene} == {"plant"}
    roots = [*scene.iter("root")]
    assert len({root.get("id") for root in roots}) == len(roots)
    for root in roots:
        assert len(root.findall("functions/function/sample")) == len(points(root)) > 1
    for point in scene.iter("point"):
        assert all(re.fullmatch(r"-?\d+(\.\d+)?", value) for value in point.attrib.values())
    theirs = [(*a[:2], *b[:2]) for root in roots for a, b in pairwise(points(root))]
    ours = figure_of(grammar).segments.view(float).round(4)
    assert sorted(theirs) == sorted(map(tuple, ours.tolist()))


def test_branches_nest_and_each_base_is_a_plant():
    scene = fromstring(exported(lsys("axiom [F[+F[+F]]F] -f(5) F"), "rsml")).find("scene")
    twig = [(-1, -1), (-1, 0)], []
    assert [outline(plant) for plant in scene] == [
        [([(0, 0), (0, -1), (0, -2)], [([(0, -1), (-1, -1)], [twig])])],
        [([(5, 0), (6, 0)], [])],
    ]


def test_a_figure_in_space_has_depth_and_a_name_stays_text(desk):
    lpipe.export(lsys("page 9 9 unit mm", "axiom ^F"), "<a&b>.rsml", to="rsml")
    rsml = fromstring((desk / "<a&b>.rsml").read_text())
    assert points(rsml.find(".//root")) == [(0, 0, 0), (0, 0, 1)]
    assert (rsml.findtext(".//unit"), rsml.findtext(".//file-key")[:5]) == ("mm", "<a&b>")


def test_a_photo_s_scale_is_carried_and_each_figure_has_its_own_key():
    photo = Path(__file__).parents[3] / "samples/seedlings/pot1/day4.jpg"
    rsml = fromstring(exported(Grammar.parse(str(lpipe.run(photo, scale=0.2).grammar)), "rsml"))
    assert (rsml.findtext(".//unit"), rsml.findtext(".//resolution")) == ("mm", "5")
    other = fromstring(exported(PLANT, "rsml"))
    assert rsml.findtext(".//file-key") != other.findtext(".//file-key")
