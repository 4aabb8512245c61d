"""From a campaign to its runs.

A job is plain data with all that a worker needs, so it can go to any machine.
"""

import hashlib
import math
import os
import tomllib
from collections.abc import Iterator
from contextlib import chdir
from decimal import Decimal
from itertools import chain, product
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct

from railbed.campaigns.campaign_file import PLACEHOLDER, Campaign, Case, Storm, is_setting
from railbed.topologies.errors import InputError, within
from railbed.topologies.faults.wording import planned_text
from railbed.topologies.input.documents import apply_settings, flag_table
from railbed.topologies.input.loader import load, starting_file
from railbed.topologies.run.assembly import build
from railbed.topologies.saving import make_folder, save

INPUTS = "inputs"
_MOST_INPUT_BYTES = 256 << 20

# By path, as a job's topology names it.
Files = dict[str, bytes]


class Run(NamedTuple):
    """What tells one run from the others. It is far cheaper to make than its job."""

    number: int
    case: Case
    seed: int
    swept: dict[str, str]


class Job(Struct, frozen=True):
    number: int
    case: str
    seed: int
    swept: dict[str, str]
    drawn: dict[str, float]
    # The topology, whole.
    document: dict[str, Any]
    storm: Storm | None
    recovery_s: float | None
    compare: bool


class Jobs:
    def __init__(self, campaign: Campaign) -> None:
        """Raises InputError now for what any of the runs would refuse."""
        self.campaign = campaign
        self.files: Files = {}
        self.notes: dict[str, None] = {}
        # By case: those that its topology has of its own, in words.
        self.own_faults: dict[str, list[str]] = {}
        self._bundled: dict[str, str] = {}
        self._folder = campaign.path.absolute().parent
        with chdir(self._folder):
            self._texts = {case.name: self._text_of(case) for case in campaign.cases}
            for case, swept in self._points():
                for end in (0, 1) if campaign.draw else (0,):
                    self._check(case, swept, {name: ends[end] for name, ends in campaign.draw.items()})
            if campaign.draw:
                # Both ends of a range may suit a setting that takes only whole numbers.
                between = {name: low + (high - low) / math.pi for name, (low, high) in campaign.draw.items()}
                for case, swept in {case.name: (case, swept) for case, swept in self._points()}.values():
                    self._check(case, swept, between)
        self.digest = self._digest()

    def __iter__(self) -> Iterator[Job]:
        return map(self.job, self.runs())

    def runs(self) -> Iterator[Run]:
        """Seed by seed, so that a campaign which is cut short has tried every point about as often."""
        points = list(self._points())
        for seed in chain(*self.campaign.seed_spans):
            for number, (case, swept) in enumerate(points, self.campaign.first_run_of(seed)):
                yield Run(number, case, seed, swept)

    def drawn(self, seed: int) -> dict[str, float]:
        return {
            name: _draw(Random(f"{seed}/draw/{name}"), *ends) for name, ends in self.campaign.draw.items()
        }

    def job(self, run: Run) -> Job:
        campaign, drawn = self.campaign, self.drawn(run.seed)
        document = self._document(run.case, run.swept, drawn)
        document.setdefault("run", {})["seed"] = run.seed
        if campaign.recovery_s is not None:
            # A train's level and mode are read from all the events so far.
            for key in ("retain", "cap_mb"):
                document["run"].pop(key, None)
        return Job(
            run.number,
            run.case.name,
            run.seed,
            run.swept,
            drawn,
            document,
            campaign.storm,
            campaign.recovery_s,
            campaign.compare,
        )

    def _points(self) -> Iterator[tuple[Case, dict[str, str]]]:
        sweep = self.campaign.sweep
        for case in self.campaign.cases:
            for values in product(*sweep.values()):
                yield case, dict(zip(sweep, values, strict=True))

    def _text_of(self, case: Case) -> str:
        with within(f"{self.campaign.path}, topology"):
            return starting_file(case.topology)

    def _flags(
        self, case: Case, swept: dict[str, str], drawn: dict[str, float]
    ) -> tuple[list[str], list[str]]:
        values = swept | {name: drawn_text(value) for name, value in drawn.items()}

        def filled(text: str) -> str:
            return PLACEHOLDER.sub(lambda match: values[match[1]], text)

        settings = case.settings | {key: value for key, value in swept.items() if is_setting(key)}
        return [f"{key}={filled(value)}" for key, value in settings.items()], [
            filled(one) for one in case.faults
        ]

    def _check(self, case: Case, swept: dict[str, str], drawn: dict[str, float]) -> None:
        settings, faults = self._flags(case, swept, drawn)
        about = "".join(f", {key} = {value}" for key, value in (swept | drawn).items())
        place = f"{self.campaign.path}{f', case {case.name}' * (len(self.campaign.cases) > 1)}{about}"
        with within(place):
            topology = load(case.topology, settings=settings, faults=faults)
            system = build(topology, real_clock=False)
        if topology.safety.keys:
            raise InputError(f"{place}: a key file would be copied to every worker. Leave safety.keys out.")
        if any(each.command or each.external for each in topology.equipment) or topology.hosts:
            raise InputError(
                f"{place}: a campaign runs on the virtual clock, where a node is a Python class. "
                "Leave commands, external devices and hosts out."
            )
        if any("where" in fault.options for fault in topology.faults):
            raise InputError(
                f"{place}: a fault's function cannot travel with a job. Pick packets by message."
            )
        if (storm := self.campaign.storm) and storm.to_s > topology.run.duration_s:
            raise InputError(
                f"{place}: the storm outlasts the run. Lengthen run.duration, or end the storm sooner."
            )
        if storm and not any(topology.train(name).equipped for name in topology.train_names):
            raise InputError(
                f"{place}: a storm needs a train that is equipped. Equip one, or leave [storm] out."
            )
        own = topology.faults[: len(topology.faults) - len(faults)]
        self.own_faults[case.name] = [planned_text(fault) for fault in own]
        self.notes |= dict.fromkeys(system.topology.notes)
        self._document(case, swept, drawn)

    def _document(self, case: Case, swept: dict[str, str], drawn: dict[str, float]) -> dict[str, Any]:
        document = tomllib.loads(self._texts[case.name])
        document.setdefault("name", case.name)
        settings, faults = self._flags(case, swept, drawn)
        with chdir(self._folder):
            apply_settings(document, settings)
            document["fault"] = [*document.get("fault", ()), *map(flag_table, faults)]
        self._bundle(document)
        return document

    def _bundle(self, content: object) -> None:
        """Take the files that a document names along, and name them as the worker will find them."""
        if isinstance(content, list):
            for item in content:
                self._bundle(item)
        elif isinstance(content, dict):
            for key, value in content.items():
                if not isinstance(value, str):
                    self._bundle(value)
                elif (key == "file" or key.endswith("_trace")) and os.path.isabs(value):
                    content[key] = self._taken(Path(value))
            module, _, name = str(content.get("class", "")).rpartition(":")
            if module.endswith(".py"):
                content["class"] = f"{self._taken(Path(content.pop('folder', '.')) / module)}:{name}"

    def _taken(self, path: Path) -> str:
        if str(path) not in self._bundled:
            name = self._bundled[str(path)] = f"{INPUTS}/{len(self._bundled) + 1}/{path.name}"
            inside = (
                {f"{name}/{one.name}": one for one in sorted(path.iterdir()) if one.is_file()}
                if path.is_dir()
                else {name: path}
            )
            if (
                sum(map(len, self.files.values())) + sum(one.stat().st_size for one in inside.values())
                > _MOST_INPUT_BYTES
            ):
                raise InputError(
                    f"{path}: the input files are over {_MOST_INPUT_BYTES >> 20} MiB, and travel "
                    "with the jobs. "
                    "Keep only the line's tables in its folder."
                )
            self.files |= {key: one.read_bytes() for key, one in inside.items()}
        return self._bundled[str(path)]

    def _digest(self) -> str:
        """Of all that decides a result.

        More seeds may be added, as the runs that were made keep their numbers.
        """
        campaign = self.campaign
        least = {name: ends[0] for name, ends in campaign.draw.items()}
        points = [(case.name, swept, self._document(case, swept, least)) for case, swept in self._points()]
        parts = (
            points,
            self.files,
            campaign.seeds[0],
            campaign.draw,
            campaign.storm,
            campaign.recovery_s,
            campaign.compare,
        )
        return hashlib.sha256(msgspec.msgpack.encode(parts, order="deterministic")).hexdigest()


def _draw(random: Random, low: float, high: float) -> float:
    """To four digits, and to more where the range is narrow beside its ends."""
    if low == high:
        return low
    digits = 4 + max(0, math.floor(math.log10(max(abs(low), abs(high)) / (high - low))))
    return min(max(float(f"{random.uniform(low, high):.{digits}g}"), low), high)


def drawn_text(value: float) -> str:
    return f"{Decimal(repr(value)).normalize():f}"


def unpack(files: Files, folder: Path) -> None:
    for name, data in files.items():
        make_folder((folder / name).parent)
        save(folder / name, data)
