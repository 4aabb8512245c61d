"""A fault in words, as a flag spells it. Progress, the console, reports and campaigns all show these."""

from pathlib import PurePath
from typing import Any

from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.values import DataRate, Drift, SignedShare
from railbed.topologies.input.schema import Fault, OnEvent
from railbed.topologies.input.values import Duration, FileName, Percentage, SignedDuration, ValueType


def fault_text(fault: Fault) -> str:
    """What it does and to what, as in "cut T1.radio peer=zc2 dir=up"."""
    return f"{fault.kind} {fault.target} {keys_text(fault)}".rstrip()


def keys_text(fault: Fault) -> str:
    """Its filters and figures, in one order however they were given."""
    params = KINDS[fault.kind].keys
    keys = [f"{key}={spelt(fault.options[key], params[key].type)}" for key in params if key in fault.options]
    return " ".join(keys if fault.direction == "both" else [*keys, f"dir={fault.direction}"])


def start_text(fault: Fault) -> str:
    trigger, wait = fault.trigger, f"{fault.after_s:g} s " if fault.after_s else ""
    if trigger is None:
        return f"at {fault.at_s + fault.after_s:g} s"
    if isinstance(trigger, OnEvent):
        return f"{wait}after " + ",".join([trigger.event, *map("=".join, trigger.fields.items())])
    return f"{wait}after {trigger.train} passes {trigger.chainage_m:g} m"


def planned_text(fault: Fault) -> str:
    """With its start and its length."""
    lasting = "" if fault.for_s is None else f" for {fault.for_s:g} s"
    return f"{fault_text(fault)} {start_text(fault)}{lasting}"


def spelt(value: Any, kind: ValueType) -> str:
    if isinstance(kind, Duration | SignedDuration):
        return f"{value:g}s"
    if isinstance(kind, Percentage | SignedShare | Drift):
        return f"{100 * value:g}%"
    if isinstance(kind, DataRate):
        return f"{value / 1e6:g}Mbit/s" if value >= 1e6 else f"{value / 1e3:g}kbit/s"
    if isinstance(kind, FileName):
        # A campaign and a saved run have the file in another folder.
        return PurePath(value).name
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
