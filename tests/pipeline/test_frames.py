"""Folders of frames: which files they are, and the grammar that they show."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from figures import gap, png, segments, system, weed
from PIL import Image

import lpipe
from lpipe.core.errors import Refusal
from lpipe.pipeline.frames import find_frames

WEED, KOCH = "F[+F]F[-F]F", "F+F--F+F"
SPECIES = [WEED, "F[+F]F", "F[-F]F"]


def touch(*names, content=b""):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content)


def names(folder):
    return [[path.name for path in paths] for paths in find_frames(Path(folder)).sequences]


def grown(successors, steps, seed=0):
    rng, words = np.random.default_rng(seed), ["F"]
    for _ in range(steps):
        words.append("".join(rng.choice(successors) if s == "F" else s for s in words[-1]))
    return words


def film(folder, words, angle, *, shrink=1, step=16, **settings):
    for day, word in enumerate(words):
        size = step * shrink ** (len(words) - 1 - day)
        frame = system(word, {}, 0, angle, step=size, **settings)
        touch(f"{folder}/day{8 + day}.png", content=png(frame))


def rules(result):
    return {rule["successor"]: rule for rule in result.as_json()["grammar"]["rules"]}


def test_frames_come_in_natural_order():
    touch("p/day11.png", "p/Day9.jpg", "p/day8.png", "p/day100.svg")
    assert names("p") == [["day8.png", "Day9.jpg", "day11.png", "day100.svg"]]


def test_hidden_files_and_other_files_are_no_frames():
    touch("p/1.png", "p/._1.png", "p/.DS_Store", "p/notes.txt", "p/thumbnails/1.png")
    touch("p/2", content=png(weed()))
    assert names("p") == [["1.png", "2"]]


def test_what_is_not_read_is_named():
    film("p", grown([WEED], 2), 30)
    touch("p/notes.txt", "p/desktop.ini", "p/Thumbs.db", "p/old/1.png", "p/small/day8.png")
    for _ in range(2):  # the second run has the first one's outputs beside its frames
        (result := lpipe.run("p")).save("p")
        assert len(result.words) == 3
    stray, other = result.warnings
    assert stray.startswith("Skipped old, ")
    assert {"notes.txt", "small", "render.png", "overlay.png"} < set(re.split(r",? |\.$", other))
    assert "desktop.ini" not in other


def test_a_loose_picture_does_not_hide_the_plants_beside_it():
    touch("s/overview.jpg", "s/p1/a.png", "s/p1/b.png", "s/p2/a.png")
    assert names("s") == [["a.png", "b.png"], ["a.png"]]
    assert "overview.jpg" in next(find_frames("s").doubts([])).message


def test_a_few_small_subfolders_do_not_displace_the_frames_beside_them():
    touch("p/1.png", "p/2.png", "p/3.png", "p/old/a.png", "p/old/b.png", "p/x/a.png", "p/x/b.png")
    assert names("p") == [["1.png", "2.png", "3.png"]]


@pytest.mark.parametrize("form", ["{}_mask.png", "{}-Label.tif", "mask_{}.png", "{}.seg.png"])
def test_masks_beside_photos_are_their_masks(form):
    touch("p/d1.jpg", "p/d2.jpg", *(f"p/{form.format(stem)}" for stem in ("d1", "d2", "d3")))
    frames = find_frames("p")
    assert names("p") == [["d1.jpg", "d2.jpg"]]
    assert [path.name for path in frames.masks.paths] == [form.format("d1"), form.format("d2")]
    assert [*frames.notes(frames.masks.paths)] == [
        f"Not read as frames: {form.format('d3')}.",
        f"{form.format('d1')} and the like were taken for the photos' masks.",
    ]
    touch(f"p/{form.format('d1')}", content=b"repainted")
    before = find_frames("p").record()
    touch(f"p/{form.format('d1')}", content=b"and again")
    assert find_frames("p").record() != before


def test_a_mask_may_be_named_without_its_photo_s_ending():
    touch("p/p1_rgb.png", "p/p1_label.png", "p/p2_rgb.png", "p/p2_label.png")
    assert names("p") == [["p1_rgb.png", "p2_rgb.png"]]


def test_pages_that_are_taken_for_previews_are_named():
    first, *rest = (Image.new("L", (side, side)) for side in (64, 64, 30))
    first.save("a.tif", save_all=True, append_images=rest)
    assert [*find_frames("a.tif").notes([])] == ["Not read as frames: a.tif/small page 3."]


def test_an_order_that_another_reading_would_change_is_a_doubt():
    touch("p/01-02-2026.png", "p/01-03-2026.png", "p/02-01-2026.png")
    assert [doubt.code for doubt in find_frames("p").order_doubts()] == ["ambiguous_dates"]


def test_drawn_frames_follow_their_dates():
    words = grown([WEED], 2)
    film("p", words, 30)
    for day, date in zip((8, 9, 10), ("30-11-2026", "01-12-2026", "13-12-2026"), strict=True):
        Path(f"p/day{day}.png").rename(f"p/{date}.png")
    assert lpipe.run("p").words == tuple(words)
    touch("p/01-12-2026 copy.png", content=Path("p/01-12-2026.png").read_bytes())
    result = lpipe.run("p")
    assert result.words == tuple(words)
    assert "copy.png: unlike the other frames" in result.warnings[0]


def test_a_stack_is_a_sequence_and_a_folder_of_stacks_is_several():
    words = grown([WEED], 2)
    film("p", words, 30)
    first, *rest = (Image.open(f"p/day{day}.png") for day in (8, 9, 10))
    Path("s").mkdir()
    for name in "s/a.tif", "s/b.tif":
        first.save(name, save_all=True, append_images=rest, compression="tiff_lzw")
    assert lpipe.run("s/a.tif").words == tuple(words)
    assert names("s") == [[f"{stem}-frame{page}.tif" for page in (1, 2, 3)] for stem in "ab"]


def test_each_folder_of_a_folder_is_a_plant_but_for_results():
    touch("s/p10/b.png", "s/p2/a.png", "s/.cache/c.png", "s/none/notes.txt")
    touch("s/out/render.png", "s/out/grammar.lsys", "s/Masks/a.png", "s/old/later.png")
    touch("s/old/result.json", content=b'{"input": {"name": "p2"}}')
    assert names("s") == [["a.png"], ["b.png"]]


@pytest.mark.parametrize("files", [[], ["p/notes.txt", "p/.hidden.png"]])
def test_a_folder_without_pictures_is_refused(files):
    Path("p").mkdir()
    touch(*files)
    with pytest.raises(Refusal, match="p: this folder holds no pictures"):
        lpipe.run("p")


def test_the_hash_of_a_folder_follows_its_frames_alone():
    touch("p/1.png", "p/2.png")
    before = find_frames(Path("p")).record()
    touch("p/notes.txt", content=b"wet")
    assert find_frames(Path("p")).record() == before
    touch("p/2.png", content=b"other")
    assert find_frames(Path("p")).record() != before


@pytest.mark.parametrize("shrink", [1, 3], ids=["one scale", "each fills its page"])
@pytest.mark.parametrize(
    ("successor", "angle", "heading"), [(WEED, 25.7, 90), (WEED, 30, 250), (KOCH, 60, 0)]
)
def test_one_plant_gives_its_rule_on_its_last_page(successor, angle, heading, shrink):
    words = grown([successor], 3)
    film("p", words, angle, heading=heading, shrink=shrink)
    result, true = lpipe.run("p"), system("F", {"F": successor}, 3, angle, step=16, heading=heading)
    assert (result.words, result.rule_found, result.fit) == (tuple(words), True, 1)
    assert (result.verdict, result.explained_by) == ("good", "rule")
    assert replace(result.grammar, pen=true.pen, start=true.start) == true
    assert gap(segments(result.grammar), segments(true)) < 0.5


def test_plants_whose_twigs_touch_are_given_no_rare_rule():
    plants = [grown(SPECIES, 3, seed) for seed in range(8)]
    for i, words in enumerate(plants):
        film(f"s/p{i}", words, 30)
    result = lpipe.run("s")
    result.save("out")
    assert rules(result).keys() == set(SPECIES)
    assert Path("out/word.txt").read_text() == "\n\n".join(map("\n".join, plants)) + "\n"
    assert result.rule_found
    assert (result.verdict, result.explained_by) == ("good", "model")
    assert "stochastic" in result.warnings[0]
    assert json.loads(Path("out/result.json").read_text())["grammar"]["axioms"] == ["F"] * 8


def test_the_fit_is_that_of_the_worst_plant():
    film("s/a", grown([WEED], 2), 30)
    film("s/b", grown([WEED], 2), 30)
    spotted = Image.open("s/b/day10.png")
    spotted.paste("black", (4, 4, 7, 60))
    spotted.save("s/b/day10.png")
    result = lpipe.run("s")
    assert rules(result).keys() == {WEED}
    assert 0.75 < result.fit < 0.95
    assert (result.rule_found, result.verdict) == (False, "doubtful")


@pytest.mark.parametrize("blank", [False, True])
def test_a_lost_frame_is_named_and_splits_its_sequence(blank):
    words = grown(["F[+F]F"], 4)
    film("p", words, 35)
    touch("p/day10.png", content=b"no picture")
    if blank:
        Image.new("L", (60, 60), 255).save("p/day10.png")
    result = lpipe.run(Path("p").absolute())
    assert result.words == (*words[:2], "", *words[3:])
    assert rules(result).keys() == {"F[+F]F"}
    assert result.warnings[0].startswith(f"Skipped {Path('p/day10.png')}: ")
    assert [(doubt.code, doubt.frame) for doubt in result.doubts] == [("skipped_frame", 3)]
    assert result.verdict == "doubtful"


def test_one_readable_frame_is_searched_alone():
    touch("p/1.png")
    touch("p/2.png", content=png(weed()))
    result = lpipe.run("p")
    assert rules(result).keys() == {WEED}
    assert "2.png alone" in result.warnings[1]


def test_a_folder_with_no_readable_frame_is_refused():
    touch("p/1.png", "p/2.png")
    with pytest.raises(Refusal, match=r"no frame can be read.*1\.png"):
        lpipe.run("p")


def test_a_letter_that_draws_nothing_is_found_from_the_last_frame():
    tree = {"X": "F[+X][-X]FX", "F": "FF"}
    for steps in range(1, 5):
        touch(f"p/{steps}.png", content=png(system("X", tree, steps, 25.7)))
    result = lpipe.run("p")
    assert (rules(result).keys(), result.verdict) == (set(tree.values()), "good")


def test_a_last_frame_s_rule_that_does_not_draw_the_frame_before_is_doubted():
    for steps, successor in enumerate(["F[+F]F", "F[-F][+F]F", WEED], 1):
        touch(f"p/{steps}.png", content=png(system("F", {"F": successor}, steps, 25.7, step=20)))
    assert [doubt.code for doubt in lpipe.run("p").doubts] == ["unrelated_frames"]


@pytest.mark.parametrize(
    "others", [["F"], ["F+F"], ["F[-F]F[-F]F"], [WEED, "F[-F]F[-F]F"], ["F[-F]F[-F]F", "F", WEED]]
)
def test_small_or_early_frames_of_another_figure_are_doubted(others):
    grammars = [system("F", {"F": other}, 1, 25.7, step=60) for other in others]
    for day, grammar in enumerate([*grammars, system("F", {"F": WEED}, 2, 25.7, step=60)]):
        touch(f"p/{day}.png", content=png(grammar))
    assert lpipe.run("p").verdict == "doubtful"


def test_a_rule_that_takes_two_steps_at_once_is_tested_on_every_other_frame():
    for steps in 4, 5, 6:
        peano = system("X", {"X": "YF+X-FY", "Y": "X-FYF+X"}, steps, 90)
        touch(f"p/{steps}.png", content=png(peano))
    assert lpipe.run("p").verdict == "good"


@pytest.mark.parametrize("source", ["p", "p/day11.png"])
def test_a_given_angle_is_kept(source):
    film("p", grown([WEED], 3), 25.7)
    result = lpipe.run(source, angle=25.6)
    assert (result.grammar.angle, result.rule_found) == (25.6, True)


def test_the_paper_s_method_finds_the_rule_of_a_drawing_s_word():
    result = lpipe.run("weed.png", method="paper")
    assert result.words == (grown([WEED], 3)[-1],)
    assert (result.rule_found, result.fit) == (True, 1)
    assert gap(segments(result.grammar), segments(weed())) < 0.5


def test_the_paper_s_method_tells_apart_letters_that_look_alike():
    true = system("F", {"F": "G-F-G", "G": "F+G+F"}, 4, 60, draw="FG")
    touch("gasket.png", content=png(true))
    result = lpipe.run("gasket.png", method="paper")
    assert (result.rule_found, len(result.grammar.rules)) == (True, 2)


def test_the_paper_s_method_calls_a_copy_a_copy():
    film("p", ["F[+F]FF[-F]F"], 30)
    result = lpipe.run("p/day8.png", method="paper")
    assert (result.rule_found, result.fit) == (False, 1)
    assert (result.verdict, result.explained_by) == ("doubtful", "copy")
    assert result.warnings[0].startswith("No rule found")


def test_a_folder_of_separate_pictures_is_pointed_to_batch():
    samples = Path(__file__).parents[2] / "samples"
    for name in "cross.svg", "tree.png":
        touch(f"p/{name}", content=(samples / name).read_bytes())
    assert "lpipe batch" in " ".join(lpipe.run("p").warnings)


def test_frames_that_are_all_alike_are_a_doubt():
    film("still", [WEED] * 3, 25.7)
    result = lpipe.run("still")
    assert result.verdict == "doubtful"
    assert "no_growth" in {doubt.code for doubt in result.doubts}
