"""Write a grammar, or the organs that a plant's result has measured, for another program."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from lpipe.core import limits
from lpipe.core.errors import Refusal, naming
from lpipe.core.scenes import Scene
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import has_shapes
from lpipe.pipeline import files, outputs
from lpipe.pipeline.api.grammar_files import files_of, open_grammar
from lpipe.render.exports.branches import scene_of
from lpipe.render.exports.fractint import to_fractint
from lpipe.render.exports.inkscape import to_inkscape
from lpipe.render.exports.lindenmayer import to_lindenmayer
from lpipe.render.exports.lpy import to_lpy
from lpipe.render.exports.mtg import to_mtg
from lpipe.render.exports.plain import printable, refuse
from lpipe.render.exports.python import to_python
from lpipe.render.exports.rsml import to_rsml
from lpipe.vision.io.rsml.read import read_rsml

LEDGER = ".lpipe-{}.json"  # not a result's, since what that lists is never read as input
ONE_FILE = "{}: one file holds {}; for all {} frames, name a folder, with no suffix"
NO_SHAPES = "an MTG holds the branches, so the grammar's shapes are left out"


def export(
    grammar: Grammar | files.PathLike, output: files.PathLike, *, to: str, seed: int = 0
) -> None:
    """Write a grammar for `inkscape`, `lindenmayer`, `fractint`, `lpy`, `rsml`, `mtg` or `python`.

    What the target cannot express is refused by name. `seed` picks a stochastic grammar's sample
    for `rsml` and `mtg`, and is the seed that a `python` script starts with. Given the folder of a
    plant's result, `rsml` and `mtg` hold its measured organs: in a file, those of the last frame,
    and in a folder, which is an `output` with no suffix, those of every frame.

        lpipe.export("fern/grammar.lsys", "fern.py", to="python")
    """
    target = Path(output)
    writers: dict[str, Callable[[Grammar], str]] = {
        "inkscape": to_inkscape,
        "lindenmayer": to_lindenmayer,
        "fractint": lambda stored: to_fractint(stored, target.stem),
        "lpy": to_lpy,
        "rsml": lambda stored: _rsml(stored, seed, target.stem, _modified(grammar)),
        "mtg": lambda stored: _mtg(stored, seed),
        "python": lambda stored: to_python(stored, seed),
    }
    if to not in writers:
        raise Refusal(f"{to!r} is no target; choose among {', '.join(writers)}")
    has_frames = to in ("rsml", "mtg")
    if has_frames and not isinstance(grammar, Grammar) and _export_frames(grammar, target, to):
        return
    files.require_apart([output], *files_of(grammar))
    outputs.require_writable(target, as_file=True)
    with open_grammar(grammar, to_be_seen=not has_frames, inked=to in ("python", "lpy")) as stored:
        content = writers[to](stored)
    outputs.save_file(output, content)


def _rsml(grammar: Grammar, seed: int, name: str, modified: datetime) -> str:
    if has_shapes(grammar):
        refuse("shapes")
    return to_rsml(scene_of(grammar, seed), name, modified)


def _mtg(grammar: Grammar, seed: int) -> str:
    text = to_mtg(scene_of(grammar, seed))
    outputs.tell([NO_SHAPES] if has_shapes(grammar) else [])
    return text


def _modified(source: Grammar | files.PathLike) -> datetime:
    """The time of the grammar's file, so that exporting again writes the same; or else now."""
    times = (datetime.fromtimestamp(path.stat().st_mtime, UTC) for path in files_of(source))
    return next(times, datetime.now(UTC))


def _export_frames(result: files.PathLike, target: Path, to: str) -> bool:
    """Write the tracings in a result's folder. False if its grammar is to be written instead."""
    if not (scenes := _tracings(folder := Path(result, files.TRACINGS))):
        return False
    inputs = [*scenes, *files_of(result)]

    def content(path: Path) -> str | bytes:
        return files.read_bytes(path) if to == "rsml" else to_mtg(scenes[path])

    if target.is_dir() or not (target.suffix or target.exists()):
        names = {path.relative_to(folder).with_suffix(f".{to}").as_posix(): path for path in scenes}
        contents = {name: content(path) for name, path in names.items()}
        outputs.tell(outputs.save_folder(target, contents, inputs, LEDGER.format(to)))
        return True
    *earlier, last = scenes
    if last.parent != folder:  # a population's
        outputs.tell([ONE_FILE.format(target, "a new individual", len(scenes))])
        return False
    files.require_apart([target], *inputs)
    outputs.save_file(target, content(last))
    outputs.tell([ONE_FILE.format(target, "the last frame", len(scenes))] if earlier else [])
    return True


def _tracings(folder: Path) -> dict[Path, Scene]:
    """Those that a run wrote there, in order of time; not the copies that were kept of changes."""
    scenes = {}
    for path in sorted([*folder.glob("*.rsml"), *folder.glob("*/*.rsml")]):
        if b"<software>lpipe " not in (data := files.read_bytes(path, limits.TEXT_BYTES)):
            continue
        with naming(path):
            scene = read_rsml(data).scenes[0]
        names = scene.image, Path(scene.image).stem
        if scene.is_measured and " ".join(printable(path.stem).split()) in map(str.strip, names):
            scenes[path] = scene
    return dict(sorted(scenes.items(), key=lambda pair: (pair[0].parent, pair[1].index or 0)))
