"""The manual's examples work, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in a folder that has the samples. Each line of a
`text` block after one must begin a line of its output. A block under `<!-- not run: why -->` is
left out.
"""

import re
import runpy
import shlex
import shutil
import subprocess
from contextlib import redirect_stdout
from io import StringIO
from itertools import zip_longest
from pathlib import Path

import pytest
from click.testing import CliRunner

from lpipe.pipeline.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(
    r"^(<!-- not run: [^\n]+ -->\n)?```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """The benchmarks' commands take far too long."""
    found = [] if page.name.startswith("benchmarks") else EXAMPLE.findall(text_of(page))
    return [example for unrun, *example in found if not unrun]


def shell(line):
    """lpipe itself is run in this process, which has its kernels loaded."""
    program, *arguments = shlex.split(line, comments=True)
    if program != "lpipe":
        return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
    outcome = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, f"{line}\n{outcome.stderr}"
    return outcome.stdout


def python(code, names):
    with redirect_stdout(StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def assert_printed(wanted, output):
    lines = output.splitlines()
    assert [w for w in wanted.splitlines() if not any(s.startswith(w) for s in lines)] == [], output


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_a_page_s_examples_work(page):
    names = {}
    for language, code, wanted in examples(page):
        if language == "sh":
            assert_printed(wanted, "".join(map(shell, filter(None, code.splitlines()))))
        else:
            assert_printed(wanted, python(code, names))


def test_the_readme_s_commands_work_and_its_grammars_are_those_found():
    readme = text_of(ROOT / "README.md")
    commands = re.findall(r"\| `(lpipe [^`]+)` \|", readme)
    shown = re.findall("<pre>\n(.*?)</pre>", readme.replace("…", ""), re.DOTALL)
    assert f"/{commands[0]}\n" in readme
    assert (len(shown), len(commands)) == (3, 7)
    elsewhere = {
        line for page in PAGES for _, code, _ in examples(page) for line in code.split("\n")
    }
    for wanted, command in zip_longest(shown, commands, fillvalue=""):
        if wanted or command not in elsewhere:
            assert_printed(wanted, shell(command))


def test_the_samples_and_the_gallery_can_be_made_again():
    runpy.run_path("samples/make.py")
    runpy.run_path("samples/gallery.py")
    gallery = Path("docs/gallery.md")
    assert min(map(float, re.findall(r"fit ([\d.]+)", text_of(gallery)))) > 0.95
    assert broken_links(gallery) == []


def broken_links(page):
    links = re.findall(r'(?:\]\(|src=")(?!https?:)([\w./-]*)(?:#([\w-]+))?[)"]', text_of(page))
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    return [(to, at) for to, at in targets if not to.exists() or (at and at not in anchors(to))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_the_layout_names_files_that_exist():
    layout, _ = text_of(ROOT / "docs" / "methods.md").split("## Line drawings")
    paths = re.findall(r"`(\w+/[\w/.]*)`", layout)
    assert len(paths) > 30
    assert [path for path in paths if not (ROOT / path).exists()] == []
