"""Every message of every system, and the records and enumerations inside them, for users' own nodes.

Each is a frozen class with the fields that docs/reference/messages.md lists.
"""

from typing import Any

from railbed.nodes.core.own.names import BY_NAME as _BY_NAME

__all__ = sorted(_BY_NAME)


def __getattr__(name: str) -> Any:
    if name not in _BY_NAME:
        raise AttributeError(f"module 'railbed.messages' has no attribute {name!r}")
    return _BY_NAME[name]


def __dir__() -> list[str]:
    return __all__
