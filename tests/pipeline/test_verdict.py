import re
from importlib import import_module
from pathlib import Path

import pytest

import lpipe
from lpipe.core.doubts import Doubt
from lpipe.pipeline.kinds.table import ART, BRED, DRAWING, KINDS, PLANT
from lpipe.pipeline.previews import PNG, Preview
from lpipe.pipeline.verdict import verdict_of, verdict_with_fit

ROOT = Path(__file__).parents[2]
EMBEDDED = Preview(PNG, (ROOT / "samples" / "weed.png").read_bytes()).url
LATE = Doubt("cut_short", "It was late. Wait longer.")


@pytest.mark.parametrize(
    ("kind", "fit", "doubts", "explained_by", "rule_found", "grade", "codes"),
    [
        (DRAWING, 0.97, [], "rule", True, "good", []),
        (DRAWING, 1, [LATE], "rule", True, "doubtful", ["cut_short"]),
        (DRAWING, 1, [], "copy", True, "doubtful", ["no_rule"]),
        (DRAWING, 1, [], "rule", False, "doubtful", ["no_rule"]),
        (DRAWING, 0.96, [], "rule", False, "doubtful", ["partial_fit"]),
        (
            DRAWING,
            0.9,
            [Doubt("partial_fit", "Its own.")],
            "rule",
            False,
            "doubtful",
            ["partial_fit"],
        ),
        (DRAWING, 0.74, [LATE], "rule", False, "poor", ["cut_short", "partial_fit"]),
        (ART, 0.96, [], "rule", True, "good", []),
        (PLANT, 0.8, [], "copy", True, "good", []),
        (PLANT, 0.7, [], "copy", False, "doubtful", ["partial_fit"]),
        (PLANT, None, [], "model", True, "good", []),
        (BRED, 0.84, [], "rule", False, "poor", ["partial_fit"]),
    ],
)
def test_only_a_result_without_a_doubt_is_good(
    kind, fit, doubts, explained_by, rule_found, grade, codes
):
    verdict = verdict_with_fit(kind, fit, doubts, explained_by, rule_found=rule_found)
    assert (verdict.grade, [doubt.code for doubt in verdict.doubts]) == (grade, codes)


def test_a_person_is_told_each_thing_once_with_its_frames():
    lost = [Doubt("tracking_lost", "Lost.", frame) for frame in (7, 2, 3, 4, 4, 9, 10)]
    verdict = verdict_of([*lost, LATE, LATE, Doubt("at_edge", "Cut.", 5)], "model")
    assert verdict.warnings([LATE.message, "Lost.", "By the way."]) == (
        "Lost. (frames 2-4, 7, 9-10)",
        "It was late. Wait longer.",
        "Cut. (frame 5)",
        "By the way.",
    )
    assert verdict.as_json()["doubts"][5:7] == [
        {"code": "tracking_lost", "message": "Lost.", "frame": 10},
        {"code": "cut_short", "message": "It was late. Wait longer."},
    ]


@pytest.mark.parametrize(
    ("sample", "explained_by"),
    [
        ("weed.png", "rule"),
        ("tree.png", "rule"),
        ("cross.svg", "rule"),
        ("wreath.svg", "rule"),
        ("seedlings/pot1/day10.jpg", "copy"),
        ("seedlings", "model"),
    ],
)
def test_the_samples_are_good(sample, explained_by):
    result = lpipe.run(ROOT / "samples" / sample)
    assert (result.verdict, result.doubts, result.explained_by) == ("good", (), explained_by)


def test_a_sample_sequence_is_a_good_model():
    result = lpipe.run(ROOT / "samples/seedlings/pot1")
    assert (result.doubts, result.explained_by) == ((), "model")


@pytest.mark.parametrize(
    ("link", "code"),
    [
        ("more.png", "content_lost"),
        (EMBEDDED, "not_searched"),
    ],
    ids=["linked", "embedded"],
)
def test_pixels_in_a_drawing_are_a_doubt(link, code):
    svg = (ROOT / "samples" / "cross.svg").read_text(encoding="utf-8")
    linked = f'<image href="{link}" width="50" height="50"/></svg>'
    Path("linked.svg").write_text(svg.replace("</svg>", linked), encoding="utf-8")
    result = lpipe.run("linked.svg")
    assert (result.kind, [doubt.code for doubt in result.doubts]) == ("drawing", [code])


def test_pixels_that_are_not_painted_are_no_doubt():
    svg = (ROOT / "samples" / "cross.svg").read_text(encoding="utf-8")
    hidden = f'<image display="none" href="{EMBEDDED}" width="50" height="50"/></svg>'
    Path("traced.svg").write_text(svg.replace("</svg>", hidden), encoding="utf-8")
    assert lpipe.run("traced.svg").verdict == "good"


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_table_names_solvers_that_exist(kind):
    for module in filter(None, [kind.solver, kind.frames_solver]):
        assert callable(import_module(f"lpipe.pipeline.kinds.{module}").solve)


def test_the_manual_lists_every_doubt_s_code():
    sources = [
        path for top in ("core", "inference", "pipeline") for path in (ROOT / top).rglob("*.py")
    ]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    codes = set(re.findall(r'\bDoubt\(\s*"(\w+)"', text))
    manual = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    assert {"cut_short", "tracking_lost"} <= codes
    assert [code for code in sorted(codes) if f"| `{code}` |" not in manual] == []
