"""The morning: power, waking, the spare train and the way out. And shunting, with a fire."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import first_s
from railbed.conformance.scenarios.maglev._run import IN_THE_DEPOT, checking, mag, maglev

_DEPOT = 3


@mag("10.1.1 10.1.2 10.1.3 10.1.4 10.2.3 10.2.5 10.3.2 10.3.4 10.3.6 10.4 6.2.1 6.2.8")
async def maglev_morning(bench: Bench) -> None:
    """The line is powered up. The first train fails to wake, and the spare takes its service."""
    settings = {
        **IN_THE_DEPOT,
        "centre.regulation": "timetable",
        "centre.power": "off",
        "driverless.depot_kmh": 40,
    }
    settings |= {"centre.service_begins": 20, "centre.service_ends": 0, "fleet.headway": 3600}
    settings |= {"centre.power_lead": 10, "centre.power_warning": 4, "centre.wake_lead": 30}
    with checking(bench) as check:
        async with maglev(
            bench, settings=settings, trains=2, by_hand=True, faults=["sensor T1 unit=radar"]
        ) as run:
            line, at = run.line, run.ground
            line.operate("roster", "T2", status="spare")
            await at.prompted("iscs", "power_up", "line", 30)
            asked_s = at.shown_s("iscs", "prompt/power_up/line")
            t, report = at.sent("TrafficReport", "ats", "iscs")[-1]
            wake_s = report.first_wake_s - report.ring.time_s + t
            check["10.1.2"].between(
                "the prompt comes before the plan's first waking, with 10 s set", wake_s - asked_s, 8, 12, "s"
            )
            said_s = first_s(t for t, one in at.reports(_DEPOT) if one.plant.broadcast.name == "POWER_UP")
            check["10.1.3"].between(
                "pictures before the prompt", asked_s - at.shown_s("iscs", "video/depot"), 2, 5, "s"
            )
            check["10.1.3"].between("the broadcast before the prompt", asked_s - said_s, 2, 5, "s")
            await line.sleep(3)
            check["10.1.1"].equal(
                "live with no confirmation", any(at.last("SupervisionReport", "iscs", "ats").power), False
            )
            await at.act("confirm", after_s=5, kind="power_up")
            check["10.1.1"].equal(
                "the line's supply at the ATS after it", at.shown("ats", "power/S1"), "live"
            )
            check["10.1.4"].equal(
                "live sections after the confirmation",
                list(at.last("SupervisionReport", "iscs", "ats").power),
                [1] * 4,
            )

            failed_s = (await line.until("wake_state", train="T1", state="wake_failed", within=40))["t"]
            asked = await at.prompted("ats", "wake_again", "T1")
            check["10.2.3"].equal(
                "shown, and a prompt", (at.shown("ats", "wake/T1", "state"), asked), ("wake_failed", True)
            )
            await run.confirm("wake_again")
            await line.sleep(10)
            check["10.2.3"].equal(
                "woken again from the centre",
                "SELF_TEST" in run.states("WakeStatus", "state", failed_s + 1),
                True,
            )
            woken_s = run.when("RemoteCommand", lambda command: command.action.name == "WAKE", train="T2")
            check["10.2.5"].between(
                "from the failure until the spare is woken", woken_s - failed_s, 0, 8, "s"
            )
            out_s = (await line.until("started", train="T2", within=70))["t"]
            arrived = await line.until("stopped", train="T2", within=120)
            command = run.at(out_s, "AtsCommand", "T2")
            check["10.3.2"].equal(
                "its destination before it moves", at.stop_name(int(command.destination)), "S2"
            )
            check["10.3.2"].at_least(
                "its route opens unasked, before it comes to the door",
                run.event_s("horn", train="T2") - run.event_s("route", woken_s, state="open"),
                0,
                "s",
            )
            check["10.3.4"].equal(
                "the spare's service and first stop", (command.service, arrived["station"]), (1, "S1")
            )
            check["10.3.4"].at_most("the failed train moves", run.moved_m(0), 0, "m")
            check["10.3.6"].equal(
                "conditions of the vehicle",
                run.states("VehicleStatus", "work", out_s - 20, train="T2")[-3:],
                ["STANDBY", "DEPOT", "SERVICE"],
            )
            served_s = run.when("TrainOrders", lambda orders: orders.work.name == "SERVICE", train="T2")
            segment = line.layout["segments"][
                run.at(served_s, "PositionReport", "T2").envelope.max_front.segment - 1
            ]
            check["10.4"].equal("told to enter service on", segment["name"].partition(".")[2], "transfer")
            check["10.4"].equal("with the number of", run.at(served_s, "AtsCommand", "T2").trip, 101)
            sections = {
                line.layout["sections"][
                    line.layout["segments"][run.at(t, "PositionReport", "T2").envelope.max_front.segment - 1][
                        "section"
                    ]
                    - 1
                ]["name"]
                for t in (out_s, served_s, arrived["t"])
            }
            seen = ["occupied" in at.history("ats", f"section/{name}") for name in sections]
            check["6.2.1"].equal(
                "the centre saw it in its road, the transfer track and the platform", seen, [True] * 3
            )
            check["6.2.8"].equal(
                "from sleep to service: modes, and people on board",
                (run.modes(train="T2"), line.events("driver_boarded")),
                (["RM", "CM", "FAM"], []),
            )


@mag("10.2.4")
async def first_train_proves_the_line(bench: Bench) -> None:
    """The second train in the depot is named to go first. Another is named while it stands at a platform."""
    settings = {
        **IN_THE_DEPOT,
        "centre.regulation": "timetable",
        "centre.service_begins": 5,
        "fleet.headway": 900,
    }
    with checking(bench) as check:
        async with maglev(bench, settings=settings, trains=2) as run:
            run.line.operate("sweep", "T2")
            woken = await run.line.until("wake_state", state="self_test", within=30)
            check["10.2.4"].equal("the first to be woken", woken["train"], "T2")
        async with maglev(bench, (0, 900)) as run:
            run.line.operate("sweep", "T1")
            await run.running(25)
            check["10.2.4"].between("its speed, with 45 km/h set", run.top_kmh(0), 35, 45, "km/h")
            check["10.2.4"].equal("its condition", run.last("VehicleStatus").work.name, "OUT_OF_SERVICE")


@mag("10.16.1 10.16.2 10.16.3 10.18.4 6.2.3 10.15.3")
async def shunting_with_a_fire(bench: Bench) -> None:
    """The depot sends a train to another road. It catches fire on the way, and is then told to sleep."""
    settings = {
        **IN_THE_DEPOT,
        "driverless.asleep": "none",
        "driverless.start": "line",
        "driverless.depot_kmh": 40,
    }
    settings |= {"trains.T1.from_depot": True, "trains.T2.equipped": False, "trains.T2.start_m": 250}
    with checking(bench) as check:
        async with maglev(
            bench, settings=settings | {"signalling.protection_m": 50}, trains=2, by_hand=True
        ) as run:
            line, at = run.line, run.ground
            line.driver("T2").take_over()
            await line.sleep(3)
            asked_s = run.now
            line.operate("shunt", "T1", road="road 2")
            await line.until("started", train="T1", within=30)
            check["6.2.3"].at_least("d) moved by the depot's desk, after", run.moved_s(0) - asked_s, 1, "s")
            await line.sleep(8)
            fire_s = run.now
            with line.fault("fire T1"):
                await run.stand()
                line.operate("sleep", "T1")
                await line.sleep(4)
                check["10.18.4"].between(
                    "until the brake line drops", run.braked_s(fire_s) - fire_s, 0, 1, "s"
                )
                check["10.18.4"].equal(
                    "cause, and still on",
                    (run.brakes(fire_s), line.wires("T1")["no_emergency_brake"]),
                    (["depot_fire"], 0),
                )
                check["10.15.3"].equal(
                    "a sleep that is refused is shown", "sleep_refused" in run.alarms("T1", fire_s), True
                )
            line.operate("reset", "T1", what="fire")
            await line.until("turned_back", train="T1", within=90)
            await line.until("wake_state", train="T1", state="asleep", within=150)
            await line.sleep(2)
            check["10.15.3"].equal(
                "one that succeeds", at.history("ats", "wake/T1", "state")[-2:], ["going_to_sleep", "asleep"]
            )
            check["10.16.1"].equal(
                "where it ends, and its modes",
                (at.stop_name(run.last("WakeStatus").stop), run.modes(5)),
                ("road 2", ["FAM"]),
            )
            goals = [
                at.stop_name(stop) for stop in run.states("AtsCommand", "next_stop", asked_s + 3) if stop
            ]
            check["10.16.2"].equal(
                "the goals that it was given", [one for one in goals if one != "road 1"], ["neck", "road 2"]
            )
            check["6.2.3"].equal(
                "c) routes that the depot's plan set by itself",
                sum(one["t"] > asked_s for one in line.events("route", state="in_use")),
                2,
            )
            check["10.16.3"].between("top speed, with 40 km/h set", run.top_kmh(0), 25, 40, "km/h")
