"""What the console shows of a CBTC line, and what its orders do there."""

import tomllib

import pytest

from command import events_of, railbed_here, short_line
from consoles import console_process


@pytest.fixture
def console(tmp_path):
    arguments = ("--clock", "virtual", "--set", "line.name=short", "--speed", "0.1")
    with console_process(short_line(tmp_path), *arguments, cwd=tmp_path) as client:
        client.step(11)
        yield client


def ids_of(console, table):
    return {thing["name"]: str(thing["id"]) for thing in console.get("setup")["track"][table]}


def test_vital_commands_wait_for_their_second_confirmation(console):
    def asked():
        return console.step_until(lambda state: state["questions"], 5)["questions"][0]

    def restrictions_after(duration_s):
        console.step(duration_s)
        return console.get("state")["signalling"]["restrictions"]

    console.post("commands", command="restrict", fields={"from_m": 200, "to_m": 300, "kmh": 30})
    question = asked()
    assert "30 km/h, 200 – 300 m" in question["text"][0]
    assert restrictions_after(5) == []
    console.post("questions/answer", id=question["id"], confirm=False)
    assert restrictions_after(3) == []
    assert console.get("state")["questions"] == []

    console.post("commands", command="restrict", fields={"from_m": 250, "to_m": 350, "direction": "down"})
    console.post("questions/answer", id=asked()["id"], confirm=True)
    assert restrictions_after(4) == [[2, 250, 350, -1, 25]]
    console.post("commands", command="lift", target="2")
    console.post("questions/answer", id=asked()["id"], confirm=True)
    assert restrictions_after(4) == []

    console.post("commands", command="block", target="D5")
    blocked = console.step_until(lambda state: state["signalling"]["blocked"], 4)["signalling"]["blocked"]
    assert blocked == [int(ids_of(console, "sections")["D5"])]
    first = console.post("commands", command="unblock", target="D5")
    console.step(4)
    assert (first["sent"], console.get("state")["signalling"]["blocked"]) == (False, blocked)
    console.post("commands/confirm", ticket=first["ticket"])
    console.step_until(lambda state: not state["signalling"]["blocked"], 4)
    assert "is used" in console.refusal("commands/confirm", {"ticket": first["ticket"]})


def test_what_is_not_heard_is_not_shown(console):
    assert console.get("state")["signalling"]["points"]
    cut = console.post("faults", kind="cut", target="ci1~ats")
    console.post("commands", command="block", target="D5")
    state = console.step_until(lambda state: state["alarms"], 10, view="network")
    assert [alarm["text"][0] for alarm in state["alarms"]] == ["no contact: ci1"]
    assert state["signalling"]["sections"] == state["signalling"]["signals"] == {}
    assert state["network"]["links"]["ci1~ats"]["state"] == "down"
    assert state["network"]["links"]["zc1~ats"]["state"] == "up"
    # The command goes by way of the ATS, and so has not got there.
    assert "command" not in [entry["event"]["event"] for entry in state["events"]]

    console.post("faults/end", id=cut["id"])
    console.step_until(lambda state: state["signalling"]["blocked"], 10)
    (alarm,) = console.step_until(lambda state: not state["alarms"][0]["active"], 5)["alarms"]
    console.post("alarms/acknowledge", id=alarm["id"])
    assert console.get("state")["alarms"] == []

    console.post("commands", command="hold", target="East/up")
    held = console.step_until(lambda state: state["platform_tags"], 4)["platform_tags"]
    assert list(held) == [ids_of(console, "platforms")["East/up"]]

    assert console.get("state", view="cab")["cab"]["display"]["destination"][0] == "East"
    console.post("faults", kind="kill", target="T1.atp")
    state = console.step_until(lambda state: state["cab"]["display"] is None, 4, view="cab")
    assert state["trains"][0]["reading"] is None
    assert set(state["cab"]["lamps"]) == {None}


@pytest.mark.parametrize("name", ["demo", "highspeed"])
def test_undetected_points_raise_an_alarm_once_a_throw_would_be_over(name, tmp_path):
    with console_process(name, "--clock", "virtual", "--trains", 1, "--no-capture", cwd=tmp_path) as console:
        console.step(4)
        fault = console.post("faults", kind="points", target="P1", mode="undetected")
        console.step(11)
        assert console.get("state")["alarms"] == []
        (alarm,) = console.step_until(lambda state: state["alarms"], 5)["alarms"]
        assert (alarm["text"], alarm["level"]) == (["points not detected: P1", "道岔失去表示：P1"], 1)
        console.post("faults/end", id=fault["id"])
        console.step_until(lambda state: not state["alarms"][0]["active"], 5)


def test_a_stop_button_raises_an_alarm_and_each_train_has_its_own_number(tmp_path):
    with console_process(short_line(tmp_path), "--clock", "virtual", "--trains", 2, cwd=tmp_path) as console:
        console.post("faults", kind="stop_button", target="East", dir="down")
        console.step(12)
        state = console.get("state", view="network", train="T2")
        assert [alarm["text"][1] for alarm in state["alarms"]] == ["站台紧急停车按钮：East · 下行"]
        assert [train["reading"]["number"] for train in state["trains"]] == ["101", "201"]
        assert {packet["link"] for packet in state["packets"]} == {"T2.radio.a", "T2.radio.b"}


def test_the_saved_topology_replays_the_run_event_for_event(tmp_path):
    topology = short_line(
        tmp_path, '[[fault]]\nkind = "loss"\ntarget = "T*.radio"\nrate = "10%"\nat = "4 s"\n'
    )
    flags = ["--trains", 2, "--seed", 5, "--for", "40s", "--set", "stock.length_m=90", "--speed", "0.1"]
    flags += ["--set", "trains.T2.equipped=true", "--fault", "drop T2.radio count=3 at=6s"]
    with console_process(topology, "--clock", "virtual", *flags, cwd=tmp_path) as console:
        console.step(10)
        armed = console.post("faults", kind="loss", target="T1.radio", rate="30%", at="35 s")
        console.post("faults/end", id=armed["id"])
        console.post("faults", kind="jitter", target="T2.radio", by="80 ms", dir="down")
        assert "by=0.08s dir=down" in [fault["keys"] for fault in console.get("state")["faults"]]
        console.refusal("faults", {"kind": "cut", "target": "T3.radio"})
        cut = console.post("faults", kind="cut", target="T1.radio")
        console.step(9.5)
        console.post("faults/end", id=cut["id"])
        console.post("faults/end", id=1)
        console.post("faults", kind="loss", target="T1.radio", rate="30%", **{"for": "5 s"})
        console.post("faults", kind="stop_button", target="East", dir="up")
        status, saved = console.ask("replay.toml")
        console.post("clock", paused=False, speed="max")
        assert (status, console.process.wait()) == (200, 0)
    assert (console.folder / "replay.toml").read_text(encoding="utf-8") == saved
    kinds = [fault["kind"] for fault in tomllib.loads(saved)["fault"]]
    assert kinds == ["loss", "drop", "jitter", "cut", "loss", "stop_button"]

    again = tmp_path / "again"
    assert railbed_here("run", console.folder / "replay.toml", "--clock", "virtual", "--out", again) == 0
    events = events_of(console.folder)
    assert "radio_timeout" in [event.get("cause") for event in events]
    # Faults that begin and end in one instant are announced in the order of the clicks, or of the file.
    # The one that never began is left out of the replay, which so numbers the others differently.
    assert sorted(str(e | {"fault": 0}) for e in events_of(again)) == sorted(
        str(e | {"fault": 0}) for e in events
    )
    assert (again / "trains.csv").read_bytes() == (console.folder / "trains.csv").read_bytes()
