"""What a topology says of single trains: `[trains.T2]` in a file, and `trains.T2.KEY` for `--set`."""

import re
from collections.abc import Mapping

from msgspec.structs import replace

from railbed.nodes.core.config import Onboard
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Train
from railbed.topologies.input.settings import SETTINGS, TRAIN_SETTINGS, Given, check_stock
from railbed.topologies.input.stock_tables import with_figures
from railbed.topologies.input.values import read_table


def read_trains_table(content: object, source: str) -> dict[str, Given]:
    if not isinstance(content, Mapping):
        raise InputError(
            f"{source}, trains: found {shown(content)}. Write a table for each train, as in [trains.T2], "
            "or their number under [fleet]."
        )
    given = {}
    for train, table in content.items():
        if not re.fullmatch(r"T[1-9]\d{0,3}", train):
            raise InputError(
                f"{source}, [trains]: {shown(train)} is not a train. Trains are T1, T2 and so on."
            )
        for name, value in read_table(table, f"{source}, [trains.{train}]", TRAIN_SETTINGS).items():
            key = f"trains.{train}.{name}"
            given[key] = Given(TRAIN_SETTINGS[name].type.read(value, f"{source}, {key}"), f"{source}, {key}")
    return given


def special_trains(
    given: Mapping[str, Given], count: int, stock: Stock, onboard: Onboard
) -> dict[str, Train]:
    fields: dict[str, dict[str, dict[str, object]]] = {}
    for key, item in given.items():
        _, train, name = key.split(".")
        if int(train[1:]) > count:
            raise InputError(f"{item.place}: there is no {train} in a fleet of {count}. Raise fleet.trains.")
        setting = TRAIN_SETTINGS[name]
        fields.setdefault(train, {}).setdefault(setting.table, {})[setting.field] = item.value
    trains = {}
    for train, tables in fields.items():
        _check_start(given, train)
        own_stock = with_figures(stock, tables.get("stock", {}))
        renamed = {
            f"stock.{key.split('.')[2]}": item
            for key, item in given.items()
            if key.startswith(f"trains.{train}.")
        }
        check_stock(own_stock, {key: item for key, item in renamed.items() if key in SETTINGS})
        own = Train(stock=own_stock, onboard=replace(onboard, **tables.get("onboard", {})))
        trains[train] = replace(own, **tables.get("train", {}))
    return trains


def _check_start(given: Mapping[str, Given], train: str) -> None:
    start, direction, depot = (
        given.get(f"trains.{train}.{key}") for key in ("start_m", "direction", "from_depot")
    )
    if start and depot and depot.value:
        raise InputError(f'{start.place}: "start_m" and "from_depot" would both place {train}. Keep one.')
    if direction and not start:
        raise InputError(f'{direction.place}: "direction" says which track "start_m" is on. Give both.')
