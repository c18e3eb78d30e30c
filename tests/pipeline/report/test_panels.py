"""The pictures of a report."""

from pathlib import Path
from types import SimpleNamespace

from figures import weed

from lpipe.pipeline.report.panels import frames


def test_frames_with_long_names_are_called_by_the_fields_that_differ():
    days = ["03_04", "03_05", "04_03"]
    previews = {Path(f"growth_chamber_2024_{day}_top.png"): None for day in days}
    outcome = SimpleNamespace(previews=previews, grammar=weed())
    assert [panel.title for panel in frames(outcome)] == days
