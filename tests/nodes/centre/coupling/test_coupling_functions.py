from centre_bench import Bench, blank

from railbed.nodes.centre.coupling.followers import (
    FollowerCommands,
    FollowerGoals,
    FollowerOrders,
    FollowerSkips,
)
from railbed.nodes.centre.coupling.formations import Formations
from railbed.nodes.centre.coupling.pairs import Pairs
from railbed.nodes.centre.coupling.parting_to_sleep import PartingToSleep
from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.core.orders.dispatcher import Skip
from railbed.nodes.core.orders.operator import Join, Remote
from railbed.nodes.messages.fao.monitor import RemoteAction, WakeState, WakeStatus
from railbed.nodes.messages.fao.vobc_ats import Coupling, Work
from railbed.nodes.messages.maglev import MaglevStatus, Pairing, PairState, Step


def report(bench, state):
    for train in ("T1", "T2"):
        bench.hear(train, blank(MaglevStatus, state=state))
    bench.cycle()


def forming(*functions):
    """T2 has been ordered to follow T1, on the move."""
    bench = Bench("maglev", Pairs, *functions)
    bench[MaglevMemory].kept.pairs.clear()
    for train, short_m in (("T1", 10), ("T2", 40)):
        bench.place(train, bench.stop(1), short_m)
        bench.hear(f"{train}.wake", blank(WakeStatus, state=WakeState.AWAKE))
    bench.order(Join(1, train=2))
    bench.cycle()
    return bench


def formed(*functions):
    bench = forming(Formations, *functions)
    report(bench, PairState.READY)
    return bench


def states(bench):
    return [one["state"] for one in bench.logged("pair")]


def test_a_pair_is_formed_once_both_units_are_ready_and_neither_joins_another():
    bench = forming()
    bench.hear("T1", blank(MaglevStatus, state=PairState.READY))
    bench.cycle()
    assert states(bench) == ["ordered"]
    report(bench, PairState.READY)
    assert states(bench) == ["ordered", "formed"]
    bench.order(Join(2, train=1))
    assert not bench.logged("command")[-1]["accepted"]


def test_a_pair_with_a_silent_unit_ends_only_on_the_dispatchers_word():
    bench = formed()
    bench.ports["T2"].up = False
    bench.cycle()
    assert (bench.asked, bench[Formations].leaders) == ({"part_pair/T1+T2"}, {"T2": "T1"})
    bench.confirm()
    assert (states(bench)[-1], bench[Formations].leaders) == ("fault", {})


def test_a_follower_is_worked_as_its_leader_is():
    bench = formed(FollowerSkips, FollowerCommands, FollowerOrders)
    leader, platform = bench.unit("T1"), bench.stop(2).platform
    bench.order(Skip(platform, "T1", True))
    leader.state.service, leader.state.number = 0, 777
    leader.state.withdrawn = leader.state.emptied = True
    bench.held.add(bench.stop(1).platform)
    bench.cycle()
    command = bench[FollowerCommands].command("T2", 0.0)
    assert (command.trip, command.destination, command.hold) == (777, "DPT", False)
    assert bench[FollowerSkips].skips("T2", platform)
    assert bench[FollowerOrders].orders(bench.unit("T2")).work == Work.OUT_OF_SERVICE
    assert bench.unit("T2").state.withdrawn


def test_a_follower_in_the_depot_is_led_out_and_goes_on_if_the_pair_ends():
    bench = formed(FollowerGoals)
    follower, first_stop = bench.driverless("T2"), bench[Routing].first_stop().id
    assert bench[FollowerGoals].goal(follower) == 0
    follower.service.on_line = False
    assert bench[FollowerGoals].goal(follower) == first_stop
    bench[Formations].leaders = {}
    assert bench[FollowerGoals].goal(follower) == first_stop


def test_a_mechanical_pair_keeps_its_session_when_it_changes_ends():
    bench = Bench("maglev", Formations)
    for front, rear in ((2, 1), (1, 2)):
        bench.driverless(f"T{front}", partner=rear, coupling=Coupling.LEADING)
        bench.driverless(f"T{rear}", partner=front, coupling=Coupling.TRAILING)
        bench.cycle()
        assert bench[Formations].leaders == {f"T{rear}": f"T{front}"}
        assert bench[Formations].pairings() == (Pairing(Step.MECHANICAL, 2, 1),)


def test_a_pair_parts_before_a_unit_is_sent_to_sleep():
    bench = formed(PartingToSleep)
    assert not bench[PartingToSleep].defers(Remote([(RemoteAction.LIGHTS, 1)], trains=("T2",)))
    assert bench[PartingToSleep].defers(Remote([(RemoteAction.SLEEP, 0)], trains=("T2",)))
    report(bench, PairState.COUPLED)
    assert (states(bench)[-1], bench.unit("T2").to_vehicle.busy) == ("parting", False)
    report(bench, PairState.READY_TO_PART)
    assert [one.action for one in bench.unit("T2").to_vehicle.due(bench.now_s)] == [RemoteAction.SLEEP]
