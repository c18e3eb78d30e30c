"""A folder of inputs in, a folder of results out."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.progress import cores
from lpipe.pipeline import files, outputs
from lpipe.pipeline.batch import output_folder
from lpipe.pipeline.batch.inputs import Overrides, find_inputs, read_overrides
from lpipe.pipeline.batch.records import read_result
from lpipe.pipeline.batch.summary import InputStatus, gathered
from lpipe.pipeline.batch.worker import Task
from lpipe.pipeline.batch.worker_pool import run_tasks
from lpipe.pipeline.frames import Frames, find_frames
from lpipe.pipeline.rerun import command_of
from lpipe.pipeline.settings import Options, settings_of
from lpipe.pipeline.verdict import Grade


@dataclass(frozen=True)
class Batch:
    done: dict[str, Path]  # for each input's name, its folder of results
    failed: dict[str, str]  # or why it has none
    verdicts: dict[str, Grade] = field(default_factory=dict)  # of those that are done


def batch(
    source: files.PathLike,
    output: files.PathLike,
    *,
    group: str | None = None,
    table: files.PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = limits.INPUT_SECONDS,
    memory: float = limits.INPUT_GIGABYTES,
    progress: Callable[[int, int, int], None] | None = None,
    **options: Unpack[Options],
) -> Batch:
    """Run each input in a folder, unless `output` has its result already.

    The options are those of `lpipe batch`. `progress` is told how many inputs have ended, how many
    of those failed, and how many there are. One input's failure raises nothing.

        lpipe.batch("photos", "results", scale=0.2).failed
    """
    folder, out = Path(source).absolute(), Path(output).absolute()
    (shared := settings_of(**options)).record()  # refuses now what every input would fail on
    _require_sense(Path(source), Path(output), table, jobs, min(timeout, memory))
    others = out, table, options.get("mask"), options.get("fix")
    besides = {Path(path).resolve() for path in others if isinstance(path, str | os.PathLike)}
    inputs = find_inputs(folder, group, besides)
    fix = shared.fix and shared.fix.among(_readable(inputs.values()))
    overrides = defaultdict(Overrides, read_overrides(Path(table), inputs) if table else {})
    flags = {"group": group, "table": table and Path(table), "jobs": jobs, "scheduler": scheduler}
    command = command_of(
        "batch", Path(source), shared, **flags, timeout=timeout, memory=memory, output=Path(output)
    )
    with output_folder.locked(Path(output)):
        folders = output_folder.folders_for(
            {name: _stem(name, inputs[name]) for name in inputs}, out
        )

        def task(name: str) -> Task:
            own = options | overrides[name].options
            settings = settings_of(**_with_own_mask(own | {"fix": None}, name))
            settings = replace(settings, fix=fix)
            return Task(name, inputs[name], out / folders[name], settings, timeout, memory)

        def status(name: str, reason: str) -> InputStatus:
            own = out / folders[name]
            result, lines = None if reason else read_result(own), overrides[name]
            return InputStatus(name, own, reason, result, lines.carried, lines.pots)

        failed, tell = dict[str, str](), progress or (lambda *counts: None)
        tell(0, 0, len(inputs))
        with closing(run_tasks(map(task, inputs), jobs or cores(), scheduler)) as ends:
            for ended, (finished, (reason, notes)) in enumerate(ends, 1):
                outputs.tell(notes)
                if reason:
                    failed[finished.name] = reason.replace(f"{folder}{os.sep}", "")
                tell(ended, len(failed), len(inputs))
        statuses = [status(name, failed.get(name, "")) for name in inputs]
        contents = gathered(statuses, out.name, command)
        outputs.tell(outputs.save_folder(Path(output), contents, ledger=output_folder.LEDGER))
        output_folder.record_groups(out, _groups(overrides.values()))
    done = {one.name: one.folder for one in statuses if not one.reason}
    verdicts = {one.name: one.result.verdict.grade for one in statuses if one.result}
    return Batch(done, failed, verdicts)


def _require_sense(
    folder: Path, out: Path, table: files.PathLike | None, jobs: int | None, least: float
) -> None:
    if not least > 0 or (jobs is not None and jobs < 1):
        raise Refusal("the jobs, the timeout and the memory must each be above 0")
    if folder.resolve().is_relative_to(out.resolve()):
        raise Refusal(f"{out}: the inputs are in this folder; choose another place to write")
    if table:
        files.require_apart([out / name for name in output_folder.OWN_FILES], table)


def _groups(overrides: Iterable[Overrides]) -> dict[str, list[str]]:
    """The values in each of the table's columns, in the order in which they first come."""
    groups = defaultdict[str, dict[str, None]](dict)
    for cells in (line for one in overrides for line in (one.carried, *one.pots.values())):
        for column, cell in cells.items():
            groups[column][cell] = None
    return {column: [*filter(None, values)] for column, values in groups.items()}


def _readable(sources: Iterable[Path | Frames]) -> Iterator[Frames]:
    for source in sources:
        with suppress(Refusal):  # that input fails in its turn
            yield find_frames(source)


def _stem(name: str, source: Path | Frames) -> str:
    path = source if isinstance(source, Path) else source.source
    return path.stem if path.is_file() else name


def _with_own_mask(options: Options, name: str) -> Options:
    """The options, with the input's own file or subfolder if the folder of masks has one."""
    if not isinstance(mask := options.get("mask"), str | os.PathLike):
        return options
    own = Path(mask).absolute() / name
    return options | {"mask": own if own.exists() else own.parent}
