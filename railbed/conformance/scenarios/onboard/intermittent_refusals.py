"""Refusals at the intermittent level, where balises and the interlocking stand in for the zone controller."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import Moment, after
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import first_s, most
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wayside import Watch, ways
from railbed.conformance.scenarios.common.worst_case import BEST, DATA_SHEET, GUARANTEED_MPS2, curve_kmh
from railbed.nodes.messages.wayside import OVERLAP_LOCKED


@scenario("ATP 7.1.6 7.4.5")
async def variable_balise_missed(bench: Bench) -> None:
    """On each track an intermittent train leaves a platform on an open signal whose balise is dead."""
    with bench.clause("ATP 7.1.6") as balise, bench.clause("ATP 7.4.5") as life:
        for way in ways(600):
            settings = {"onboard.preselect": "ITC-CM", **way.start("T1", 0)}
            signal = f"S{way.track}3"
            async with bench.launch((0, 300, 600), settings=settings, faults=[f"balise {signal}"]) as line:
                await line.until("departed", train="T1", station="S2", within=120)
                line.driver("T1").set(master=0.4)
                stood = await after(Watch(line), 25)
                signal_m = Watch(line).signal_m(signal)
                balise.between(
                    f"{way.name}: a train that misses a signal's balise stops before that signal by",
                    way.sign * (signal_m - line.train("T1").head_m),
                    0,
                    25,
                    "m",
                )
                life.true(
                    f"{way.name}: the old authority then allows no more traction",
                    not stood.volts.traction_allowed,
                )


@scenario("ATP 7.4.5")
async def variable_balise_met_in_doubt(bench: Bench) -> None:
    """An intermittent train misses the fixed balise just before an open signal, and so comes to the variable
    one unsure of its position.
    """
    settings = {
        "onboard.preselect": "ITC-CM",
        "signalling.crossovers": "900",
        "signalling.section_m": 1000,
        "signalling.balise_spacing_m": 2000,
    }
    async with bench.launch((0, 1500), settings=settings) as line:
        watch = Watch(line)
        signal = watch.named("signals", "SU3")
        variable = find(watch.layout, "balises", signal=signal["id"])
        for balise in watch.layout["balises"]:
            if balise["segment"] == variable["segment"] and 0 < variable["at_m"] - balise["at_m"] < 20:
                line.fault(f"balise {balise['id']}")
        granted_s = await shown(line, 30, level="INTERMITTENT")
        await watch.passes("T1", signal["at_m"] + 20, 150)
        log = Log(bench, line)
        with bench.clause("ATP 7.4.5") as clause:
            clause.equal("emergency brakings on the way past the signal", log.brakings(granted_s), 0)
            clause.equal("level and mode throughout", log.modes(granted_s), ["INTERMITTENT CM"])


@scenario("ATP 7.14.1 7.15.2 8.6.4 8.6.5")
async def intermittent_platform(bench: Bench) -> None:
    """An intermittent train is ready to leave a platform whose doors are unlocked, then bypassed, and whose
    stop button is then pressed.
    """
    settings = {"onboard.preselect": "ITC-CM", "timing.overlap_release": 120}
    async with bench.launch((0, 300, 600), settings=settings) as line:
        watch = Watch(line)
        stopped = await line.until("stopped", train="T1", within=90)
        line.driver("T1").set(master=-1)
        ready = await after(watch, 18)
        with line.fault("platform_doors S2 dir=up"):
            unlocked = await after(watch, 2)
            with line.fault("platform_doors S2 dir=up mode=bypassed"):
                bypassed = await after(watch, 2)
        with line.fault("stop_button S2 dir=up"):
            pressed = await after(watch, 2)
        reset = await after(watch, 2)

        def may_pull(moment: Moment) -> bool:
            return bool(moment.volts.traction_allowed)

        with bench.clause("ATP 7.14.1") as clause:
            clause.equal("level at the platform", ready.display.level.name, "INTERMITTENT")
            clause.true("at that level, traction is allowed after the dwell", may_pull(ready))
            clause.true("traction is barred while the platform doors are unlocked", not may_pull(unlocked))
            clause.true("traction is allowed once the platform doors are bypassed", may_pull(bypassed))
        with bench.clause("ATP 7.15.2") as clause:
            clause.true(
                "at the intermittent level, a pressed stop button bars traction", not may_pull(pressed)
            )
            clause.true("traction is allowed once the button is reset", may_pull(reset))
        with bench.clause("ATP 8.6.4") as clause:
            for state, moment, is_open in (
                ("locked", ready, False),
                ("unlocked", unlocked, True),
                ("bypassed", bypassed, False),
            ):
                told = moment.said("PlatformStatus", "ci1", "T1.atp").first.open
                clause.equal(f"with the platform doors {state}, it is told they are open", told, is_open)
                shown_locked = moment.display.platform_doors_locked
                clause.equal("the cab's display shows the platform doors locked", shown_locked, not is_open)
        with bench.clause("ATP 8.6.5") as clause:
            arriving = Moment(watch, stopped["t"])
            clause.true(
                "the overlap is locked as an intermittent train comes to rest", arriving.overlap_locked("SU3")
            )
            clause.true("on the train's word that it stands, it is released", not ready.overlap_locked("SU3"))


@scenario("ATP 7.2.4")
async def intermittent_overlap(bench: Bench) -> None:
    """An intermittent train stops well before a terminus's signal, with the overlap locked, and stays there
    until the interlocking has released the overlap: once with no radio, and once heard by the interlocking.
    """
    release_s = 30
    settings = {
        **DATA_SHEET,
        "stock.emergency_brake_mps2": 2,
        "onboard.preselect": "ITC-CM",
        "timing.overlap_release": release_s,
    }
    with bench.clause("ATP 7.2.4") as clause:
        for case, faults in (("with no radio", ["cut T1.radio"]), ("with radio", [])):
            async with bench.launch((0, 300), limits=((0, 55),), settings=settings, faults=faults) as line:
                watch, driver = Watch(line), line.driver("T1")
                line.dispatcher.route("SU3-D1", "release")
                granted_s = await shown(line, 30, level="INTERMITTENT")
                await watch.passes("T1", 205)
                driver.set(master=-1)
                halted = await line.until("halted", train="T1", within=20)
                held = await after(watch, 3)
                released = await after(watch, release_s)
                room_m = watch.signal_m("SU3") - line.train("T1").head_m
                to_signal_kmh = curve_kmh(BEST, room_m, 0, 0, GUARANTEED_MPS2)
                clause.true(
                    f"{case}: the balise granted the overlap ahead",
                    Moment(watch, granted_s).balise_grants_overlap("SU2"),
                )
                clause.at_least(
                    f"{case}: with the overlap locked, the curve against a sure stop at the signal",
                    held.display.permitted_kmh,
                    to_signal_kmh,
                    "km/h",
                )
                clause.true(
                    f"{case}: the interlocking has released the overlap in the end",
                    not released.overlap_locked("SU3"),
                )
                index = watch.index("signals", "SU3")
                freed_s = first_s(
                    t
                    for t, state in watch.heard("InterlockingStatus", "ci1", "zc1", halted["t"])
                    if not state.signals[index] & OVERLAP_LOCKED
                )
                clause.at_most(
                    f"{case}: from the overlap's release on, the curve against a sure stop at the signal",
                    most(output.display.permitted_kmh for output in Log(bench, line).during(freed_s)),
                    to_signal_kmh,
                    "km/h",
                )


@scenario("ATP 7.19.1 7.5.2")
async def intermittent_turnback(bench: Bench) -> None:
    """An intermittent train is driven at full power over a crossover into a terminus, and changes ends."""
    settings = {
        "onboard.preselect": "ITC-CM",
        "signalling.turnback": "before",
        "trains.T1.start_m": 352,
        "signalling.crossover_kmh": 25,
    }
    async with bench.launch((0, 600), settings=settings) as line:
        watch, driver = Watch(line), line.driver("T1")
        granted_s = await shown(line, 40, level="INTERMITTENT")
        driver.set(master=1)
        await watch.passes("T1", 555)
        driver.hand_back("master")
        turned = await line.until("turned_back", train="T1", within=90)
        await line.until("departed", train="T1", within=60)
        await line.sleep(8)
        log = Log(bench, line)
        with bench.clause("ATP 7.5.2") as clause:
            low_m, high_m = (
                watch.named("segments", "U4.reverse")["low_m"],
                watch.named("segments", "D2.reverse")["high_m"],
            )
            clause.between(
                "intermittent level: top speed at full power with any part on a 25 km/h crossover",
                most(
                    s.speed_mps * 3.6
                    for s in log.samples
                    if s.t < turned["t"] and s.head_m >= low_m and s.tail_m <= high_m
                ),
                16,
                25,
                "km/h",
            )
        with bench.clause("ATP 7.19.1") as clause:
            clause.equal(
                "intermittent level and mode through a change of ends",
                log.modes(granted_s),
                ["INTERMITTENT CM"],
            )
            clause.equal(
                "emergency brakings from the change until the train has left", log.brakings(turned["t"]), 0
            )
