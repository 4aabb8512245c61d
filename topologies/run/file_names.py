"""The names of a run's files, and how a folder is cleared of an earlier run's and of nothing else."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.run.rotation import whole_name
from railbed.topologies.saving import is_draft, not_written

if sys.platform != "win32":
    import fcntl

FORMAT = 1
SUMMARY, OUTLINE, KEYS = "summary.json", "outline.json", "keys.json"
EVENTS, TRAINS, LINKS, CAPTURE = "events.jsonl", "trains.csv", "links.csv", "capture.pcapng"
REPORT, REPLAY = "report.html", "replay.toml"
# After the name of a node that is a command or an external device.
SHEET_SUFFIX, OUTPUT_SUFFIX = ".sheet.json", ".output.txt"
REPLAY_MARK = "Saved from the console."

# Not every run writes these, so a file of the name may be the user's. Ours hold the mark near their start.
_MARKS = {SUMMARY: '"tool": "railbed"', CAPTURE: "Railbed", REPORT: 'id="words"', REPLAY: REPLAY_MARK}
_MARKED_WITHIN_BYTES = 1 << 17


@contextmanager
def claim(folder: Path, inputs: Iterable[str]) -> Iterator[None]:
    """Make the folder ours and empty. Only an earlier run is cleared away, and only one that is over."""
    with ExitStack() as held:
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError(
                    f"--out {folder}: this is a file. Name a new folder, or that of an earlier run."
                )
            folder.mkdir(parents=True, exist_ok=True)
            if sys.platform != "win32":
                held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _clear(folder, inputs)
        except BlockingIOError:
            raise InputError(f"--out {folder}: another run is writing there. Name another folder.") from None
        except OSError as error:
            raise not_written(f"--out {folder}", error, "Name another folder.") from None
        yield


def _clear(folder: Path, inputs: Iterable[str]) -> None:
    present, read = sorted(folder.iterdir()), set(map(os.path.realpath, inputs))
    holds_run = _is_of_a_run(folder / SUMMARY)
    for path in present:
        if os.path.realpath(path) in read:
            what = "which this run reads"
        elif not (is_draft(path.name) or (holds_run and _is_of_a_run(path))):
            what = "which is not part of a run"
        else:
            continue
        raise InputError(
            f'--out {folder}: the folder holds "{path.name}", {what}, so it is left as it is. '
            "Name a new or empty folder."
        )
    for path in present:
        path.unlink()


def _is_of_a_run(path: Path) -> bool:
    name = path.name
    if path.is_symlink() or not path.is_file():
        return False
    if name.endswith(OUTPUT_SUFFIX):
        return _is_of_a_run(path.with_name(name.removesuffix(OUTPUT_SUFFIX) + SHEET_SUFFIX))
    if name.endswith(SHEET_SUFFIX):
        return _holds(path, f'"node": {json.dumps(name.removesuffix(SHEET_SUFFIX), ensure_ascii=False)}')
    # A replay is there to be edited, and the summary is written after it.
    if name == REPLAY and path.stat().st_mtime > path.with_name(SUMMARY).stat().st_mtime:
        return False
    if name in _MARKS:
        return _holds(path, _MARKS[name])
    # The number of a part begins with 0, unlike the date of a user's copy, "trains.20260131.csv".
    whole = whole_name(name) if ".0" in name else name
    return name in (OUTLINE, KEYS) or whole in (EVENTS, TRAINS, LINKS, CAPTURE)


def _holds(path: Path, mark: str) -> bool:
    with open(path, "rb") as file:
        return mark.encode() in file.read(_MARKED_WITHIN_BYTES)
