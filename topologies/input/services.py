"""The [[service]] tables of a topology. Their stations are looked up once the track is laid."""

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.schema import Direction, Service
from railbed.topologies.input.values import Choice, Integer, Text, ValueType, read_table

_MOST_SERVICES, _MOST_VIA, _HIGHEST_RATIO = 50, 50, 100
_DIRECTIONS: dict[str, Direction] = {"up": "up", "down": "down", "both": "both"}
# `via` takes one station, or a list of them.
KEYS: dict[str, ValueType] = {
    **dict.fromkeys(("from", "to", "via"), Text()),
    "ratio": Integer(1, _HIGHEST_RATIO),
    "direction": Choice("direction", tuple(_DIRECTIONS)),
}


def read_services(content: object, source: str) -> tuple[Service, ...]:
    if not isinstance(content, list):
        raise InputError(
            f"{source}, service: found {shown(content)}. Head each service [[service]], in two brackets."
        )
    if len(content) > _MOST_SERVICES:
        raise InputError(f"{source}: it has {len(content):,} services. Give no more than {_MOST_SERVICES}.")
    return tuple(_service(table, f"{source}, service {count}") for count, table in enumerate(content, 1))


def _service(content: object, place: str) -> Service:
    table = read_table(content, place, tuple(KEYS), required=("from",))
    via = table.get("via", [])
    via = via if isinstance(via, list) else [via]
    if len(via) > _MOST_VIA:
        raise InputError(f"{place}, via: it has {len(via):,} stations. Give no more than {_MOST_VIA}.")
    direction = KEYS["direction"].read(table.get("direction", "both"), f"{place}, direction")
    return Service(
        origin=Text().read(table["from"], f"{place}, from"),
        destination=Text().read(table.get("to", table["from"]), f"{place}, to"),
        via=tuple(Text().read(station, f"{place}, via") for station in via),
        ratio=KEYS["ratio"].read(table.get("ratio", 1), f"{place}, ratio"),
        direction=_DIRECTIONS[direction],
        place=place,
    )
