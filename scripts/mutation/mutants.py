"""Draws mutants of the vital code, with mutmut's operators and one of our own."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random

import libcst
from mutmut.mutation.mutators import mutation_operators

ROOT = Path(__file__).resolve().parents[2]

# What keeps trains apart and doors shut. The ATO, the centre and what only reports are not vital.
VITAL = {
    "interlocking": "wayside/interlocking wayside/locks wayside/overlaps wayside/routes "
    "ctcs/wayside/interlocking",
    "interlocking's functions": "wayside/interlocking_functions/axle_counting "
    "wayside/interlocking_functions/centre_orders wayside/interlocking_functions/door_selection "
    "wayside/interlocking_functions/field_alarms wayside/interlocking_functions/guarding "
    "wayside/interlocking_functions/platform_requests wayside/interlocking_functions/shared_routes "
    "wayside/interlocking_functions/site_* wayside/interlocking_functions/staff_protection",
    "zone controller": "wayside/zone_controller wayside/authority wayside/authority_messages "
    "wayside/tracking wayside/handover wayside/restrictions wayside/zone_functions/*",
    "ATP": "onboard/atp onboard/authority onboard/ground/intermittent onboard/ground/permits "
    "onboard/ground/remote_commands onboard/position/area onboard/vehicle/ato_link "
    "onboard/ground/zones onboard/modes/creep onboard/modes/driving_modes onboard/modes/handover "
    "onboard/modes/modes onboard/modes/remote_run onboard/position/localisation onboard/position/standstill "
    "onboard/protection/emergency_brake onboard/protection/end_of_authority onboard/protection/remote_brake "
    "onboard/protection/rollback onboard/protection/supervision onboard/protection/train_faults "
    "onboard/protection/unbidden_movement onboard/vehicle/entry_checks onboard/vehicle/sleep "
    "train/odometer train/reckoning ctcs/onboard/atp "
    "ctcs/onboard/authority ctcs/onboard/position ctcs/onboard/rbc_session ctcs/onboard/supervision",
    "braking": "train/braking",
    "doors": "onboard/station/doors onboard/ground/interlockings onboard/outputs/wayside "
    "ctcs/onboard/door_linkage ctcs/wayside/tsrs_doors",
    "following": "onboard/pair/following onboard/pair/separation onboard/pair/unit_reports",
    "RBC": "ctcs/wayside/rbc",
    "TCC": "ctcs/wayside/tcc ctcs/codes",
    "TSRS": "ctcs/wayside/tsrs ctcs/wayside/tsrs_session",
}


@dataclass(frozen=True)
class Mutant:
    # From the checkout's root.
    path: str
    line: int
    before: str
    after: str
    # Of the whole module.
    source: str

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: `{self.before}` to `{self.after}`"


def vital_files() -> list[str]:
    patterns = (f"nodes/{name}.py" for names in VITAL.values() for name in names.split())
    found = (path for pattern in patterns for path in sorted(ROOT.glob(pattern)) or [ROOT / pattern])
    return [path.relative_to(ROOT).as_posix() for path in found if path.stem != "__init__"]


def draw(paths: Sequence[str], count: int, seed: int) -> list[Mutant]:
    """Every mutation of these files is equally likely."""
    every = [
        (path, module, node, changed)
        for path in paths
        for module in [libcst.parse_module((ROOT / path).read_text(encoding="utf-8"))]
        for node in _logic(module)
        for changed in _mutations(node)
    ]
    Random(seed).shuffle(every)
    mutants: list[Mutant] = []
    for path, module, node, changed in every:
        if len(mutants) == count:
            break
        source = module.deep_replace(node, changed).code
        if trail := difference(ast.parse(module.code), ast.parse(source)):
            shown = [pair for pair in trail if all(isinstance(one, ast.expr | ast.stmt) for one in pair)]
            # A constant or a name alone would not say enough.
            before, after = shown[-2 if isinstance(shown[-1][0], ast.Constant | ast.Name) else -1]
            mutants.append(Mutant(path, getattr(before, "lineno", 0), _brief(before), _brief(after), source))
    return mutants


def difference(old: ast.AST, new: ast.AST) -> list[tuple[ast.AST, ast.AST]]:
    """The pairs of nodes from the root down to the smallest that holds all that differs."""
    if ast.dump(old) == ast.dump(new):
        return []
    olds, news = list(ast.iter_child_nodes(old)), list(ast.iter_child_nodes(new))
    if type(old) is type(new) and len(olds) == len(news):
        changed = [pair for pair in zip(olds, news, strict=True) if ast.dump(pair[0]) != ast.dump(pair[1])]
        if len(changed) == 1:
            return [(old, new), *difference(*changed[0])]
    return [(old, new)]


def _logic(node: libcst.CSTNode) -> Iterator[libcst.CSTNode]:
    """Not types or imports, and not what goes to a node's log, which no verdict may read."""
    if isinstance(node, libcst.Annotation | libcst.ImportFrom | libcst.Decorator) or _is_logging(node):
        return
    yield node
    for child in node.children:
        yield from _logic(child)


def _is_logging(node: libcst.CSTNode) -> bool:
    called = node.func if isinstance(node, libcst.Call) else None
    return isinstance(called, libcst.Attribute) and called.attr.value in ("emit", "_emit")


def _mutations(node: libcst.CSTNode) -> Iterator[libcst.CSTNode]:
    for kind, name, operator in mutation_operators:
        # These change words, or make a call that cannot work, which any run at all would catch.
        if isinstance(node, kind) and not name.startswith(("string", "argument")):
            yield from operator(node)
    if isinstance(node, libcst.BooleanOperation):
        # The commonest slip in vital code is a condition that was left out.
        for kept in (node.left, node.right):
            yield kept.with_changes(lpar=[libcst.LeftParen()], rpar=[libcst.RightParen()])


def _brief(node: ast.AST) -> str:
    return " ".join(ast.unparse(node).split())
