"""Writes the reference pages of faults and of orders from their declarations. Run it after changing one."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# This checkout's declarations, and not those of a Railbed that is installed.
sys.path.insert(0, str(ROOT))

from railbed.api.commands import Staff, as_declared, commands_of  # noqa: E402
from railbed.api.crew import Crew  # noqa: E402
from railbed.api.dispatcher import Dispatcher  # noqa: E402
from railbed.topologies.faults.catalogue import KINDS  # noqa: E402
from railbed.topologies.faults.kind import Kind  # noqa: E402
from railbed.topologies.faults.network import WHICH  # noqa: E402
from railbed.topologies.faults.wording import spelt  # noqa: E402
from railbed.topologies.input.declarations import Param, declared_in, summary_of  # noqa: E402
from railbed.topologies.input.link_figures import FIGURES  # noqa: E402
from railbed.topologies.systems.operation import Action  # noqa: E402
from railbed.topologies.systems.registry import SYSTEMS  # noqa: E402

FAULTS = """\
# Kinds of fault

[Faults](faults.md) explains how to give one, and the keys that every kind has. `scripts/order_docs.py`
writes this page from the declarations.

## On links

The target is a link or a glob. Most kinds also take the keys that [pick packets](faults.md#which-packets).

{link}

## On nodes

The target is a node, a glob, a train (for its computers), or several with commas between them.

{node}

## On the plant

A train may be a glob. Write an underscore for a space in a name. `railbed show --json` and `line.layout`
give the names of sections, points and signals, and the numbers of balises. `dir` picks a station's platform
by the trains that leave it. Cars and doors count from the up end.

{plant}
"""
ORDERS = """\
# Orders

An order is an action of a dispatcher, a crew or an operator, given from a script. Most are also commands of
the [console](console.md). `scripts/order_docs.py` writes this page from the declarations. A driver's
controls are in [Drivers and the dispatcher](staff.md).

## The dispatcher

These are the methods of `line.dispatcher`. `direction` is `"up"`, `"down"` or `"both"`.

{dispatcher}

## The crew of a driverless train

These are the methods of `line.crew(train)`.

{crew}

## Operators' actions

Give one as `line.operate(action, target, **keywords)`. The target is `"line"` if left out. Times such as
`at` count from the start of the run, and `desk="local"` works a station's own dialogue. `dir` can be
written `direction`.

{actions}
"""
_TARGETS = {"platform": "a station", "points": "points", "line": "`line`"}


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    names = header.split()
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (names, ["---"] * len(names), *rows))


def params_text(params: Mapping[str, Param]) -> str:
    def text(name: str, one: Param) -> str:
        default = "" if one.default is None else f" (default `{spelt(one.default, one.type)}`)"
        return f"`{name}`: {one.type.describe()}{' (required)' if one.required else default}"

    return "<br>".join(text(name, one) for name, one in params.items())


def fault_row(kind: Kind) -> list[str]:
    # The page names the keys that pick packets once, and links.md has the figures.
    shared = {*WHICH, *(FIGURES if len(kind.keys) > len(FIGURES) else ())} if kind.family == "link" else ()
    lasts = {None: "", 0.0: " It is over at once."}.get(
        kind.for_s, f" It lasts {kind.for_s or 0:g} s unless `for` is given."
    )
    target = [kind.target or _TARGETS.get(kind.on, f"a {kind.on}")] * (kind.family == "plant")
    keys = params_text({name: one for name, one in kind.keys.items() if name not in shared})
    return [f"`{kind.name}`", *target, keys, kind.effect + lasts]


def faults_page() -> str:
    def of(family: str, needs: str | None = None) -> list[list[str]]:
        return [fault_row(one) for one in KINDS.values() if (one.family, one.needs) == (family, needs)]

    plant = [
        f"### On {f'a {lines(needs)} line' if needs else 'every line'}\n\n"
        + table("kind target keys effect", of("plant", needs))
        for needs in sorted({one.needs: None for one in KINDS.values()}, key=bool)
    ]
    return FAULTS.format(
        link=table("kind keys effect", of("link")),
        node=table("kind keys effect", of("node")),
        plant="\n\n".join(plant),
    )


def lines(trait: str | None) -> str:
    return (trait or "all").replace("_", "-")


def commands_table(staff: type[Staff]) -> str:
    def row(name: str, method: Callable[..., object]) -> list[str]:
        _, *params = inspect.signature(method).parameters.values()
        signature = inspect.Signature([one.replace(annotation=one.empty) for one in params])
        needs = as_declared(method).needs
        return [f"`{name}{signature}`", f"On a {lines(needs)} line only. " * bool(needs) + summary_of(method)]

    return table("call effect", (row(*entry) for entry in commands_of(staff).items()))


def action_row(one: Action) -> list[str]:
    effect = one.effect + " It waits for a second confirmation." * one.twice
    return [f"`{one.name}`", ", ".join(one.on).replace("_", " "), params_text(one.params), effect]


def orders_page() -> str:
    sections, listed = [], set[str]()
    for system in SYSTEMS.values():
        if modules := [module for module in system.operations if module not in listed]:
            rows = map(action_row, declared_in(modules, Action).values())
            heading = f'### {"Also with" if listed else "With"} `system = "{system.name}"`'
            sections.append(f"{heading}\n\n{table('action target keywords effect', rows)}")
            listed.update(modules)
    return ORDERS.format(
        dispatcher=commands_table(Dispatcher), crew=commands_table(Crew), actions="\n\n".join(sections)
    )


PAGES = {ROOT / "docs/reference/fault-kinds.md": faults_page, ROOT / "docs/reference/orders.md": orders_page}

if __name__ == "__main__":
    for page, text_of in PAGES.items():
        page.write_text(text_of(), encoding="utf-8")
        print(f"Wrote {page}")
