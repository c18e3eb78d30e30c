from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tracings import function, points, root, rsml, seedling

from lpipe.core.errors import Refusal
from lpipe.core.scenes import Root, RootSystem, Scene, distances
from lpipe.render.exports.rsml import to_rsml
from lpipe.vision.io.rsml.read import read_rsml

LINE = (0, 0), (0, 10), (0, 40)


def scenes(text):
    return read_rsml(text.encode()).scenes


def lengths(scene):
    return [distances(one.points)[-1] for one in scene.roots]


@pytest.mark.parametrize(
    ("unit", "resolution", "scale"),
    [
        ("inch", "254.0", 0.1),
        ("Centimeters", "12,5", 0.8),
        ("µm", "0.01", 0.1),
        ("pixel", "127 dpi", 0.2),
        ("pixel", "xxx dpi", None),
        ("pixel", "300", None),
        ("pixel(um)", "", 0.076),
    ],
)
def test_the_unit_and_the_resolution_give_the_scale(unit, resolution, scale):
    text = rsml(root(*LINE), unit=unit, resolution=resolution, metadata="<size>76</size>")
    tracing = read_rsml(text.encode())
    assert (tracing.scenes[0].scale, tracing.notes) == (pytest.approx(scale), [])


@pytest.mark.parametrize(("unit", "resolution"), [("cubit", 3), ("mm", 0), ("cm", "")])
def test_a_scale_that_makes_no_sense_is_named(unit, resolution):
    tracing = read_rsml(rsml(root(*LINE), unit=unit, resolution=resolution).encode())
    assert tracing.scenes[0].scale is None
    assert unit in tracing.notes[0]


def test_a_spline_is_followed_only_where_there_is_no_polyline():
    knots = [(100 * np.cos(a), 100 * np.sin(a)) for a in np.linspace(0, np.pi, 7)]
    spline = root(*knots, line="rootnavspline", inside=function("diameter", *range(1, 8)))
    (curved,) = scenes(rsml(spline))[0].roots
    assert distances(curved.points)[-1] == pytest.approx(100 * np.pi, rel=0.005)  # chords: 1.1 %
    assert curved.diameters[[0, len(curved.points) // 2, -1]].tolist() == [1, 4, 7]
    both = spline.replace("</geometry>", f"<polyline>{points(*LINE)}</polyline></geometry>")
    assert lengths(scenes(rsml(both))[0]) == [40]


@pytest.mark.parametrize(
    ("inside", "diameters"),
    [
        (function("diameter", 6, 4, 2), [6, 4, 2]),
        (function("diameter", 6, 4), [6, 4, 4]),
        (function("radius", 3, 2, 1), [6, 4, 2]),
        (function("diameter", 6, 2, domain="uniform"), [6, 5, 2]),
        (function("diameter", 6, 2, domain="uniform' origin='tip"), [2, 3, 6]),
        (
            "<functions><function name='diameter' domain='length'><sample position='20' value='2'/>"
            "<sample position='0' value='6'/></function></functions>",
            [6, 4, 2],
        ),
    ],
)
def test_diameters_are_read_in_every_domain(inside, diameters):
    assert scenes(rsml(root(*LINE, inside=inside)))[0].roots[0].diameters.tolist() == diameters


def test_a_root_of_no_length_is_reported_and_its_branches_stay():
    dot = root((0, 5), (0, 5), inside=root((0, 5), (9, 5)))
    tracing = read_rsml(rsml(root(*LINE, inside=dot)).encode())
    assert lengths(tracing.scenes[0]) == [40, 9]
    assert tracing.losses[0].startswith("1 of its roots")


def test_the_hours_of_points_give_a_scene_for_each_observation():
    names = "coord_x", "coord_y", "coord_th", "diameter"
    lateral = root((0, 5, 18, 0), (8, 5, 24, 0), names=names)
    main = root((0, 0, 0, 0), (0, 10, 0, 0), (0, 50, 24, 0), names=names, inside=lateral)
    stages = scenes(rsml(main, metadata="<observation-hours>0.0,12,24</observation-hours>"))
    assert [*map(lengths, stages)] == [[10], [30], [50, 8]]
    assert [float(stage.properties["time"]) for stage in stages] == [0, 0.5, 1]
    assert len({stage.roots[0].id for stage in stages if stage.is_unified}) == 1
    assert stages[0].roots[0].diameters is None


def test_continuous_growth_is_sampled_and_that_is_said():
    main = root(*((0, y) for y in range(25)), inside=function("emergence_time", *range(25)))
    tracing = read_rsml(rsml(main).encode())
    assert [lengths(scene)[0] for scene in tracing.scenes] == [*range(2, 25, 2)]
    assert "12 time points" in tracing.notes[0]


def test_it_bears_with_prefixes_capitals_and_a_wrong_encoding():
    text = rsml(root(*LINE), metadata="<user>Loïc</user>").replace("<point", "<Point")
    text = '\n<?xml version="1.0" encoding="UTF-8"?>' + text.replace("ID=", 'po:accession="1" ID=')
    assert lengths(read_rsml(text.encode("latin-1")).scenes[0]) == [40]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (rsml(seedling(1))[:-30], "truncated or damaged at line 1"),
        ("<svg/>", "not RSML"),
        ('<!DOCTYPE rsml [<!ENTITY a "b">]><rsml>&a;</rsml>', "DOCTYPE"),
        (rsml(root((1, 1))), "no root in it has two points"),
        (rsml(root((1, 1), ("NaN", 2), name="r7")), "root 'r7': a point's x is 'NaN'"),
        (rsml(root((1, 1), (2,))), "a point's y is missing"),
        (rsml(root(*LINE, inside=function("diameter", -1))), "a diameter is -1"),
        (rsml("<root>" * 300), "levels of nesting"),
        (rsml("<root/>" * 5001), "5,001 roots"),
        (rsml("<a/>" * 1_000_000), "elements is past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refusal, match=cause):
        scenes(text)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 500), st.integers(0, 40), st.text('<>/"0.e-x ', max_size=3))
def test_a_damaged_file_is_refused_or_has_finite_roots(start, count, patch):
    text = rsml(seedling(1))
    with suppress(Refusal):
        found = lengths(scenes(text[:start] + patch + text[start + count :])[0])
        assert 0 < min(found) <= max(found) < np.inf


def _root(corners, branches=()):
    line = np.array(corners) / 8
    return Root("r", line, np.abs(line[:, 0]) + 1, tuple(branches))


def _outline(one):
    return one.points.tolist(), one.diameters.tolist(), [*map(_outline, one.branches)]


CORNERS = st.lists(st.tuples(*[st.integers(-999, 999)] * 3), min_size=2, max_size=4, unique=True)
ROOTS = st.recursive(
    st.builds(_root, CORNERS),
    lambda inner: st.builds(_root, CORNERS, st.lists(inner, max_size=2)),
    max_leaves=4,
)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(ROOTS, st.floats(1e-4, 1e4))
def test_what_is_written_is_read_back(first, resolution):
    date = datetime(2026, 11, 28, 9, 30)
    told = {"image": "<a&b>.png", "captured": date, "series": "s", "index": 3, "is_unified": True}
    scene = Scene(plants=(RootSystem("1", (first,)),), unit="mm", resolution=resolution, **told)
    (back,) = scenes(to_rsml(scene, "name", date))
    assert _outline(back.roots[0]) == _outline(first)
    assert back.scale == pytest.approx(scene.scale)
    assert vars(back).items() >= told.items()
