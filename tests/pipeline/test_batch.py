import json
import math
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from unicodedata import normalize

import pytest
from click.testing import CliRunner
from figures import koch, svg, weed

import lpipe
from lpipe.pipeline.batch import output_folder, worker
from lpipe.pipeline.batch.inputs import find_inputs, read_overrides
from lpipe.pipeline.batch.records import read_result
from lpipe.pipeline.batch.summary import InputStatus, gathered
from lpipe.pipeline.cli import main
from lpipe.pipeline.settings import settings_of
from lpipe.pipeline.tables import read_csv

STORED = Path(__file__).parent / "stored" / "batch-v1"  # written by lpipe 0.1.0; never regenerate
# A worker whose inputs say how their run goes wrong.
ACCIDENTS = """
import os, signal, sys, time, types
from lpipe.pipeline.batch.worker import serve
def run_frames(frames, settings, jobs):
    exec(frames.source.read_text())
    return types.SimpleNamespace(_save=lambda folder, more: [], _thumbnail=bytes)
sys.modules["lpipe.pipeline.dispatch"] = types.SimpleNamespace(run_frames=run_frames)
serve()
"""


def fill(contents, folder="in"):
    Path(folder).mkdir(exist_ok=True)
    for name, content in contents.items():
        (Path(folder) / name).write_bytes(content)


def rows(path):
    return list(read_csv(Path(path).read_bytes()).values())


def ages():
    return {path.parent.name: path.stat().st_mtime_ns for path in Path("out").glob("*/result.json")}


def grammars(out):
    return {path.parent.name: path.read_text() for path in Path(out).glob("*/grammar.lsys")}


def test_a_batch_reports_each_input_and_then_redoes_only_what_changed():
    plant, curve = svg(weed()), svg(koch())
    fill({"=a.svg": plant, "b.svg": curve, "b.xml": plant, "c.svg": plant, "d": b"", ".x": b""})
    Path("t.csv").write_text("Input;genotype;status\nc;Col-0;wilted\n")
    outcome = CliRunner().invoke(main, "batch in -o out --table t.csv", catch_exceptions=False)
    assert outcome.exit_code == 1
    assert outcome.stdout.splitlines() == [
        "verdicts: 4 good",
        "4 ok, 1 failed; see out/index.html and out/summary.csv",
    ]
    assert outcome.stderr.startswith("lpipe: d: the file is empty")
    summary = rows("out/summary.csv")
    assert [row["input"] for row in summary] == ["'=a.svg", "b.svg", "b.xml", "c.svg", "d"]
    assert [row["folder"] for row in summary] == ["'=a", "b", "b.xml", "c", ""]
    verdicts = [(row["verdict"], row["explained_by"], row["doubts"]) for row in summary]
    assert verdicts == [("good", "rule", "")] * 4 + [("", "", "")]
    third = summary[3]
    assert (third["genotype"], third["status"], third["status (table)"]) == (
        "Col-0",
        "ok",
        "wilted",
    )

    before = ages()
    fill({"b.svg": b"broken", "b.xml": curve, "d": plant})
    assert list(lpipe.batch("in", "out").failed) == ["b.svg"]
    assert {name for name, _ in ages().items() - before.items()} == {"b.xml", "d"}
    assert ages().keys() == {"=a", "b.xml", "c", "d"}

    before = ages()
    lpipe.batch("in", "out", seed=1, jobs=1)
    assert not ages().items() & before.items()


def test_an_error_a_crash_a_hang_or_greed_fails_that_input_alone(monkeypatch):
    monkeypatch.setattr(worker, "COMMAND", [sys.executable, "-c", ACCIDENTS])
    accidents = {
        "error": ("1 / 0", "ZeroDivisionError"),
        "crash": ("os.kill(os.getpid(), signal.SIGKILL)", "died"),
        "hang": ("time.sleep(600)", "limit of 4 s"),
        **({"greed": ("bytearray(3 * 10**9)", "limit of 2 GB")} if sys.platform == "linux" else {}),
    }
    fill({name: code.encode() for name, (code, _) in accidents.items()})
    fill({"chatty": b"os.write(1, b'hello')", "later": b""})
    told = []
    ended = lpipe.batch(
        "in", "out", jobs=1, timeout=4, memory=2, progress=lambda *n: told.append(n)
    )
    assert list(ended.done) == ["chatty", "later"]
    assert all(cause in ended.failed[name] for name, (_, cause) in accidents.items())
    assert told[-1] == (len(accidents) + 2, len(accidents), len(accidents) + 2)


def test_two_batches_cannot_share_a_folder():
    fill({"a": b""})
    with output_folder.locked(Path("out")), pytest.raises(lpipe.Refusal, match="another batch"):
        lpipe.batch("in", "out")


@pytest.mark.parametrize(
    ("source", "out", "options", "cause"),
    [
        ("weed.png", "out", {}, "not a folder"),
        ("in", "in", {}, "inputs are in"),
        ("in", ".", {}, "inputs are in"),
        ("in", "out", {"group": "{plant}_{date}.png"}, "matches"),
        ("in", "out", {"group": "*.png"}, "names no plant"),
        ("in", "out", {"scale": -1}, "no scale"),
        ("in", "out", {"timeout": 0}, "above 0"),
    ],
)
def test_a_senseless_batch_is_refused_before_it_writes(source, out, options, cause):
    fill({"a.png": b""})
    with pytest.raises(lpipe.Refusal, match=cause):
        lpipe.batch(source, out, **options)
    assert not Path(out, "batch.json").exists()


def test_a_pattern_groups_files_into_sequences():
    names = ["wt_1_2024-05-02_a.png", "wt_1_2024-05-10_b.PNG", "ko_20240502_.png", "notes.txt"]
    fill(dict.fromkeys(names, b""))
    inputs = find_inputs(Path("in"), "{plant}_{date}_*.png", set())
    assert list(inputs) == ["ko", "wt_1", "notes.txt"]
    assert [path.name for path in inputs["wt_1"].paths] == names[:2]


def test_names_that_a_file_system_may_confuse_get_folders_apart():
    Path("out").mkdir()
    stems = {"A.png": "A", "a.png": "a", "a.PNG": "a", "summary.csv.png": "summary.csv"}
    folders = output_folder.folders_for(stems, Path("out"))
    assert list(folders.values()) == ["A", "a.png", "a.PNG-2", "summary.csv.png"]


def test_the_table_gives_an_input_its_own_options():
    Path("t.csv").write_text("input;ROI;base;scale;mask;dose\na;1,2,30,40;5 6;0,25;m.png;2\n")
    entry = read_overrides(Path("t.csv"), ["a.png"])["a.png"]
    mask = Path("m.png").absolute()
    assert entry.options == {"roi": [1, 2, 30, 40], "base": [5, 6], "scale": 0.25, "mask": mask}
    assert entry.carried == {"dose": "2"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name\na.png", "headed input"),
        ("input\nb.png", "line 2: 'b.png' is not"),
        ("input\na\na.png", "line 3: a.png has a row"),
        ("input,scale\na,big", "line 2: the scale"),
        ("input,roi\na,1 2 3", "line 2: that is no region"),
    ],
)
def test_a_faulty_row_is_named(text, cause):
    Path("t.csv").write_text(text)
    with pytest.raises(lpipe.Refusal, match=f"t.csv: .*{cause}"):
        read_overrides(Path("t.csv"), ["a.png"])


def test_traits_are_gathered_with_the_users_columns():
    drawing, plant = read_result(stored_batch()), read_result(stored_batch(kind="plant"))
    fill({"traits.csv": b"date,height\n2026-01-02,-0.5\n,3\n"}, "p")
    fill({"traits.csv": b"date,height\n2026-01-02 10:30:00,4\n"}, "q")
    inputs = [
        InputStatus("p", Path("p"), "", plant, {"dose": "-0,5"}),
        InputStatus("q", Path("q"), "", plant, {}),
        InputStatus("of another kind", Path("q"), "", drawing, {}),
        InputStatus("failed", Path("q"), "broken", None, {}),
    ]
    assert [*read_csv(b"".join(gathered(inputs, "out")["traits.csv"])).values()] == [
        {"input": "p", "date": "2026-01-02 00:00:00", "height": "-0.5", "dose": "-0,5"},
        {"input": "p", "date": "", "height": "3", "dose": "-0,5"},
        {"input": "q", "date": "2026-01-02 10:30:00", "height": "4", "dose": ""},
    ]


def test_the_users_files_in_the_output_folder_are_never_lost():
    fill({"a.svg": svg(koch()), "b.svg": svg(koch()), "desktop.ini": b"[.ShellClassInfo]"})
    fill({"traits.csv": b"mine", "summary.csv": b"mine too"}, "out")
    fill({"notes.txt": b"about b"}, "out/b")
    with pytest.warns(UserWarning, match=r"summary\.csv: .* kept as summary-kept\.csv"):
        done = lpipe.batch("in", "out", timeout=math.inf).done
    assert {name: folder.name for name, folder in done.items()} == {"a.svg": "a", "b.svg": "b.svg"}
    Path("out/a/grammar.lsys").write_text("edited")
    with pytest.warns(UserWarning, match=r"kept as grammar-kept\.lsys") as told:
        lpipe.batch("in", "out", seed=1)
    assert len(told) == 1
    names = "traits.csv", "summary-kept.csv", "a/grammar-kept.lsys"
    assert [Path("out", name).read_text() for name in names] == ["mine", "mine too", "edited"]


def test_a_pattern_s_day_is_the_time_and_masks_go_with_their_photos():
    fill(dict.fromkeys(["a_10.png", "a_10_mask.png", "a_3.5.png", "b.png", "b_mask.png"], b""))
    inputs = find_inputs(Path("in"), "{plant}_{day}.png", set())
    assert list(inputs) == ["a", "b.png"]
    assert [*inputs["a"].timeline(inputs["a"].paths).times.values()] == [3.5, 10]
    assert [own.masks.paths[0].name for own in inputs.values()] == ["a_10_mask.png", "b_mask.png"]


@pytest.mark.parametrize("days", [("20260430", "20260502"), ("Nov30", "Dec2"), ("8", "10")])
def test_a_pattern_s_day_may_be_a_date(days):
    fill({f"a_{day}_1200.png": b"" for day in days})
    (frames,) = find_inputs(Path("in"), "{plant}_{day}_{time}.png", set()).values()
    assert frames.timeline(frames.paths).span == 2


@pytest.mark.parametrize("date", ["28-11-2026", "28112026", "12.28.26", "Nov 28", "28Nov2026"])
def test_a_pattern_s_date_has_any_spelling(date):
    fill({f"wt_1_{date}_side.png": b""})
    assert list(find_inputs(Path("in"), "{plant}_{date}_side.png", set())) == ["wt_1"]


@pytest.mark.parametrize(("stored", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_a_row_finds_its_input_whatever_the_form_of_its_accents(stored, typed):
    Path("t.csv").write_text(normalize(typed, "input,dose\npôt,2\n"), encoding="utf-8")
    name = normalize(stored, "pôt.png")
    assert read_overrides(Path("t.csv"), [name])[name].carried == {"dose": "2"}


def test_a_stored_batch_is_found_complete():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    before, summary = ages(), rows("out/summary.csv")
    with pytest.warns(UserWarning, match="summary-kept"):  # nothing tells if it was edited
        assert list(lpipe.batch("in", "out").done) == ["koch.svg"]
    assert ages() == before
    assert summary[0].items() <= rows("out/summary.csv")[0].items()
    assert rows("out/summary.csv")[0]["verdict"] == "good"


def stored_batch(**changes):
    """The stored batch, with some fields of its one record changed."""
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    Path("out/summary.csv").unlink()
    path = Path("out/koch/result.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return path.parent


LATE = "The time limit of 25 s ended the search; this is its best so far."
TRACED = "No rule found: this is a traced copy of the picture's lines."


@pytest.mark.parametrize(
    ("changes", "verdict", "explained_by", "doubts"),
    [
        ({"warnings": [LATE]}, "doubtful", "rule", "cut_short"),
        ({"warnings": [TRACED], "rule_found": False}, "doubtful", "copy", "no_rule"),
        ({"fit": 0.5, "rule_found": False}, "poor", "rule", "partial_fit"),
        ({"kind": "plant"}, "doubtful", "copy", "unchecked"),
        ({"kind": "plant", "fit": 0.1, "log_likelihoods": []}, "doubtful", "model", "unchecked"),
    ],
)
def test_a_record_without_a_verdict_is_given_one(changes, verdict, explained_by, doubts):
    stored_batch(**changes)
    assert lpipe.batch("in", "out", time_limit=25).verdicts == {"koch.svg": verdict}
    (row,) = rows("out/summary.csv")
    assert (row["verdict"], row["explained_by"], row["doubts"]) == (verdict, explained_by, doubts)
    assert row["warnings"] == " ".join(changes.get("warnings", []))


@pytest.mark.parametrize(
    ("changes", "is_done"),
    [
        ({}, True),
        ({"warnings": [LATE]}, False),
        ({"warnings": ["Skipped time limit.png: the file is empty"]}, True),
        ({"verdict": "good", "explained_by": "rule", "doubts": [], "warnings": [LATE]}, True),
        (
            {
                "verdict": "doubtful",
                "explained_by": "rule",
                "doubts": [{"code": "cut_short", "message": "Late."}],
            },
            False,
        ),
        ({"verdict": "splendid"}, False),
        ({"fit": None}, False),
    ],
)
def test_a_new_time_limit_redoes_only_what_was_cut_short_or_is_damaged(changes, is_done):
    folder, settings = stored_batch(**changes), settings_of(time_limit=99)
    assert worker.Task("koch.svg", Path("in/koch.svg"), folder, settings, 1, 1).is_done() == is_done


def test_the_users_own_column_named_verdict_keeps_its_name():
    stored_batch()
    Path("t.csv").write_text("input,verdict\nkoch,guilty\n")
    outcome = CliRunner().invoke(main, "batch in -o out --table t.csv", catch_exceptions=False)
    (row,) = rows("out/summary.csv")
    assert (row["verdict"], row["verdict (lpipe)"]) == ("guilty", "good")
    assert outcome.stderr.startswith("lpipe: summary.csv: the table has a column 'verdict'")


def test_a_batch_from_a_later_release_is_left_alone():
    fill({"a": b""})
    fill({"batch.json": json.dumps({"version": 99}).encode()}, "out")
    with pytest.raises(lpipe.Refusal, match="upgrade"):
        lpipe.batch("in", "out")


@pytest.fixture
def cluster():
    """The address of a scheduler on the loopback interface, its process, and two workers'."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lines = [["scheduler", "--port", str(port)]]
    lines += [["worker", address, "--nthreads", "1", "--no-nanny"]] * 2
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(Path.cwd())}
    processes = [subprocess.Popen([*dask, *line, *private], env=environment) for line in lines]
    try:
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_what_one_machine_does(cluster):
    address, _, *workers = cluster
    fill({f"{step}.svg": svg(koch(step=step)) for step in range(10, 18)} | {"bad.png": b""})

    def lose_one(ended, failed, total):
        if ended == 2:
            workers[0].kill()

    there = lpipe.batch("in", "there", scheduler=address, progress=lose_one)
    here = lpipe.batch("in", "here")
    assert workers[0].poll() is not None
    assert (len(there.done), there.failed) == (8, here.failed)
    assert grammars("there") == grammars("here")
    assert rows("there/summary.csv") == rows("here/summary.csv")


def test_ctrl_c_stops_the_work_on_a_cluster_and_a_lost_scheduler_is_named(cluster):
    from distributed import Client

    address, scheduler, *_ = cluster
    fill({"a": b""})
    os.mkfifo("in/b")  # its reader waits for ever, and a writer can tell whether there is one

    def interrupt(ended, failed, total):
        if ended:
            writers.append(os.open("in/b", os.O_WRONLY))
            raise KeyboardInterrupt

    writers = []
    with pytest.raises(KeyboardInterrupt):
        lpipe.batch("in", "out", scheduler=address, progress=interrupt)
    with pytest.raises(BrokenPipeError):
        for _ in range(100):
            os.write(writers[0], b"x")
            time.sleep(0.1)
    os.close(writers[0])
    with Client(address) as client:
        assert len(client.scheduler_info()["workers"]) == 2
    with pytest.raises(lpipe.Refusal, match="scheduler was lost"):
        lpipe.batch("in", "out", scheduler=address, progress=lambda n, *_: n and scheduler.kill())
