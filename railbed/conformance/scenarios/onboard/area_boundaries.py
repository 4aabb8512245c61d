"""Entering and leaving the CBTC area."""

from collections.abc import Sequence
from contextlib import ExitStack

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, last, least, most
from railbed.conformance.scenarios.common.train_log import Log, named, shown


@scenario("ATP 7.10.1 7.10.2 7.10.4 7.10.6 7.10.7 7.1.4 7.1.6 7.17.3 7.20.3")
async def out_of_a_manual_depot(bench: Bench) -> None:
    """A train leaves a depot that has no CBTC, in RM, and is taken over on the transfer track."""
    async with bench.launch(
        (0, 400), settings={"signalling.depot": "manual", "trains.T1.from_depot": True}
    ) as line:
        await shown(line, 60, level="CBTC", mode="AM")
        await line.sleep(2)
        log, transfer = Log(bench, line), named(line, "segments", ".transfer")
        low_m, high_m = transfer["low_m"], transfer["high_m"]
        located_s = log.when(lambda o: o.display.located)
        cbtc_s = log.when(lambda o: o.display.level.name == "CBTC")
        changed_m = log.truth(log.when(lambda o: o.display.mode.name != "RM")).head_m
        with bench.clause("ATP 7.10.1") as clause:
            called_s = least(said.sent_s for said in log.said("RegistrationRequest", "T1.radio", "T1.atp"))
            clause.between(
                "the train calls the zone ahead before its boundary by",
                low_m - log.truth(called_s).head_m,
                0,
                25,
                "m",
            )
            clause.equal(
                "most alarms shown on the way into the CBTC area",
                most(o.display.alarms for o in log.outputs),
                0,
            )
        with bench.clause("ATP 7.10.2") as clause:
            modes = log.modes()
            clause.equal("level and mode in the depot", first(modes, "the cab display"), "INTERLOCKING RM")
            clause.equal("level and mode once the train has left it", modes[-1], "CBTC AM")
        with bench.clause("ATP 7.10.4") as clause:
            clause.between(
                "RM ends this far along the transfer track", changed_m - low_m, 0, high_m - low_m, "m"
            )
        with bench.clause("ATP 7.17.3") as clause:
            clause.between(
                "the mode changes this far into the transfer area",
                changed_m - low_m,
                0,
                high_m - low_m,
                "m",
            )
            clause.at_least(
                "speed on going up from RM",
                log.kmh(log.when(lambda o: o.display.mode.name != "RM")),
                5,
                "km/h",
            )
        with bench.clause("ATP 7.20.3") as clause:
            clause.equal(
                "the transfer area's lamp, from the depot onto that track",
                log.lamp("transfer_area"),
                ["off", "on"],
            )
        with bench.clause("ATP 7.10.6") as clause:
            clause.at_least("the train is located before it goes up to CBTC by", cbtc_s - located_s, 0, "s")
            ready_s = max(
                first(log.authorities, "an authority").arrived_s,
                log.when_truly(lambda s: s.head_m > low_m + 1),
            )
            clause.at_most(
                "from an authority on the transfer track until the CBTC level", cbtc_s - ready_s, 1, "s"
            )
            clause.at_least(
                "the first authority comes before the CBTC level by",
                cbtc_s - first(log.authorities, "an authority").arrived_s,
                0,
                "s",
            )
            clause.at_least(
                "transfer track that is left ahead when it goes up", high_m - log.truth(cbtc_s).head_m, 0, "m"
            )
        with bench.clause("ATP 7.10.7") as clause:
            started_s = log.when_truly(lambda s: s.speed_mps > 2)
            clause.at_least(
                "lowest speed from the depot until CBTC",
                least(s.speed_mps * 3.6 for s in log.samples if s.t >= started_s),
                5,
                "km/h",
            )
        with bench.clause("ATP 7.1.4") as clause:
            read_s = least(
                i.arrived_s for i in log.inputs if i.message.fixed.balise or i.message.variable.balise
            )
            clause.within_s(
                "on entry: from the first balise until the train is located", located_s - read_s, 1
            )
            clause.at_most(
                "furthest that the train is then outside its reported bounds",
                log.outside_envelope_m(),
                0,
                "m",
            )
        with bench.clause("ATP 7.1.6") as clause:
            clause.at_least(
                "a train from the depot reports its position before the running line by",
                high_m - log.truth(first(log.reports, "a position report").sent_s).head_m,
                0,
                "m",
            )


@scenario("ATP 4.15 7.10.5")
async def out_of_an_equipped_depot(bench: Bench) -> None:
    """A train takes up CM in its berth, and is driven out at full power against a depot limit of 18 km/h."""
    settings = {"signalling.depot": "equipped", "trains.T1.from_depot": True, "onboard.preselect": "CBTC-CM"}
    async with bench.launch((0, 400), limits=((-600, 18), (-500, 70)), settings=settings) as line:
        line.driver("T1").set(master=-1)
        await line.sleep(6)
        line.driver("T1").set(master=1)
        started = await line.until("started", train="T1", within=20)
        await line.sleep(12)
        log, depot = Log(bench, line), named(line, "segments", ".depot")
        with bench.clause("ATP 7.10.5") as clause:
            clause.equal(
                "levels and modes in the depot berth, before moving",
                log.modes(0, started["t"]),
                ["INTERLOCKING RM", "CBTC CM"],
            )
            clause.equal("level and mode on the way out of the depot", log.modes(started["t"]), ["CBTC CM"])
        with bench.clause("ATP 4.15") as clause:
            clause.between(
                "top speed at full power in a depot with a limit of 18 km/h",
                log.top_kmh(depot["low_m"], depot["high_m"]),
                10,
                18,
                "km/h",
            )


@scenario("ATP 7.10.2")
async def out_of_a_failed_area(bench: Bench) -> None:
    """A train runs in RM out of a zone whose controller is dead, and then off a stretch that has no radio."""
    start = {"onboard.driver_patience": 5, "trains.T1.start_m": 140}
    with bench.clause("ATP 7.10.2") as clause:
        for what, settings, faults, edge_m in (
            (
                "CBTC taken up past the end of the failed zone by",
                {"signalling.zones": 2},
                ["kill zc1"],
                191,
            ),
            (
                "CBTC taken up past the end of the stretch with no radio by",
                {"radio.holes": "-500..180"},
                [],
                180,
            ),
        ):
            async with bench.launch((0, 500), settings={**start, **settings}, faults=faults) as line:
                cbtc_s = await shown(line, 90, level="CBTC")
                await line.sleep(0.5)
                clause.between(what, Log(bench, line).truth(cbtc_s).head_m - edge_m, 0, 250, "m")


@scenario("ATP 7.10.3 7.10.6")
async def checks_before_entry(bench: Bench) -> None:
    """A train asks for CBTC with one defect after another. It is let in once it has none."""
    defects = (
        # It is proved at power-up, so this one has to come first.
        ("no proof that traction is cut", "wire T1 line=traction_cut"),
        ("no working speed measurement", "sensor T1 unit=1 mode=open", "sensor T1 unit=2 mode=open"),
        ("two contacts of a train line that disagree", "wire T1 line=brake_applied contact=2"),
        ("a door selector in two positions", "wire T1 line=doors_manual_manual volts=110"),
        ("an emergency brake that does not come off", "wire T1 line=emergency_brake_applied volts=110"),
        ("doors locked but not closed", "wire T1 line=doors_closed"),
        ("a train that is not complete", "wire T1 line=complete"),
    )
    async with bench.launch((0, 400), settings={"onboard.preselect": "IL-RM"}) as line:
        driver = line.driver("T1")
        driver.take_over()

        async def ask(faults: Sequence[str], settle_s: float) -> float:
            with ExitStack() as active:
                for fault in faults:
                    active.enter_context(line.fault(fault))
                await line.sleep(settle_s)
                driver.set(preselect="CBTC-CM")
                asked_s = await shown(line, 3, preselection=2)
                await line.sleep(1.2)
                driver.set(preselect="IL-RM")
                await shown(line, 3, preselection=5)
            return asked_s

        asked = {what: await ask(faults, 2.5) for what, *faults in defects}
        silent_s = await ask(["cut T1.radio"], 7)
        ready_s = await shown(line, 20, radio_up=True, entry_checks_passed=True)
        await line.sleep(2.5)
        driver.set(preselect="CBTC-CM")
        await line.sleep(2)
        log = Log(bench, line)
        with bench.clause("ATP 7.10.3") as clause:
            for what, at_s in {**asked, "no radio": silent_s}.items():
                span, lamp = (at_s, at_s + 1), "radio_up" if at_s == silent_s else "entry_checks_passed"
                clause.equal(
                    f"level when CBTC is chosen with {what}", log.states("level", *span), ["INTERLOCKING"]
                )
                clause.equal(f"the cab's lamp for that check, with {what}", log.lamp(lamp, *span), ["off"])
            clause.equal(
                "level and mode when CBTC is chosen with no defect",
                last(log.modes(), "the cab display"),
                "CBTC CM",
            )
        with bench.clause("ATP 7.10.6") as clause:
            chosen_s = least(
                i.arrived_s
                for i in log.inputs
                if i.arrived_s > ready_s and i.message.entries.preselection == 2
            )
            offered_s = least(a.arrived_s for a in log.authorities if a.arrived_s > ready_s)
            clause.at_least(
                "an authority lay unused while CBTC was not chosen, for", chosen_s - offered_s, 1, "s"
            )
            clause.within_s(
                "from the driver's choice of CBTC until that level",
                log.when(lambda o: o.display.level.name == "CBTC") - chosen_s,
                1,
            )


@scenario("ATP 7.11.1 7.11.2 7.11.3 7.17.3")
async def into_the_depot(bench: Bench) -> None:
    """A train is withdrawn. Its driver lets the offer of RM stand a moment, confirms it, and runs on."""
    settings = {"signalling.depot": "manual", "trains.T1.start_m": 40, "trains.T1.direction": "down"}
    async with bench.launch((0, 400), settings=settings) as line:
        line.dispatcher.withdraw("T1")
        line.driver("T1").set(confirm=False)
        offered_s = await shown(line, 150, prompt="CONFIRM_RM")
        await line.sleep(1.5)
        line.driver("T1").hand_back("confirm")
        rm_s = await shown(line, 5, mode="RM")
        await line.sleep(3)
        log, boundary_m = Log(bench, line), named(line, "segments", "D8.stub")["low_m"]
        told_m = log.truth(log.when(lambda o: o.display.transfer_area)).head_m
        with bench.clause("ATP 7.11.1") as clause:
            clause.true(
                "a train for the depot is offered no turnback", "TURN_BACK" not in log.states("prompt")
            )
            to_depot = first(
                (a for a in log.authorities if a.message.destination.name == "DEPOT"),
                "an authority to the depot",
            )
            clause.at_least(
                "an authority names the depot, before the boundary by",
                log.truth(to_depot.arrived_s).head_m - boundary_m,
                200,
                "m",
            )
            clause.between(
                "the driver is told of the area's end before its boundary by",
                told_m - boundary_m,
                100,
                400,
                "m",
            )
        with bench.clause("ATP 7.11.2") as clause:
            confirmed_s = log.when_input(lambda volts: volts.confirm_button, offered_s)
            clause.at_least("the offer of RM stood unconfirmed for", confirmed_s - offered_s, 1, "s")
            clause.within_s("from the confirmation until RM", rm_s - confirmed_s, 1)
            clause.at_most(
                "speed at which RM is first offered, against its limit", log.kmh(offered_s), 25, "km/h"
            )
        with bench.clause("ATP 7.11.3") as clause:
            clause.equal(
                "levels and modes on leaving the CBTC area",
                log.modes(offered_s),
                ["CBTC AM", "INTERLOCKING RM"],
            )
            clause.at_least(
                "lowest speed through the change to RM",
                least(s.speed_mps * 3.6 for s in log.samples if s.t > offered_s),
                3,
                "km/h",
            )
        with bench.clause("ATP 7.17.3") as clause:
            clause.between(
                "RM is offered, before the boundary by",
                log.truth(offered_s).head_m - boundary_m,
                0,
                300,
                "m",
            )
            clause.between("leaving the area: speed on going down to RM", log.kmh(rm_s), 3, 25, "km/h")
