"""`never`, and the predicate of `until` and `never`."""

import asyncio

import pytest

import railbed
from command import short_line
from railbed.nodes.centre.ats import Ats


@pytest.fixture
async def line(tmp_path):
    async with railbed.launch(short_line(tmp_path), clock="virtual", capture=False) as running:
        yield running


async def test_never_lets_the_time_pass(line):
    await line.never("emergency_brake", train="T1", within="20 s")
    assert line.now == 20


async def test_never_fails_at_once_and_shows_what_led_up_to_it(line):
    await line.until("departed", within=60)
    line.link("T1.radio").cut()
    with pytest.raises(railbed.UnexpectedEvent) as failure:
        await line.never("emergency_brake", train="T1", within=600)
    assert line.now == pytest.approx(failure.value.event["t"])
    for part in ("was not to happen within 600 s", "radio_timeout", "fault begins: cut T1.radio"):
        assert part in str(failure.value)


async def test_never_does_not_count_what_was_waited_past(line):
    await line.until("departed", within=60)
    await line.never("departed", within=5)
    assert len(line.events("departed")) == 1


async def test_a_predicate_sees_only_events_with_that_name_and_those_fields(line):
    found = await line.until(
        "link_up", link="T1.radio", where=lambda event: event["peer"] == "zc1", within=10
    )
    assert found["node"] == "T1.atp"
    await line.never("departed", where=lambda event: event["station"] != "West", within=20)
    assert line.events("departed", station="West")


async def test_a_timeout_shows_the_events_that_nearly_matched(line):
    with pytest.raises(railbed.EventTimeout, match=r"(?s)did not match.*'station': 'West'"):
        await line.until("departed", station="East", within=20)


async def test_a_slip_in_a_predicate_is_the_scripts_error_and_no_crash_of_a_node(line):
    with pytest.raises(KeyError, match=r"(?s)pear.*`where` was given.*link_up"):
        await line.until("link_up", where=lambda event: event["pear"], within=10)
    assert await line.until("departed", within=60)


@pytest.mark.parametrize(
    ("event", "keywords", "words"),
    [
        ("departed", {"train": "T2"}, 'unknown train "T2"'),
        ("link_down", {"node": "T1.apt"}, 'Did you mean "T1.atp"'),
        ("departed", {"where": "West"}, "Give a function"),
        ("emergency_break", {}, 'Did you mean "emergency_brake"'),
        ("Departed", {}, 'Did you mean "departed"'),
        ("departed", {"trian": "T1"}, 'Did you mean "train"'),
        (bool, {}, "A predicate goes in `where=`"),
    ],
)
async def test_a_slip_that_would_make_never_pass_is_refused(line, event, keywords, words):
    with pytest.raises(railbed.InputError, match=words):
        await line.never(event, within=1, **keywords)


async def test_a_slip_in_a_look_back_is_refused(line):
    with pytest.raises(railbed.InputError, match='Did you mean "link_down"'):
        line.events("linkdown")


async def test_a_replaced_node_may_emit_any_name(tmp_path):
    class Talkative(Ats):
        def start(self):
            super().start()
            self.emit("departure")

    async with railbed.launch(short_line(tmp_path), clock="virtual", replace={"ats": Talkative}) as line:
        await line.sleep(1)
        assert line.events("departure") == line.events("departure", node="ats") != []
        with pytest.raises(railbed.InputError, match='Did you mean "departed"'):
            line.events("departure", node="zc1")


def test_another_event_loop_is_told_so():
    async def under_asyncio():
        async with railbed.launch("demo", clock="virtual"):
            pass

    with pytest.raises(RuntimeError, match="runs under trio"):
        asyncio.run(under_asyncio())
