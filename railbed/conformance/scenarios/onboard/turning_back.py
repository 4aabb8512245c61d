"""Changing ends at a terminus."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import in_turn, least, most
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wayside import directions
from railbed.nodes.messages.wires import DOORS_LOCKED


@scenario("ATP 4.6 4.14 7.1.1 7.19.1 7.19.2 7.19.5 7.20.1 7.20.3")
async def unattended_turnback(bench: Bench) -> None:
    """The driver confirms at the last platform, takes the key and leaves. The train turns back by itself."""
    async with bench.launch((0, 400), settings={"trains.T1.start_m": 370}) as line:
        await line.until("stopped", train="T1", within=40)
        confirmed_s = await shown(line, 30, unattended_turnback=True, doors_locked=True)
        line.driver("T1").take_over()
        line.driver("T1").set(key="out", direction="zero")
        turned = await line.until("turned_back", train="T1", within=90)
        stopped = await line.until("stopped", train="T1", within=70)
        await line.sleep(6)
        log = Log(bench, line)
        up = [said for said in log.reports if said.sent_s < turned["t"] - 1]
        down = [said for said in log.reports if said.sent_s > turned["t"] + 1]
        with bench.clause("ATP 4.6") as clause:
            clause.at_least(
                "run under protection with cab A leading", log.moved_m(0, turned["t"] - 1), 200, "m"
            )
            clause.at_least(
                "run under protection with cab B leading",
                log.moved_m(turned["t"] + 1, stopped["t"]),
                200,
                "m",
            )
            clause.equal(
                "directions of the authorities",
                directions(a.message for a in log.authorities),
                ["up", "down"],
            )
            clause.equal(
                "length reported both ways, in cm", {said.message.length_cm for said in up + down}, {11800}
            )
        with bench.clause("ATP 7.1.1") as clause:
            clause.equal(
                "direction reported, running down", directions(said.message for said in down), ["down"]
            )
            clause.at_most(
                "running down: furthest outside the reported bounds",
                log.outside_envelope_m(turned["t"] + 1),
                0,
                "m",
            )
        with bench.clause("ATP 7.19.1") as clause:
            clause.equal(
                "AM: level and mode through the turnback", log.modes(confirmed_s, stopped["t"]), ["CBTC AM"]
            )
            clause.equal("AM: emergency brakings", log.brakings(confirmed_s, stopped["t"]), 0)
        with bench.clause("ATP 7.19.2") as clause:
            clause.at_least(
                "the ATO drove from the platform to the turnback track",
                log.moved_m(confirmed_s, turned["t"] - 1),
                200,
                "m",
            )
        with bench.clause("ATP 4.14") as clause:
            clause.equal(
                "with no driver, the train came to",
                f"the {stopped['direction']} platform of {stopped['station']}",
                "the down platform of S2",
            )
            worked = [
                i
                for i in log.inputs
                if i.sent_s > confirmed_s + 3
                and (i.message.volts.start_button or i.message.volts.master_traction)
            ]
            clause.equal("frames with the start button or power handle worked", len(worked), 0)
        with bench.clause("ATP 7.19.5") as clause:
            began_s = log.when(lambda o: o.display.unattended_turnback)
            clause.within_s(
                "from the driver's button until the turnback begins",
                began_s - log.when_input(lambda volts: volts.turnback_button),
                5,
            )
            clause.at_most("stopping error at the departure platform", abs(stopped["error_m"]), 0.5, "m")
            opened_s = log.when_input(lambda volts: not volts.doors_closed, turned["t"])
            clause.within_s("from that stop until the doors open", opened_s - stopped["t"], 5)
            platform = find(line.layout, "platforms", station="S2", direction=-1)
            field = log.said("FieldIndications", "*trackside*", "trackside")
            unlocked_s = least(
                f.sent_s for f in field if not f.message.platforms[platform["id"] - 1] & DOORS_LOCKED
            )
            clause.within_s("from that stop until the platform doors open", unlocked_s - stopped["t"], 5)
        with bench.clause("ATP 7.20.1") as clause:
            clause.equal(
                "the cab whose display is in use, before and after turning",
                ["A" if in_a else "B" for in_a in log.states("cab_a_active", confirmed_s)],
                ["A", "B"],
            )
            clause.at_most("error of the speed shown in cab B", log.speed_error_kmh(turned["t"]), 2, "km/h")
            clause.at_least(
                "top speed shown in cab B",
                most(o.display.speed_kmh for o in log.during(turned["t"])),
                20,
                "km/h",
            )
        with bench.clause("ATP 7.20.3") as clause:
            clause.within_s(
                "the turnback prompt is shown before the turnback begins by",
                began_s - log.when(lambda o: o.display.prompt.name == "TURN_BACK"),
                6,
            )


@scenario("ATP 7.19.1 7.19.2")
async def driver_turns_back_behind_the_station(bench: Bench) -> None:
    """In CM the driver takes the train into the turnback track, and changes ends with the button."""
    async with bench.launch(
        (0, 400), settings={"trains.T1.start_m": 400, "onboard.preselect": "CBTC-CM"}
    ) as line:
        line.driver("T1").set(turnback=False)
        cm_s = await shown(line, 10, mode="CM")
        halted = await line.until("halted", train="T1", within=90)
        await line.sleep(11)
        line.driver("T1").hand_back("turnback")
        turned = await line.until("turned_back", train="T1", within=20)
        await line.until("started", train="T1", within=20)
        log = Log(bench, line)
        with bench.clause("ATP 7.19.2") as clause:
            clause.at_least(
                "the driver drove from the platform to the turnback track",
                log.moved_m(cm_s, halted["t"]),
                200,
                "m",
            )
        with bench.clause("ATP 7.19.1") as clause:
            clause.equal("CM: level and mode through the change of ends", log.modes(cm_s), ["CBTC CM"])
            clause.equal("CM: emergency brakings", log.brakings(cm_s), 0)
            clause.within_s(
                "CM: from the button until the ends have changed",
                turned["t"] - log.when_input(lambda volts: volts.turnback_button),
                10,
            )


@scenario("ATP 7.4.1")
async def old_authority_after_changing_ends(bench: Bench) -> None:
    """As a train changes ends in the turnback track, the zone controller's authorities stop coming."""
    async with bench.launch((0, 400), settings={"trains.T1.start_m": 400}) as line:
        line.fault("drop T1.radio message=MovementAuthority", on="turned_back")
        turned_s = (await line.until("turned_back", train="T1", within=120))["t"]
        await line.sleep(5)
        log = Log(bench, line)
        with bench.clause("ATP 7.4.1") as clause:
            clause.at_most(
                "movement of a train whose only authority is for the other direction",
                log.moved_m(turned_s + 0.3, line.now),
                0,
                "m",
            )


@scenario("ATP 7.19.3 7.19.4")
async def turnback_before_the_station(bench: Bench) -> None:
    """The ATO, and then the driver of a short train, cross over into a terminus platform.

    Ends are changed with the doors open.
    """
    with bench.clause("ATP 7.19.3") as arrival, bench.clause("ATP 7.19.4") as doors:
        for mode, cars, length_m in (("AM", 6, 118), ("CM", 4, 80)):
            settings = {
                "signalling.turnback": "before",
                "trains.T1.start_m": 340,
                "onboard.preselect": f"CBTC-{mode}",
                "fleet.dwell": 25,
                "trains.T1.cars": cars,
                "trains.T1.length_m": length_m,
                # The platforms are laid out for this one.
                "trains.T2.start_m": 200,
                "trains.T2.direction": "down",
            }
            async with bench.launch((0, 600), trains=2, settings=settings) as line:
                line.driver("T2").take_over()
                stopped = await line.until("stopped", train="T1", within=90)
                turned = await line.until("turned_back", train="T1", within=25)
                await line.sleep(3)
                log = Log(bench, line)
                arrival.equal(
                    f"{mode}: level and mode over the crossover and through the change of ends",
                    log.modes(stopped["t"] - 30),
                    [f"CBTC {mode}"],
                )
                arrival.at_most(f"{mode}: stopping error at the terminus", abs(stopped["error_m"]), 0.5, "m")
                opened_s = log.when_input(lambda volts: not volts.doors_closed, stopped["t"])
                doors.at_least(
                    f"{mode}: doors open before the ends change by", turned["t"] - opened_s, 1, "s"
                )
                enabled = in_turn(
                    bool(o.volts.left_doors_enabled or o.volts.right_doors_enabled)
                    for o in log.during(opened_s)
                )
                doors.true(f"{mode}: the doors stay enabled until 3 s after the change", enabled == [True])
                closed = in_turn(
                    bool(i.message.volts.doors_closed) for i in log.inputs if i.arrived_s >= opened_s
                )
                doors.true(f"{mode}: the doors stay open through the change of ends", closed == [False])
