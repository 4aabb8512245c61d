"""The rarer branches: a short working, and emergencies that find a train where it cannot do the usual."""

from pathlib import Path
from tempfile import TemporaryDirectory

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.centre import NO_STAFF
from railbed.conformance.scenarios.fao.common.lines import AWAKE, driverless, going_down, placed, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says

_SHORT_TRIPS = """trip,train,station,arrival,departure
1,T1,S1,,07:00:10
1,T1,S2,07:00:50,
2,T1,S2,,07:02:30
2,T1,S1,07:03:10,
"""


async def _passes(run: Run, head_m: float) -> None:
    await run.wait(
        "AtpOutputs", lambda _: run.line.train("T1").head_m > head_m, 90, what=f"T1 to reach {head_m:g} m"
    )


@scenario("FAO 7.6.5.1 7.4.5.1 10.4.3")
async def short_working(bench: Bench) -> None:
    """The day's last trips end and begin at the middle station.

    The train turns at the crossover beyond it.
    """
    with TemporaryDirectory() as folder:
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
            clause = bench["7.6.5.1"]
            clause.true(
                "at the end of a short trip, its doors stay open", run.last("VehicleStatus").doors_open
            )
            clause.equal(
                "the announcement at the end of a short trip",
                run.last("MediaStatus").broadcast.name,
                "LEAVE_THE_TRAIN",
            )
            clause.at_most(
                "the train's movement before the clearing is confirmed", run.moved_m(came["t"]), 0, "m"
            )
            await run.confirm("cleared")
            back, clause = await run.stop(150), bench["7.4.5.1"]
            call = f"{back['station']} {back['direction']}"
            bench["7.4.5.1 7.6.5.1"].equal(
                "the train's next call, after turning short by the plan", call, "S2 down"
            )
            furthest_m = most(s.head_m for s in run.samples())
            clause.between("between stations at 250 and 800 m, it turns at", furthest_m, 430, 560, "m")
            clause.equal("the train's modes while it turns short", run.modes(4), ["FAM"])
            clause.equal("the train's emergency brakes while it turns short", run.brakes(4), [])
            await line.sleep(2)
            told = run.ground.arrival("S2", -1)
            bench["10.4.3"].equal("the trip back, as PA and PIS are told", told.trip, 2)
            bench["10.4.3"].true("PA and PIS are told that it is the last train", told.last_train)


@scenario("FAO 7.4.5.1 5.2.1")
@runs_on(driverless, (0, 250, 800), {"signalling.sidings": "350", **placed(150)}, by_hand=False)
async def turning_short_by_order(run: Run, bench: Bench) -> None:
    """The dispatcher has a train turn back in the siding beyond the middle station."""
    run.line.operate("turn_short", "T1", via="Y1")
    back = await run.line.until("stopped", direction="down", within=240)
    bench["7.4.5.1"].equal("ordered to turn in a siding, it first calls going down at", back["station"], "S2")
    siding = run.layout.segment_of("Y1")
    furthest_m = most(s.head_m for s in run.samples())
    bench["5.2.1"].equal("the train's modes into the siding and out", run.modes(run.ready_s), ["FAM"])
    bench["7.4.5.1 5.2.1"].between(
        "the train turns in the siding that was ordered, at",
        furthest_m,
        siding["low_m"],
        siding["high_m"],
        "m",
    )


@scenario("FAO 7.8.4.3")
@runs_on(
    driverless,
    (0, 250, 800),
    {"centre.regulation": "timetable", "signalling.sidings": "350", **placed(250), **going_down("T2", 740)},
    trains=2,
)
async def short_route_by_headway(run: Run, bench: Bench) -> None:
    """Two trains, of which one is beyond the siding, are planned to run 100 s apart and to turn there."""
    line = run.line
    await run.order("regulate", mode="headway", headway=100, via="Y1")
    line.dispatcher.hand_back()
    one, other = [await line.until("departed", station="S1", direction="down", within=240) for _ in "12"]
    clause = bench["7.8.4.3"]
    clause.between("on a short route at 100 s, the trains run apart by", other["t"] - one["t"], 96, 104, "s")
    back = first(line.events("stopped", train="T1", direction="down"), "T1 call on the way back")
    clause.equal("the station at which that route turns back", back["station"], "S2")


@scenario("FAO 7.7.12.5")
@runs_on(driverless, (0, 300, 600))
async def burning_station_that_cannot_be_passed(run: Run, bench: Bench) -> None:
    """A train is to pass a station on fire, but the signal at its end stays at stop for a while."""
    line = run.line
    route = run.layout.route_from("S2")["name"]
    line.dispatcher.route(route, "release")
    await run.running(1)
    line.fault("station_fire S2")
    await run.ground.prompted("iscs", "station_fire", "S2")
    await run.confirm("station_fire")
    stood_s = await run.stand(60)
    await line.sleep(8)
    clause, head_m = bench["7.7.12.5"], line.train("T1").head_m
    clause.between("with the signal at stop, it stands in the burning station, at", head_m, 240, 320, "m")
    line.dispatcher.route(route, "automatic")
    set_s = run.now
    await line.sleep(7)
    clause.true(
        "the train's doors stay shut in the burning station",
        not any(run.states("VehicleStatus", "doors_open", stood_s)),
    )
    clause.true("the platform doors stay shut", not any(run.platform_doors("S2")))
    clause.at_most("from the route's setting until the train moves on", run.moved_s(set_s) - set_s, 6, "s")


@scenario("FAO 7.7.6.2 7.7.17.4")
@runs_on(
    driverless,
    (0, 900),
    {"onboard.door_reaction": "cut-traction", **going_down("T2", 480), **NO_STAFF},
    by_hand=False,
    trains=2,
    faults=["parking_brake T2"],
)
async def coasting_and_a_zone_too_near(run: Run, bench: Bench) -> None:
    """A door opens in a train that is set to coast on.

    Another train derails too near for it to stop short.
    """
    line = run.line
    await run.running(11)
    since = run.now
    with line.fault("train_door T1 mode=closed_lost"):
        await line.sleep(4)
        clause, coasting = bench["7.7.6.2"], "set to coast when a door opens"
        clause.true(f"{coasting}, the train cuts the traction", not line.wires("T1")["traction_allowed"])
        clause.equal(f"{coasting}, the train's emergency brakes", run.brakes(since), [])
        accel_mps2 = most(s.accel_mps2 for s in run.samples(since=since + 2.5))
        clause.at_most(f"{coasting}, the train's acceleration", accel_mps2, 0, "m/s²")
    await _passes(run, 350)
    since = run.now
    line.fault("derailment T2")
    await line.sleep(4)
    zone = first(run.last("ProtectionZones").zones, "a protection zone round the derailment")
    braked_s, clause = run.braked_s(since), bench["7.7.17.4"]
    clause.at_most("from a derailment until a train too near to stop brakes", braked_s - since, 2.5, "s")
    clause.at_least(
        "the train brakes short of the derailment's zone by", zone.low_m - run.truth(braked_s).head_m, 0, "m"
    )


@scenario("FAO 7.7.6.2")
@runs_on(driverless, (0, 300), NO_STAFF, by_hand=False)
async def door_opens_at_a_platform(run: Run, bench: Bench) -> None:
    """A door stops reading as closed as its train leaves one platform, and again as it enters the next."""
    line = run.line
    for doing, head_m in (("leaves", 5), ("enters", 245)):
        await _passes(run, head_m)
        since = run.now
        with line.fault("train_door T1 mode=closed_lost"):
            await run.stand()
        what = f"as it {doing} a platform, from a door's opening until the emergency brake"
        bench["7.7.6.2"].at_most(what, run.reaction_s(since), 0.75, "s")


@scenario("FAO 7.8.1.5")
@runs_on(driverless, (0, 200), AWAKE)
async def out_with_only_a_destination(run: Run, bench: Bench) -> None:
    """A stabled train with no service is given a destination, and leaves the depot."""
    line = run.line
    line.operate("number", "T1", destination="S2")
    ordered_s = await run.wait(
        "TrainOrders", says("work", "SERVICE"), 90, what="the ATS to order T1 into service"
    )
    await line.sleep(3)
    transfer, head_m = run.layout.segment_of("way out 1"), run.truth(ordered_s).head_m
    clause, what = (
        bench["7.8.1.5"],
        "with only a destination, the train is ordered into service on the transfer track, at",
    )
    clause.between(what, head_m, transfer["low_m"] - 10, transfer["high_m"], "m")
    clause.true(
        "with only a destination, the train works no service of the plan", not run.last("AtsCommand").service
    )
    clause.equal("the vehicle's condition", run.last("VehicleStatus").work.name, "SERVICE")
