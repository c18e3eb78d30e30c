"""What users tell lpipe of their photos: labelled masks, and `corrections.json`."""

import json
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import cv2
import numpy as np
import pytest
from drawn_plants import BASE, STEM, painted, rosette_labels, stroke
from drawn_plants import shoot as drawn_shoot
from figures import png, weed
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from seedlings import GREEN, SIDE, mask_of, photograph, shoot

import lpipe
from lpipe.core.errors import Refusal
from lpipe.pipeline.corrections import read_corrections
from lpipe.pipeline.dispatch import run_frames
from lpipe.pipeline.frames import find_frames
from lpipe.pipeline.rerun import rerun_of
from lpipe.pipeline.settings import settings_of
from lpipe.pipeline.tables import read_csv

DAYS = 1, 2, 3
HUB = 200 + 200j


def rows(path):
    return list(read_csv(path.read_bytes()).values())


def labels(out, name):
    return np.asarray(Image.open(out / "labels" / f"{name}.png"))


def xy(point):
    return [point.real, point.imag]


def on_leaf(index, day, count=5):
    """The middle of a blade of `rosette_labels`."""
    return HUB + 0.7 * (120 + 15 * day) * np.exp(2j * np.pi * index / count)


def run(folder, frames, source="frames", **options):
    (folder / "fix.json").write_text(json.dumps({"version": 1, "frames": frames}))
    result = lpipe.run(folder / source, kind="plant", fix=folder / "fix.json", **options)
    result.save(folder / "out")
    return result


def write_rosettes(folder, relabel=lambda labels: labels):
    """Five leaves that lengthen, as photos and as label images."""
    for name in "frames", "masks":
        (folder / name).mkdir()
    for day in DAYS:
        leaves = rosette_labels(5, 120 + 15 * day)
        pixels = np.where(leaves[..., None], GREEN, (90, 70, 50)).astype(np.uint8)
        Image.fromarray(pixels).save(folder / "frames" / f"day{day}.png")
        Image.fromarray(relabel(leaves)).save(folder / "masks" / f"day{day}.png")


def leaf_counts(out):
    return [int(row["leaves"]) for row in rows(out / "traits.csv")]


def test_a_mask_labelled_by_leaf_gives_those_very_leaves(tmp_path):
    write_rosettes(tmp_path, lambda leaves: np.where(leaves == 2, 1, leaves))
    run(tmp_path, {}, mask=tmp_path / "masks")
    given, found = (
        np.asarray(Image.open(tmp_path / "masks/day2.png")),
        labels(tmp_path / "out", "day2"),
    )
    assert len(set(zip(given.flat, found.flat, strict=True))) == len(np.unique(found)) == 5
    assert leaf_counts(tmp_path / "out") == [4, 4, 4]


def test_a_mask_labelled_by_plant_parts_plants_that_touch(tmp_path):
    one = rosette_labels(6, 150) > 0
    both = np.maximum(np.pad(one, [(0, 0), (0, 280)]), 2 * np.pad(one, [(0, 0), (280, 0)]))
    lpipe.run(np.uint8(both > 0), mask=np.uint8(100 * both)).save(tmp_path)
    plants = rows(tmp_path / "traits.csv")
    assert [(row["leaves"], row["flag"]) for row in plants] == [("6", "")] * 2
    assert [float(row["x"]) for row in plants] == pytest.approx([200, 480], abs=4)
    assert [float(row["area"]) for row in plants] == [(both == 1).sum(), (both == 2).sum()]


def test_frames_without_a_mask_are_read_without_one(tmp_path):
    write_rosettes(tmp_path)
    (tmp_path / "masks" / "day2.png").unlink()
    result = run(tmp_path, {}, mask=tmp_path / "masks")
    assert leaf_counts(tmp_path / "out") == [5, 5, 5]
    assert any("1 of 3 photos have no mask, such as day2.png" in w for w in result.warnings)


def test_a_deletion_carries_through_time(tmp_path):
    write_rosettes(tmp_path)
    run(tmp_path, {f"day{day}.png": {"delete": [xy(on_leaf(1, day))]} for day in (1, 2)})
    assert leaf_counts(tmp_path / "out") == [4, 4, 4]
    for day in DAYS:
        x, y = map(round, xy(on_leaf(1, day)))
        assert labels(tmp_path / "out", f"day{day}")[y, x] == 0


def test_a_merge_carries_through_time(tmp_path):
    write_rosettes(tmp_path)
    run(tmp_path, {"day1.png": {"merge": [[xy(on_leaf(0, 1)), xy(on_leaf(1, 1))]]}})
    found = labels(tmp_path / "out", "day3")
    first, second = (found[round(p.imag), round(p.real)] for p in (on_leaf(0, 3), on_leaf(1, 3)))
    assert leaf_counts(tmp_path / "out") == [4, 4, 4]
    assert first == second > 0


def test_a_split_carries_through_time(tmp_path):
    write_rosettes(tmp_path, lambda leaves: np.where(leaves == 2, 1, leaves))
    marks = {"split": [[xy(on_leaf(0, 3)), xy(on_leaf(1, 3))]]}
    run(tmp_path, {"day3.png": marks}, mask=tmp_path / "masks")
    areas = [float(row["area"]) for row in rows(tmp_path / "out/organs.csv") if row["frame"] == "1"]
    assert leaf_counts(tmp_path / "out") == [5, 5, 5]
    assert areas == pytest.approx([np.mean(areas)] * 5, rel=0.1)


def test_an_edit_may_be_of_an_organ_that_another_makes_in_any_frame(tmp_path):
    write_rosettes(tmp_path, lambda leaves: np.where(leaves == 2, 1, leaves))

    def pair(day, *leaves):
        return [xy(on_leaf(leaf, day)) for leaf in leaves]

    first = {"merge": [pair(1, 1, 2)], "split": [pair(1, 3, 4)]}
    last = {"split": [pair(3, 0, 1)], "merge": [pair(3, 3, 4)]}
    run(tmp_path, {"day1.png": first, "day3.png": last}, mask=tmp_path / "masks")
    found = labels(tmp_path / "out", "day2")
    a, b, c, d, e = (found[round(y), round(x)] for x, y in pair(2, *range(5)))
    assert (b, len({a, b, d, e, 0})) == (c, 5)


def test_a_stem_is_deleted_beyond_its_last_branch(tmp_path):
    photograph(tmp_path / "plant.png", shoot(4))
    run(tmp_path, {"plant.png": {"delete": [[SIDE / 2, 200]]}}, "plant.png")
    lengths = sorted(float(row["length"]) for row in rows(tmp_path / "out/organs.csv"))
    assert lengths == pytest.approx([74, 95 + 64], rel=0.06)
    assert not labels(tmp_path / "out", "plant")[160:260, 195:205].any()


def test_a_broken_stem_is_merged_with_its_branches_and_may_be_split_again(tmp_path):
    mask = painted(drawn_shoot(leaves=[(90, 60, 260), (460, -50, 150)]))
    mask[320:430, 440:460] = False
    Image.fromarray(np.where(mask[..., None], GREEN, 0).astype(np.uint8)).save(tmp_path / "a.png")
    marks = {"merge": [[[450, 260], [450, 480]]]}
    run(tmp_path, {"a.png": marks}, "a.png", mask=mask)
    stem, *leaves = rows(tmp_path / "out/organs.csv")
    assert float(stem["length"]) == pytest.approx(STEM, rel=0.03)
    assert len(rows(tmp_path / "out/traits.csv")) == 1
    assert [leaf["parent"] for leaf in leaves] == [stem["organ"]] * 2
    (before,) = rows(tmp_path / "out/traits.csv")
    marks["split"] = [[xy(stroke(BASE - 90j, 60, 260)[along]) for along in (20, 80)]]
    run(tmp_path, {"a.png": marks}, "a.png", mask=mask)
    (after,) = rows(tmp_path / "out/traits.csv")
    assert int(after["tips"]) == int(before["tips"]) + 1
    assert float(after["total_length"]) == pytest.approx(float(before["total_length"]), rel=0.01)


def test_a_mask_of_classes_is_no_label_image_and_one_of_16_bits_keeps_its_labels(tmp_path):
    write_rosettes(tmp_path, lambda leaves: np.uint16([0, 1, 2, 1001, 1002, 1003])[leaves])
    run(tmp_path, {}, mask=tmp_path / "masks")
    assert np.array_equal(labels(tmp_path / "out", "day1") > 0, rosette_labels(5, 135) > 0)
    leaves = rosette_labels(6, 150)
    classes = np.uint8((leaves > 0) * (100 + 100 * (leaves % 2)))
    lpipe.run(np.uint8(leaves > 0), mask=classes).save(tmp_path)
    assert leaf_counts(tmp_path) == [6]


def write_weedy(folder):
    """A green shoot, and a purple weed that is somewhere else in each frame."""
    (folder / "frames").mkdir()
    for day, x in zip(DAYS, (70, 330, 80), strict=True):
        path = photograph(folder / "frames" / f"day{day}.png", shoot(day))
        pixels = np.array(Image.open(path))
        pixels[mask_of(shoot(day, 0.7, x))] = 120, 40, 110
        Image.fromarray(pixels).save(path)


WEED = {"day1.png": {"not_plant": [{"points": [[70, 370], [70, 290]], "width": 6}]}}


def test_strokes_on_one_input_teach_a_batch_which_is_redone_when_they_change(tmp_path):
    write_weedy(tmp_path)
    fix, out = tmp_path / "frames" / "corrections.json", tmp_path / "out"
    for frames, plants in ({}, 6), (WEED, 3):
        fix.write_text(json.dumps({"version": 1, "frames": frames}))
        assert not lpipe.batch(tmp_path / "frames", out, kind="plant", fix=fix, jobs=1).failed
        assert len(rows(out / "traits.csv")) == plants


def test_a_stroke_on_a_batch_s_stack_spoils_no_other_input(tmp_path):
    page, drawing = Image.open(photograph(tmp_path / "pot.png", shoot(1))), tmp_path / "weed.png"
    page.save(stack := tmp_path / "stack.tif", save_all=True, append_images=[page])
    drawing.write_bytes(png(weed()))
    record = {"version": 1, "frames": {"stack-frame1.tif": WEED["day1.png"]}}
    (tmp_path / "fix.json").write_text(json.dumps(record))
    fix = read_corrections(tmp_path / "fix.json").among([find_frames(stack)])
    for name, told, kind in ("pot.png", "plant", "plant"), ("weed.png", None, "drawing"):
        shared = replace(settings_of(kind=told), fix=fix)
        assert run_frames(find_frames(tmp_path / name), shared, jobs=1).kind == kind


def test_a_photo_is_known_by_its_hash_and_among_copies_by_its_name():
    for name, content in ("a/1", "one"), ("a/2", "two"), ("b/1", "other"), ("c/1", "one"):
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", f"{name}.png").write_text(content)

    def found(source, **record):
        Path("fix.json").write_text(json.dumps({"version": 1, **record}))
        return read_corrections(Path("fix.json")).among([find_frames(source)])

    one = {"sha256": sha256(b"one").hexdigest()}
    assert found("in/a", frames={"old/2.png": one}).stated["frames"] == {"a/1.png": one}
    assert found("in/a", frames={"1.png": {}}).stated["frames"] == {"a/1.png": one}
    assert [*found("in", frames={"c/1.png": one}).photos.values()] == [Path("in/c/1.png")]
    with pytest.raises(Refusal, match=r"several photos may be 1\.png"):
        found("in", frames={"1.png": one})
    distance = {"photo": "1.png", **one, "between": [[0, 0], [9, 0]], "mm": 3}
    for record in {"frames": {"1.png": one}}, {"distance": distance}:
        with pytest.raises(Refusal, match=r"1\.png were made on another photo"):
            found("in/b", **record)


def test_a_browser_s_marks_are_not_carried_over_to_renamed_photos():
    """The run was given those under the new name, and the saved file would have each twice."""
    for name in "old.png", "new.png":
        Path(name).write_text("one")
    old, new = (rerun_of(find_frames(name), settings_of(), 1) for name in ("old.png", "new.png"))
    assert old.digest != new.digest


def test_the_pages_of_a_stack_have_hashes_of_their_own():
    page = Image.new("RGB", (40, 40))
    page.save("stack.tif", save_all=True, append_images=[page])
    frames = find_frames("stack.tif")
    assert len({frames.identity_of(path).sha256 for path in frames.paths}) == 2


def test_a_mark_outside_the_region_is_told(tmp_path):
    photograph(tmp_path / "plant.png", shoot(1))
    result = run(
        tmp_path, {"plant.png": {"bases": [[200, 390]]}}, "plant.png", roi=(99, 0, 200, 370)
    )
    assert any("marked outside --roi" in warning for warning in result.warnings)


def test_strokes_teach_what_the_network_took_for_ground(tmp_path):
    (tmp_path / "frames").mkdir()
    for day in DAYS:
        pixels = np.array(Image.open(photograph(tmp_path / "frames" / f"day{day}.png", shoot(day))))
        top = 380 - 140 - 20 * day
        cv2.rectangle(pixels, (180, top - 40), (220, top), (30, 60, 220), -1)  # an odd flower
        Image.fromarray(pixels).save(tmp_path / "frames" / f"day{day}.png")
    run(tmp_path, {})
    assert not labels(tmp_path / "out", "day3")[150, 185]
    run(tmp_path, {"day1.png": {"plant": [{"points": [[186, 200], [214, 200]], "width": 12}]}})
    assert labels(tmp_path / "out", "day3")[145:175, 185:215].all()


def test_a_base_and_a_known_distance_are_used(tmp_path):
    photograph(tmp_path / "plant.png", shoot(4))
    record = {
        "version": 1,
        "frames": {"plant.png": {"bases": [[200, 160]]}},
        "distance": {"between": [[0, 0], [30, 40]], "mm": 10},
    }
    (tmp_path / "fix.json").write_text(json.dumps(record))
    lpipe.run(tmp_path / "plant.png", kind="plant", fix=tmp_path / "fix.json").save(
        tmp_path / "out"
    )
    (row,) = rows(tmp_path / "out/traits.csv")
    assert (row["unit"], float(row["y"])) == ("mm", pytest.approx(160, abs=3))
    assert float(row["height"]) == pytest.approx(0.2 * 225, rel=0.04)


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ({"other.png": {}}, "no photo is called other.png"),
        ({"plant.png": {"delete": [[5, 5]]}}, r"no organ lies at \[5, 5\]"),
        ({"plant.png": {"delete": [[5]]}}, r"plant.png: delete: \[5\] is no point"),
        ({"plant.png": {"merge": [[[200, 200], [200, 210]]]}}, "are on one organ"),
        ({"plant.png": {"split": [[[200, 200], [9000, 0]]]}}, "no organ"),
        ({"plant.png": {"sha256": "0" * 64}}, "plant.png were made on another photo"),
        ({"plant.png": {"sha256": 7}}, "not 64 hexadecimal digits"),
        ({"plant.png": {"erase": []}}, "'erase' means nothing here"),
        ({"plant.png": {"plant": [{"points": [[1, 1]]}]}}, "width"),
    ],
)
def test_a_bad_correction_is_named(tmp_path, frames, cause):
    photograph(tmp_path / "plant.png", shoot(4))
    with pytest.raises(Refusal, match=f"fix.json: .*{cause}"):
        run(tmp_path, frames, "plant.png")


KEYS = "frames distance between mm plant not_plant points width merge split bases delete a.png"
KEYS += " photo sha256"
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=2),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=3)
    ),
)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.sampled_from(["frames", "distance"]), JSON, st.booleans())
def test_any_json_is_read_or_refused(tmp_path_factory, key, value, is_nested):
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(json.dumps({"version": 1, key: {"a.png": value} if is_nested else value}))
    try:
        read = read_corrections(path)
    except Refusal as refusal:
        assert str(refusal).startswith(f"{path}: ")
    else:
        assert read.scale is None or 0 < read.scale < np.inf
