"""Rewrites the expressions of a module that mypyc would compile to slow code. Lines keep their numbers."""

import ast
from collections.abc import Iterator
from types import ModuleType

from msgspec import Struct

STAND_INS = "railbed.compiling.stand_ins"
# Those of Python's own that have a stand-in for a call with one argument.
_BUILT_INS = {"next": "next_of", "round": "rounded"}


def shortened(source: str, module: ModuleType) -> tuple[str, list[str], list[str]]:
    """The source, the stand-ins that it now calls, and the records that it makes by `maker`'s name."""
    lines = [line.encode() for line in source.split("\n")]
    stand_ins: set[str] = set()
    records: set[str] = set()
    changes = [
        _change(node, own, vars(module), stand_ins, records) for node, own in _in_functions(ast.parse(source))
    ]
    # From the right, so that the columns of the rest hold.
    for node, text in sorted(filter(None, changes), key=lambda change: -change[0].col_offset):
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = line[: node.col_offset] + text.encode() + line[node.end_col_offset :]
    return b"\n".join(lines).decode(), sorted(stand_ins), sorted(records)


def maker(record: str) -> str:
    """A class cannot be `Final` under its own name, as it must still serve as a type."""
    return f"_make_{record}"


def _in_functions(tree: ast.Module) -> Iterator[tuple[ast.AST, set[str]]]:
    """Each node of a function's body, with the names that may mean something of the function's own."""
    in_classes = [member for node in tree.body if isinstance(node, ast.ClassDef) for member in node.body]
    for function in tree.body + in_classes:
        if isinstance(function, ast.FunctionDef):
            own = set()
            for node in ast.walk(function):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    own.add(node.id)
                elif isinstance(node, ast.arg):
                    own.add(node.arg)
            yield from ((node, own) for statement in function.body for node in ast.walk(statement))


def _change(
    node: ast.AST, own: set[str], names: dict[str, object], stand_ins: set[str], records: set[str]
) -> tuple[ast.expr, str] | None:
    match node:
        case ast.Call(func=ast.Name(id=name) as called, args=arguments) if name not in own:
            value = names.get(name)
            if isinstance(value, type) and issubclass(value, Struct):
                records.add(name)
                return called, maker(name)
            # mypyc makes a plain loop of `next(... for ...)`.
            plain = len(arguments) == 1 and not node.keywords and type(arguments[0]) is not ast.GeneratorExp
            if name in _BUILT_INS and value is None and plain:
                stand_ins.add(_BUILT_INS[name])
                return called, _BUILT_INS[name]
        case ast.Subscript(slice=ast.Name(id=name) as index) if name not in own:
            # The interpreter is quicker with a ready-made slice, and mypyc with one written out.
            if isinstance(value := names.get(name), slice) and value.step is None:
                return index, f"{value.start or 0}:{'' if value.stop is None else value.stop}"
        case ast.Attribute(value=ast.Name(id=name), attr=attribute) if (
            name not in own and attribute.isupper()
        ):
            origin = names.get(name)
            if isinstance(origin, ModuleType) and type(value := getattr(origin, attribute)) is int:
                return node, f"({value})"
    return None
