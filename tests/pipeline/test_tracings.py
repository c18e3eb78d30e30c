import csv
import shutil
from pathlib import Path
from xml.etree.ElementTree import parse

import numpy as np
import pytest
from PIL import Image
from tracings import function, root, rsml, saved, seedling

import lpipe
from lpipe.pipeline.batch.inputs import find_inputs
from lpipe.pipeline.frames import find_frames

SAMPLES = Path(__file__).parents[2] / "samples/seedlings"


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def column(result, name, table="organs.csv"):
    lines = result._outcome.files()[table].decode("utf-8-sig").splitlines()
    return [row[name] for row in csv.DictReader(lines)]


def numbers(result, name, table="organs.csv"):
    return [*map(float, column(result, name, table))]


def in_series(index, unified="false"):
    fields = f"<label>s</label><index>{index}</index><unified>{unified}</unified>"
    return f"<time-sequence>{fields}</time-sequence>"


def test_a_tracing_gives_what_a_photo_does():
    result = lpipe.run(saved("a.rsml", rsml(seedling(4), unit="cm", resolution=50)))
    result.save("out")
    assert (result.kind, result.verdict, result.warnings) == ("plant", "good", ())
    table = [[r[c] for c in ("parent", "kind", "length", "width")] for r in rows("out/organs.csv")]
    assert table == [["0", "root", "28.0", "1.0"], ["1", "root", "8.0", "0.6"]]
    assert numbers(result, "insertion_angle") == [0, 36.9]
    assert numbers(result, "area")[0] == pytest.approx(28, rel=0.05)
    labels = np.asarray(Image.open("out/labels/a.png"))
    assert (labels[100, 100], labels[74, 118], labels[100, 110]) == (1, 2, 0)
    assert lpipe.score("out", "a.rsml") > 0.95


def test_a_given_scale_wins_and_other_hints_are_said_to_be_unused():
    path = saved("a.xml", rsml(seedling(4), unit="cm", resolution=50))
    result = lpipe.run(path, scale=0.5, base=(1, 1))
    assert numbers(result, "length") == [70, 20]
    assert "--base has no effect" in result.warnings[0]


def test_an_assumed_width_is_flagged():
    result = lpipe.run(saved("a.rsml", rsml(root((50, 10), (50, 90)))))
    assert column(result, "flag") == ["width assumed"]
    assert "no measurements" in result.warnings[0]


def test_lengths_in_space_are_projected_with_the_roots_down_and_that_is_a_doubt():
    lateral = root((0, 0, -5), (3, 4, -5)) + root((0, 0, -8), (0, 2, -8))
    result = lpipe.run(
        saved("a.rsml", rsml(root((0, 0, -3), (0, 0, -13), inside=lateral), unit="cm"))
    )
    assert numbers(result, "length") == [100, 30, 0]
    assert numbers(result, "insertion_angle")[:2] == [0, 90]
    (doubt,) = result.doubts
    assert (doubt.code, "x and z, which keeps 76%" in doubt.message) == ("projected", True)


def test_a_sequence_is_timed_by_names_brought_to_one_scale_and_skips_a_broken_file():
    saved("plate/day2.rsml", rsml(root((25, 5), (25, 45)), unit="mm", resolution=2))
    saved("plate/day3.rsml", "<rsml>")
    saved("plate/day6.rsml", rsml(root((50, 10), (50, 130)), unit="mm", resolution=4))
    result = lpipe.run("plate")
    assert (numbers(result, "time"), numbers(result, "length")) == ([2, 6], [20, 30])
    assert (column(result, "organ"), column(result, "growth_rate")) == (["1", "1"], ["", "2.5"])
    assert [d.code for d in result.doubts if "day3.rsml" in d.message] == ["skipped_frame"]
    saved("plate/day3.rsml", rsml(seedling(1)))
    with pytest.raises(lpipe.Refusal, match=r"day3\.rsml: this has no scale"):
        lpipe.run("plate")


@pytest.mark.parametrize(
    ("metadata", "times"),
    [
        (lambda day: f"<image><captured>2026-03-0{day}T08:00:00Z</captured></image>", [0, 3]),
        (in_series, [1, 2]),
    ],
)
def test_metadata_times_what_names_do_not(metadata, times):
    for name, day in ("b", 1), ("a", 4):
        saved(f"plate/{name}.rsml", rsml(seedling(day), metadata=metadata(day)))
    result = lpipe.run("plate")
    assert numbers(result, "time", "traits.csv") == times
    assert numbers(result, "total_length", "traits.csv") == [90, 180]


def test_unified_ids_are_believed_over_shapes():
    for day, names in enumerate(["ab", "ba"]):
        tips = zip([(20, 90 + day), (80, 70 + day)], names, strict=True)
        roots = "".join(root((50, 10), tip, name=name) for tip, name in tips)
        saved(f"plate/day{day}.rsml", rsml(roots, metadata=in_series(day, "true")))
    assert np.round(numbers(lpipe.run("plate"), "length")).tolist() == [85, 67, 68, 86]


def test_files_of_several_times_are_each_a_sequence():
    for name in "ab":
        growth = function("emergence_time", 0, 2, 5)
        saved(f"plates/{name}.rsml", rsml(root((9, 9), (9, 49), (9, 109), inside=growth)))
    result = lpipe.run("plates")
    assert column(result, "sequence") == ["a.rsml", "a.rsml", "b.rsml", "b.rsml"]
    assert (numbers(result, "time"), numbers(result, "length")) == ([2, 5] * 2, [40, 100] * 2)


def test_a_page_too_large_is_refused():
    with pytest.raises(lpipe.Refusal, match=r"far\.rsml: .* pixels of page"):
        lpipe.run(saved("far.rsml", rsml(root((0, 0), (1e6, 1e6)))))


def test_photos_are_read_and_not_the_tracings_beside_them():
    for name in "pot/day1", "pot/day2", "pot/truth/day1", "pot/other":
        saved(f"{name}.rsml", rsml(seedling(1)))
    photos = [Path(shutil.copy("weed.png", f"pot/day{day}.png")) for day in (1, 2)]
    assert find_frames("pot").paths == photos
    with pytest.warns(UserWarning, match="day1.rsml and the like"):
        inputs = find_inputs(Path("pot"), None, set())
    assert [*inputs] == ["day1.png", "day2.png", "other.rsml", "truth"]
    assert find_inputs(Path("pot"), "{plant}y{day}.*", set())["da"].paths == photos
    assert find_inputs(Path("pot"), "{plant}y{day}.rsml", set())["da"].are_tracings


def test_an_exported_sequence_has_the_table_s_organs_and_reads_back_to_it():
    for name in "day4.jpg", "day10.jpg":
        Path("pot").mkdir(exist_ok=True)
        shutil.copy(SAMPLES / "pot1" / name, "pot")
    lpipe.run("pot", scale=0.2).save("first")
    lpipe.export("first", "traced", to="rsml")
    found = {}
    for path in Path("traced").glob("*.rsml"):
        tree = parse(path)
        time = float(tree.find("scene/properties/time").get("value"))
        assert tree.findtext("metadata/time-sequence/unified") == "true"
        for owner in *tree.iter("plant"), *tree.iter("root"):
            for own in owner.findall("root"):
                line = [complex(*map(float, p.attrib.values())) for p in own.find("*/polyline")]
                size = np.abs(np.diff(line)).sum() / float(tree.findtext("metadata/resolution"))
                found[time, own.get("id")] = owner.get("id"), pytest.approx(size, rel=1e-3)
    assert found == {
        (float(r["time"]), f"1.{r['organ']}"): (
            f"1.{r['parent']}".removesuffix(".0"),
            float(r["length"]),
        )
        for r in rows("first/organs.csv")
    }
    lpipe.run("traced").save("second")
    for table in "organs.csv", "traits.csv":
        before, after = (
            [r | {"file": ""} for r in rows(f"{d}/{table}")] for d in ("first", "second")
        )
        assert after == before


def test_a_root_that_is_added_to_an_exported_file_is_measured_too():
    lpipe.run(saved("day1.rsml", rsml(seedling(1)))).save("first")
    added = root((100, 20), (70, 60), name="mine") + "</plant>"
    (path := Path("first/rsml/day1.rsml")).write_text(path.read_text().replace("</plant>", added))
    lpipe.run(path).save("second")
    assert sorted(float(row["length"]) for row in rows("second/organs.csv")) == [10, 50, 80]
    lpipe.export("first", "edited.mtg", to="mtg")
    assert Path("edited.mtg").read_text().count("+A") == 3
    path.write_text(path.read_text().replace('visible-pixels value="', 'visible-pixels value="-'))
    with pytest.raises(lpipe.Refusal, match=r"day1.rsml.*visible-pixels is -"):
        lpipe.run(path)


def test_a_plant_that_vanishes_is_a_doubt_though_it_has_no_pot():
    saved("plate/day1.rsml", rsml(seedling(1), seedling(1, 300)))
    saved("plate/day2.rsml", rsml(seedling(2)))
    assert ("vanished", 2) in [(doubt.code, doubt.frame) for doubt in lpipe.run("plate").doubts]


def test_one_file_holds_the_last_frame_and_says_so_and_a_population_has_subfolders():
    for plant in "a", "b":
        for day in 8, 10:
            saved(f"plates/{plant}/day{day}.rsml", rsml(seedling(day)))
    lpipe.run("plates/a").save("one")
    shutil.copy("one/rsml/day10.rsml", "one/rsml/day10-kept.rsml")
    with pytest.warns(UserWarning, match="the last frame; for all 2 frames"):
        lpipe.export("one", "last.rsml", to="rsml")
    assert Path("last.rsml").read_text() == Path("one/rsml/day10.rsml").read_text()
    with pytest.raises(lpipe.Refusal, match="this is the input"):
        lpipe.export("one", "one/rsml", to="rsml")
    lpipe.run("plates").save("all")
    for target in "rsml", "mtg":
        lpipe.export("all", "out", to=target)
    assert len([*Path("out").glob("[ab]/day*.rsml")]) == len([*Path("out").glob("*/*.mtg")]) == 4
