"""How the ATP measures speed and position, and finds out where it is."""

from itertools import cycle

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, last, least, mean, most, steps
from railbed.conformance.scenarios.common.train_log import Log, named, shown
from railbed.conformance.scenarios.common.wayside import Watch, directions, standing, ways
from railbed.nodes.core.config import ANTENNA_M

# Too short to hide a train, so that a train which starts between stations gets its authority at once.
_SHORT_SECTIONS = {"signalling.section_m": 100}


@scenario("ATP 7.1.1 7.1.3 7.1.5 7.1.6 7.1.7 7.1.8 A.1 7.20.3")
async def worn_and_sliding_wheels(bench: Bench) -> None:
    """A run between two stations on wheels that read 1.5% high, and that spin at the start and
    slide at the end.
    """
    settings = {"signalling.balise_spacing_m": 150}
    faults = ["wheel T1 error=1.5%", "slide T1 by=15% on=departed for=7s", "slide T1 by=15% passing=T1@680m"]
    async with bench.launch((0, 800), limits=((0, 55),), settings=settings, faults=faults) as line:
        departed = await line.until("departed", train="T1", within=20)
        stopped = await line.until("stopped", train="T1", within=120)
        await line.sleep(4)
        log = Log(bench, line)
        up_track = {s["id"] for s in line.layout["segments"] if s["name"].startswith("U")}
        balises_m = [b["at_m"] + ANTENNA_M for b in line.layout["balises"] if b["segment"] in up_track]
        # (distance from the last balise, error, width of the bounds)
        fixes = []
        for sent_s, _, report in log.reports:
            head_m = log.truth(sent_s).head_m
            low_m, high_m = (
                log.chainage_m(end) for end in (report.envelope.min_front, report.envelope.max_front)
            )
            run_m = least(head_m - at_m for at_m in balises_m if at_m < head_m - 8)
            fixes.append((run_m, abs((low_m + high_m) / 2 - head_m), high_m - low_m))
        position_percent = most(100 * error_m / run_m for run_m, error_m, _ in fixes if run_m > 50)
        # Speeds are sent in hundredths, so a gap between two that were sent is the measurement's own.
        speeds_kmh = sorted({said.message.speed_cmps * 0.036 for said in log.reports})
        resolution_kmh = most(steps(speeds_kmh))
        slow_s = most(s.t for s in log.samples if s.speed_mps > 1 / 3.6)
        zero_after_s = log.when(lambda o: o.volts.atp_zero_speed, departed["t"] + 2) - slow_s
        with bench.clause("ATP 7.1.1") as clause:
            clause.at_most(
                "furthest that the head or tail is outside its reported bounds",
                log.outside_envelope_m(),
                0,
                "m",
            )
            clause.at_most("width of the bounds at the platform", last(fixes, "a position report")[2], 1, "m")
            errors_kmh = [(t, report.speed_cmps * 0.036 - log.kmh(t)) for t, _, report in log.reports]
            gripping = [
                abs(kmh) for t, kmh in errors_kmh if t > departed["t"] + 8.5 and log.truth(t).head_m < 680
            ]
            clause.at_most("error of the reported speed with good grip", most(gripping), 2, "km/h")
            clause.at_most(
                "with any grip, the reported speed is too low by",
                most(-kmh for _, kmh in errors_kmh),
                2,
                "km/h",
            )
            clause.equal(
                "direction reported, running up", directions(said.message for said in log.reports), ["up"]
            )
        with bench.clause("ATP 7.1.3") as clause:
            clause.at_most("error of the speed shown", log.speed_error_kmh(), 2, "km/h")
            clause.at_most("largest gap between the speeds reported", resolution_kmh, 2, "km/h")
        with bench.clause("ATP A.1") as clause:
            clause.at_most("position error, of the distance from the last balise", position_percent, 2, "%")
            clause.at_most("resolution of the speed shown", resolution_kmh, 2, "km/h")
            clause.at_most("error of the speed shown", log.speed_error_kmh(), 2, "km/h")
            clause.between("at 1 km/h or less before zero speed is declared", zero_after_s, 2, 4, "s")
        cruise_s = [log.passed_s(at_m) for at_m in (480, 600)]
        sensed = [
            (log.kmh(i.sent_s), abs(i.message.odometry.wheel_1_mps) * 3.6, i.sent_s) for i in log.inputs
        ]
        spinning = log.lamp("slipping", departed["t"], departed["t"] + 6)
        with bench.clause("ATP 7.1.5") as clause:
            clause.at_least("the wheels spun by", most(wheel - true for true, wheel, _ in sensed), 3, "km/h")
            clause.at_least("the wheels slid by", most(true - wheel for true, wheel, _ in sensed), 3, "km/h")
            clause.true("the spin is detected", "on" in spinning)
            clause.true("the slide is detected", "on" in log.lamp("slipping", cruise_s[1]))
            clause.equal("the spin and slide lamp with good grip", log.lamp("slipping", *cruise_s), ["off"])
            clause.at_most("speed error through spin and slide", log.speed_error_kmh(), 2, "km/h")
            clause.at_most(
                "position error at the stop, after the balises", last(fixes, "a position report")[1], 0.2, "m"
            )
            clause.at_most("error of the stop at the platform", abs(stopped["error_m"]), 0.5, "m")
        with bench.clause("ATP 7.20.3") as clause:
            clause.equal("the spin lamp as the wheels begin to spin", spinning[:2], ["off", "on"])
            sliding = log.lamp("slipping", cruise_s[1])
            clause.equal("the same lamp as the wheels begin to slide", sliding[:2], ["off", "on"])
        with bench.clause("ATP 7.1.7") as clause:
            raw = mean(wheel / true for true, wheel, t in sensed if cruise_s[0] < t < cruise_s[1])
            used = mean(o.display.speed_kmh / log.kmh(o.t) for o in log.during(*cruise_s))
            clause.between("the wheel sensors read high by", 100 * (raw - 1), 1.3, 1.7, "%")
            clause.between("error of the ATP's speed after a few balises", 100 * (used - 1), -0.5, 0.5, "%")
        with bench.clause("ATP 7.1.8") as clause:
            clause.between("from 1 km/h until the zero speed line rises", zero_after_s, 2, 4, "s")
            fell_s = log.when(lambda o: not o.volts.atp_zero_speed, departed["t"] - 1)
            clause.at_most("speed when the zero speed line falls on starting", log.kmh(fell_s), 1, "km/h")
        with bench.clause("ATP 7.1.6") as clause:
            clause.at_least(
                "a train at a platform reports its position before it leaves by",
                departed["t"] - first(log.reports, "a position report").sent_s,
                0,
                "s",
            )


@scenario("ATP 7.1.2 7.16.1 7.20.2")
async def speed_sensors_fail(bench: Bench) -> None:
    """On the move the radar's circuit breaks and is mended, one wheel sensor sticks, and then both break."""
    async with bench.launch((0, 900), limits=((0, 40),)) as line:
        watch = Watch(line)
        await line.until("departed", train="T1", within=20)
        await line.sleep(6)
        radar_s = await watch.fault("sensor T1 unit=radar mode=open for=3s")
        await line.sleep(4)
        stuck_s = await watch.fault("sensor T1 unit=1 mode=stuck")
        await line.sleep(13)
        both_s = await watch.fault("sensor T1 unit=1 mode=open")
        line.fault("sensor T1 unit=2 mode=open")
        await line.sleep(4)
        log = Log(bench, line)
        with bench.clause("ATP 7.1.2") as clause:
            clause.within_s(
                "a sensor's broken circuit is reported after", log.alarmed_s("radar") - radar_s, 2
            )
            clause.within_s(
                "a sensor that the others contradict is reported after",
                log.alarmed_s("speed_sensor") - stuck_s,
                12,
            )
            clause.at_most("speed error with one sensor out", log.speed_error_kmh(radar_s, both_s), 2, "km/h")
            clause.at_most(
                "furthest outside the reported bounds with one sensor out",
                log.outside_envelope_m(radar_s, both_s),
                0,
                "m",
            )
            clause.equal("emergency brakings with one sensor out", log.brakings(0, both_s), 0)
            clause.within_s(
                "with no sensor left to check against, the brake line drops after",
                log.braked_s(radar_s) - both_s,
                2.5,
            )
        with bench.clause("ATP 7.16.1") as clause:
            clause.equal("cause of the brake shown with no speed sensor", log.causes(both_s), ["odometry"])
            clause.within_s("from an onboard failure until the alarm", log.alarmed_s("atp") - both_s, 3.5)
            clause.within_s(
                "from an onboard failure until the brake line drops", log.braked_s(radar_s) - both_s, 2.5
            )
        with bench.clause("ATP 7.20.2") as clause:
            clause.equal(
                "the ATP's health lamp, before and after it fails",
                log.lamp("atp_healthy", radar_s),
                ["on", "off"],
            )


@scenario("ATP 7.1.6")
async def over_points_without_authority(bench: Bench) -> None:
    """In RM no authority says how the points lie. A balise behind them must."""
    with bench.clause("ATP 7.1.6") as clause:
        for way in ways(600):
            settings = {"onboard.preselect": "IL-RM", "signalling.turnback": "before", **way.start("T1", 345)}
            async with bench.launch((0, 600), settings=settings) as line:
                await line.until("started", train="T1", within=30)
                await line.sleep(17)
                log = Log(bench, line)
            points = f"{way.track}4."
            clause.equal(
                f"{way.name}: segments reported by a train in RM over points that lie reverse",
                log.segments(points),
                [f"{points}in", f"{points}reverse"],
            )
            lost_s = log.when(lambda o: not o.display.located, 3)
            found_m = log.truth(log.when(lambda o: o.display.located, lost_s)).head_m
            blades_m = named(line, "segments", f"{points}reverse")["low_m" if way.sign > 0 else "high_m"]
            clause.between(
                "the train is located again past the points by", way.sign * (found_m - blades_m), 0, 30, "m"
            )
            clause.at_most(
                "furthest outside the reported bounds over the points", log.outside_envelope_m(), 0, "m"
            )


@scenario("ATP 7.1.2 7.1.5")
async def each_sensor_fails(bench: Bench) -> None:
    """On both tracks in turn, a train that is gathering speed loses one sensor or one axle's grip, which it
    must ride out, or so many that nothing can be checked, which must stop it.
    """
    radar, wheel = "sensor T1 unit=radar", "sensor T1 unit="
    cases = (
        ("a radar that sticks at zero", [f"{radar} mode=stuck"], "radar"),
        ("the second wheel sensor stuck", [f"{wheel}2 mode=stuck"], "speed_sensor"),
        ("the first wheel sensor's circuit broken", [f"{wheel}1"], "speed_sensor"),
        ("no radar, and the first wheel sensor stuck", [radar, f"{wheel}1 mode=stuck"], "speed_sensor"),
        ("the second axle spinning and sliding", ["slide T1 axles=2 by=20%"], ""),
        ("no radar, and the first axle spinning and sliding", [radar, "slide T1 axles=1 by=30%"], ""),
        ("no radar, and the second wheel sensor's circuit broken", [radar, f"{wheel}2"], "atp"),
        ("both wheel sensors' circuits broken", [f"{wheel}1", f"{wheel}2"], "atp"),
        (
            "no radar, and both wheel sensors stuck",
            [radar, f"{wheel}1 mode=stuck", f"{wheel}2 mode=stuck"],
            "atp",
        ),
        ("no radar, and the second wheel sensor stuck", [radar, f"{wheel}2 mode=stuck"], "speed_sensor"),
    )
    with bench.clause("ATP 7.1.2") as sensors, bench.clause("ATP 7.1.5") as grip:
        for (what, faults, alarm), way in zip(cases, cycle(ways(900)), strict=False):
            clause = sensors if alarm else grip
            async with bench.launch((0, 900), settings={**_SHORT_SECTIONS, **way.start("T1", 150)}) as line:
                started = await line.until("started", train="T1", within=20)
                failed_s = started["t"] + 6
                for fault in faults:
                    line.fault(fault, at=failed_s)
                await line.sleep(10 if alarm == "atp" else 22)
                log = Log(bench, line)
            if alarm:
                clause.within_s(f"{what}: the ATS is told after", log.alarmed_s(alarm) - failed_s, 12)
            if alarm == "atp":
                clause.equal(
                    f"{what}: the ATP's health lamp", log.lamp("atp_healthy", failed_s), ["on", "off"]
                )
                clause.within_s(f"{what}: the brake line drops after", log.braked_s(failed_s) - failed_s, 2)
                continue
            raised = {name for name in ("radar", "speed_sensor", "atp") if log.alarmed_s(name) > 0}
            sound = {"radar", "speed_sensor", "atp"} - {alarm, "radar" if radar in faults else ""}
            if not alarm:
                # A wheel that spins for long may be taken for a faulty sensor.
                sound.discard("speed_sensor")
                clause.true(
                    f"{what}: the cab shows the failure", "on" in log.lamp("slipping", failed_s, failed_s + 2)
                )
            clause.equal(f"{what}: alarms about sound parts", raised & sound, set())
            clause.equal(f"{what}: emergency brakings", log.brakings(), 0)
            clause.at_most(f"{what}: speed error", log.speed_error_kmh(failed_s), 2, "km/h")
            clause.at_most(f"{what}: furthest outside the reported bounds", log.outside_envelope_m(), 0, "m")
            report = last(log.reports, "a position report").message
            clause.at_most(
                f"{what}: half the width of the reported bounds, as a share of the distance run",
                50 * log.front_bounds_m(report) / log.moved_m(0, log.end_s),
                3,
                "%",
            )


@scenario("ATP 7.1.1 7.1.7")
async def wheels_far_out_of_size(bench: Bench) -> None:
    """Both wheel sensors read 6% low: first with the radar to contradict them, and then with only the
    balises.
    """
    settings = {**_SHORT_SECTIONS, "signalling.balise_spacing_m": 100, "trains.T1.start_m": 150}
    with bench.clause("ATP 7.1.1") as clause:
        async with bench.launch((0, 900), settings=settings, faults=["wheel T1 error=-6%"]) as line:
            await line.sleep(35)
            log = Log(bench, line)
        clause.at_least("with wheels that read 6% low the train ran for", log.moved_m(0, log.end_s), 100, "m")
        clause.at_most(
            "with wheels that read 6% low, the train's furthest outside the reported bounds",
            log.outside_envelope_m(),
            0,
            "m",
        )
        clause.at_most(
            "the train's reported speed was too low by at most",
            most(log.kmh(t) - report.speed_cmps * 0.036 for t, _, report in log.reports),
            2,
            "km/h",
        )
    with bench.clause("ATP 7.1.7") as clause:
        faults = ["wheel T1 error=-6%", "sensor T1 unit=radar"]
        async with bench.launch((0, 900), settings=settings, faults=faults) as line:
            started = await line.until("started", train="T1", within=20)
            await line.until("halted", train="T1", within=60)
            log = Log(bench, line)
        clause.between(
            "wheels too far out of size to correct, with balises 100 m apart, bring the brake within",
            log.moved_m(0, log.braked_s(started["t"])),
            0,
            120,
            "m",
        )


@scenario("ATP 7.1.6")
async def points_moved_since_the_last_authority(bench: Bench) -> None:
    """A train with an authority along the line goes down to RM. The points ahead are then reversed, and it
    is driven over them.
    """
    settings = {"signalling.crossovers": "300", "trains.T1.start_m": 250, "timing.approach_release": 10}
    async with bench.launch((0, 1000), settings=settings) as line:
        watch, driver = await standing(line, "T1"), line.driver("T1")
        driver.set(preselect="IL-RM")
        await line.sleep(1.5)
        driver.press("confirm")
        await shown(line, 3, mode="RM")
        line.dispatcher.divert("X1.in")
        driver.hand_back()
        await watch.passes("T1", 335)
        with bench.clause("ATP 7.1.6") as clause:
            clause.equal(
                "segments reported over points that were reversed after the last authority",
                Log(bench, line).segments("U6."),
                ["U6.in", "U6.reverse"],
            )
