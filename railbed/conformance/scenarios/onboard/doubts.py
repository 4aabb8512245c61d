"""What the onboard ATP must not count on: an overlap not granted, an old balise, a lone sensor."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import Moment, after
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wayside import Watch, ways
from railbed.conformance.scenarios.common.wires import ATP_WIRE, HIGH, LOW, settled, stand_in_cm
from railbed.conformance.scenarios.common.worst_case import BEST, DATA_SHEET, GUARANTEED_MPS2, curve_kmh

# Too short to hide a train, so that a train which starts between stations gets its authority at once.
_BETWEEN_STATIONS = {"signalling.section_m": 100, "trains.T1.start_m": 150}
# The standard gives no time for which one sensor may go unchecked. This is longer than any spin or slide.
_UNCHECKED_S = 60.0


@scenario("ATP 7.2.4")
async def intermittent_overlap_not_granted(bench: Bench) -> None:
    """An intermittent train is let up to a terminus's signal whose overlap is blocked, and stops well before
    it.
    """
    settings = {**DATA_SHEET, "stock.emergency_brake_mps2": 2, "onboard.preselect": "ITC-CM"}
    async with bench.launch((0, 300), limits=((0, 55),), settings=settings, faults=["cut T1.radio"]) as line:
        watch = Watch(line)
        signal = watch.named("signals", "SU3")
        beyond = find(line.layout, "segments", id=signal["overlap"][0])
        line.dispatcher.block(find(line.layout, "sections", id=beyond["section"])["name"])
        granted_s = await shown(line, 30, level="INTERMITTENT")
        await watch.passes("T1", 205)
        line.driver("T1").set(master=-1)
        await line.until("halted", train="T1", within=20)
        held = await after(watch, 3)
        with bench.clause("ATP 7.2.4") as clause:
            clause.true(
                "with the overlap blocked, the balise before does not grant it",
                not Moment(watch, granted_s).balise_grants_overlap("SU2"),
            )
            clause.at_most(
                "with no overlap granted, the curve against a sure stop at the signal",
                held.display.permitted_kmh,
                curve_kmh(BEST, signal["at_m"] - line.train("T1").head_m, 0, 0, GUARANTEED_MPS2),
                "km/h",
            )


@scenario("ATP 7.1.4")
async def balise_passed_unheard(bench: Bench) -> None:
    """The ATP's wires are cut on the move, and mended once the train has stopped beyond another balise."""
    settings = {**_BETWEEN_STATIONS, "signalling.balise_spacing_m": 50}
    async with bench.launch((0, 900), settings=settings) as line:
        await Watch(line).passes("T1", 260)
        cut_s = line.now
        with line.link(ATP_WIRE).cut():
            await line.until("halted", train="T1", within=30)
        mended_s = line.now
        await line.sleep(10)
        log = Log(bench, line)
        with bench.clause("ATP 7.1.4") as clause:
            clause.true(
                "the train passed a balise while the ATP's wires were cut",
                any(cut_s + 1 < frame.message.fixed.read_s < mended_s - 1 for frame in log.inputs),
            )
            clause.at_most(
                "furthest outside the reported bounds, with that old reading on the mended wires",
                log.outside_envelope_m(),
                0,
                "m",
            )


@scenario("ATP 7.1.2 7.1.5")
async def sensors_left_unchecked(bench: Bench) -> None:
    """A train with no radar has one axle spin for a moment, and then the other. In another, both wheel
    sensors stick at zero, so that nothing bears out the radar.
    """
    with bench.clause("ATP 7.1.5") as clause:
        async with bench.launch((0, 900), settings=_BETWEEN_STATIONS) as line:
            started_s = (await line.until("started", train="T1", within=20))["t"]
            line.fault("sensor T1 unit=radar")
            for axle, after_s in ((1, 4), (2, 7)):
                line.fault(f"slide T1 axles={axle} by=30% for=2s", at=started_s + after_s)
            await line.sleep(11)
            log = Log(bench, line)
        clause.equal("no radar, and each axle spinning in turn: emergency brakings", log.brakings(), 0)
        clause.at_most(
            "no radar, and each axle spinning in turn: speed error", log.speed_error_kmh(), 2, "km/h"
        )
    with bench.clause("ATP 7.1.2") as clause:
        async with bench.launch((0, 900), limits=((0, 30),), settings=_BETWEEN_STATIONS) as line:
            stuck_s = (await line.until("started", train="T1", within=20))["t"] + 6
            for unit in (1, 2):
                line.fault(f"sensor T1 unit={unit} mode=stuck", at=stuck_s)
            await line.until("halted", train="T1", within=2 * _UNCHECKED_S)
            log = Log(bench, line)
        clause.within_s(
            "with both wheel sensors stuck and only the radar left, the brake line drops after",
            log.braked_s(stuck_s) - stuck_s,
            _UNCHECKED_S,
        )


@scenario("ATP 7.12.1", "VEH 5.3.13")
async def doors_with_no_speed_sensor(bench: Bench) -> None:
    """At a left-hand and at a right-hand platform, every speed sensor fails while the doors are open."""
    with bench.clause("ATP 7.12.1") as clause, bench.clause("VEH 5.3.13") as output:
        for side, way in zip(("left", "right"), ways(400), strict=True):
            async with bench.launch((0, 400), settings=way.start("T1", 0)) as line:
                await stand_in_cm(line)
                line.driver("T1").press(f"open_{side}", 1.5)
                sound = await settled(line, 3)
                for unit in (1, 2, "radar"):
                    line.fault(f"sensor T1 unit={unit}")
                blind = await settled(line, 3)
            enable = f"{side}_doors_enabled"
            clause.equal(f"the {side} door enable on the mark, with sound sensors", sound[enable], HIGH)
            clause.equal(f"the {side} door enable once no sensor can show zero speed", blind[enable], LOW)
            output.equal(
                "the zero speed output at a stand, with sound sensors", sound["atp_zero_speed"], HIGH
            )
            output.equal("the zero speed output once every sensor has failed", blind["atp_zero_speed"], LOW)


@scenario("ATP 7.11.2")
async def rm_asked_for_too_fast(bench: Bench) -> None:
    """Near the end of the CBTC area, a driver preselects and confirms RM while above its speed limit."""
    settings = {
        "signalling.depot": "manual",
        "onboard.preselect": "CBTC-CM",
        "trains.T1.start_m": 40,
        "trains.T1.direction": "down",
    }
    async with bench.launch((0, 400), settings=settings) as line:
        driver = line.driver("T1")
        line.dispatcher.withdraw("T1")
        driver.set(confirm=False)
        await line.until("departed", train="T1", within=90)
        await line.capture.wait_packet(
            message="AtpOutputs",
            src="T1.atp",
            where=lambda p: p["AtpOutputs"].display.transfer_area and p["AtpOutputs"].display.speed_kmh > 30,
            within=90,
        )
        asked_s = line.now
        driver.set(preselect="IL-RM")
        await line.sleep(1)
        driver.press("confirm")
        await line.sleep(1.5)
        log = Log(bench, line)
        with bench.clause("ATP 7.11.2") as clause:
            clause.at_least(
                "speed after RM was asked for in the transfer area", log.kmh(line.now), 26, "km/h"
            )
            clause.equal(
                "level and mode after RM is confirmed at that speed", log.modes(asked_s), ["CBTC CM"]
            )


@scenario("ATP 7.10.7")
async def upgrade_with_a_dead_ato(bench: Bench) -> None:
    """A train whose ATO is dead runs in RM, and its driver selects CBTC on the move."""
    settings = {**_BETWEEN_STATIONS, "onboard.preselect": "IL-RM"}
    async with bench.launch((0, 900), settings=settings, faults=["kill T1.ato"]) as line:
        await Watch(line).passes("T1", 180)
        line.driver("T1").set(preselect="CBTC-CM")
        cbtc_s = await shown(line, 10, level="CBTC")
        await line.sleep(2)
        log = Log(bench, line)
        with bench.clause("ATP 7.10.7") as clause:
            clause.at_least("speed on going up to CBTC with a dead ATO", log.kmh(cbtc_s), 5, "km/h")
            clause.equal("emergency brakings of a train that goes up with a dead ATO", log.brakings(), 0)
