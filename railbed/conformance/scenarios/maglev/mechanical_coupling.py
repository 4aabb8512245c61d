"""Coupling and uncoupling in the turnback tracks."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.maglev._pairs import PAIR
from railbed.conformance.scenarios.maglev._run import checking, mag, maglev, placed


@mag("10.19.1 10.19.2 10.19.3 10.19.4 10.19.5 10.19.6 10.20.1 10.20.2 10.20.3 10.20.4 6.2.9 10.10")
async def couplers_meet_and_part(bench: Bench) -> None:
    """Two trains are coupled in one turnback track, run to the other as one, and are uncoupled there."""
    settings = {**placed(220, 70), "fleet.dwell": 8, "signalling.crossover_kmh": 60}
    with checking(bench) as check:
        async with maglev(bench, (0, 220), settings, trains=2) as run:
            line = run.line
            line.operate("couple", "T2", to="T1")
            met_s = (await line.until("coupled", train="T2", within=150))["t"]
            await line.until("departed", train="T2", direction="down", within=90)
            names = {segment["id"]: segment["name"].partition(".")[2] for segment in line.layout["segments"]}

            def places(t: float) -> list[str]:
                return [names[run.at(t, "PositionReport", one).envelope.min_rear.segment] for one in PAIR]

            check["10.19.1"].equal("where they couple", places(met_s), ["turnback"] * 2)
            ready_s = run.when("DriverlessStatus", lambda status: status.coupling.name == "READY")
            mark_m = next(
                stop["mark_m"]
                for stop in line.layout["stops"]
                if stop["turns_back"] and stop["direction"] > 0
            )
            check["10.19.2"].at_most(
                "the first train, off the mark", abs(run.truth(ready_s).head_m - mark_m), 0.5, "m"
            )
            check["10.19.2"].equal("its brake", run.brakes(ready_s, met_s - 1), ["coupling"])
            routed_s = run.event_s("coupling_route", train="T2", kind="couple")
            entered_s = run.when(
                "MovementAuthority", lambda one: names[one.protection.segment] == "turnback", train="T2"
            )
            check["10.19.3"].equal(
                "the second's order",
                run.states("TrainOrders", "formation", until=met_s, train="T2")[-1],
                "APPROACH",
            )
            check["10.19.3"].between(
                "from the coupling route until its authority enters the track",
                entered_s - routed_s,
                0,
                20,
                "s",
            )
            check["10.19.4"].between(
                "speed over the last 5 s", run.top_kmh(met_s - 5, met_s, "T2"), 1, 5, "km/h"
            )
            check["10.19.4"].between("gap between the bodies", run.gap_m(met_s + 0.5), 0.5, 1.5, "m")
            states = [run.states("DriverlessStatus", "coupling", met_s + 1, train=one) for one in PAIR]
            check["6.2.9"].equal(
                "as the ATS is told",
                states,
                [["TESTING", "LEADING", "TRAILING"], ["TESTING", "TRAILING", "LEADING"]],
            )
            check["10.19.5"].equal(
                "one train at the ATS", run.ground.shown("ats", "pair/T2+T1", "step"), "mechanical"
            )
            check["10.19.5"].equal("MACs between the two ATPs", run.macs(link="T2.t2t"), {"good"})
            check["10.19.6"].equal(
                "trips that the two are given", len({run.last("AtsCommand", one).trip for one in PAIR}), 1
            )
            check["10.19.6"].at_most(
                "the coupled train's call, off the mark",
                abs(line.events("stopped", train="T2", direction="down")[0]["error_m"]),
                0.3,
                "m",
            )
            check["10.10"].equal(
                "cabs that were active", run.states("PositionReport", "direction", 5, train="T2"), [1, -1]
            )
            check["10.10"].equal("modes meanwhile", run.modes(6, train="T2"), ["FAM"])

            asked_s = run.now
            line.operate("uncouple", "T2")
            parted_s = (await line.until("uncoupled", train="T2", within=120))["t"]
            await line.until("started", train="T2", within=60)
            await line.sleep(2)
            check["10.20.1"].equal("where they uncouple", places(parted_s), ["turnback"] * 2)
            mark_m = next(
                stop["mark_m"]
                for stop in line.layout["stops"]
                if stop["turns_back"] and stop["direction"] < 0
            )
            check["10.20.2"].at_least("run since the order", run.moved_m(asked_s, parted_s, "T2"), 300, "m")
            check["10.20.2"].at_most("off the mark", abs(run.truth(parted_s, "T2").head_m - mark_m), 0.5, "m")
            told_s = run.when("DriverlessOutputs", lambda outputs: outputs.uncouple, train="T2")
            check["10.20.3"].between(
                "from the command to the vehicle until they part", parted_s - told_s, 0, 1, "s"
            )
            check["10.20.3"].equal(
                "cars that the leader counts", run.states("TcmsReport", "cars", met_s + 5, train="T2"), [6, 3]
            )
            first_s, second_s = (run.moved_s(parted_s, one) for one in PAIR)
            check["10.20.4"].between("the second leaves, after the first", second_s - first_s, 2, 50, "s")
            check["10.20.4"].equal(
                "services that they are given", len({run.last("AtsCommand", one).service for one in PAIR}), 2
            )
            check["6.2.9"].equal(
                "emergency brakes", [one["cause"] for one in line.events("emergency_brake")], []
            )
            check["6.2.9"].at_most(
                "change of the gap while coupled",
                most(
                    abs(abs(run.truth(t, "T1").head_m - run.truth(t, "T2").head_m) - 49.1)
                    for t in range(round(asked_s), round(parted_s))
                ),
                0.5,
                "m",
            )
