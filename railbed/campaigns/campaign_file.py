"""A campaign file, taken apart and checked key by key."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from msgspec import Struct

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import parse_toml, read_text
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.settings import LONGEST_RUN_S, SETTINGS
from railbed.topologies.input.topology_file import check_format
from railbed.topologies.input.values import Duration, Integer, Number, Switch, Text, read_table

MOST_RUNS = 1_000_000
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_TOP = (
    "format", "name", "description", "topology", "seeds", "faults", "compare", "recovery",
    "settings", "sweep", "draw", "storm", "case",
)  # fmt: skip
_SEED = Integer(0, 2**63 - 1)
_SPAN = Duration(0, LONGEST_RUN_S)


class Storm(Struct, frozen=True):
    faults: int
    from_s: float
    to_s: float


@dataclass(frozen=True)
class Case:
    name: str
    topology: str
    # Values are spelt as in a flag.
    settings: dict[str, str]
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Campaign:
    path: Path
    name: str
    description: str
    cases: tuple[Case, ...]
    seeds: range
    # A key that is no setting fills a {placeholder}.
    sweep: dict[str, tuple[str, ...]]
    draw: dict[str, tuple[float, float]]
    storm: Storm | None
    # After the run's duration, how long service may take to come back. None does not wait.
    recovery_s: float | None
    # Each run has a twin without its faults, to measure the delay against.
    compare: bool
    # Those of --seeds, which may lie beyond the file's.
    asked_seeds: range = range(0)

    @property
    def points(self) -> int:
        return len(self.cases) * math.prod(map(len, self.sweep.values()))

    @property
    def seed_spans(self) -> list[range]:
        """The file's seeds and those asked for, in rising order and each once."""
        low, high = sorted((self.seeds, self.asked_seeds or self.seeds), key=lambda span: span.start)
        return [low, high] if low.stop < high.start else [range(low.start, max(low.stop, high.stop))]

    @property
    def runs(self) -> int:
        return self.points * sum(map(len, self.seed_spans))

    def first_run_of(self, seed: int) -> int:
        """Counted from the file's first seed, so that a run has its number whichever others are made."""
        return (seed - self.seeds[0]) * self.points + 1


def with_seeds(campaign: Campaign, text: str) -> Campaign:
    """`text` is the value of --seeds."""
    match = re.fullmatch(r"(\d{1,19})\.\.(\d{1,19})", text.strip())
    if not match or int(match[1]) > int(match[2]):
        raise InputError(f"--seeds: found {shown(text)}. Write FROM..TO, the lower first, as in 101..120.")
    seeds = _seeds({"from": int(match[1]), "to": int(match[2])}, "--seeds")
    return _within_limit(replace(campaign, asked_seeds=seeds), "--seeds")


def is_setting(key: str) -> bool:
    return "." in key or key == "system"


def read_campaign(path: Path) -> Campaign:
    source = str(path)
    document = parse_toml(read_text(path), source)
    check_format(document, source)
    if "line" in document or "system" in document:
        raise InputError(
            f'{source}: this is a topology. Run it with "railbed run", or name it in a campaign file.'
        )
    read_table(document, source, _TOP)
    campaign = Campaign(
        path=path,
        name=Text().read(document.get("name", path.stem.removesuffix(".campaign")), f"{source}, name"),
        description=Text(may_be_empty=True).read(document.get("description", ""), f"{source}, description"),
        cases=_cases(document, source),
        seeds=_seeds(document.get("seeds", 1), f"{source}, seeds"),
        sweep={
            key: _values(values, f"{source}, sweep.{key}")
            for key, values in _flat(document, "sweep", source).items()
        },
        draw={
            key: _range(ends, f"{source}, draw.{key}")
            for key, ends in _flat(document, "draw", source).items()
        },
        storm=_storm(document["storm"], f"{source}, [storm]") if "storm" in document else None,
        recovery_s=_SPAN.read(document["recovery"], f"{source}, recovery")
        if "recovery" in document
        else None,
        compare=Switch().read(document.get("compare", False), f"{source}, compare"),
    )
    _check_names(campaign, source)
    return _within_limit(campaign, source)


def _within_limit(campaign: Campaign, place: str) -> Campaign:
    if campaign.runs > MOST_RUNS:
        raise InputError(
            f"{place}: that is {campaign.runs:,} runs, and the most is {MOST_RUNS:,}. Sweep less."
        )
    return campaign


def _cases(document: Mapping[str, object], source: str) -> tuple[Case, ...]:
    tables = document.get("case", [{}])
    if not isinstance(tables, list) or not tables:
        raise InputError(f"{source}, case: found {shown(tables)}. Head each case [[case]], in two brackets.")
    cases = []
    for number, content in enumerate(tables, 1):
        place = f"{source}, case {number}" if "case" in document else source
        own = read_table(content, place, ("name", "topology", "settings", "faults"))
        if not (named := own.get("topology", document.get("topology"))):
            raise InputError(f'{place}: "topology" is missing. Name a built-in or a file.')
        topology = Text().read(named, f"{place}, topology")
        settings = _flat(document, "settings", source) | _flat(own, "settings", place)
        cases.append(
            Case(
                Text().read(own.get("name", Path(topology).stem), f"{place}, name"),
                topology,
                {key: _spelt(value, f"{place}, settings.{key}") for key, value in settings.items()},
                (*_faults(document, source), *_faults(own, place)),
            )
        )
    names = [case.name for case in cases]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f'{source}: two cases are called "{twice[0]}". Give each a "name" of its own.')
    return tuple(cases)


def _faults(table: Mapping[str, object], place: str) -> tuple[str, ...]:
    faults = table.get("faults", [])
    if not isinstance(faults, list):
        raise InputError(
            f'{place}, faults: found {shown(faults)}. Write a list, as in ["cut T1.radio at=40s"].'
        )
    return tuple(Text().read(fault, f"{place}, faults") for fault in faults)


def _flat(document: Mapping[str, object], name: str, place: str) -> dict[str, object]:
    """TOML makes tables of dotted keys, unless they are in quotes."""

    def flatten(content: Mapping[str, object], prefix: str) -> dict[str, object]:
        flat: dict[str, object] = {}
        for key, value in content.items():
            flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
        return flat

    content = document.get(name, {})
    if not isinstance(content, Mapping):
        raise InputError(f"{place}, {name}: found {shown(content)}. Write a table.")
    return flatten(content, "")


def _spelt(value: object, place: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return ",".join(map(str, value))
    if not isinstance(value, str | int | float):
        raise InputError(f"{place}: found {shown(value)}. Write it as the text that --set takes.")
    return str(value)


def _values(values: object, place: str) -> tuple[str, ...]:
    if not isinstance(values, list) or not values:
        raise InputError(f"{place}: found {shown(values)}. Write a list of the values to try.")
    spelt = tuple(_spelt(value, place) for value in values)
    if len(set(spelt)) < len(spelt):
        raise InputError(f"{place}: a value is there twice, and its runs would count twice. Keep one.")
    return spelt


def _range(ends: object, place: str) -> tuple[float, float]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{place}: found {shown(ends)}. Write [least, most].")
    low, high = (Number(-1e9, 1e9).read(end, place) for end in ends)
    if high < low:
        raise InputError(f"{place}: {high:g} is less than {low:g}. Put the least first.")
    return low, high


def _seeds(value: object, place: str) -> range:
    if isinstance(value, list | str):
        raise InputError(f"{place}: found {shown(value)}. Write a count, or {{ from = 101, to = 120 }}.")
    if not isinstance(value, Mapping):
        return range(1, 1 + Integer(1, MOST_RUNS).read(value, place))
    table = read_table(value, place, ("from", "to"), required=("from", "to"))
    first, last = (_SEED.read(table[key], f"{place}.{key}") for key in ("from", "to"))
    if not first <= last < first + MOST_RUNS:
        raise InputError(f'{place}: "to" must be at least "from", and less than {MOST_RUNS:,} above it.')
    return range(first, last + 1)


def _storm(content: object, place: str) -> Storm:
    table = read_table(content, place, ("faults", "from", "to"), required=("faults", "from", "to"))
    storm = Storm(
        Integer(1, 1000).read(table["faults"], f"{place}, faults"),
        _SPAN.read(table["from"], f"{place}, from"),
        _SPAN.read(table["to"], f"{place}, to"),
    )
    if storm.to_s < storm.from_s + 2:
        raise InputError(f'{place}: "to" must be at least 2 s after "from".')
    return storm


def _check_names(campaign: Campaign, source: str) -> None:
    """A parameter that nothing uses would give the same run over and over."""
    texts = [text for case in campaign.cases for text in (*case.faults, *case.settings.values())]
    texts += [text for key, values in campaign.sweep.items() if is_setting(key) for text in values]
    used = {name for text in texts for name in PLACEHOLDER.findall(text)}
    for key in filter(is_setting, campaign.draw):
        raise InputError(
            f'{source}, draw.{key}: a draw only fills a placeholder. Call it x, and put "{{x}}" with its '
            f"unit in the value of {key} under [settings]."
        )
    parameters = [key for key in campaign.sweep if not is_setting(key)] + list(campaign.draw)
    for name in sorted(used - set(parameters)):
        raise unknown(source, "placeholder", name, parameters or ["one that [sweep] or [draw] gives"])
    for name in parameters:
        if parameters.count(name) > 1:
            raise InputError(f'{source}: "{name}" is both swept and drawn. Keep one.')
        if name not in used:
            keys = [key for key in SETTINGS if key.endswith(f".{name}")]
            remedy = f'For the setting, write "{keys[0]}".' if keys else "Use it, or take it out."
            if name == "topology":
                remedy = "Give each topology a [[case]]."
            raise InputError(f"{source}: no fault or setting has {{{name}}} in it. {remedy}")
    for case in campaign.cases:
        if "run.seed" in case.settings or "run.seed" in campaign.sweep:
            raise InputError(f'{source}: run.seed is the campaign\'s to choose. Give "seeds".')
        for key in filter(is_setting, campaign.sweep):
            if key in case.settings:
                raise InputError(f"{source}: {key} is both set and swept. Keep one.")
