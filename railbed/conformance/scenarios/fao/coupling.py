"""Coupling, uncoupling and rescue."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import least, most
from railbed.conformance.scenarios.fao._run import Run, checking, driverless, fao

OPEN = 2


def gaps_m(run: Run, since: float) -> list[float]:
    return [run.truth(s.t).tail_m - s.head_m for s in run.samples("T2", since, run.now - 0.5)[::3]]


@fao("7.4.11.1 7.4.11.2 7.4.11.3 7.4.11.4 7.4.11.5 7.4.11.6 7.4.11.7 7.4.11.8 5.3.2")
async def coupling_and_uncoupling(bench: Bench) -> None:
    """A train couples to one at a platform.

    They run to the next as one, and part. A second try then fails.
    """
    settings = {
        "trains.T1.start_m": 300,
        "trains.T2.start_m": 130,
        "trains.T2.cars": 2,
        "trains.T2.length_m": 40,
    }
    with checking(bench) as check:
        async with driverless(
            bench, (0, 300, 700, 1100), settings, trains=2, faults=["gap S2 for=6s"]
        ) as run:
            line = run.line
            line.operate("couple", "T2", to="T1")
            coupled = await line.until("coupled", within=120)
            await line.sleep(1)
            check["7.4.11.4"].equal(
                "orders",
                [run.at(coupled["t"] - 5, "TrainOrders", t).formation.name for t in ("T1", "T2")],
                ["RECEIVE", "APPROACH"],
            )
            check["7.4.11.4"].equal(
                "the standing train: brake, and movement",
                (run.brakes(coupled["t"] - 5, coupled["t"]), run.moved_m(0)),
                (["coupling"], 0),
            )
            check["7.4.11.4"].between(
                "speed in the last 3 m",
                most(s.speed_mps * 3.6 for s in run.samples("T2") if s.head_m > 236),
                1,
                5,
                "km/h",
            )
            low_ends_m = [segment["low_m"] for segment in line.layout["segments"]]
            ends_m = run.states(
                "MovementAuthority",
                lambda a: low_ends_m[a.protection.segment - 1] + a.protection.offset_cm / 100,
                5,
                coupled["t"] - 1,
                "T2",
            )
            check["7.4.11.3"].at_least(
                "at first the authority ends short of the other's tail", 240 - ends_m[0], 0, "m"
            )
            check["7.4.11.3"].between("and then just beyond it", ends_m[-1] - 240, 0, 25, "m")
            status, section = (
                run.last("InterlockingStatus"),
                line.layout["segments"][run.platform("S2")["segment"] - 1]["section"],
            )
            check["7.4.11.2"].equal(
                "the route into the platform is open, and its section locked up",
                (status.routes[1], status.sections[section - 1] & 6),
                (OPEN, 2),
            )
            left = await line.until("departed", train="T1", within=40)
            await line.sleep(3)
            check["7.4.11.5"].equal(
                "the formation is tested",
                run.states("DriverlessStatus", "coupling", 5),
                ["READY", "TESTING", "LEADING"],
            )
            check["7.4.11.5"].equal("cars, by the TCMS", run.states("TcmsReport", "cars"), [3, 5])
            check["7.4.11.8"].equal(
                "the ATS is told",
                (
                    run.last("DriverlessStatus", "T2").coupling.name,
                    run.last("DriverlessStatus", "T2").partner,
                ),
                ("TRAILING", 1),
            )
            line.operate("uncouple", "T1")
            stop = await run.stop()
            parted = await line.until("uncoupled", within=15)
            gaps = gaps_m(run, left["t"])
            check["7.4.11.1 5.3.2"].at_most(
                "coupled for 400 m: the gap varies", most(gaps) - least(gaps), 0.3, "m"
            )
            check["7.4.11.1"].equal(
                "brakes on the way", [run.brakes(left["t"], train=t) for t in ("T1", "T2")], [[], []]
            )
            check["7.4.11.6"].between(
                "ordered on the move, and done after the stop", parted["t"] - stop["t"], 0, 6, "s"
            )
            check["7.4.11.6"].equal(
                "the ATP's command to the vehicle",
                run.states("DriverlessOutputs", "uncouple")[:2],
                [False, True],
            )
            await line.until("departed", train="T1", within=40)
            await line.sleep(3)
            check["7.4.11.7"].equal(
                "each is tested",
                [
                    run.states("DriverlessStatus", "coupling", parted["t"] + 1, train=t)[-2:]
                    for t in ("T1", "T2")
                ],
                [["TESTING", "SINGLE"]] * 2,
            )
            check["7.4.11.7"].equal(
                "cars, by the TCMS", [run.last("TcmsReport", t).cars for t in ("T1", "T2")], [3, 2]
            )
            check["7.4.11.1 7.4.11.7"].equal(
                "the rear unit then calls by itself at", (await run.stop(60, "T2"))["station"], "S3"
            )

        async with driverless(bench, (0, 300, 700), settings, trains=2, faults=["gap S2"]) as run:
            run.line.fault("equipment T1 unit=network both=true permanent=true", on="coupled")
            run.line.operate("couple", "T2", to="T1")
            await run.line.until("coupling", state="failed", within=120)
            await run.line.sleep(3)
            shown = run.line.screen("ats")["annunciator/T1"]
            check["7.4.11.8"].equal(
                "a formation that is not proved: state, and alarm",
                (run.last("DriverlessStatus").coupling.name, "coupling_failed" in shown),
                ("FAILED", True),
            )


@fao("7.7.19.1 7.7.19.4 7.4.11.1")
async def rescue_by_hand(bench: Bench) -> None:
    """A train loses both traction units on the line.

    A driver couples the next to it, and pushes it to a platform.
    """
    settings = {"trains.T1.start_m": 330, "trains.T2.start_m": 200, "trains.T3.start_m": 90}
    with checking(bench) as check:
        async with driverless(
            bench,
            (0, 500),
            settings,
            trains=3,
            faults=["equipment T1 unit=traction both=true permanent=true"],
        ) as run:
            line = run.line
            await line.until("halted", train="T2", within=60)
            line.crew("T2").rescue("T1")
            coupled = await line.until("coupled", within=90)
            check["7.7.19.4"].equal(
                "the rescuing train's mode", run.last("DriverlessOutputs", "T2").mode.name, "EUM"
            )
            check["7.7.19.4"].between(
                "its speed in the last 3 m",
                most(s.speed_mps * 3.6 for s in run.samples("T2") if s.head_m > 266),
                1,
                5,
                "km/h",
            )
            check["7.7.19.1"].at_most("the failed train has moved by itself", run.moved_m(0), 0, "m")
            await line.sleep(6)
            check["7.7.19.4"].equal(
                "cars, by the rescuing train's TCMS", run.last("TcmsReport", "T2").cars, 6
            )
            stop = await line.until("halted", train="T2", within=90)
            await line.sleep(1)
            check["7.7.19.1 7.4.11.1"].at_most(
                "pushed to the platform: off the mark", abs(line.train("T1").head_m - 500), 1, "m"
            )
            behind_m = least(
                run.truth(s.t, "T2").tail_m - s.head_m for s in run.samples("T3", until=stop["t"])[::5]
            )
            check["7.7.19.1"].at_least("the next train keeps behind the pair", behind_m, 5, "m")
            check["7.7.19.1"].at_most(
                "and its authority ends short of them",
                run.last("AtpOutputs", "T3").display.authority_m
                + line.train("T3").head_m
                - line.train("T2").tail_m,
                0,
                "m",
            )
            line.crew("T2").uncouple()
            check["7.4.11.1"].at_least(
                "uncoupled by hand, after",
                (await line.until("uncoupled", within=5))["t"] - coupled["t"],
                10,
                "s",
            )
