"""The rarer branches: a short working, and emergencies that find a train where it cannot do the usual."""

from pathlib import Path
from tempfile import TemporaryDirectory

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.fao._run import IN_THE_DEPOT, checking, driverless, fao

_SHORT_TRIPS = """trip,train,station,arrival,departure
1,T1,S1,,07:00:10
1,T1,S2,07:00:50,
2,T1,S2,,07:02:30
2,T1,S1,07:03:10,
"""


@fao("7.6.5.1 7.4.5.1 10.4.3")
async def short_working(bench: Bench) -> None:
    """The day's last trips end and begin at the middle station.

    The train turns at the crossover beyond it.
    """
    with checking(bench) as check, TemporaryDirectory() as folder:
        table = Path(folder, "day.csv")
        table.write_text(_SHORT_TRIPS, encoding="utf-8")
        settings = {
            "timetable.file": str(table), "timetable.start": "07:00:00", "centre.regulation": "timetable",
            "signalling.crossovers": "350", "signalling.depot": "equipped",
        }  # fmt: skip
        async with driverless(bench, (0, 250, 800), settings) as run:
            line = run.line
            came = await line.until("stopped", station="S2", within=70)
            await line.sleep(16)
            check["7.6.5.1"].equal(
                "at the end of a short trip, after the dwell: doors, and the broadcast",
                (run.last("VehicleStatus").doors_open, run.last("MediaStatus").broadcast.name),
                (0xFFF, "LEAVE_THE_TRAIN"),
            )
            check["7.6.5.1"].at_most("movement before it is cleared", run.moved_m(came["t"]), 0, "m")
            await run.confirm("cleared")
            back = await run.stop(150)
            check["7.4.5.1 7.6.5.1"].equal(
                "it next calls at", (back["station"], back["direction"]), ("S2", "down")
            )
            check["7.4.5.1"].between(
                "the furthest that it went", most(s.head_m for s in run.samples()), 430, 560, "m"
            )
            check["7.4.5.1"].equal("modes and brakes", (run.modes(4), run.brakes(4)), (["FAM"], []))
            await line.sleep(2)
            told = line.capture.packets(message="TrafficReport", src="ats", dst="iscs")[-1]["TrafficReport"]
            check["10.4.3"].equal(
                "its trip, and that it is the last train",
                [(one.trip, one.last_train) for one in told.arrivals if one.standing],
                [(2, True)],
            )


@fao("7.8.4.3")
async def short_route_by_headway(bench: Bench) -> None:
    """Two trains, of which one is beyond the siding, are planned to run 100 s apart and to turn there."""
    settings = {
        "centre.regulation": "timetable", "signalling.sidings": "350", "trains.T1.start_m": 250,
        "trains.T2.start_m": 740, "trains.T2.direction": "down",
    }  # fmt: skip
    with checking(bench) as check:
        async with driverless(bench, (0, 250, 800), settings, trains=2) as run:
            line = run.line
            line.operate("regulate", mode="headway", headway=100, via="Y1")
            await run.confirm("regulate")
            line.dispatcher.hand_back()
            first, second = [
                await line.until("departed", station="S1", direction="down", within=240) for _ in "12"
            ]
            check["7.8.4.3"].between(
                "between the trains, on the way back", second["t"] - first["t"], 96, 104, "s"
            )
            check["7.8.4.3"].equal(
                "where T1 first calls going down",
                line.events("stopped", train="T1", direction="down")[0]["station"],
                "S2",
            )


@fao("7.7.12.5")
async def burning_station_that_cannot_be_passed(bench: Bench) -> None:
    """A train is to pass a station on fire, but the signal at its end stays at stop for a while."""
    with checking(bench) as check:
        async with driverless(bench, (0, 300, 600)) as run:
            line = run.line
            route = next(
                route["name"]
                for route in line.layout["routes"]
                if line.layout["signals"][route["signal"] - 1]["segment"] == run.platform("S2")["segment"]
            )
            line.dispatcher.route(route, "cancel")
            await run.running(1)
            line.fault("station_fire S2")
            await line.until("prompt", node="iscs", kind="station_fire", within=5)
            await run.confirm("station_fire")
            stood_s = await run.stand(60)
            await line.sleep(8)
            check["7.7.12.5"].between(
                "b) its front, standing in the station", line.train("T1").head_m, 240, 320, "m"
            )
            line.dispatcher.route(route, "automatic")
            set_s = run.now
            await line.sleep(7)
            check["7.7.12.5"].equal(
                "b) open doors, of train and platform",
                (run.states("VehicleStatus", "doors_open", stood_s), run.platform_doors("S2")),
                ([0], [0]),
            )
            check["7.7.12.5"].at_most(
                "b) from the route's setting until it moves", run.moved_s(set_s) - set_s, 6, "s"
            )


@fao("7.7.6.2 7.7.17.4")
async def coasting_and_a_zone_too_near(bench: Bench) -> None:
    """A door opens in a train that is set to coast on.

    Another train derails too near for it to stop short.
    """
    settings = {
        "onboard.door_reaction": "cut-traction",
        "trains.T2.start_m": 480,
        "trains.T2.direction": "down",
    }
    with checking(bench) as check:
        async with driverless(bench, (0, 900), settings, trains=2, faults=["parking_brake T2"]) as run:
            line = run.line
            await run.running(11)
            since = run.now
            with line.fault("train_door T1 mode=closed_lost"):
                await line.sleep(4)
                check["7.7.6.2"].equal(
                    "set to coast: traction allowed, and brakes",
                    (line.wires("T1")["traction_allowed"], run.brakes(since)),
                    (0, []),
                )
                check["7.7.6.2"].at_most(
                    "set to coast: acceleration",
                    most(s.accel_mps2 for s in run.samples(since=since + 2.5)),
                    0,
                    "m/s²",
                )
            await run.wait("AtpOutputs", lambda _: line.train("T1").head_m > 350, 40)
            since = run.now
            line.fault("derailment T2")
            await line.sleep(4)
            zone, braked_s = run.last("ProtectionZones").zones[0], run.braked_s(since)
            check["7.7.17.4"].at_most("too near to stop: until the line drops", braked_s - since, 2.5, "s")
            check["7.7.17.4"].at_least(
                "its front is then short of the zone", zone.low_m - run.truth(braked_s).head_m, 0, "m"
            )


@fao("7.8.1.5")
async def out_with_only_a_destination(bench: Bench) -> None:
    """A stabled train with no service is given a destination, and leaves the depot."""
    with checking(bench) as check:
        async with driverless(bench, (0, 200), {**IN_THE_DEPOT, "driverless.asleep": "none"}) as run:
            line = run.line
            line.operate("number", "T1", destination="S2")
            ordered_s = await run.wait("TrainOrders", lambda orders: orders.work.name == "SERVICE", 90)
            await line.sleep(3)
            way_out = next(stop for stop in line.layout["stops"] if stop["station"] == "way out 1")
            transfer = line.layout["segments"][way_out["segment"] - 1]
            check["7.8.1.5"].between(
                "b) its head when it is ordered into service",
                run.truth(ordered_s).head_m,
                transfer["low_m"] - 10,
                transfer["high_m"],
                "m",
            )
            check["7.8.1.5"].equal(
                "b) its service, and the vehicle's condition",
                (run.last("AtsCommand").service, run.last("VehicleStatus").work.name),
                (0, "SERVICE"),
            )
