"""Everything that lpipe 0.1.0 offered still works: its functions, commands, outputs and files.

The folder `stored/0.1.0` was written by that release. Never regenerate it.

    in/, table.csv   an input of each kind, and the scale of the photos among them
    out/             their batch, without its pictures and reports
    bred/, words/    results of `evolve --shell 2 4 --generations 15` and of `infer --json`
    render.svg       beside each grammar: what `render` drew
    grown.svg        likewise, with `--grow 1 --seed 1`
    surface.json     each parameter's kind and default, each flag, and for each result its input,
                     the files that it had, what `edit --list` printed, and its score
"""

import csv
import inspect
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pytest
import resvg_py
from click.testing import CliRunner
from PIL import Image

import lpipe
from lpipe.pipeline.cli import main

STORED = Path(__file__).parent / "stored" / "0.1.0"
SURFACE = json.loads((STORED / "surface.json").read_text())
RESULTS = SURFACE["results"]
RUNS = [name for name in RESULTS if name.startswith("out/")]
PLANTS = "out/photo", "out/sequence", "out/population"
WEED = "F[+F]F[-F]F"


@pytest.fixture(autouse=True)
def release(desk):
    shutil.copytree(STORED, desk, dirs_exist_ok=True)


def command(line):
    """What it prints."""
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def record(folder):
    return json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))


def grammar(folder):
    return lpipe.Grammar.parse(Path(folder, "grammar.lsys").read_text(encoding="utf-8"))


def rows(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text(encoding="utf-8-sig"))))


def keys(value, above=""):
    """The path of every key in some JSON, such as `/grammar/rules/successor`."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, above)}
    if isinstance(value, dict):
        return {above}.union(*(keys(item, f"{above}/{key}") for key, item in value.items()))
    return {above}


def pixels(svg):
    png = resvg_py.svg_to_bytes(Path(svg).read_text(), width=300, skip_system_fonts=True)
    return np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGBa"), int)


def assert_same_outputs(ours, name):
    """A result has the files, keys and columns that the release gave it."""
    assert {path.name for path in Path(ours).iterdir()} >= set(RESULTS[name]["files"])
    assert keys(record(ours)) >= keys(record(name))
    for key in ("version", "kind", "input", "options"):
        assert record(ours)[key] == record(name)[key]
    for table in Path(name).glob("*.csv"):
        assert rows(Path(ours, table.name))[0].keys() >= rows(table)[0].keys()


@pytest.mark.parametrize("name", SURFACE["functions"])
def test_every_parameter_keeps_its_kind_its_default_and_its_place(name):
    owner, _, method = name.partition(".")
    function = getattr(getattr(lpipe, owner), method) if method else getattr(lpipe, owner)
    today = {
        p.name: [p.kind.name] if p.default is p.empty else [p.kind.name, p.default]
        for p in inspect.signature(function).parameters.values()
    }
    released = {key: v for key, v in SURFACE["functions"][name].items() if v != ["VAR_KEYWORD"]}
    assert {key: today.get(key) for key in released} == released
    positional = [key for key, v in released.items() if v[0] == "POSITIONAL_OR_KEYWORD"]
    assert list(today)[: len(positional)] == positional
    added = [v for key, v in today.items() if key not in released and v != ["VAR_KEYWORD"]]
    assert all(len(v) == 2 for v in added), "a new parameter needs a default"


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_every_flag_keeps_its_values_and_its_choices(name):
    context = click.Context(main, **main.context_settings)
    parameters = main.commands[name].to_info_dict(context)["params"]
    today = {flag: parameter for parameter in parameters for flag in parameter["opts"]}
    for flag, released in SURFACE["commands"][name].items():
        assert (0 if today[flag]["is_flag"] else today[flag]["nargs"]) == released["values"]
        assert set(today[flag]["type"].get("choices", ())) >= set(released.get("choices", ()))


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_grammar_opens_and_is_written_back_unchanged(name):
    assert str(grammar(name)) == Path(name, "grammar.lsys").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize(
    ("picture", "flags"), [("render.svg", ""), ("grown.svg", "--grow 1 --seed 1")]
)
def test_a_stored_grammar_draws_and_grows_as_it_did(name, picture, flags):
    command(f"render {name} {flags} -o ours.svg")
    ours, released = pixels("ours.svg"), pixels(Path(name, picture))
    assert ours.shape == released.shape
    assert np.abs(ours - released).max() <= 32


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_grammar_lists_its_numbers_and_takes_new_ones(name):
    listed = command(f"edit {name} --list").splitlines()
    assert set(listed) >= set(RESULTS[name]["numbers"])
    changes = {key: value + 1 for key, value in grammar(name).values.items()}
    edited = lpipe.edit(name, numbers={**changes, "angle": 33})
    assert (edited.values, edited.angle) == (changes, 33)
    assert edited.rules == grammar(name).rules


@pytest.mark.parametrize("name", [name for name in RESULTS if RESULTS[name]["score"] is not None])
def test_a_stored_grammar_scores_its_input_as_it_did(name):
    """A photo's score also depends on how the photo is read, which may improve.

    A population's depends much on the width of stems. Here they are three pixels wide, and are
    read a fifth thinner than the stored grammar has them.
    """
    slack = {"out/population": 0.5}.get(name, 0.2) if name in PLANTS else 0.005
    released = pytest.approx(RESULTS[name]["score"], rel=slack)
    assert lpipe.score(name, RESULTS[name]["input"]) == released


@pytest.mark.parametrize(
    ("name", "change", "measure"),
    [
        ("photo", "--randomise angle=5", "fit"),
        ("sequence", "--set time=9", "fit"),
        ("population", "--set length=90 --randomise girth=10%", "log-likelihood"),
    ],
)
def test_an_edited_plant_is_still_scored_as_a_plant(name, change, measure):
    command(f"edit out/{name} {change} -o edited.lsys")
    assert command("score edited.lsys in/sequence").split()[0] == measure


def test_a_stored_batch_resumes_without_redoing_anything():
    def results():
        return {path: path.stat().st_mtime_ns for path in Path("out").glob("*/*")}

    before, tables = results(), {name: rows(f"out/{name}.csv") for name in ("summary", "traits")}
    batch = lpipe.batch("in", "out", table="table.csv", jobs=1)
    assert results() == before
    assert batch.failed == {}
    assert batch.done == {Path(RESULTS[n]["input"]).name: Path(n).absolute() for n in RUNS}
    for name, released in tables.items():
        for old, new in zip(released, rows(f"out/{name}.csv"), strict=True):
            assert new.items() >= old.items()
    assert "cannot be read" not in Path("out/index.html").read_text(encoding="utf-8")


def test_a_new_batch_has_the_released_files_keys_and_columns():
    command("batch in -o new --table table.csv --jobs 1 --timeout 900 --memory 6 --quiet")
    for name in RUNS:
        assert_same_outputs(Path("new", Path(name).name), name)
    for table in ("summary.csv", "traits.csv"):
        assert rows(f"new/{table}")[0].keys() >= rows(f"out/{table}")[0].keys()
    released, ours = (json.loads(Path(out, "batch.json").read_text()) for out in ("out", "new"))
    assert ours.items() >= released.items()
    assert Path("new/index.html").exists()


def test_breeding_has_the_released_files_and_keys():
    command("evolve --shell 2 4 --generations 15 -o new --quiet")
    assert_same_outputs("new", "bred")


@pytest.mark.parametrize("kind", ["d0l", "s0l", "parametric"])
def test_words_give_the_released_keys(kind):
    ours = json.loads(command(f"infer words/{kind}.txt --json --quiet -o ours.lsys"))
    assert keys(ours) >= keys(record(f"words/{kind}"))
    assert (ours["kind"], ours["rule_found"]) == (kind, True)
    assert lpipe.score("ours.lsys", f"words/{kind}.txt") >= RESULTS[f"words/{kind}"]["score"] - 0.01


def test_run_takes_the_options_of_a_drawing_and_gives_a_result():
    said = []
    known = {"axiom": "F", "angle": 25.7, "steps": 2, "constants": "+-[]", "rules": None}
    search = {"kind": "drawing", "method": "default", "seed": 1, "time_limit": 600, "jobs": 1}
    result = lpipe.run("in/drawing.svg", **known, **search, progress=said.append)
    assert isinstance(result, lpipe.Result)
    assert (result.kind, result.fit, result.rule_found) == ("drawing", 1, True)
    assert f"F -> {WEED}\n" in str(result.grammar)
    assert (result.words, result.warnings) == ((WEED.replace("F", WEED),), ())
    assert result.timings["infer"] > 0
    assert {type(text) for text in said} == {str}
    result.save("saved")
    assert (record("saved"), grammar("saved")) == (result.as_json(), result.grammar)
    assert WEED in result._repr_html_()


def test_run_takes_the_options_of_art():
    result = lpipe.run("in/art.svg", kind="art", tolerance=0.1, weights=(1, 0.4, 0, 0.3))
    assert sorted(result.as_json()["repeats"]) == [5, 8]


def test_run_and_score_take_arrays_and_the_options_of_a_plant():
    photo = np.asarray(Image.open("in/photo.jpg"), int)
    mask = photo[..., 1] - photo[..., 2] > 25
    result = lpipe.run(photo, mask=mask, roi=(0, 0, 190, 170), base=(94, 162), scale=0.4)
    assert (result.kind, result.as_json()["tips"]) == ("plant", 5)
    assert lpipe.score(result.grammar, photo, seed=1, mask=mask) > 0.9


def test_infer_takes_its_options_and_gives_an_inference():
    known = {"axiom": "F", "angle": 60, "steps": None, "constants": "+-", "rules": None}
    search = {"kind": "d0l", "method": "paper", "seed": 1, "time_limit": 600, "progress": print}
    found = lpipe.infer(Path("words/d0l.txt").read_text().split(), **known, **search)
    assert isinstance(found, lpipe.Inference)
    assert (found.kind, found.rule_found, found.warnings) == ("d0l", True, ())
    assert (found.grammar.rules, found.grammar.angle) == (grammar("words/d0l").rules, 60)
    assert found.as_json()["rules"] == record("words/d0l")["rules"]
    assert "F+F--F+F" in found._repr_html_()


def test_a_grammar_has_values_grows_shows_itself_and_is_immutable():
    art = grammar("out/art")
    assert (art.values["leaves"], art.grown(2).values["leaves"]) == (8, 10)
    assert "<img" in art._repr_html_()
    with pytest.raises(AttributeError):
        art.angle = 1
    with pytest.raises(ValueError, match="line 1") as refusal:
        lpipe.Grammar.parse("no grammar")
    assert refusal.type is lpipe.Refusal


def test_a_bare_import_is_light_and_is_enough_to_show_a_grammar():
    script = (
        "import sys, lpipe; assert 'numpy' not in sys.modules;"
        "print(ascii(lpipe.Grammar.parse('lsys 1\\naxiom F+F')._repr_html_()))"
    )
    cell = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "<img" in cell
    assert "axiom F+F" in cell


def test_draw_and_edit_take_their_options():
    changes = {"numbers": {"leaves": 9}, "randomise": {"discs_radius": "10%"}}
    edited = lpipe.edit("out/art/grammar.lsys", **changes, replace={"disc": "leaf"})
    lpipe.draw(edited, "flat.svg", grow=1, seed=1, flatten=True)
    assert Path("flat.svg").read_text().count("<path") == (9 + 1) + (5 + 1)
    lpipe.draw("bred", "side.png", view=(30, 20))
    assert Image.open("side.png").getbbox()
    lpipe.draw("out/drawing", "lines.obj")
    assert Path("lines.obj").read_text().count("\nl ") == 25
    lpipe.draw("words/d0l", "words.txt")
    assert Path("words.txt").read_text() == Path("words/d0l.txt").read_text()


@pytest.mark.parametrize("target", SURFACE["commands"]["export"]["--to"]["choices"])
def test_a_stored_grammar_is_exported_to_every_target(target):
    lpipe.export("out/drawing", "exported", to=target, seed=1)
    wanted = {"rsml": "<polyline>", "lpy": "produce F [ +(angle) F ]", "fractint": "D[\\25.7D]D"}
    assert wanted.get(target, WEED) in Path("exported").read_text()


def test_batch_takes_its_options_and_reports_a_failure():
    shutil.copytree("in/frames", "flat")
    for path in list(Path("flat").iterdir()):
        path.rename(f"flat/koch_{path.name}")
    Path("flat/empty.png").touch()
    counts = []
    limits = {"jobs": 1, "scheduler": None, "timeout": 900, "memory": 6, "time_limit": 600}
    batch = lpipe.batch(
        "flat", "new", group="{plant}_{frame}.svg", progress=lambda *n: counts.append(n), **limits
    )
    assert isinstance(batch, lpipe.Batch)
    assert (list(batch.done), list(batch.failed)) == (["koch"], ["empty.png"])
    assert counts[-1] == (2, 1, 2)


@pytest.mark.parametrize(
    "goal", [{"shell": (2, 4)}, {"target": "in/drawing.svg"}, {"fitness": lambda lines: 0.5}]
)
def test_evolve_takes_each_kind_of_goal(goal):
    search = {"generations": 1, "seed": 1, "time_limit": 600, "progress": print}
    result = lpipe.evolve(**goal, start="bred", **search)
    assert (type(result), result.kind) == (lpipe.Result, "bred")
    assert 0 < result.fit <= 1
