"""A virtually coupled pair leaves the depot, and comes back."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.maglev._pairs import PAIR, check_forming, check_parting
from railbed.conformance.scenarios.maglev._run import (
    IN_THE_DEPOT,
    checking,
    mag,
    maglev,
    placed,
)


@mag("10.2.8 10.3.3 10.3.5", timing=True)
async def pair_out_of_the_depot(bench: Bench) -> None:
    """Two trains in one road are coupled by the plan, and leave as one when its door has opened."""
    plan = [{"leader": "T1", "follower": "T2", "form_at": "depot"}]
    settings = {**IN_THE_DEPOT, "driverless.asleep": "none", "maglev.trains_a_road": 2, "maglev.pairs": plan}
    settings |= {"centre.regulation": "timetable", "centre.service_begins": 0, "fleet.headway": 600}
    with checking(bench) as check:
        async with maglev(bench, settings=settings, trains=2) as run:
            line = run.line
            left_s = (await line.until("horn", train="T2", within=70))["t"]
            await line.sleep(8)
            check_forming(run, check, "10.2.8", "abce")
            ready_s = run.said_s("T1", "READY")
            check["10.2.8"].equal(
                "d) the follower stands when the leader is ready",
                run.at(ready_s, "UnitReport", "T2").standing,
                True,
            )
            check["10.2.8"].at_least(
                "e) confirmed before either moves", run.moved_s(0) - run.ordered_s("T2", "RUN"), 0, "s"
            )
            check["10.2.8"].between(
                "e) gap as the follower leaves the road", run.gap_m(left_s + 5), 25, 70, "m"
            )
            opened_s = run.when("SiteIndications", lambda seen: seen.depot_doors[0].open_and_locked)
            asked_s = run.when("SiteControls", lambda controls: controls.depot_doors[:1] == b"\1")
            passes_s = run.when("MovementAuthority", lambda authority: authority.signal_proceed)
            check["10.3.3"].at_least(
                "from the route until the door is open and locked", opened_s - asked_s, 5, "s"
            )
            check["10.3.3"].between(
                "from then until the signal lets the train go", passes_s - opened_s, 0, 2, "s"
            )
            door_m = next(s["high_m"] for s in line.layout["segments"] if s["name"].endswith(".road"))
            horn_s = run.when("MaglevOutputs", lambda outputs: outputs.horn)
            check["10.3.5"].between(
                "the horn sounds, before the door", door_m - run.truth(horn_s).head_m, 5, 25, "m"
            )


@mag("10.15.6 10.15.7 10.13 10.14.1 10.14.2 10.14.3 10.14.4 10.11.1 8.2.3", timing=True)
async def pair_into_the_depot(bench: Bench) -> None:
    """A pair is withdrawn. It is cleared at the last platform, runs into one road, parts, and sleeps."""
    settings = {
        **placed(-60, 90, direction="down"),
        "signalling.depot": "equipped",
        "driverless.depot_kmh": 40,
    }
    with checking(bench) as check:
        async with maglev(bench, (0, 300), settings | {"driverless.cleaning": 600}, trains=2) as run:
            line = run.line
            line.operate("join", "T2", to="T1", at="S1")
            line.dispatcher.withdraw("T1")
            left = await line.until("departed", train="T2", within=90)
            line.dispatcher.take_over()
            check["10.11.1"].equal(
                "announced on the train", "LEAVE_THE_TRAIN" in run.states("MediaStatus", "broadcast"), True
            )
            check["10.11.1"].at_least(
                "cleared at the last platform, before it leaves",
                left["t"] - run.event_s("cleared", train="T1"),
                3,
                "s",
            )
            await line.until("horn", train="T1", within=120)
            asked_s = run.now
            line.operate("sleep", "T2")
            await line.until("pair", state="parted", within=60)
            await line.sleep(1.5)
            stood_s = most(line.events("halted", train=train)[-1]["t"] for train in PAIR)
            road = next(
                s
                for s in line.layout["segments"]
                if s["name"].endswith(".road")
                and s["low_m"] < line.train("T1").head_m < s["high_m"]
                and s["id"] == run.last("PositionReport").envelope.max_front.segment
            )
            check["10.15.7"].at_least(
                "a) the order comes before the stop", stood_s - run.ordered_s("T2", "PART"), 5, "s"
            )
            check["10.15.7"].between(
                "b) parting begins after both stand", run.said_s("T1", "PARTING") - stood_s, 0, 4, "s"
            )
            check["10.15.7"].between(
                "b) gap between them in the road", run.gap_m(stood_s + 0.5), 24.5, 25.5, "m"
            )
            check["10.15.6"].at_least(
                "told to sleep this long before it parted",
                run.event_s("pair", state="parted") - asked_s,
                10,
                "s",
            )
            await line.sleep(1.5)
            check_parting(run, check, "10.15.7", "cd")

            stop = next(stop for stop in line.layout["stops"] if stop["station"] == "way in")
            transfer = line.layout["segments"][stop["segment"] - 1]
            told_s = run.when("TrainOrders", lambda orders: orders.work.name == "OUT_OF_SERVICE")
            check["10.13"].at_least(
                "told to end service, before the transfer track's end",
                run.truth(told_s).head_m - transfer["low_m"],
                0,
                "m",
            )
            check["10.13"].equal(
                "conditions of the vehicle",
                run.states("VehicleStatus", "work", 8)[:3],
                ["SERVICE", "OUT_OF_SERVICE", "DEPOT"],
            )
            check["10.14.1"].equal(
                "its destination code",
                run.at(asked_s, "AtsCommand").destination.strip() != ""
                and run.at(asked_s, "AtsCommand").to_depot,
                True,
            )
            check["10.14.1"].between(
                "in a road with no one's help, from its far end",
                run.truth(stood_s).head_m - road["low_m"],
                60,
                70,
                "m",
            )
            horn_s = run.when("MaglevOutputs", lambda outputs: outputs.horn)
            check["10.14.2"].between(
                "the horn sounds, before the door", run.truth(horn_s).head_m - road["high_m"], 5, 25, "m"
            )
            index = [s["id"] for s in line.layout["segments"] if s["name"].endswith(".road")].index(
                road["id"]
            )
            opened_s = run.when("SiteIndications", lambda seen: seen.depot_doors[index].open_and_locked)
            commanded_s = run.when(
                "SiteControls", lambda controls: controls.depot_doors[index : index + 1] == b"\1"
            )
            reaches_s = run.when(
                "MovementAuthority", lambda authority: authority.protection.segment == road["id"]
            )
            check["10.14.3"].at_least(
                "from the route until the door is open and locked", opened_s - commanded_s, 5, "s"
            )
            check["10.14.3"].at_least(
                "from then until the authority reaches the road", reaches_s - opened_s, 0, "s"
            )
            names = {segment["id"]: segment["name"].partition(".")[2] for segment in line.layout["segments"]}
            ends = {names[one.message.protection.segment] for one in run.seen("MovementAuthority")}
            check["8.2.3"].equal(
                "the STC's authorities end in", sorted(ends & {"transfer", "road"}), ["road", "transfer"]
            )
            check["8.2.3"].equal(
                "levels from the line to the road", run.states("PositionReport", "level", 5), ["CBTC"]
            )

            asked = await run.ground.prompted("ats", "close_depot_door", f"road {index + 1}", 25)
            await line.sleep(3)
            check["10.14.4"].equal(
                "a prompt, and the door meanwhile open",
                (asked, run.last("SiteIndications").depot_doors[index].open_and_locked),
                (True, True),
            )
            await run.confirm("close_depot_door")
            await line.sleep(10)
            check["10.14.4"].equal(
                "closed after the confirmation", run.last("SiteIndications").depot_doors[index].closed, True
            )
            check["10.15.6"].equal(
                "the follower in the end", run.last("WakeStatus", "T2").state.name, "ASLEEP"
            )
            sent_s = run.when("RemoteCommand", lambda command: command.action.name == "SLEEP", train="T2")
            parted_s = run.event_s("pair", state="parted")
            check["10.15.6"].between(
                "from the parting until the order is passed on", sent_s - parted_s, 0, 12, "s"
            )
