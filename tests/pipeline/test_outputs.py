"""What happens to the files that are where lpipe is about to write."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from figures import koch, svg

import lpipe
from lpipe.pipeline import outputs
from lpipe.pipeline.cli import main

RELEASED = Path(__file__).parent / "stored/0.1.0/out"


def command(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def contents(folder):
    paths = (path for path in Path(folder).rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_only_what_lpipe_wrote_and_nobody_changed_is_replaced_or_removed():
    out, first = Path("out"), {"a.txt": "1", "b.txt": "1", "old/c.txt": "1", "d.txt": "1"}
    assert outputs.save_folder(out, first) == []
    for name in "b.txt", "d.txt", "e.txt", "f.txt", "b-kept.txt":
        (out / name).write_text(f"my {name}")
    notes = outputs.save_folder(out, {"a.txt": "2", "b.txt": "2", "e.txt": "2"})
    assert contents(out) == {
        **dict.fromkeys(["a.txt", "b.txt", "e.txt"], b"2"),
        **{"b-kept.txt": b"my b-kept.txt", "b-kept-2.txt": b"my b.txt", "f.txt": b"my f.txt"},
        **{"d-kept.txt": b"my d.txt", "e-kept.txt": b"my e.txt"},
    }
    assert sorted(note.split()[-1] for note in notes) == [
        "b-kept-2.txt",
        "d-kept.txt",
        "e-kept.txt",
    ]
    assert not (out / "old").exists()


def test_a_full_disk_leaves_the_earlier_result(monkeypatch):
    def refuse(path, data):
        raise OSError(errno.ENOSPC, "No space left")

    outputs.save_folder(Path("out"), {"a.txt": "1"})
    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(lpipe.Refusal, match="out: cannot be written"):
        outputs.save_folder(Path("out"), {"a.txt": "2"})
    assert contents("out") == {"a.txt": b"1"}


def test_an_earlier_output_that_is_now_the_input_stays():
    outputs.save_folder(Path("out"), {"mask.png": "1"})
    outputs.save_folder(Path("out"), {"a.txt": "2"}, [Path("out/mask.png").absolute()])
    assert contents("out") == {"mask.png": b"1", "a.txt": b"2"}


def test_a_ledger_reaches_nothing_outside_its_folder():
    outputs.save_folder(Path("out"), {"a.txt": "1"})
    ledger = Path("out", outputs.LEDGER)
    ledger.write_text(ledger.read_text().replace("a.txt", "../mine.txt"))
    Path("mine.txt").write_text("1")
    outputs.save_folder(Path("out"), {"b.txt": "2"})
    assert Path("mine.txt").read_text() == "1"


def test_a_second_run_is_quiet_unless_the_grammar_was_edited():
    assert [command("run weed.png").stderr for _ in range(2)] == ["", ""]
    Path("weed/grammar.lsys").write_text("edited")
    again = command("run weed.png")
    assert (again.exit_code, again.stderr.split()[-1]) == (0, "grammar-kept.lsys")
    assert Path("weed/grammar-kept.lsys").read_text() == "edited"


def test_a_run_takes_no_folder_of_the_user_s_or_of_another_input():
    Path("weed").mkdir()
    Path("weed/notes.txt").write_text("mine")
    Path("weed.svg").write_bytes(svg(koch()))
    for name in "weed.png", "weed.svg", "weed.png":
        command(f"run {name}")
    records = {path.parent.name: path.read_text() for path in Path().glob("*/result.json")}
    owners = {folder: json.loads(text)["input"]["name"] for folder, text in records.items()}
    assert owners == {"weed-lpipe": "weed.png", "weed-lpipe-2": "weed.svg"}


def test_a_released_result_of_another_kind_is_kept_but_out_of_the_way():
    shutil.copytree(RELEASED / "photo", "out")
    before = contents("out")
    assert command("run weed.png -o out").exit_code == 0
    assert set(before.values()) < set(contents("out").values())
    assert "traits.csv" in before.keys() - contents("out").keys()


@pytest.mark.parametrize("line", ["render weed.lsys", "edit weed.lsys --set angle=30"])
def test_a_single_picture_replaces_only_its_own_kind(line):
    Path("x.svg").write_text("mine")
    assert "x-kept.svg" in command(f"{line} -o x.svg").stderr
    assert command("render weed.lsys --grow 1 -o x.svg").stderr == ""
    assert command(f"{line} -o x.svg").stderr == ""
    assert (Path("x-kept.svg").read_text(), "<svg" in Path("x.svg").read_text()) == ("mine", True)


@pytest.mark.parametrize(
    "line",
    [
        "run absent.png -o weed.png/out",
        "run absent.png -o weed.png",
        "evolve --target absent.png -o weed.png",
        "infer absent.txt -o weed.png/rules.lsys",
        f"export absent.lsys --to python -o {os.devnull}",
    ],
)
def test_a_place_that_cannot_be_written_is_refused_before_the_work(line):
    outcome = command(line)
    assert (outcome.exit_code, "cannot be written" in outcome.stderr) == (2, True)
