"""Entering and leaving the CBTC area."""

from collections.abc import Sequence
from contextlib import ExitStack

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import least
from railbed.conformance.scenarios._train_log import Log, named, shown


@scenario(
    "ATP 7.10.1",
    "ATP 7.10.2",
    "ATP 7.10.4",
    "ATP 7.10.6",
    "ATP 7.10.7",
    "ATP 7.1.4",
    "ATP 7.1.6",
    "ATP 7.17.3",
    "ATP 7.20.3",
)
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
                "calls the zone ahead, before its boundary by", low_m - log.truth(called_s).head_m, 0, 25, "m"
            )
            clause.equal("alarms shown on the way in", log.states("alarms"), [0])
        with bench.clause("ATP 7.10.2") as clause:
            modes = log.modes()
            clause.equal(
                "a) out of the depot: first and last mode",
                [modes[0], modes[-1]],
                ["INTERLOCKING RM", "CBTC AM"],
            )
        with bench.clause("ATP 7.10.4") as clause:
            clause.between(
                "RM ends this far along the transfer track", changed_m - low_m, 0, high_m - low_m, "m"
            )
        with bench.clause("ATP 7.17.3") as clause:
            clause.between(
                "a) the mode changes this far into the transfer area",
                changed_m - low_m,
                0,
                high_m - low_m,
                "m",
            )
            clause.at_least(
                "c) speed on going up from RM",
                log.kmh(log.when(lambda o: o.display.mode.name != "RM")),
                5,
                "km/h",
            )
        with bench.clause("ATP 7.20.3") as clause:
            clause.equal(
                "s) transfer area: in the depot, then on that track",
                log.states("transfer_area"),
                [False, True],
            )
        with bench.clause("ATP 7.10.6") as clause:
            clause.at_least("a) located before CBTC by", cbtc_s - located_s, 0, "s")
            clause.between(
                "c) from the first authority until CBTC", cbtc_s - log.authorities[0].arrived_s, 0, 1, "s"
            )
            clause.at_least("transfer track left by then", high_m - log.truth(cbtc_s).head_m, 0, "m")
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
            clause.between("on entry: from the first balise until located", located_s - read_s, 0, 1, "s")
            clause.at_most("outside the bounds then reported", log.outside_envelope_m(), 0, "m")
        with bench.clause("ATP 7.1.6") as clause:
            clause.at_least(
                "a) position reported before the running line by",
                high_m - log.truth(log.reports[0].sent_s).head_m,
                0,
                "m",
            )


@scenario("ATP 4.15", "ATP 7.10.5")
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
                "modes in the berth, before moving",
                log.modes(0, started["t"]),
                ["INTERLOCKING RM", "CBTC CM"],
            )
            clause.equal("and on the way out", log.modes(started["t"]), ["CBTC CM"])
        with bench.clause("ATP 4.15") as clause:
            clause.between(
                "top speed in the depot at full power",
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
                "b) CBTC taken up past the end of the failed zone by",
                {"signalling.zones": 2},
                ["kill zc1"],
                191,
            ),
            (
                "c) CBTC taken up past the end of the stretch with no radio by",
                {"radio.holes": "-500..180"},
                [],
                180,
            ),
        ):
            async with bench.launch((0, 500), settings={**start, **settings}, faults=faults) as line:
                cbtc_s = await shown(line, 90, level="CBTC")
                await line.sleep(0.5)
                clause.between(what, Log(bench, line).truth(cbtc_s).head_m - edge_m, 0, 250, "m")


@scenario("ATP 7.10.3", "ATP 7.10.6")
async def checks_before_entry(bench: Bench) -> None:
    """A train asks for CBTC with one defect after another. It is let in once it has none."""
    defects = (
        # It is proved at power-up, so this one has to come first.
        ("c) no proof that traction is cut", "wire T1 line=traction_cut"),
        ("a) no working speed measurement", "sensor T1 unit=1 mode=open", "sensor T1 unit=2 mode=open"),
        ("b) two contacts of a train line disagree", "wire T1 line=brake_applied contact=2"),
        ("c) the emergency brake does not come off", "wire T1 line=emergency_brake_applied volts=110"),
        ("c) doors locked but not closed", "wire T1 line=doors_closed"),
        ("d) the train is not complete", "wire T1 line=complete"),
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
            for what, at_s in asked.items():
                found = [
                    *log.states("level", at_s, at_s + 1),
                    *log.states("entry_checks_passed", at_s, at_s + 1),
                ]
                clause.equal(f"{what}: level, and checks shown as passed", found, ["INTERLOCKING", False])
            found = [
                *log.states("level", silent_s, silent_s + 1),
                *log.states("radio_up", silent_s, silent_s + 1),
            ]
            clause.equal("e) no radio: level, and radio shown as up", found, ["INTERLOCKING", False])
            clause.equal("with no defect", log.modes()[-1], "CBTC CM")
        with bench.clause("ATP 7.10.6") as clause:
            chosen_s = least(
                i.arrived_s
                for i in log.inputs
                if i.arrived_s > ready_s and i.message.entries.preselection == 2
            )
            offered_s = least(a.arrived_s for a in log.authorities if a.arrived_s > ready_s)
            clause.at_least(
                "b) an authority lay unused while CBTC was not chosen, for", chosen_s - offered_s, 1, "s"
            )
            clause.between(
                "b) from the choice until CBTC",
                log.when(lambda o: o.display.level.name == "CBTC") - chosen_s,
                0,
                1,
                "s",
            )


@scenario("ATP 7.11.1", "ATP 7.11.2", "ATP 7.11.3", "ATP 7.17.3")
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
            to_depot = next(a for a in log.authorities if a.message.destination.name == "DEPOT")
            clause.at_least(
                "an authority names the depot, before the boundary by",
                log.truth(to_depot.arrived_s).head_m - boundary_m,
                200,
                "m",
            )
            clause.between("the driver is told, before the boundary by", told_m - boundary_m, 100, 400, "m")
        with bench.clause("ATP 7.11.2") as clause:
            confirmed_s = log.when_input(lambda volts: volts.confirm_button, offered_s)
            clause.at_least("the offer of RM stood unconfirmed for", confirmed_s - offered_s, 1, "s")
            clause.between("from the confirmation until RM", rm_s - confirmed_s, 0, 1, "s")
        with bench.clause("ATP 7.11.3") as clause:
            clause.equal("level and mode", log.modes(offered_s), ["CBTC AM", "INTERLOCKING RM"])
            clause.at_least(
                "lowest speed through the change",
                least(s.speed_mps * 3.6 for s in log.samples if s.t > offered_s),
                3,
                "km/h",
            )
        with bench.clause("ATP 7.17.3") as clause:
            clause.between(
                "b) RM is offered, before the boundary by",
                log.truth(offered_s).head_m - boundary_m,
                0,
                300,
                "m",
            )
            clause.between("e) leaving the area: speed on going down to RM", log.kmh(rm_s), 3, 25, "km/h")
