"""The interlocking: its logic on a table top, and then on a running line through the dispatcher.

The line's far end, where the crossover is U8 (P1) and D2 (P2):

    U5 -- U6 -- U7 [S2] SU3 -- U8 ----- U9
                                  \\
          D5 -- D4 [S2] -- D3 ---- D2 -- SD1 D1
"""

import pytest
from route_panel import APPROACH_RELEASE_S, OVERLAP_RELEASE_S, Panel

import railbed
from lines import line_file
from railbed.nodes.messages.wayside import CAN_STOP, CBTC_APPROACHING, STANDING
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.topologies.input.loader import load
from railbed.topologies.plans.layout import generate

IN, OUT, PLAIN = "SU3-D1", "SD1-SD2", "SU2-SU3"


class FarEnd(Panel):
    def zone_says(self, flags):
        self.flags[self.find("signals", "SU3").id - 1] = flags
        self.wait()

    def locked(self, direction, among=("U8", "D2", "D1")):
        return super().locked(direction, among)

    @property
    def overlap_locked(self):
        return self.overlaps.locked(self.find("signals", "SU3").id)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return generate(load(line_file(tmp_path_factory.mktemp("line"), (0, 700)))).track


@pytest.fixture
def panel(data):
    return FarEnd(data)


@pytest.fixture
def approached(panel):
    """A train is coming up to the open signal of the route over the crossover."""
    panel.open(IN)
    panel.occupy("U6")
    return panel


def test_a_route_opens_only_when_all_its_points_are_detected(panel):
    assert panel.request(IN)
    assert panel.called == {"P1": Lie.REVERSE, "P2": Lie.REVERSE}
    assert panel.locked(UP) == ["U8", "D2", "D1"]
    panel.detect(P1=Lie.REVERSE, P2=Lie.UNDETECTED)
    panel.wait(600)
    assert (panel.state(IN), panel.called) == ("SETTING", {"P2": Lie.REVERSE})
    panel.detect(P2=Lie.REVERSE)
    assert (panel.state(IN), panel.called) == ("OPEN", {})


def test_lost_detection_closes_the_signal_and_keeps_the_locks(approached):
    approached.detect(P1=Lie.UNDETECTED)
    assert (approached.state(IN), approached.locked(UP)) == ("SETTING", ["U8", "D2", "D1"])
    approached.cancel(IN)
    assert approached.state(IN) == "CANCELLING"


@pytest.mark.parametrize("section", ["U8", "D2", "D1"])
def test_no_route_is_set_into_an_occupied_section(panel, section):
    panel.occupy(section)
    assert not panel.request(IN)
    assert panel.called == {}


def test_points_get_no_power_under_a_train(panel):
    panel.request(IN)
    panel.occupy("U8")
    assert "P1" not in panel.called


@pytest.mark.parametrize(("first", "second"), [(IN, OUT), (OUT, IN)])
def test_conflicting_routes_exclude_each_other(panel, first, second):
    panel.open(first)
    assert not panel.request(second)
    assert (panel.state(first), panel.state(second), panel.called) == ("OPEN", "FREE", {})
    panel.cancel(first)
    panel.open(second)


def test_routes_that_do_not_conflict_are_open_together(panel):
    for name in (IN, PLAIN, "SU1-SU2", "SD2-SD3"):
        panel.open(name)
    assert panel.state(IN) == "OPEN"


def test_the_far_end_of_a_crossover_protects_the_flank(panel):
    """The way out runs over P2 alone, and P1 would send a train into its side."""
    panel.detect(P1=Lie.REVERSE)
    panel.request(OUT)
    assert (panel.state(OUT), panel.called) == ("SETTING", {"P1": Lie.NORMAL})
    panel.detect(P1=Lie.NORMAL)
    assert panel.state(OUT) == "OPEN"
    assert not panel.can_throw("P1", Lie.REVERSE)
    panel.detect(P1=Lie.UNDETECTED)
    assert panel.state(OUT) == "SETTING"


def test_no_route_is_set_while_a_train_stands_on_flank_points_that_lie_wrong(panel):
    panel.detect(P1=Lie.REVERSE)
    panel.occupy("U8")
    assert not panel.request(OUT)


def test_a_route_with_no_train_approaching_is_cancelled_at_once(panel):
    panel.open(IN)
    assert panel.cancel(IN)
    assert (panel.state(IN), panel.locked(UP)) == ("FREE", [])


def test_a_route_whose_signal_never_opened_is_cancelled_at_once(panel):
    panel.request(IN)
    panel.occupy("U7")
    panel.cancel(IN)
    assert panel.state(IN) == "FREE"


def test_approach_locking_ends_with_its_timer(approached):
    approached.cancel(IN)
    approached.wait(APPROACH_RELEASE_S - 1)
    assert approached.state(IN) == "CANCELLING"
    assert not approached.request(OUT)
    assert not approached.can_throw("P1", Lie.NORMAL)
    # Cancelling again neither ends the timer nor starts it anew.
    approached.cancel(IN)
    assert approached.state(IN) == "CANCELLING"
    approached.wait(1.1)
    assert approached.state(IN) == "FREE"


def test_approach_locking_ends_when_the_train_says_that_it_can_stop(approached):
    approached.cancel(IN)
    approached.zone_says(CBTC_APPROACHING)
    assert approached.state(IN) == "CANCELLING"
    approached.zone_says(CBTC_APPROACHING | CAN_STOP)
    assert approached.state(IN) == "FREE"


def test_a_train_that_could_not_stop_keeps_its_route_beyond_the_timer(approached):
    approached.cancel(IN)
    approached.occupy("U7", "U8")
    approached.wait(2 * APPROACH_RELEASE_S)
    assert (approached.state(IN), approached.locked(UP)) == ("IN_USE", ["U8", "D2", "D1"])


def test_sections_are_released_one_by_one_behind_the_train(approached):
    for occupied, locked in (
        (("U7", "U8"), ["U8", "D2", "D1"]),
        (("U8", "D2", "D1"), ["U8", "D2", "D1"]),
        (("D2", "D1"), ["D2", "D1"]),
    ):
        approached.occupy(*occupied)
        assert (approached.state(IN), approached.locked(UP)) == ("IN_USE", locked)
        assert not approached.can_throw("P2", Lie.NORMAL)
        assert not approached.cancel(IN)
    approached.occupy("D1")
    assert (approached.state(IN), approached.locked(UP)) == ("FREE", [])
    approached.open(OUT)
    assert approached.locked(DOWN) == ["D2"]


def test_a_train_that_vanishes_from_a_section_releases_nothing(approached):
    approached.occupy("U8")
    approached.occupy()
    approached.wait(600)
    assert (approached.state(IN), approached.locked(UP)) == ("IN_USE", ["U8", "D2", "D1"])


def test_a_cancelled_plain_route_stays_locked_under_its_trains(panel):
    plain = ("U5", "U6", "U7")
    panel.open(PLAIN)
    panel.occupy("U5")
    panel.cancel(PLAIN)
    panel.wait()
    assert (panel.state(PLAIN), panel.locked(UP, plain)) == ("FREE", list(plain))
    panel.occupy()
    assert panel.locked(UP, plain) == []


def test_an_overlap_is_locked_for_an_approaching_train_and_bars_the_other_lie(panel):
    panel.wait()
    assert not panel.overlap_locked
    panel.detect(P1=Lie.REVERSE)
    panel.occupy("U5")
    assert (panel.overlap_locked, panel.called) == (False, {"P1": Lie.NORMAL})
    panel.detect(P1=Lie.NORMAL)
    assert panel.overlap_locked
    assert not panel.request(IN)
    panel.detect(P1=Lie.UNDETECTED)
    assert not panel.overlap_locked


def test_an_overlap_is_kept_for_a_cbtc_train_until_it_stands(panel):
    panel.zone_says(CBTC_APPROACHING)
    panel.occupy("U7")
    panel.wait(10 * OVERLAP_RELEASE_S)
    assert panel.overlap_locked
    panel.zone_says(CBTC_APPROACHING | STANDING)
    assert not panel.overlap_locked
    panel.open(IN)


def test_the_overlap_of_a_silent_train_is_released_by_a_timer_from_its_arrival(panel):
    panel.occupy("U6")
    panel.wait(10 * OVERLAP_RELEASE_S)
    panel.occupy("U7")
    panel.wait(OVERLAP_RELEASE_S - 1)
    assert panel.overlap_locked
    panel.wait(1.1)
    assert not panel.overlap_locked


def test_a_train_can_give_up_its_overlap_itself_and_the_next_gets_a_new_one(panel):
    panel.occupy("U7")
    panel.overlaps.train_stands(panel.find("signals", "SU3").id)
    panel.wait()
    assert not panel.overlap_locked
    panel.occupy("U5")
    assert panel.overlap_locked


def test_an_overlap_does_not_take_points_from_a_route(approached):
    assert (approached.overlap_locked, approached.called) == (False, {})


def test_a_blocked_section_closes_its_route_and_its_overlap(panel):
    panel.open(PLAIN)
    panel.occupy("U4")
    assert panel.overlap_locked
    panel.block("U6", "U8")
    assert (panel.state(PLAIN), panel.overlap_locked) == ("SETTING", False)
    panel.block()
    assert (panel.state(PLAIN), panel.overlap_locked) == ("OPEN", True)


def test_a_call_on_needs_a_waiting_train_and_proved_points(panel):
    panel.occupy("D1")
    assert not panel.call_on(IN)
    assert panel.state(IN) == "FREE"
    panel.zone_says(CBTC_APPROACHING | STANDING)
    panel.occupy("U7", "D1")
    assert not panel.call_on(IN)
    panel.detect(**panel.called)
    assert panel.state(IN) == "SETTING"
    assert panel.call_on(IN)
    panel.occupy("U7", "U8", "D1")
    assert panel.state(IN) == "CALL_ON"
    panel.occupy("U8", "D2", "D1")
    assert panel.state(IN) == "IN_USE"


def test_no_train_is_called_on_against_another_route(panel):
    panel.open(OUT)
    panel.occupy("U7")
    assert not panel.call_on(IN)


def test_no_train_is_called_on_into_a_blocked_section(panel):
    panel.occupy("U4")
    assert panel.call_on(PLAIN)
    panel.block("U6")
    assert panel.state(PLAIN) == "SETTING"
    assert not panel.call_on(PLAIN)


def test_after_a_restart_a_train_on_the_points_gets_the_rest_of_its_route(panel):
    panel.detect(P1=Lie.REVERSE, P2=Lie.REVERSE)
    panel.occupy("D2")
    panel.table.adopt_trains_on_points()
    assert (panel.state(IN), panel.locked(UP)) == ("IN_USE", ["D2", "D1"])
    panel.occupy("D2", "D1")
    panel.occupy("D1")
    assert panel.state(IN) == "FREE"


def launch(tmp_path, **settings):
    settings = {"fleet.dwell": 8, "trains.T1.start_m": 640, **settings}
    return railbed.launch(line_file(tmp_path, (0, 700)), clock="virtual", capture=False, settings=settings)


async def answer(line):
    return (await line.until("command", within=5))["accepted"]


async def test_points_take_their_time_and_stuck_ones_keep_the_train_waiting(tmp_path):
    async with launch(tmp_path, **{"timing.points_throw": 7}) as line:
        with line.fault("points P2 mode=stuck"):
            await line.until("route", route=IN, state="setting", within=40)
            await line.never("departed", within=20)
        freed_s = line.now
        opened = await line.until("route", route=IN, state="open", within=10)
        await line.until("departed", train="T1", within=5)
    assert 7 <= opened["t"] - freed_s < 8


async def test_a_cbtc_train_that_can_stop_frees_its_cancelled_route_at_once(tmp_path):
    async with launch(tmp_path, **{"fleet.dwell": 60}) as line:
        await line.until("route", route=IN, state="open", within=40)
        line.dispatcher.throw("P1", "normal")
        assert not await answer(line)
        line.dispatcher.route(IN, "release")
        await line.until("route", route=IN, state="cancelling", within=3)
        await line.until("route", route=IN, state="free", within=3)
        line.dispatcher.throw("P1", "normal")
        await line.until("command", command="throw_normal", accepted=True, within=5)


async def test_a_silent_train_keeps_its_cancelled_route_for_the_whole_timer(tmp_path):
    async with launch(tmp_path, **{"fleet.dwell": 60, "timing.approach_release": 15}) as line:
        await line.until("route", route=IN, state="open", within=40)
        line.link("T1.radio").cut()
        line.dispatcher.route(IN, "release")
        cancelled = await line.until("route", route=IN, state="cancelling", within=3)
        freed = await line.until("route", route=IN, state="free", within=20)
    assert freed["t"] - cancelled["t"] == pytest.approx(15, abs=0.5)


async def test_a_train_is_called_on_past_a_counter_that_cannot_be_trusted(tmp_path):
    """With the zone controller gone, nothing can show that the occupancy is false."""
    async with launch(tmp_path, **{"onboard.driver_patience": 5}) as line:
        await line.until("route", route=IN, state="open", within=40)
        line.node("zc1").kill()
        line.fault("counter D1")
        await line.never("departed", within=20)
        line.dispatcher.route(IN, "call_on")
        await line.until("route", route=IN, state="call_on", within=3)
        await line.until("route", route=IN, state="in_use", within=60)


async def test_a_restarted_interlocking_moves_no_points_for_a_while_and_remembers_a_block(tmp_path):
    async with launch(tmp_path, **{"timing.approach_release": 30}) as line:
        await line.sleep(4)
        line.dispatcher.block("U6")
        assert await answer(line)
        line.node("ci1").restart()
        restarted = await line.until("fault_ended", within=3)
        setting = await line.until("route", route=IN, state="setting", within=60)
        await line.until("departed", train="T1", within=30)
    assert setting["t"] - restarted["t"] >= 30
    assert [e["state"] for e in line.events("route", route=PLAIN) if e["t"] > restarted["t"]] == ["setting"]
