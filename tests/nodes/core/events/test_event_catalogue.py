"""Each declaration is whole, agrees with the nodes, and gives a sentence in both languages."""

import inspect
import re
import runpy

import pytest

from command import python
from railbed.nodes.centre.supervision.linkage import LINKAGES
from railbed.nodes.core.events.alarms import ALARMS
from railbed.nodes.core.events.catalogue import EVENTS, GROUPS
from railbed.nodes.core.events.causes import BRAKE_CAUSES
from railbed.nodes.core.events.values import Choice, Flag, Named
from railbed.nodes.core.events.wording import sentence
from railbed.nodes.ctcs.onboard.atp import CtcsAtp
from railbed.nodes.messages import cab, common, maglev, vobc_ats, wayside
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.radio import Linkage
from railbed.nodes.messages.fao import monitor, site
from railbed.nodes.messages.fao import vobc_ats as driverless
from support import ROOT

CHINESE = re.compile("[一-鿿]")
# What a message can say and the event never does, so that a wait for it must be refused.
NEVER_TOLD = {
    "daily_test": {"not_run", "running"},
    "wash": {"none"},
    "wake_test": {"none"},
    "protection_zone": {"none"},
    "door_command_received": {"done"},
}


def sample(values):
    if isinstance(values, Choice):
        return next(iter(values))
    return "X1" if isinstance(values, Named) else True if isinstance(values, Flag) else values()


def blanks(template):
    return set(re.findall(r"\{(\w+)", template))


def test_no_name_is_declared_twice():
    assert len(EVENTS) == sum(map(len, GROUPS.values()))


@pytest.mark.parametrize("one", EVENTS.values(), ids=EVENTS)
def test_a_declaration_is_whole(one):
    assert blanks(one.en) == blanks(one.zh) <= {"node", "train", *one.fields}
    fields = {name: "text" if values is str else sample(values) for name, values in one.fields.items()}
    fields = {name: [1] if value == [] else value for name, value in fields.items()}
    en, zh = sentence({"t": 1.0, "node": "n1", "event": one.name, "train": "T1", **fields})
    assert f"n1: {one.name} train" not in en
    assert not CHINESE.search(en)
    assert CHINESE.search(zh)
    if one.news and one.news.ends:
        assert EVENTS[one.news.ends].news.once_per
    if one.incident:
        assert set(one.incident.closed_by) <= set(EVENTS)


@pytest.mark.parametrize(
    ("event", "field", "enumerations"),
    [
        ("mode", "to", (common.Mode, driverless.DrivingMode, CtcsMode)),
        ("level", "to", (common.Level,)),
        ("daily_test", "result", (cab.TestResult,)),
        ("coupling", "state", (driverless.Coupling,)),
        ("wash", "step", (driverless.WashStep,)),
        ("work", "condition", (driverless.Work,)),
        ("wake_state", "state", (monitor.WakeState,)),
        ("wake_test", "test", (monitor.WakeTest,)),
        ("command", "command", (wayside.Action, driverless.TrainAction, monitor.RemoteAction)),
        ("formation", "state", (maglev.PairState,)),
        ("perceived", "thing", (maglev.Thing,)),
        ("route", "state", (wayside.RouteState,)),
        ("protection_zone", "hazard", (site.Hazard,)),
        ("door_command_received", "linkage", (Linkage,)),
        ("train_listed", "standing", (common.Standing,)),
    ],
)
def test_a_field_has_words_for_all_that_the_messages_can_say(event, field, enumerations):
    declared = {word.lower() for word in EVENTS[event].fields[field]}
    members = {member.name.lower() for one in enumerations for member in one}
    assert members - declared == NEVER_TOLD.get(event, set())


def test_every_trouble_that_needs_confirming_is_a_kind_of_prompt():
    asked = {trouble.name.lower() for trouble, linkage in LINKAGES.items() if linkage.confirm}
    assert asked <= set(EVENTS["prompt"].fields["kind"])


def test_every_reason_for_leaving_am_at_high_speed_is_a_cause_of_mode():
    hindrances = set(re.findall(r'return "(\w+)"', inspect.getsource(CtcsAtp.hindrance)))
    # A train with no authority may not enter AM, but stays in it.
    assert hindrances - set(EVENTS["mode"].fields["cause"]) == {"no_authority"}


def test_every_cause_and_alarm_on_the_wire_has_words():
    assert set(cab.BRAKE_CAUSES) <= set(BRAKE_CAUSES)
    assert set(vobc_ats.ALARMS) <= set(ALARMS)


def test_the_declarations_and_the_source_name_the_same_events_and_words():
    paths = [
        path for top in ("net", "nodes", "safety_layer", "topologies") for path in (ROOT / top).rglob("*.py")
    ]
    source = "".join(path.read_text(encoding="utf-8") for path in paths if path.parent.name != "events")
    assert set(re.findall(r'emit\(\s*(?:t, )?"(\w+)"', source)) - set(EVENTS) == set()
    choices = [
        values for one in EVENTS.values() for values in one.fields.values() if isinstance(values, Choice)
    ]
    declared = {*EVENTS, *(word for choice in choices for word in choice if not word.startswith("CTCS-"))}
    # Some words are the names of an enumeration's members, of orders, or of an operator's actions.
    known = re.findall(r'"(\w+)[":]', source) + re.findall(r"^    ([A-Z_]+) = ", source, re.MULTILINE)
    known += re.findall(r"class (\w+)\(\w*Order\b", source)
    known += re.findall(r"^def (\w+)\(\s*act: Act", source, re.MULTILINE)
    assert {word.lower() for word in declared} - {word.lower() for word in known} == set()


@pytest.mark.parametrize(
    ("fields", "english", "chinese"),
    [
        (
            {"event": "emergency_brake", "cause": "radio_timeout", "speed_kmh": 19.4},
            "T1 applies the emergency brake at 19 km/h: radio timeout",
            "T1 在 19 km/h 时施加紧急制动：车地通信超时",
        ),
        (
            {"event": "emergency_brake", "cause": "my_own", "speed_kmh": None},
            "T1 applies the emergency brake: my own",
            "T1 施加紧急制动：my own",
        ),
        (
            {"event": "rain_and_snow", "active": False},
            "T1 leaves the rain and snow mode",
            "T1 退出雨雪模式",
        ),
        (
            {"event": "rejected", "peer": ["zc1", "zc2"], "reason": ["bad_crc", "stale"]},
            "n1 rejects a packet from zc1, zc2: bad CRC, too old",
            "n1 拒收 zc1、zc2 的报文：CRC 校验失败、报文超期",
        ),
        (
            {"event": "rejected", "peer": "zc1", "reason": "no_key"},
            "n1 has no session with zc1: it has no key for that peer",
            "n1 与 zc1 无会话：本端没有密钥",
        ),
        (
            {"event": "departed", "station": "[West] {0}", "direction": "up"},
            "T1 departs from [West] {0} (up)",
            "T1 自 [West] {0} 发车（上行）",
        ),
        ({"event": "dmi_text", "text": "go_slow"}, "T1's DMI shows: go_slow", "T1 DMI 文本：go_slow"),
        ({"event": "halted", "at_m": "here"}, "n1: halted train T1, at_m here", None),
        ({"event": "yawn", "loud": True}, "n1: yawn train T1, loud True", None),
    ],
)
def test_the_sentence_of_an_event(fields, english, chinese):
    assert sentence({"t": 1.0, "node": "n1", "train": "T1", **fields}) == (english, chinese or english)


def test_the_page_of_events_is_current():
    page = runpy.run_path(str(ROOT / "scripts/event_docs.py"))["page"]()
    assert page == (ROOT / "docs/reference/events.md").read_text(encoding="utf-8"), (
        "run scripts/event_docs.py"
    )


def test_a_node_imports_no_wording(tmp_path):
    code = "import sys, railbed.nodes.onboard.atp; assert 'railbed.nodes.core.events' not in sys.modules"
    done = python("-c", code, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
