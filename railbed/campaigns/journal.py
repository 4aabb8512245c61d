"""A campaign's folder. Each outcome is one line of a journal, so that an interrupted campaign loses none."""

import json
import os
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Self

import msgspec

from railbed.campaigns.jobs import Jobs, unpack
from railbed.campaigns.worker import Outcome
from railbed.net.errors import HostError
from railbed.topologies.errors import InputError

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


def reproducer_name(number: int) -> str:
    return f"failure-{number}.toml"


class Journal:
    def __init__(self, folder: Path, jobs: Jobs) -> None:
        self.folder = folder
        self.done: set[int] = set()
        self.failures = 0
        self._runs = jobs.campaign.runs
        try:
            self._claim(jobs)
            self._file = open(folder / JOURNAL, "ab", buffering=0)  # noqa: SIM115 (it lives until the end)
        except OSError as error:
            raise InputError(
                f"--out {folder}: cannot use the folder ({error.strerror}). Name another."
            ) from None
        try:
            if sys.platform != "win32":
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise InputError(
                f"--out {folder}: another campaign is writing there. Wait for it to end."
            ) from None
        unpack(jobs.files, folder)
        # A line that a kill or a full disk cut short is no outcome, and its run is made again.
        self._file.truncate(sum(len(line) for line in self._lines()))
        for outcome in self.outcomes():
            self.done.add(outcome.number)
            self.failures += bool(outcome.failure)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def add(self, outcome: Outcome) -> None:
        try:
            if outcome.reproducer:
                (self.folder / reproducer_name(outcome.number)).write_text(
                    outcome.reproducer, encoding="utf-8"
                )
            line = msgspec.json.encode(msgspec.structs.replace(outcome, reproducer="")) + b"\n"
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise HostError(
                f"cannot write in {self.folder}: {error.strerror}. Free some space, and run again."
            ) from None
        self.done.add(outcome.number)
        self.failures += bool(outcome.failure)

    def outcomes(self) -> Iterator[Outcome]:
        """Each run once.

        Those of seeds that the campaign no longer has stay in the file, and do not count.
        """
        seen: set[int] = set()
        for count, line in enumerate(self._lines(), 1):
            try:
                outcome = _DECODER.decode(line)
            except msgspec.DecodeError:
                raise InputError(
                    f"{self.folder / JOURNAL}, line {count}: it is damaged. Delete that line."
                ) from None
            if outcome.number not in seen and outcome.number <= self._runs:
                seen.add(outcome.number)
                yield outcome

    def _lines(self) -> Iterator[bytes]:
        with open(self.folder / JOURNAL, "rb") as file:
            yield from (line for line in file if line.endswith(b"\n"))

    def _claim(self, jobs: Jobs) -> None:
        folder = self.folder
        mark = {"format": FORMAT, "tool": "railbed", "version": version("railbed"), "digest": jobs.digest}
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            (folder / MARK).write_text(json.dumps(mark) + "\n", encoding="utf-8")
            return
        try:
            found = dict(json.loads((folder / MARK).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"--out {folder}: it holds something other than a campaign, and is left as it "
                "is. Name another folder."
            ) from None
        if found != mark:
            cause = "another campaign, or of this one before it was changed"
            if found.get("digest") == jobs.digest:
                cause = f"Railbed {found.get('version')}, whose runs may differ"
            raise InputError(
                f"--out {folder}: it holds the results of {cause}. Name another folder, or delete it."
            )
