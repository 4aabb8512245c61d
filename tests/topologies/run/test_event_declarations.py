"""A wait for an event that cannot come is refused, and none that can come is.

conftest.py holds every event of every test's run against the declarations.
"""

import json

import pytest

import railbed
from command import short_line
from railbed.nodes.onboard.ato import Ato
from railbed.topologies.events.cast import cast_of
from railbed.topologies.events.check import check_event
from railbed.topologies.faults.storm import storm
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

pytestmark = pytest.mark.railbed_pinned
QUICK = {"clock": "virtual", "capture": False}


class Talkative(Ato):
    def start(self):
        super().start()
        self.emit("alarm", alarm="tired", hours=9)
        self.emit("yawn", loud=True)


def cast(name="demo", **given):
    return cast_of(build(load(name, **given), real_clock=False))


@pytest.mark.parametrize(
    ("event", "fields", "message"),
    [
        ("emergency_brake", {"cause": "overspead"}, 'Did you mean "overspeed"'),
        ("emergency_brake", {"cause": "derailment"}, 'unknown cause "derailment"'),
        ("emergency_brake", {"reason": "overspeed"}, 'no field "reason". Did you mean "cause"'),
        ("emergency_brake", {"node": "zc1"}, "It comes from T1.atp"),
        ("emergency_brake", {"node": "T1.atp", "train": "T2"}, "It comes from T2.atp"),
        ("violation", {"kind": "colision"}, 'Did you mean "collision"'),
        ("stopped", {"station": "Nowhere"}, 'unknown station "Nowhere"'),
        ("stopped", {"error_m": "0.1"}, "error_m is a number"),
        ("mode", {"to": "am"}, 'Did you mean "AM"'),
        ("route", {"train": "T1"}, 'no field "train"'),
        ("link_down", {"link": "T1.radio.a"}, 'Did you mean "T1.radio"'),
        ("link_down", {"link": "T1.trdp", "peer": "zc1"}, "zc1 is not on T1.trdp"),
        ("link_down", {"link": "T1.trdp", "node": "ats"}, "ats writes no such"),
        ("jog", {}, 'system is "cbtc" has no event "jog"'),
        ("xyzzy", {}, 'unknown event "xyzzy"'),
        (None, {"cuase": "overspeed"}, 'Did you mean "cause"'),
        (None, {"station": "Nowhere"}, 'unknown station "Nowhere"'),
    ],
)
def test_what_an_event_cannot_have_is_refused(event, fields, message):
    with pytest.raises(railbed.InputError, match=message):
        check_event(cast(), event, fields, "never()")


@pytest.mark.parametrize(
    ("topology", "event", "field", "words"),
    [
        ("driverless", "emergency_brake", "cause", "coupling sleep power_up bypassed vehicle_brake"),
        ("driverless", "brake_released", "cause", "coupling sleep power_up vehicle_brake"),
        ("driverless", "prompt", "kind", "obstacle power_loss part_pair"),
        ("driverless", "command", "command", "join reset_counter"),
        ("driverless", "remote_command", "command", "cancel_route cancel_zone"),
        ("demo", "command", "command", "wake open_doors"),
        ("highspeed", "emergency_brake", "cause", "not_acknowledged no_authority"),
        ("highspeed", "service_brake", "cause", "rollback end_of_authority"),
        ("highspeed", "mode", "cause", "overspeed odometry"),
        ("highspeed", "linkage_failed", "cause", "done under_way"),
        ("highspeed", "position_lost", "reason", "points"),
    ],
)
def test_a_word_that_only_another_event_or_system_has_is_refused(topology, event, field, words):
    line = cast(topology)
    for word in words.split():
        with pytest.raises(railbed.InputError, match=f'unknown {field} "{word}"'):
            check_event(line, event, {field: word}, "never()")


def test_a_field_that_has_words_and_free_text_takes_any_text():
    line = cast("highspeed")
    check_event(line, "dmi_text", {"text": "Proceed at caution"}, "until()")
    with pytest.raises(railbed.InputError, match="text is text"):
        check_event(line, "dmi_text", {"text": 3}, "until()")


def test_an_event_that_only_a_silent_computer_would_write_is_refused():
    muted = cast(settings={"run.computer_events": False})
    check_event(muted, "halted", {}, "never()")
    with pytest.raises(railbed.InputError, match="write no events"):
        check_event(muted, "emergency_brake", {}, "never()")


def test_a_node_of_ones_own_emits_anything_and_built_in_events_are_still_checked(tmp_path):
    result = railbed.run(short_line(tmp_path), duration=1, replace={"T1.ato": Talkative}, **QUICK)
    for finished in (result, railbed.Result(result.folder)):
        assert finished.events("yawn", loud=True)
        assert finished.events("alarm", alarm="tired") == finished.events("alarm", hours=9) != []
        for event, fields in (
            ("emergency_break", {}),
            ("emergency_brake", {"cause": "tired"}),
            ("emergency_brake", {"reason": "overspeed"}),
            ("alarm", {"alarm": "speed_senser"}),
        ):
            with pytest.raises(railbed.InputError, match=r'Choose from|Did you mean "emergency_brake"'):
                finished.events(event, **fields)


def test_a_folder_whose_outline_has_no_cast_is_checked_as_far_as_it_can_be(tmp_path):
    railbed.run(short_line(tmp_path), duration=6, out=tmp_path / "out", report=False, **QUICK)
    outline = json.loads((tmp_path / "out/outline.json").read_text())
    del outline["cast"]
    (tmp_path / "out/outline.json").write_text(json.dumps(outline))
    older = railbed.Result(tmp_path / "out")
    assert older.events("departed", station="West", node="referee")
    with pytest.raises(railbed.InputError, match='Did you mean "West"'):
        older.events("departed", station="Wset")


@pytest.mark.parametrize(
    ("trigger", "message"),
    [
        ("departed,station=Eats", 'Did you mean "East"'),
        ("mode,to=FAM", 'unknown to "FAM"'),
        ("overlap,locked=yes", "locked is true or false"),
    ],
)
def test_a_trigger_is_checked_on_loading(tmp_path, trigger, message):
    with pytest.raises(railbed.InputError, match=message):
        railbed.run(short_line(tmp_path), faults=[f"cut T1.radio on={trigger}"], **QUICK)


def test_a_trigger_is_spelt_as_a_flag_spells_things(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(short_line(tmp_path).read_text().replace('"West"', '"West End"'))
    faults = [
        "cut T1.radio on=departed,station=west_end for=1s",
        "cut zc1~ci1 on=fault_started,fault=1.0 for=1s",
    ]
    assert len(railbed.run(path, duration=8, faults=faults, **QUICK).events("fault_started")) == 2


@pytest.mark.parametrize(
    "name",
    ["demo", *(pytest.param(name, marks=pytest.mark.long) for name in ("driverless", "maglev", "highspeed"))],
)
def test_all_that_a_line_emits_in_a_storm_can_be_waited_for(name):
    given = {"trains": 2 if name != "demo" else 1}
    faults = storm(build(load(name, **given), real_clock=False), 3, count=12, from_s=60, to_s=130)
    result = railbed.run(name, duration=150, faults=faults, check=False, **given, **QUICK)
    events, line = result.events(), cast(name, **given)
    assert len({event["event"] for event in events}) >= 12
    for event in events:
        check_event(line, event.pop("event"), event, "until()")
