from pathlib import Path

import numpy as np
import pytest
from drawn_plants import IVORY, STEM, painted, rosette_labels
from drawn_plants import shoot as drawn_shoot
from PIL import Image
from seedlings import SIDE, mask_of, photograph, rosette, shoot

import lpipe
from benchmarks.sequences import Rosette, photo_of
from lpipe.core.errors import Refusal
from lpipe.pipeline.tables import read_csv
from lpipe.render.fit import compare_masks


def rows(path: Path) -> list[dict[str, str]]:
    return list(read_csv(path.read_bytes()).values())


def column(path: Path, name: str) -> list[float]:
    return [float(row[name]) for row in rows(path)]


def ink(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("RGBA"))[..., 3] > 127


def test_a_photo_is_redrawn_and_measured(tmp_path: Path) -> None:
    photo, out = photograph(tmp_path / "plant.png", shoot(4)), tmp_path / "out"
    result = lpipe.run(photo, kind="plant", scale=0.5)
    result.save(out)
    assert (result.kind, result.rule_found, result.as_json()["tips"]) == ("plant", True, 3)
    assert (result.verdict, result.explained_by) == ("good", "copy")
    assert compare_masks(mask_of(shoot(4)), ink(out / "render.png")).fit > 0.95
    assert column(out / "organs.csv", "length") == pytest.approx([110, 37, 32], rel=0.06)
    assert column(out / "organs.csv", "insertion_angle") == pytest.approx([0, 50, 45], abs=3)
    assert column(out / "traits.csv", "area") == pytest.approx([mask_of(shoot(4)).sum() / 4], 0.1)
    assert rows(out / "traits.csv")[0]["unit"] == "mm"
    assert lpipe.score(out / "grammar.lsys", photo) == pytest.approx(result.fit, abs=0.005)
    assert lpipe.score(result.grammar, photograph(tmp_path / "small.png", shoot(0, 0.6))) < 0.7


def test_a_sequence_forecasts_by_the_day_and_skips_bad_frames(tmp_path: Path) -> None:
    frames, out = tmp_path / "frames", tmp_path / "out"
    for name, day in zip("dcba", (0, 1, 3, 4), strict=True):
        photograph(frames / f"{name}_2024-05-1{day}.png", shoot(day))
    photograph(frames / "empty_2024-05-12.png")
    (frames / "broken.jpg").write_bytes(b"")
    result = lpipe.run(frames, kind="plant")
    result.save(out)
    named = [f"Skipped {Path('frames', name)}" for name in ("broken.jpg", "empty_2024-05-12.png")]
    assert [warning.split(": ")[0] for warning in result.warnings] == named
    assert [doubt.code for doubt in result.doubts] == ["skipped_frame"] * 2
    assert (result.verdict, result.explained_by) == ("doubtful", "model")
    assert column(out / "traits.csv", "time") == [0, 1, 3, 4]
    rates = [float(row["growth_rate"]) for row in rows(out / "organs.csv")[-3:]]
    assert rates == pytest.approx([20, 6, 6], rel=0.1)
    forecast = result.as_json()["forecast"]
    assert forecast["error"] < forecast["error_without_growth"]
    assert Image.open(out / "growth.gif").n_frames == 4
    for days in -2, 1:
        lpipe.draw(result.grammar, out / "later.png", grow=days)
        height = np.ptp(np.flatnonzero(ink(out / "later.png").any(axis=1)))
        assert height == pytest.approx(140 + 20 * (4 + days) + 6, rel=0.03)


def test_a_sequence_gives_its_model_with_units_intervals_and_a_forecast(tmp_path: Path) -> None:
    ranks, rng = np.arange(8), np.random.default_rng(0)
    plant = Rosette(2.0 * ranks - 4, np.tile(np.radians(137.5) * ranks, (7, 1)), 90 + 20 * ranks)
    leaves = [plant.leaves(day) for day in range(7)]
    result = lpipe.run([photo_of(each, rng) for each in leaves], kind="plant", scale=0.5)
    result.save(tmp_path)
    model, (row,) = result.as_json()["model"], rows(tmp_path / "models.csv")
    assert model["phyllochron"]["low"] < 2 < model["phyllochron"]["high"]
    assert (model["phyllochron"]["unit"], model["leaf_length"]["unit"]) == ("frames", "mm")
    assert (model["divergence"]["fixed"], model["final_leaves"]["fixed"]) == (True, False)
    assert float(row["leaf_length"]) == model["leaf_length"]["value"]
    assert "final_leaves" in row["unfixed"].split()
    areas = [column(tmp_path / "forecast.csv", f"area{end}")[0] for end in ("_low", "", "_high")]
    assert column(tmp_path / "traits.csv", "area")[-1] < areas[1]
    assert areas == sorted(areas)
    lpipe.draw(tmp_path / "model.lsys", tmp_path / "now.png")
    assert ink(tmp_path / "now.png").sum() == pytest.approx((leaves[-1] > 0).sum(), rel=0.1)
    with pytest.warns(UserWarning, match="tested only 2 ahead"):
        lpipe.draw(tmp_path / "model.lsys", tmp_path / "far.png", grow=7)


def test_own_masks_are_matched_by_name_and_cut_to_the_region(tmp_path: Path) -> None:
    (tmp_path / "masks").mkdir()
    for day in 1, 2, 10:
        photograph(tmp_path / "frames" / f"day{day}.png")
    for day in 1, 2, 3, 10:
        both = mask_of(shoot(day, 0.6, x=100), shoot(day, 0.6, x=300))
        Image.fromarray(~both).save(tmp_path / "masks" / f"day{day}_mask.png")
    whole = lpipe.run(tmp_path / "frames", mask=tmp_path / "masks")
    half = lpipe.run(tmp_path / "frames", mask=tmp_path / "masks", roi=(200, 0, 200, SIDE))
    assert (whole.as_json()["tips"], half.as_json()["tips"]) == (6, 3)
    assert min(whole.fit, half.fit) > 0.9
    assert whole.grammar.values["time"] == 10


def test_masks_of_other_names_go_by_order_and_a_photo_of_another_size_is_doubted() -> None:
    masks = [mask_of(shoot(day)) for day in (0, 1, 2)]
    masks[1] = np.pad(masks[1], ((0, 40), (0, 40)))
    result = lpipe.run([np.full((*mask.shape, 3), 90, np.uint8) for mask in masks], mask=masks)
    assert [doubt.frame for doubt in result.doubts if doubt.code == "other_size"] == [2]


def test_a_population_tells_its_own_plants_from_others(tmp_path: Path) -> None:
    for size in 0.9, 1.0, 1.1:
        for day in 1, 2:
            photograph(tmp_path / "plants" / f"p{size}" / f"day{day}.png", shoot(day, size))
    result = lpipe.run(tmp_path / "plants", kind="plant")
    result.save(tmp_path / "out")
    assert len({row["sequence"] for row in rows(tmp_path / "out" / "traits.csv")}) == 3
    assert (result.verdict, result.explained_by) == ("good", "model")
    dwarf = photograph(tmp_path / "dwarf.png", shoot(2, 0.6))
    own = lpipe.score(result.grammar, tmp_path / "plants" / "p1.0")
    assert own > lpipe.score(result.grammar, dwarf) + 3


def test_a_photo_without_a_plant_suggests_a_mask(tmp_path: Path) -> None:
    with pytest.raises(Refusal, match=r"wall\.png.*--mask"):
        lpipe.run(photograph(tmp_path / "wall.png"), kind="plant")


def test_a_forecast_that_fails_its_trial_is_called_doubtful(tmp_path: Path) -> None:
    for frame, day in enumerate((0, 3, 3, 3)):  # it stops growing
        photograph(tmp_path / "frames" / f"day{frame}.png", shoot(day))
    result = lpipe.run(tmp_path / "frames", kind="plant")
    (warning,) = result.warnings
    assert warning.startswith("Forecasts are doubtful")
    assert (result.verdict, result.doubts[0].code) == ("doubtful", "forecast_failed")


def test_a_plant_that_changes_after_standing_still_fails_its_trial() -> None:
    masks = [mask_of(shoot(day)) for day in (0, 0, 0, 0, 0, 4)]
    result = lpipe.run([np.full((SIDE, SIDE, 3), 90, np.uint8)] * 6, mask=masks)
    assert [doubt.code for doubt in result.doubts] == ["forecast_failed"]


def test_a_frame_in_which_tracking_is_lost_is_named(tmp_path: Path) -> None:
    masks = [mask_of(plant) for plant in (rosette(12), rosette(13), shoot(0))]
    result = lpipe.run([np.full((SIDE, SIDE, 3), 90, np.uint8)] * 3, mask=masks)
    result.save(tmp_path)
    lost = [doubt for doubt in result.as_json()["doubts"] if doubt["code"] == "tracking_lost"]
    assert (result.verdict, [doubt["frame"] for doubt in lost]) == ("doubtful", [3])
    assert f"{lost[0]['message']} (frame 3)" in result.warnings
    flags = [row["flag"] for row in rows(tmp_path / "traits.csv")]
    assert ["tracking lost" in flag for flag in flags] == [False, False, True]


@pytest.mark.parametrize(
    ("kept", "codes"), [(slice(None, 370), []), (slice(200, None), ["cut_off"])]
)
def test_the_edge_is_a_doubt_only_where_it_cuts_a_tip_off(tmp_path: Path, kept, codes) -> None:
    mask = mask_of(shoot(4))[kept]
    result = lpipe.run(np.full((*mask.shape, 3), 90, np.uint8), mask=mask)
    result.save(tmp_path)
    assert [(doubt.code, doubt.frame) for doubt in result.doubts] == [(c, None) for c in codes]
    assert "touches the edge" in (tmp_path / "traits.csv").read_text(encoding="utf-8")


def test_two_plants_are_too_few_for_a_population(tmp_path: Path) -> None:
    for size in 0.9, 1.1:
        photograph(tmp_path / "plants" / f"p{size}" / "day2.png", shoot(2, size))
    result = lpipe.run(tmp_path / "plants", kind="plant")
    assert [doubt.code for doubt in result.doubts] == ["few_plants"]


def test_stacks_of_one_name_are_told_apart_by_their_folders() -> None:
    for pot, leaves in ("a", 3), ("b", 2):
        first, last = (Image.fromarray(rosette_labels(leaves, length)) for length in (40, 50))
        for folder in Path("in", pot), Path("masks", pot):
            folder.mkdir(parents=True)
            first.save(folder / "scan.tif", save_all=True, append_images=[last])
    lpipe.run("in", mask="masks").save("out")
    found = {(row["sequence"], row["tips"]) for row in rows(Path("out/traits.csv"))}
    assert found == {("a", "3"), ("b", "2")}
    assert sorted(path.name for path in Path("out/labels").iterdir()) == ["a", "b"]


def test_labels_hold_through_time_and_differ_between_plants(tmp_path: Path) -> None:
    for day in 1, 2, 3:
        pair = shoot(day, 0.7, x=100), shoot(day, 0.7, x=300)
        photograph(tmp_path / "frames" / f"day{day}.png", *pair)
    lpipe.run(tmp_path / "frames", kind="plant").save(out := tmp_path / "out")
    organs, plants = rows(out / "organs.csv"), rows(out / "traits.csv")
    assert len({(row["plant"], row["organ"], row["label"]) for row in organs}) == 6
    for row in organs:
        labels = np.asarray(Image.open(out / "labels" / row["file"]))
        assert (labels.dtype, labels.shape) == (np.uint16, (SIDE, SIDE))
        assert np.count_nonzero(labels == int(row["label"])) == float(row["area"])
    assert np.array_equal(labels > 0, np.asarray(Image.open(out / "mask.png")) > 0)
    stems = [row for row in organs if row["parent"] == "0" and row["frame"] == "3"]
    assert [row["kind"] for row in stems] == ["stem"] * 2
    rates = [float(row["relative_growth_rate"]) for row in stems]
    assert rates == pytest.approx([np.log(200 / 160) / 2] * 2, rel=0.25)
    assert [float(row["x"]) for row in plants] == pytest.approx([100] * 3 + [300] * 3, abs=3)


def test_roots_are_measured_apart(tmp_path: Path) -> None:
    mask = painted(drawn_shoot(), width=4)[::-1]
    pixels = np.where(mask[..., None], IVORY, 30).astype(np.uint8)
    lpipe.run(pixels, mask=mask, base=(450, 40)).save(tmp_path)
    (row,) = rows(tmp_path / "traits.csv")
    assert (row["leaves"], row["laterals"], row["root_length"]) == ("0", "5", row["total_length"])
    assert float(row["primary_length"]) == pytest.approx(STEM, rel=0.03)


def test_a_user_s_column_keeps_its_name_in_a_batch(tmp_path: Path) -> None:
    photograph(tmp_path / "in" / "a.png", shoot(2))
    (table := tmp_path / "table.csv").write_text("input,leaves\na,many\n")
    with pytest.warns(UserWarning, match=r"traits\.csv.*leaves \(lpipe\)"):
        lpipe.batch(tmp_path / "in", tmp_path / "out", kind="plant", table=table, jobs=1)
    (row,) = rows(tmp_path / "out" / "traits.csv")
    assert row["leaves"] == "many"
    assert row["leaves (lpipe)"].isdigit()
