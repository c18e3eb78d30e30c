import hashlib
import json
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from figures import gap, koch, png, segments, svg, weed
from PIL import Image
from seedlings import mask_of, shoot

import lpipe
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.lsystem.write import as_json
from lpipe.pipeline import files

STORED = Path(__file__).parent / "stored" / "v1"  # written by lpipe 0.1.0; never regenerate it


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    source = tmp_path_factory.mktemp("input") / "weed.png"
    source.write_bytes(png(weed()))
    return lpipe.run(source, seed=3, time_limit=math.inf)


def record(folder):
    return json.loads((Path(folder) / "result.json").read_text())


def outline(value, path=""):
    """The path and type of everything in some JSON. To a reader, 1 and 1.0 are one type."""
    yield path, float if type(value) is int else type(value)
    if isinstance(value, dict):
        for key, item in value.items():
            yield from outline(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from outline(item, f"{path}[]")


def test_public_names_are_not_shadowed_by_modules():
    assert dir(lpipe) == sorted([*lpipe.__all__, "__version__"])
    for name in lpipe.__all__ * 2:
        assert getattr(lpipe, name).__name__ == name
    assert not hasattr(lpipe, "no_such_name")


def test_a_run_tells_its_progress_and_writes_nothing(desk, capsys):
    told = []
    result = lpipe.run("weed.png", progress=told.append)
    assert (result.kind, result.rule_found, result.warnings) == ("drawing", True, ())
    assert told[:3] == ["reading weed.png", "finding lines", "searching for rules"]
    assert {path.name for path in desk.iterdir()} == {"weed.png", "weed.lsys", "words.txt"}
    assert capsys.readouterr() == ("", "")


def test_the_record_says_what_was_found_and_from_what(result):
    result.save("out")
    saved = record("out")
    assert saved.pop("timings").keys() >= {"read", "segment", "infer"}
    wanted = {
        "version": 1,
        "lpipe": lpipe.__version__,
        "input": {"name": "weed.png", "sha256": hashlib.sha256(png(weed())).hexdigest()},
        "kind": "drawing",
        "verdict": "good",
        "doubts": [],
        "explained_by": "rule",
        "fit": 1,
        "rule_found": True,
        "grammar": as_json(weed()),
        "warnings": [],
    }
    assert {key: saved[key] for key in wanted} == wanted
    assert (saved["options"]["seed"], saved["options"]["time_limit"]) == (3, None)


def test_the_saved_grammar_alone_gives_the_other_files(result):
    result.save("out")
    assert Grammar.parse(Path("out/grammar.lsys").read_text()) == result.grammar
    for name in "render.svg", "render.png":
        lpipe.draw("out/grammar.lsys", name)
        assert Path(name).read_bytes() == Path("out", name).read_bytes()
    assert Path("out/word.txt").read_text() == result.words[0] + "\n"
    assert lpipe.score("out/grammar.lsys", "weed.png") == result.fit
    with Image.open("out/render.png") as ours, Image.open("weed.png") as theirs:
        assert ours.size == theirs.size


def test_a_save_that_breaks_off_leaves_no_record_not_even_the_old_one(result, monkeypatch):
    def replace(path, target, replace=Path.replace):
        if target.name == "overlay.png":
            raise KeyboardInterrupt
        replace(path, target)

    result.save("out")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        result.save("out")
    assert not Path("out/result.json").exists()


def test_the_input_is_safe_after_a_change_of_folder(desk, monkeypatch):
    Path("weed.png").rename("overlay.png")
    result = lpipe.run("overlay.png")
    monkeypatch.chdir(desk.parent)
    with pytest.raises(lpipe.Refusal, match="this is the input"):
        result.save(desk)
    assert (desk / "overlay.png").read_bytes() == png(weed())


def test_today_s_record_has_every_key_and_type_of_format_1():
    lpipe.run("weed.png").save("out")
    assert set(outline(record(STORED))) <= set(outline(record("out")))


def test_a_grammar_of_format_1_still_opens_and_draws_the_same():
    grammar = Grammar.parse(files.read_text(STORED / "grammar.lsys"))
    assert as_json(grammar) == record(STORED)["grammar"]
    assert gap(segments(grammar), segments(weed())) < 1
    assert len(segments(grammar.grown(1))) == 5**4


def test_a_grammar_without_a_page_is_laid_onto_the_ink():
    assert lpipe.score(replace(weed(), page=None, start=Start(5, 10, 1)), "weed.png") > 0.98
    assert lpipe.score(replace(koch(), page=None), "weed.png") < 0.6


def test_a_grammar_with_the_picture_s_page_is_judged_where_it_stands():
    start = replace(weed().start, at=weed().start.at + 10)
    assert lpipe.score(replace(weed(), start=start), "weed.png") < 0.5


@pytest.mark.parametrize(
    "form",
    [
        lambda rgba: rgba,
        lambda rgba: rgba[..., :3] / 255,
        lambda rgba: rgba[..., :1].astype(np.uint16) * 257,
        lambda rgba: rgba[..., 0].astype(int),
    ],
    ids=["RGBA", "floats", "deep", "integers"],
)
def test_an_array_serves_for_a_picture(form):
    with Image.open("weed.png") as image:
        pixels = form(np.asarray(image.convert("RGBA")))
    result = lpipe.run(pixels)
    assert result.grammar.rules == weed().rules
    assert lpipe.score(weed(), pixels) > 0.99
    result.save("out")
    assert record("out")["input"]["name"] == "array"


def test_lists_of_arrays_serve_for_frames_and_their_masks():
    masks = [mask_of(shoot(day)) for day in (0, 2, 4)]
    result = lpipe.run([np.full((*mask.shape, 3), 90, np.uint8) for mask in masks], mask=masks)
    assert (result.kind, len(result.words), result.as_json()["tips"]) == ("plant", 3, 3)
    assert lpipe.score(result.grammar, masks[-1], mask=masks[-1]) == pytest.approx(result.fit, 0.02)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.zeros((3, 40, 40)), r"array: an array shaped \(3, 40, 40\)"),
        (np.zeros((0, 40)), "no picture"),
        ([np.zeros((40, 40)), np.full((40, 40), np.nan)], "array 2: .* NaN"),
        (np.zeros((40, 40)), "array: .*blank"),
        (["weed.png"], "no array"),
        ([], "empty"),
    ],
)
def test_a_bad_array_is_refused(source, message):
    with pytest.raises(lpipe.Refusal, match=message):
        lpipe.run(source)


def test_art_can_come_through_a_pipe():
    outlet, inlet = os.pipe()
    os.write(inlet, (Path(__file__).parents[2] / "samples/wreath.svg").read_bytes())
    os.close(inlet)
    assert lpipe.run(f"/dev/fd/{outlet}").fit == 1
    os.close(outlet)


@pytest.mark.parametrize(
    ("name", "options", "kind", "warning"),
    [
        ("weed.png", {"scale": 0.1}, "plant", "was read as a plant because of --scale"),
        ("weed.svg", {"scale": 0.1}, "drawing", "--scale has no effect"),
        ("weed.png", {"scale": 0.1, "kind": "drawing"}, "drawing", "--scale has no effect"),
        ("weed.png", {"tolerance": 0.1}, "drawing", "--tolerance has no effect"),
    ],
)
def test_an_option_for_another_kind_of_picture_is_pointed_out(name, options, kind, warning):
    Path("weed.svg").write_bytes(svg(weed()))
    result = lpipe.run(name, **options)
    assert result.kind == kind
    assert warning in result.warnings[0]
    assert ("kind_overruled" in [doubt.code for doubt in result.doubts]) == (kind == "plant")


def test_the_search_is_told_how_many_cores_it_has(monkeypatch):
    def solve(job):
        raise lpipe.Refusal(f"{job.watch.jobs} cores")

    monkeypatch.setattr("lpipe.pipeline.kinds.drawing.solve", solve)
    with pytest.raises(lpipe.Refusal, match="7 cores"):
        lpipe.run("weed.png", jobs=7)
    with pytest.raises(lpipe.Refusal, match="1 or more"):
        lpipe.run("weed.png", jobs=0)
