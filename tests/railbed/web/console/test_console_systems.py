"""Every row of every system's tables, tried on a running line."""

import pytest

from command import events_of
from consoles import console_process


def example(field, things):
    if field["default"] is not None:
        return field["default"]
    if field["type"] == "thing":
        return things[field["of"]][-1]
    values = {"choice": field.get("choices", [None])[0], "number": field.get("high"), "switch": True}
    return values.get(field["type"], "10 s")


# The driverless line has all the rows of CBTC.
@pytest.mark.parametrize("name", ["driverless", "maglev", "highspeed"])
def test_every_command_fault_and_control_is_carried_out_or_refused_with_a_reason(name, tmp_path):
    with console_process(name, "--clock", "virtual", "--trains", 2, "--no-capture", cwd=tmp_path) as console:
        console.step(4)
        setup = console.get("setup")
        things, refused = setup["things"], []
        assert len({row["name"] for row in setup["commands"]}) == len(setup["commands"])

        def order(route, row, **order):
            status, body = console.ask(route, order)
            assert status in (200, 400), (row, body)
            refused.extend([row] * (status == 400))

        def needed(row):
            return {f["name"]: example(f, things) for f in row["fields"] if f["default"] or not f["optional"]}

        def target(kind):
            names = things.get(kind) or ["none"]
            return names[len(names) // 2]

        console.post("driver", train="T1", person=True)
        for control in setup["controls"]:
            value = {"switch": False, "button": None, "screen": "F8", "choice": [*control["choices"], 0][0]}
            console.post("controls", train="T1", control=control["name"], value=value.get(control["kind"], 0))
        for row in setup["commands"]:
            order(
                "commands", row["words"][0], command=row["name"], target=target(row["on"]), fields=needed(row)
            )
        for row in setup["faults"]:
            aimed = target(row["on"]).partition("/")[0].replace(" ", "_")
            order("faults", row["kind"], kind=row["kind"], target=aimed, **needed(row), **{"for": "1 s"})
        # The examples do not suit every row, but a table that had come adrift would fail them all.
        assert len(refused) < (len(setup["commands"]) + len(setup["faults"])) / 4, refused
        console.step(3)
        for view in ("line", "network", "cab", "screens"):
            assert len(console.get("state", view=view)["trains"]) == 2
        for kind in filter(things.get, things):
            assert "rows" in console.get("state", kind=kind, name=target(kind))
        console.end()
    started = [event for event in events_of(console.folder) if event["event"] == "fault_started"]
    assert len(started) == len({row["kind"] for row in setup["faults"]} - set(refused))
