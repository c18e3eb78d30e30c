import json
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from figures import encoded, png, svg, weed
from PIL import Image
from tools import require

import lpipe
from lpipe.pipeline.api.grammar_files import NO_GROWTH
from lpipe.pipeline.cli import main
from lpipe.pipeline.cli.terminal import abridged, shown

PICTURES = "render.svg", "render.png", "overlay.png"
OUTPUTS = "grammar.lsys", "word.txt", *PICTURES, "report.html", "result.json", ".lpipe.json"
COMMANDS = [  # a command line, what it prints, and the files that it writes
    ("run weed.png", "F -> F[+F]F[-F]F\n", [f"weed/{name}" for name in OUTPUTS]),
    (
        "run weed.png -o a/b --seed 1 --time-limit 600 --jobs 1 --quiet",
        "verdict good, explained by rule\nfit 1.000; see a/b/report.html\n",
        [f"a/b/{name}" for name in OUTPUTS],
    ),
    ("render weed.lsys -o out.svg", "", ["out.svg"]),
    ("render weed.lsys -o new/OUT.PNG --grow 1 --seed 1 --quiet", "", ["new/OUT.PNG"]),
    ("edit weed.lsys --set angle=30 -o wide.lsys", "", ["wide.lsys"]),
    ("edit weed.lsys --list", "steps = 3\n", []),
    ("export weed.lsys --to python -o weed.py --seed 1", "", ["weed.py"]),
    ("infer words.txt -o rules.lsys --quiet", "F -> F[+F]F[-F]F\n", ["rules.lsys"]),
    ("score weed.lsys words.txt", "log-likelihood 0.000\n", []),
    ("score weed.lsys weed.png --seed 1 --quiet", "fit 1.000\n", []),
]
BAD_PICTURES = {
    "empty": (b"", "empty"),
    "truncated": (png(weed())[:600], "again"),
    "text": (b"a fern, honestly", "not a picture"),
    "blank": (encoded(Image.new("L", (64, 64), 255)), "blank"),
    "one-pixel": (encoded(Image.new("L", (1, 1))), "too small"),
    "missing": (None, "cannot be read"),
}


def invoke(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def on_disk():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(line, name, cause):
    """One line that names the file, the cause and what to do; and nothing is written."""
    before = on_disk()
    outcome = invoke(line)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    (message,) = outcome.stderr.splitlines()
    assert message.startswith(f"lpipe: {name}: ")
    assert cause in message.removeprefix(f"lpipe: {name}: ")
    assert "; " in message
    assert on_disk() == before


@pytest.mark.parametrize(("line", "printed", "written"), COMMANDS, ids=[c[0] for c in COMMANDS])
def test_command(line, printed, written):
    before = on_disk()
    outcome = invoke(line)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert printed in outcome.stdout if printed else not outcome.stdout
    assert sorted(name for name, _ in on_disk().items() - before.items()) == sorted(written)


def test_the_table_has_every_command():
    own_tests = {"batch", "compare", "evolve"}  # which are slow, or need a batch
    assert {line.split()[0] for line, _, _ in COMMANDS} == main.commands.keys() - own_tests


@pytest.mark.parametrize("command", main.commands)
def test_help_gives_an_example(command):
    assert f"  lpipe {command} " in invoke(f"{command} -h").stdout


def test_no_command_s_summary_is_cut_short():
    assert "...\n" not in invoke("--help").stdout.partition("Commands:")[2]


def test_version():
    assert invoke("--version").stdout == f"lpipe, version {lpipe.__version__}\n"


def test_help_imports_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "lpipe", "--help"]
    process = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = {row.split("|")[-1].strip() for row in process.stderr.splitlines()}
    assert process.stdout.startswith("Usage: lpipe")
    assert "click" in imported
    assert not imported & {"numpy", "numba", "cv2", "scipy", "PIL", "rich"}


def test_the_same_seed_writes_the_same_files():
    runs = []
    for _ in range(2):
        invoke("run weed.png --seed 5")
        written = on_disk()
        del written["weed/.lpipe.json"]  # it holds the hash of the timings
        runs.append((written, json.loads(written.pop("weed/result.json")) | {"timings": None}))
    assert runs[0] == runs[1]


def test_the_default_folder_steps_aside_for_an_input_of_its_name():
    Path("weed").write_bytes(svg(weed()))
    assert invoke("run weed").stdout.endswith("see weed-lpipe/report.html\n")
    assert Path("weed").read_bytes() == svg(weed())


def test_a_result_s_folder_stands_for_its_grammar():
    invoke("run weed.png")
    assert invoke("score weed weed.png").stdout == "fit 1.000\n"
    assert_refused("edit weed --set angle=9 -o weed/grammar.lsys", "weed/grammar.lsys", "the input")


def test_a_terminal_is_spared_most_of_a_long_grammar():
    assert abridged(str(weed())) == str(weed())
    shown = abridged("".join(f"{line}{'F' * 1000}\n" for line in range(1000))).splitlines()
    assert (len(shown), shown[25], shown[-1][:4]) == (51, "… 950 more lines …", "999F")
    assert max(map(len, shown)) == 202


def test_a_search_that_was_cut_short_says_so():
    outcome = invoke("run weed.png --time-limit 1e-9")
    assert outcome.exit_code == 0
    assert outcome.stderr.count("lpipe: weed.png: The time limit") == 1
    record = json.loads(Path("weed/result.json").read_text())
    assert record["verdict"] != "good"
    assert "cut_short" in [doubt["code"] for doubt in record["doubts"]]
    assert "time limit" in " ".join(record["warnings"])


def test_an_interruption_is_one_line(monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("lpipe.pipeline.api.run.run", interrupted)
    outcome = invoke("run weed.png")
    assert (outcome.exit_code, outcome.stderr) == (130, "lpipe: interrupted\n")


@pytest.mark.parametrize(("grow", "steps"), [(-3, 0), (0, 3), (2, 5)])
def test_growing_adds_steps(grow, steps):
    invoke(f"render weed.lsys --grow {grow} -o words.txt")
    words = Path("words.txt").read_text().splitlines()
    assert [word.count("F") for word in words] == [5**step for step in range(steps + 1)]


@pytest.mark.parametrize(
    ("text", "grow", "warns"),
    [
        ("steps 2\naxiom F\nF -> F+F", 1, True),
        ("steps 2\naxiom F\nF -> F+F", 0, False),
        ("steps 2 grows\naxiom A\nA -> BB\nB -> F+F", 1, True),
        ("steps 1 grows\naxiom FA\nA -> BB\nB -> F+F", 1, False),
        ("steps 2 grows\naxiom F\nF -> F+F", -1, False),
        ("let n = 2 grows\naxiom F(n)", 1, False),
    ],
)
def test_growing_what_cannot_grow_is_pointed_out(text, grow, warns):
    Path("g.lsys").write_text(f"lsys 1\nstart 0 0 step 9\n{text}\n")
    outcome = invoke(f"render g.lsys --grow {grow} -o out.svg")
    assert (outcome.exit_code, Path("out.svg").exists()) == (0, True)
    assert outcome.stderr == (f"lpipe: g.lsys: {NO_GROWTH}\n" if warns else "")


def test_a_fractint_system_that_is_written_out_grows_without_a_warning():
    Path("k.l").write_text("K {\nAngle 6\nAxiom F\nF=F+<1F--F+F\n}\n")
    assert invoke("render k.l --grow 1 -o out.txt").stderr == ""
    assert Path("out.txt").read_text().count("F") == 4**3


def test_python_is_warned_too_when_nothing_grows():
    with pytest.warns(UserWarning, match="^nothing in this grammar grows") as warned:
        lpipe.draw(lpipe.Grammar.parse("lsys 1\naxiom F(200)"), "out.svg", grow=1)
    assert warned[0].filename == __file__


def test_a_terminal_is_not_shown_a_warning_again_as_a_comment(monkeypatch):
    grammar = replace(weed(), notes=("No rule found.", "Log-likelihood -3."))
    assert shown(grammar, ["No rule found."]) == str(grammar)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = shown(grammar, ["No rule found."]).splitlines()
    assert [line for line in lines if line.startswith("#")] == ["# Log-likelihood -3."]


def test_a_grown_figure_gets_a_page_that_holds_it():
    invoke("render weed.lsys --grow 1 -o grown.png")
    Path("grown.lsys").write_text(str(weed().grown(1)).replace("page", "# page"))
    with Image.open("grown.png") as grown:
        assert grown.height > 81 * weed().start.step
    assert float(invoke("score grown.lsys grown.png").stdout.split()[1]) > 0.98


def test_the_seed_picks_a_stochastic_sample():
    rules = "F -> F+F with 0.5\nF -> F-F with 0.5\n"
    Path("chance.lsys").write_text("lsys 1\nsteps 5\naxiom F\n" + rules)
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        invoke(f"render chance.lsys --seed {seed} -o {name}.svg")
    assert on_disk()["a.svg"] == on_disk()["b.svg"] != on_disk()["c.svg"]


@pytest.mark.parametrize("command", ["run", "score weed.lsys"])
@pytest.mark.parametrize("name", BAD_PICTURES)
def test_a_bad_picture_is_refused(command, name):
    content, cause = BAD_PICTURES[name]
    if content is not None:
        Path(f"{name}.png").write_bytes(content)
    assert_refused(f"{command} {name}.png", f"{name}.png", cause)


@pytest.mark.parametrize(
    ("line", "name", "cause"),
    [
        ("render missing.lsys -o out.svg", "missing.lsys", "cannot be read"),
        ("run words.txt", "words.txt", "lpipe infer"),
        ("run weed.lsys", "weed.lsys", "lpipe render"),
        ("render weed.png -o out.svg", "weed.png", "not text"),
        ("score weed.png weed.png", "weed.png", "not text"),
        ("render weed.lsys -o out.pdf", "out.pdf", "format"),
        ("render weed.lsys -o out.svg --grow 30", "weed.lsys", "limit"),
        ("render weed.lsys -o out.svg --grow -4", "weed.lsys", "steps"),
        ("render weed.lsys -o weed.png/out.svg", "weed.png/out.svg", "cannot be written"),
    ],
)
def test_a_bad_request_is_refused(line, name, cause):
    assert_refused(line, name, cause)


@pytest.mark.parametrize(
    ("original", "name", "line"),
    [
        ("weed.png", "render.png", "run render.png -o ."),
        ("weed.png", "result.json", "run result.json -o ."),
        ("weed.lsys", "weed.txt", "render weed.txt -o weed.txt"),
    ],
)
def test_an_input_is_never_written_over(original, name, line):
    Path(original).rename(name)
    assert_refused(line, name, "this is the input")


@pytest.mark.parametrize("option", ["--seed -1", "--time-limit 0"])
def test_a_senseless_option_is_named(option):
    outcome = invoke(f"run weed.png {option}")
    assert outcome.exit_code == 2
    assert option.split()[0] in outcome.stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("lpipe e", "edit evolve export"),
        ("lpipe run weed.png --ti", "--time-limit"),
        ("lpipe run weed.png --as a", "art"),
    ],
)
def test_bash_completes(typed, offered):
    """By the line that the help gives."""
    bash = require(shutil.which("bash"), "bash")
    (setup,) = (line for line in invoke("--help").stdout.splitlines() if "_LPIPE_COMPLETE" in line)
    script = f"""{setup}
        COMP_WORDS=({typed}) COMP_CWORD={typed.count(" ")}
        _lpipe_completion lpipe
        echo ${{COMPREPLY[@]}}"""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    shell = subprocess.run(
        [bash, "-c", script], capture_output=True, env=os.environ | {"PATH": path}
    )
    assert (shell.stdout.decode(), shell.stderr) == (offered + "\n", b"")


def test_each_public_function_s_help_gives_an_example():
    functions = [name for name in lpipe.__all__ if name.islower()]
    assert [
        name for name in functions if f"lpipe.{name}(" not in getattr(lpipe, name).__doc__
    ] == []
