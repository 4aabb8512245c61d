"""Where a run meets its report. Nothing else of the report is imported until one is written."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railbed.topologies.run.launcher import Launcher


def report_on(folder: Path) -> Path:
    from railbed.web.report.run_page import write_report

    return write_report(folder)


def report_on_failure(launcher: "Launcher", failure: BaseException) -> None:
    """The failure stays what it is, also where it is a full disk that leaves no room for a report."""
    # A run that was refused its folder must leave it as it is.
    if hasattr(launcher, "recorder"):
        try:
            failure.add_note(f"Report: {report_on(launcher.options.folder)}")
        except Exception as error:
            failure.add_note(f"No report was written: {error}")
