"""The base of every order. An order is declared once, as a subclass, and travels as plain data."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import msgspec
from msgspec import Struct
from msgspec.structs import replace

_BY_NAME: dict[str, type["Order"]] = {}


def _name_of(qualified_name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", qualified_name.rpartition(".")[2]).lower()


class Order(Struct, frozen=True, tag_field="do", tag=_name_of):
    """Its name is that of its class, in snake case."""

    def __init_subclass__(cls) -> None:
        name = _name_of(cls.__name__)
        if name in _BY_NAME and _BY_NAME[name].__module__ != cls.__module__:
            raise TypeError(f"{_BY_NAME[name].__module__} has an order {cls.__name__}. Choose another name.")
        _BY_NAME[name] = cls

    @property
    def do(self) -> str:
        return str(self.__struct_config__.tag)

    def plain(self) -> dict[str, Any]:
        """For another process, or for storage."""
        return dict(msgspec.to_builtins(self))


# Each with the node that it is for.
Orders = list[tuple[str, Order]]


def read_order(plain: Mapping[str, Any]) -> Order:
    return msgspec.convert(plain, _BY_NAME[plain["do"]])


class Defect(Order, frozen=True):
    """It stays in force until it is mended."""

    # Whether the node itself counts those that overlap. If not, it is told of the last one in force.
    counted: ClassVar[bool] = False

    def mended(self) -> Self:
        """The order that ends it. Two defects that end alike are in the same part."""
        raise NotImplementedError


class Switched(Defect, frozen=True, kw_only=True):
    on: bool = True

    def mended(self) -> Self:
        return replace(self, on=False)


class OrderNotTaken(TypeError):
    """The sender's mistake: the node has nothing that carries this order out."""

    def __init__(self, node: str, order: Order) -> None:
        super().__init__(f'{node} does not take the order "{order.do}"')
