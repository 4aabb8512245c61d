"""What a script sees of a running line, and what it is told when it goes wrong."""

import pytest
import trio

import railbed


@pytest.fixture
def launch(tmp_path):
    return lambda **more: railbed.launch("metro", trains=1, clock="virtual", out=tmp_path / "out", **more)


async def test_a_timeout_says_what_happened_instead(launch):
    async with launch() as line:
        with pytest.raises(railbed.EventTimeout) as failure:
            await line.until("emergency_brake", train="T1", within="1 min")
        assert line.now == 60
    assert "no \"emergency_brake\" train='T1' within 60 s of 0:00.0" in str(failure.value)
    assert "T1 departs from" in str(failure.value)


async def test_an_event_is_given_once_and_not_from_before_a_sleep(launch):
    async with launch() as line:
        first, second = [await line.until("link_up", node="T1.atp", within=10) for _ in range(2)]
        assert first["peer"] != second["peer"]
        await line.sleep(10)
        with pytest.raises(railbed.EventTimeout):
            await line.until("link_up", within=1)


async def test_two_tasks_wait_at_once(launch):
    woken = []

    async def sleeper(seconds):
        await line.sleep(seconds)
        woken.append(line.now)

    async with launch() as line, trio.open_nursery() as nursery:
        nursery.start_soon(sleeper, 3)
        nursery.start_soon(sleeper, 2)
    assert woken == [2, 3]


async def test_wrong_names_and_durations_are_refused(launch):
    async with launch() as line:
        with pytest.raises(railbed.InputError, match=r'"T1\.raido".*Did you mean "T1\.radio"'):
            line.link("T1.raido")
        with pytest.raises(railbed.InputError, match="sideways"):
            line.link("T1.radio").cut(direction="sideways")
        with pytest.raises(railbed.InputError, match='unknown train "T2"'):
            await line.until("departed", train="T2")
        with pytest.raises(railbed.InputError, match='unknown train "T2"'):
            line.train("T2")
        for duration in (-1, float("nan"), "5", None):
            with pytest.raises(railbed.InputError, match="sleep"):
                await line.sleep(duration)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"train": 2}, 'Did you mean "trains"'),
        ({"clock": "fast"}, "virtual"),
        ({"processes": 0}, "processes"),
        ({"replace": ["T1.ato"]}, "railbed.run, replace: a list of 1 does not fit. Give a dict"),
        ({"capture": "no"}, "True or False"),
        ({"out": 5}, "a folder's path"),
    ],
)
def test_a_wrong_keyword_is_refused(keywords, message):
    with pytest.raises(railbed.InputError, match=message):
        railbed.run("demo", **keywords)


async def test_after_the_block_the_results_remain_and_the_line_is_gone(launch):
    async with launch() as line:
        link = line.link("T1.radio")
        departure = await line.until("departed", within=60)
    assert line.verdict == "pass"
    assert line.events("departed") == [departure]
    with pytest.raises(RuntimeError, match="the run is over"):
        link.cut()
    with pytest.raises(RuntimeError, match="the run is over"):
        await line.sleep(1)
    with pytest.raises(RuntimeError, match="the run is over"):
        await line.until("departed")


async def test_a_scripts_own_error_comes_out_as_it_went_in_with_the_seed(launch):
    with pytest.raises(KeyError, match="seed 12") as failure:
        async with launch(seed=12) as line:
            raise KeyError("mine")
    assert failure.value.args == ("mine",)
    assert line.verdict == "fail"


async def test_a_node_that_raises_interrupts_the_script(launch):
    with pytest.raises(railbed.NodeCrashed, match="a slip of the user's") as failure:
        async with launch(replace={"T1.ato": "raising_nodes:RaisesInItsTenthCycle"}) as line:
            await line.sleep(60)
    assert failure.value.node == "T1.ato"
