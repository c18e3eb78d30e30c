import re
from pathlib import Path

import numpy as np
import pytest
from exported import FLAT, PLANT, SPATIAL, exported, lsys
from tracings import rsml, saved, seedling

import lpipe
from lpipe.render.turtle import figure_of


def entities(text):
    """Each by its absolute name, such as `/P1/C0/S0+A1`, as the format's description builds it."""
    head, _, code = text.partition("MTG:\n")
    declared = re.findall(r"^(\w+)\t(?:REAL|STRING)$", head, re.MULTILINE)
    heading, *lines = (line.split("\t") for line in code.splitlines())
    columns, found, latest = len(heading) - len(declared), {}, {-1: ""}
    assert heading[columns:] == declared
    for cells in lines:
        ((column, own),) = [(i, cell) for i, cell in enumerate(cells[:columns]) if cell]
        assert re.fullmatch(r"\^?[/<+][PCAS]\d+", own)
        assert all(re.fullmatch(r"(-?[\d.]+|[a-z]+)?", cell) for cell in cells[columns:])
        latest[column] = latest[column if own[0] == "^" else column - 1] + own.lstrip("^")
        assert latest[column] not in found
        found[latest[column]] = dict(zip(declared, cells[columns:], strict=True))
    return found


@pytest.mark.parametrize("grammar", [PLANT, FLAT["weed"], FLAT["islands"], lsys("axiom F(1e8)")])
def test_it_has_every_line_of_the_figure(grammar):
    found = entities(exported(grammar, "mtg"))
    segments = [own for name, own in found.items() if re.search(r"S[1-9]\d*$", name)]
    lines = figure_of(grammar).segments
    tops = [complex(float(own["XX"]), -float(own["ZZ"])) for own in segments]
    np.testing.assert_allclose(np.sort(tops), np.sort(lines[:, 1].round(4)), atol=1e-3)
    total = sum(float(own["Length"]) for own in segments)
    assert total == pytest.approx(np.abs(np.diff(lines)).sum(), rel=1e-3)


def test_a_branch_is_borne_where_it_leaves_and_each_base_is_a_plant():
    found = entities(exported(lsys("axiom [F[+F]F][-F] f(5) F"), "mtg"))
    assert [name.replace("/C0/S0", "") for name in found if re.search(r"A\d+/S\d$|<S2$", name)] == [
        *("/P1+A1/S1", "/P1+A1/S1+A3/S1", "/P1+A1/S1<S2", "/P1+A2/S1", "/P2+A1/S1")
    ]


def test_depth_is_kept():
    assert any(float(own["YY"] or 0) for own in entities(exported(SPATIAL, "mtg")).values())


def test_shapes_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="shapes are left out"):
        text = exported(lsys('shape leaf path "M0 0L5 4L9 0Z"', "axiom F [+ F leaf] F"), "mtg")
    assert sum(bool(re.search(r"A\d+$", name)) for name in entities(text)) == 2


def test_a_result_gives_its_organs_in_millimetres():
    lpipe.run(saved("day4.rsml", rsml(seedling(4))), scale=0.5).save("out")
    lpipe.export("out", "plant.mtg", to="mtg")
    found = entities(Path("plant.mtg").read_text())
    axes = {name: own for name, own in found.items() if re.search(r"A\d+$", name)}
    assert [(own["Length"], own["kind"]) for own in axes.values()] == [
        ("70", "root"),
        ("20", "root"),
    ]
    bearer = found[[*axes][1].removesuffix("+A2")]
    assert (bearer["XX"], bearer["ZZ"], bearer["TopDiameter"]) == ("50", "-25", "2.5")
    assert found["/P1"]["time"] == "4"
