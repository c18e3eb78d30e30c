"""A batch's results in, the differences between its groups out."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lpipe.core.errors import naming
from lpipe.lsystem.notation import significant
from lpipe.pipeline import files, outputs
from lpipe.pipeline.comparison.caveats import caveats_of
from lpipe.pipeline.comparison.experiment import read_experiment
from lpipe.pipeline.comparison.measures import DIGITS
from lpipe.pipeline.comparison.page import PAGE, page_of, summary_of
from lpipe.pipeline.comparison.study import Study, study_of
from lpipe.pipeline.tables import Row, csv_lines

LEDGER = ".lpipe-comparison.json"  # apart from those of a batch and a result, in the same folder


@dataclass(frozen=True)
class Comparison:
    """What `compare` found. As a string, it is the summary that the command prints."""

    differences: tuple[Row, ...] = field(repr=False)  # the rows of comparison.csv
    warnings: tuple[str, ...]
    _study: Study = field(repr=False)
    _title: str = field(repr=False)

    def __str__(self) -> str:
        return summary_of(self._study)

    def save(self, folder: files.PathLike) -> None:
        """Write comparison.csv, values.csv and comparison.html.

        A file there that lpipe did not write, or that has been changed, is renamed with a warning.
        """
        tables = {
            "comparison.csv": _table(self.differences),
            "values.csv": _table(self._study.value_rows()),
        }
        page = page_of(self._study, self.warnings, self._title, [*tables])
        outputs.tell(outputs.save_folder(Path(folder), {**tables, PAGE: page}, ledger=LEDGER))


def compare(
    results: files.PathLike,
    *,
    by: str,
    reference: str | None = None,
    at: float | None = None,
    only: Collection[str] = (),
    good_only: bool = False,
) -> Comparison:
    """Compare the groups that a column of a batch's table gives, in each parameter and trait.

    The options are those of `lpipe compare`. Nothing is written before `save`.

        lpipe.compare("results", by="genotype", reference="Col-0").save("results/by-genotype")
    """
    experiment = read_experiment(folder := Path(results), by)
    only = [only] if isinstance(only, str) else only
    with naming(folder):
        study = study_of(experiment, by, reference=reference, at=at, only=only, good_only=good_only)
    rows, caveats = tuple(study.difference_rows()), tuple(caveats_of(study))
    return Comparison(rows, caveats, study, folder.resolve().name)


def _table(rows: Iterable[Row]) -> Iterator[bytes]:
    """Rows that all have the same columns, with their numbers rounded."""
    rounded = [
        {name: significant(c, DIGITS) if isinstance(c, float) else c for name, c in row.items()}
        for row in rows
    ]
    return csv_lines([*rounded[0]], rounded)
