"""High wind, a surge of demand, and the plant of the stations."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.maglev.common.run import IN_THE_DEPOT, Run, maglev


@scenario("MAG 8.10.1 8.10.2 8.10.3 6.2.15 10.17 8.6.2")
@runs_on(maglev, (0, 700, 1500), by_hand=True)
async def high_wind(run: Run, bench: Bench) -> None:
    """A gale rises while a train runs, and drops. The dispatcher ends the special mode, and sets it again."""
    line, setting, changing = run.line, bench["8.10.2"], bench["8.10.3"]
    with line.fault("wind line mps=19"):
        await run.running(3)
        setting.true(
            "A wind of 19 m/s, with 20 m/s set, orders nothing", not run.last("TrainOrders").rain_and_snow
        )
    blew_s = run.now
    with line.fault("wind line mps=21"):
        await line.sleep(5)
    calm_s = (await run.stop())["t"]
    await run.running(25)
    left_s = run.now - 25
    ordered_s = run.when("TrainOrders", "rain_and_snow")
    began_s = run.when("MaglevOutputs", "high_wind")
    setting.within_s("From a gust of 21 m/s until the special mode is ordered", ordered_s - blew_s, 4)
    changing.within_s("From the train's next stop until the mode is in force", began_s - calm_s, 4)
    changing.true(
        "The slower running is still ordered a minute after the wind has dropped",
        run.last("TrainOrders").rain_and_snow,
    )
    bench["8.10.1"].between(
        "The limit that the ATP enforces in high wind, with 60 km/h set",
        run.last("AtpOutputs").display.ceiling_kmh,
        59,
        60.1,
        "km/h",
    )
    await run.order("high_wind", "line", on=False)
    windy_s = (await run.stop())["t"]
    await line.sleep(3)
    changing.within_s(
        "Cancelled by hand on the move: from the next stop until it ends",
        run.when("MaglevOutputs", lambda outputs: not outputs.high_wind, began_s) - windy_s,
        4,
    )
    before, during = run.samples(until=calm_s), run.samples(since=left_s, until=windy_s)
    gentler = bench["6.2.15 8.10.1 10.17"]
    for what, sign in (("traction", 1), ("braking", -1)):
        calm_mps2, windy_mps2 = (most(sign * one.accel_mps2 for one in part) for part in (before, during))
        gentler.at_most(
            f"Hardest {what} in the special mode, of that in a calm", 100 * windy_mps2 / calm_mps2, 80, "%"
        )
    gentler.at_least("Top speed in a calm", run.top_kmh(0, calm_s), 65, "km/h")
    gentler.between("Top speed in the special mode", run.top_kmh(left_s), 45, 60, "km/h")
    await run.order("high_wind", "line")
    await line.sleep(3)
    setting.true("The dispatcher can set the mode by hand", run.last("TrainOrders").rain_and_snow)
    bench["8.6.2"].equal(
        "The special mode's lamp in the cab as it is set, cancelled and set again",
        run.states("MaglevOutputs", lambda outputs: "lit" if outputs.high_wind else "dark"),
        ["dark", "lit", "dark", "lit"],
    )


@scenario("MAG 8.1.2 8.9.1")
async def surge_of_demand(bench: Bench) -> None:
    """One train works the plan. A crowd comes to a station, a second train is sent for, and it goes."""
    settings = {
        **IN_THE_DEPOT,
        "driverless.start": "line",
        "trains.T2.from_depot": True,
        "fleet.headway": 3600,
    }
    settings |= {"centre.regulation": "timetable", "centre.wake_lead": 30, "centre.service_begins": 0}
    async with maglev(bench, settings=settings, trains=2) as run:
        line, clause = run.line, bench["8.1.2 8.9.1"]

        def second_service_s() -> float:
            plan = run.ground.last("DayPlan", "ats", "depot")
            return least(one.begins_s - plan.ring.time_s for one in plan.workings if not one.train)

        with line.fault("surge S1 per_hour=100"):
            await line.sleep(14)
            clause.at_least(
                "With 100 passengers an hour, the second service is still planned in",
                second_service_s(),
                3000,
                "s",
            )
        since = run.now
        with line.fault("surge S2 per_hour=3000"):
            await line.sleep(8)
            clause.at_most(
                "With 3,000 an hour, the second service is planned in", second_service_s(), 400, "s"
            )
            woken_s = await run.wait(
                "WakeStatus",
                lambda status: status.state.name != "ASLEEP",
                200,
                "T2",
                what="a second train to wake",
            )
            bench["8.9.1"].at_most("From the crowd until a second train wakes", woken_s - since, 200, "s")
        await line.sleep(8)
        clause.at_least("Once the crowd has gone, it is planned in", second_service_s(), 3000, "s")


@scenario("MAG 11.4")
@runs_on(maglev, (0, 600))
async def plant_of_the_stations(run: Run, bench: Bench) -> None:
    """A station calls the centre, has a fire and loses its traction supply."""
    line, at, clause = run.line, run.ground, bench["11.4"]
    await line.sleep(4)
    await at.act("intercom", "S2", after_s=3)
    clause.true("Communications: the centre's call reaches a station's intercom", at.plant(2).intercom)
    clause.true(
        "Passenger information: a platform's display shows the next train",
        at.shown("station2", "next_train/S2 up"),
    )
    with line.fault("station_fire S2"):
        await line.sleep(12)
        clause.true(
            "Fire alarm: a station's fire reaches the ATS",
            "STATION_FIRE" in at.troubles("SupervisionReport", "iscs", "ats"),
        )
        clause.true("Fire alarm: trains are held at the platform behind it", "S1 up" in at.held())
        plant = at.plant(2)
        clause.equal("Environment control: the mode of that station's fans", plant.fans.name, "STATION_FIRE")
        clause.equal("Public address: the station's broadcast", plant.broadcast.name, "STATION_FIRE")
        clause.equal("Passenger information: the station's displays", plant.notice.name, "STATION_FIRE")
    with line.fault("power_loss S1"):
        clause.equal(
            "Power supply: a failed section on the dispatcher's screen",
            await at.shows("ats", "power/S1", "dead"),
            "dead",
        )
