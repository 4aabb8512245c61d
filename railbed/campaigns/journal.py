"""A campaign's folder. Each outcome is one line of a journal, so that an interrupted campaign loses none.

A failure has a second line once it is shrunk.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Self

import msgspec

from railbed import topologies
from railbed.campaigns.jobs import Jobs, unpack
from railbed.campaigns.outcome import Outcome
from railbed.topologies.errors import InputError
from railbed.topologies.saving import is_draft, make_folder, not_written, save

if sys.platform != "win32":
    import fcntl

FORMAT = 1
MARK, JOURNAL, RESULTS, POINTS, PAGE = (
    "campaign.json",
    "journal.jsonl",
    "results.csv",
    "points.csv",
    "campaign.html",
)
_DECODER = msgspec.json.Decoder(Outcome)


class Journal:
    def __init__(self, folder: Path, jobs: Jobs) -> None:
        self.folder = folder
        # By the number of the run.
        self.outcomes: dict[int, Outcome] = {}
        first_run_of = jobs.campaign.first_run_of
        self._numbers = [range(first_run_of(s.start), first_run_of(s.stop)) for s in jobs.campaign.seed_spans]
        try:
            self._claim(jobs)
            self._file = open(folder / JOURNAL, "ab", buffering=0)  # noqa: SIM115 (it lives until the end)
        except OSError as error:
            raise not_written(f"--out {folder}", error, "Name another folder.") from None
        try:
            if sys.platform != "win32":
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise InputError(
                f"--out {folder}: another campaign is writing there. Wait for it to end."
            ) from None
        try:
            unpack(jobs.files, folder)
            # A line that a kill or a full disk cut short is no outcome, and its run is made again.
            self._file.truncate(sum(len(line) for line in self._lines()))
            self._read()
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def add(self, outcome: Outcome) -> None:
        for name, text in outcome.reproducers.items():
            make_folder((self.folder / name).parent)
            save(self.folder / name, text)
        outcome = msgspec.structs.replace(outcome, reproducers={})
        # First, or a signal during the write would leave out of the tables a run that the journal has.
        self._count(outcome)
        line = msgspec.json.encode(outcome) + b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise not_written(self.folder / JOURNAL, error) from None

    def _count(self, outcome: Outcome) -> None:
        """Each run once. Those of seeds that the campaign no longer has stay in the file only."""
        known = self.outcomes.get(outcome.number)
        if any(outcome.number in span for span in self._numbers) and (known is None or known.is_to_shrink):
            self.outcomes[outcome.number] = outcome

    def _read(self) -> None:
        for count, line in enumerate(self._lines(), 1):
            try:
                self._count(_DECODER.decode(line))
            except (msgspec.DecodeError, UnicodeDecodeError):
                raise InputError(
                    f"{self.folder / JOURNAL}, line {count}: it is damaged. Delete that line."
                ) from None

    def _lines(self) -> Iterator[bytes]:
        with open(self.folder / JOURNAL, "rb") as file:
            yield from (line for line in file if line.endswith(b"\n"))

    def _claim(self, jobs: Jobs) -> None:
        folder = self.folder
        mark = {"format": FORMAT, "tool": "railbed", "version": version("railbed"), "digest": jobs.digest}
        mark["code"] = _code_digest()
        folder.mkdir(parents=True, exist_ok=True)
        if all(is_draft(path.name) for path in folder.iterdir()):
            save(folder / MARK, f"{json.dumps(mark)}\n".encode())
            return
        try:
            found = dict(json.loads((folder / MARK).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"--out {folder}: it holds something other than a campaign, and is left as it "
                "is. Name another folder."
            ) from None
        # A folder of an earlier release does not say which code it was made by.
        if {"code": mark["code"]} | found != mark:
            cause = "another campaign, or of this one before it was changed"
            if found.get("digest") == jobs.digest:
                changed = " before its code was changed" * (found.get("version") == mark["version"])
                cause = f"Railbed {found.get('version')}{changed}, whose runs may differ"
            raise InputError(
                f"--out {folder}: it holds the results of {cause}. Name another folder, or delete it."
            )


def _code_digest() -> str:
    """Of all that makes a run. Without it, whoever has changed a node would take old passes for new ones."""
    package, digest = Path(topologies.__file__).parents[1], hashlib.sha256()
    for folder in ("net", "nodes", "safety_layer", "topologies"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
