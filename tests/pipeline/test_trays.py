import csv
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from trays import GREEN, SOIL, disc, fill, oblong, rosette

import lpipe
from lpipe.pipeline.cli import main
from lpipe.pipeline.settings import settings_of

WHITE = 245, 245, 245


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pots(radii, pitch=110):
    """A rosette of each radius but 0, on soil."""
    page = np.full((*np.multiply(np.shape(radii), pitch), 3), SOIL, np.uint8)
    for (row, column), radius in np.ndenumerate(radii):
        if radius:
            rosette(page, pitch * complex(column + 0.5, row + 0.5), radius)
    return page


def marked(diameter, colour=WHITE):
    page = pots([[0, 45]])
    if diameter:
        disc(page, 45 + 55j, diameter, colour)
    return page


def mask_of(page):
    return page[..., 1] > page[..., 0] + 30.0


def codes(result):
    return [(doubt.code, doubt.frame) for doubt in result.doubts]


def test_every_pot_has_its_row_in_every_frame(tmp_path):
    frames = [pots(np.zeros((2, 3))), pots([[36, 0, 36], [0, 36, 36]])]
    frames.append(pots([[42, 0, 42], [36, 42, 0]]))
    result = lpipe.run(frames, mask=[*map(mask_of, frames)])
    result.save(tmp_path)
    table = rows(tmp_path / "traits.csv")
    grown = {(row["row"], row["column"]): "" for row in table}
    for row in table:
        grown[row["row"], row["column"]] += "V" if row["flag"] == "vanished" else row["tips"]
        assert (row["tips"] == "0") == (float(row["area"]) == 0)
    assert [grown[pot] for pot in sorted(grown)] == ["055", "000", "055", "005", "055", "05V"]
    assert [row["plant"] for row in table] == [*np.repeat([*"123456"], 3)]
    assert (table[-1]["row"], table[-1]["column"]) == ("1", "2")
    assert ("vanished", 3) in codes(result)
    assert result.as_json()["tray"] == {"rows": 2, "columns": 3}
    named = {(row["plant"], row["row"], row["column"]) for row in rows(tmp_path / "organs.csv")}
    assert named == {(row["plant"], row["row"], row["column"]) for row in table[:-3]}
    lpipe.run(tmp_path / "rsml").save(tmp_path / "traced")
    again = [row | {"file": "", "frame": ""} for row in rows(tmp_path / "traced" / "traits.csv")]
    assert again == [row | {"file": "", "frame": ""} for row in table if row["frame"] != "1"]


def test_a_grid_lies_over_the_region_and_two_plants_alone_are_no_tray(tmp_path):
    page = pots([[40, 0, 40]])
    lpipe.run(page, mask=mask_of(page)).save(tmp_path / "bare")
    assert "row" not in rows(tmp_path / "bare" / "traits.csv")[0]
    lpipe.run(page, mask=mask_of(page), grid=(1, 2), roi=(110, 0, 220, 110)).save(tmp_path / "grid")
    table = rows(tmp_path / "grid" / "traits.csv")
    assert [(row["column"], row["tips"]) for row in table] == [("2", "5"), ("1", "0")]
    assert (float(table[1]["x"]), float(table[1]["y"])) == (164.5, 54.5)


def test_a_seedling_beside_a_large_plant_is_not_an_empty_pot(tmp_path):
    page = pots([[140, 18]], pitch=300)
    lpipe.run(page, mask=mask_of(page), grid="1x2").save(tmp_path)
    areas = [float(row["area"]) for row in rows(tmp_path / "traits.csv")]
    assert areas == pytest.approx([half.sum() for half in np.hsplit(mask_of(page), 2)], rel=0.05)


def test_a_pot_with_a_speck_of_green_is_not_called_empty_without_a_flag(tmp_path, monkeypatch):
    monkeypatch.setattr("lpipe.vision.plant.empty_pots.any_plants", lambda *_: [])
    disc(page := pots([[40, 0, 0]]), 165 + 55j, 5, GREEN)
    lpipe.run(page, grid="1x3").save(tmp_path)
    flags = [(row["tips"], row["flag"]) for row in rows(tmp_path / "traits.csv")]
    assert flags[1:] == [("0", "pieces left out"), ("0", "")]


def test_a_green_marker_sets_the_scale_and_is_no_plant(tmp_path):
    Image.fromarray(marked(50, GREEN)).save(photo := tmp_path / "photo.png")
    line = ["run", str(photo), "-o", str(tmp_path / "out"), "--marker", "10", "--as", "plant"]
    assert CliRunner().invoke(main, line).exit_code == 0
    (row,) = rows(tmp_path / "out" / "traits.csv")
    assert row["unit"] == "mm"
    assert float(row["area"]) == pytest.approx(mask_of(marked(0)).sum() / 25, rel=0.15)
    assert "measure 10 mm" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_frames_that_disagree_on_the_marker_are_doubted():
    frames = [*map(marked, (50, 60, 0, 50))]
    result = lpipe.run(frames, mask=[*map(mask_of, frames)], marker=10)
    assert {("marker_disagrees", 2), ("marker_unseen", 3)} <= set(codes(result))
    marker = result.as_json()["marker"]
    assert marker["mm_per_pixel"] == pytest.approx(0.2, rel=0.01)
    assert [(one["frame"], one["shape"]) for one in marker["found"]] == [(1, "disc"), (4, "disc")]


def test_a_rival_marker_is_a_doubt_and_none_is_refused():
    fill(page := marked(40), oblong(90 + 55j, 70, 8, 90), WHITE)
    result = lpipe.run(page, mask=mask_of(page), marker=10)
    assert ("several_markers", None) in codes(result)
    with pytest.raises(lpipe.Refusal, match=r"no marker.*--scale"):
        lpipe.run(marked(0), mask=mask_of(marked(0)), marker=10)


def test_round_pots_are_no_markers():
    page = np.full((130, 330, 3), 200, np.uint8)
    for x in 65, 185:
        disc(page, x + 65j, 100, SOIL)
    rosette(page, 65 + 65j, 25)
    disc(page, 285 + 65j, 40, (200, 30, 30))
    (found,) = lpipe.run(page, mask=mask_of(page), marker=10).as_json()["marker"]["found"]
    assert found["pixels"] == pytest.approx(40, rel=0.02)


@pytest.mark.parametrize("grid", ["4x5", " 4 X 5", "4\N{MULTIPLICATION SIGN}5", np.array([4, 5])])
def test_a_grid_is_recorded_alike_however_it_is_given(grid):
    assert settings_of(grid=grid).record() == settings_of().record() | {"grid": [4, 5]}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"grid": grid}, "no grid") for grid in ("4", 4, "0x5", (4.5, 5), "4x5x6", "99x99")),
        *(({"marker": size}, "no size") for size in (0, np.nan)),
        ({"marker": 10, "scale": 0.2}, "--marker and --scale"),
    ],
)
def test_senseless_options_are_refused(options, cause):
    with pytest.raises(lpipe.Refusal, match=cause):
        settings_of(**options)
