"""Entering and leaving AM."""

from collections.abc import Callable

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._trace import (
    LENGTH_M,
    THREE,
    Trace,
    high_speed,
    hsr,
    in_am_with_plan,
    keys,
)


@scenario(*hsr("7.2", "11.8.2"), speed=8)
async def hsr_conditions_for_am(bench: Bench) -> None:
    """With each condition of AM taken away in turn, the driver presses the start button in vain."""
    tried: dict[str, float] = {}
    async with high_speed(bench, THREE, settings={"ctcs.level": 3, "timing.approach_release": 20}) as line:
        driver, dispatcher = line.driver("T1"), line.dispatcher

        async def attempt(what: str, undo: Callable[[], object]) -> None:
            await line.sleep(1.5)
            driver.press("start")
            await line.sleep(2.2)
            tried[what] = line.now
            await line.sleep(2.5)
            undo()

        dispatcher.route("2-HU-4G", "cancel")
        await line.until("mode", to="FS", within=45)
        driver.set(master=-1, start=False)
        await line.until("halted", within=15)
        driver.take_over()
        driver.hand_back("start")
        await attempt("the master handle braking", lambda: driver.set(master=0))
        driver.set(direction="zero")
        await attempt("the direction handle at zero", lambda: driver.hand_back("direction"))
        driver.set(emergency_brake=True)
        await attempt("the emergency brake on", lambda: driver.hand_back("emergency_brake"))
        await attempt("a faulty ATO", line.fault("ato_board T1").end)
        await attempt("the train refusing", line.fault("ato_refused T1").end)
        ready_s = line.now
        await line.sleep(13)
        # Into the last block before the home signal, which is at stop.
        driver.set(master=0.6)
        while line.train("T1").head_m < 1320 and line.now < ready_s + 100:
            await line.sleep(1)
        driver.set(master=-0.8)
        await line.until("halted", within=30)
        driver.set(master=0)
        await attempt("a restrictive code", lambda: dispatcher.route("2-HU-4G", "set"))
        await line.until("route", route="2-HU-4G", state="open", within=15)
        dispatcher.route("2-HU-4G", "call_on")
        await line.until("command", action="call_on", accepted=True, within=5)
        await attempt("a calling-on code", lambda: dispatcher.route("2-HU-4G", "cancel"))
        # Up to the signal, which opens while the RBC cannot say so.
        driver.set(master=1)
        while line.train("T1").head_m < 1580 and line.now < ready_s + 200:
            await line.sleep(0.5)
        driver.set(master=-1)
        await line.until("halted", within=30)
        driver.set(master=0)
        cut = line.link("T1.radio").cut()
        dispatcher.route("2-HU-4G", "automatic")
        await line.until("route", route="2-HU-4G", state="open", within=15)
        await attempt("an authority shorter than the train", cut.end)
        await line.sleep(8)
        await attempt("all of them met", lambda: None)
    trace = Trace(bench, line)
    met_s = tried.pop("all of them met")
    with bench.clause("HSR 7.2") as clause:
        for what, t in tried.items():
            clause.equal(
                f"with {what}: the mode, and whether the ATO is enabled",
                (trace.dmi.at(t).mode.name, trace.to_ato.at(t).ato_enabled),
                ("FS", False),
            )
        clause.equal("the calling-on code", trace.dmi.at(tried["a calling-on code"]).code.name, "HB")
        clause.equal("with all of them met", trace.dmi.at(met_s).mode.name, "AM")
        for what, code, low_m, high_m in (
            ("a restrictive code", "HU", LENGTH_M, 500),
            ("an authority shorter than the train", "UU", 0, LENGTH_M),
        ):
            told = trace.to_ato.at(tried[what])
            clause.equal(f"with {what}: the code", told.track_code.name, code)
            clause.between("and the authority", told.end_of_authority_m - told.front_m, low_m, high_m, "m")
        reminders = trace.dmi.states(lambda dmi: (dmi.voice.name, dmi.voice_count), ready_s, ready_s + 13)
        clause.equal(
            "what a driver who does not confirm hears within 13 s",
            reminders[-1],
            ("ATO_READY", trace.dmi.at(ready_s).voice_count + 1),
        )
    with bench.clause("HSR 11.8.2") as clause:
        zero = [trace.to_ato.at(t).handle_at_zero for t in (tried["the master handle braking"], met_s)]
        clause.equal("the handle's contact as the ATP reads it, braking and at zero", zero, [False, True])
        clause.equal(
            "the contact that says that the ATO is valid", trace.relays.states("ato_valid"), [False, True]
        )


@scenario(
    *hsr("5.3", "5.8", "7.3", "7.4", "7.5", "7.9", "9.9.5.6", "B.2.7.1", "B.2.8", "A.1", "10.1", "11.9.4"),
    timing=True,
    speed=4,
)
async def hsr_leaving_am(bench: Bench) -> None:
    """AM ends by the master handle, by the train's refusal, and by the ATO's failure and death. Once the
    driver does not acknowledge it, and at last drives too fast.
    """
    async with high_speed(bench, (1000, 7000), kmh=85) as line:
        driver = line.driver("T1")

        async def leaves() -> float:
            return float((await line.until("mode", node="T1.atp", to="FS", within=4))["t"])

        async def enters() -> None:
            await line.until("mode", to="AM", within=15)
            await line.sleep(4)

        await line.until("mode", to="AM", within=60)
        await line.sleep(20)
        driver.take_over()
        moved_s = line.now
        driver.set(master=0.2)
        left_s = await leaves()
        await line.sleep(8)
        acknowledged_s = await keys(line, "F8")
        await line.sleep(1)
        driver.hand_back()
        await enters()
        with line.fault("ato_refused T1 reason=air_brake"):
            refused_s, _ = line.now, await leaves()
            await line.sleep(3)
        await enters()
        with line.fault("ato_board T1"):
            failed_s, _ = line.now, await leaves()
            await line.sleep(3)
        await enters()
        killed_s = line.now
        line.node("T1.ato").kill()
        await leaves()
        await line.sleep(12)
        by_hand_s = line.now
        driver.set(master=1)
        await line.until("service_brake", cause="overspeed", within=40)
        await line.sleep(4)
    trace = Trace(bench, line)
    dmi, relays = trace.dmi, trace.relays

    def out_s(since_s: float) -> float:
        return relays.when(lambda one: not one.ato_valid, since_s) - since_s

    with bench.clause("HSR 7.3") as clause:
        clause.at_most("from moving the handle to the end of AM", out_s(moved_s), 1.0, "s")
    with bench.clause("HSR 7.4") as clause:
        clause.at_most("from the train's refusal to the end of AM", out_s(refused_s), 1.5, "s")
    with bench.clause("HSR 7.5") as clause:
        clause.at_most("from the ATO's failure to the end of AM", out_s(failed_s), 1.0, "s")
        clause.at_most("from its death", out_s(killed_s), 3.0, "s")
    braked_s = relays.when(lambda one: not one.no_service_brake, left_s)
    with bench.clause("HSR 7.9") as clause:
        clause.equal(
            "the DMI asks for acknowledgement",
            (dmi.at(left_s + 1).texts[-1].notice.name, dmi.at(left_s + 1).must_acknowledge),
            ("ATO_LEFT", True),
        )
        clause.between("without it, the service brake comes after", braked_s - left_s, 4.99, 5.6, "s")
        clause.at_least(
            "the deceleration, against the full service brake's 1.1",
            -trace.truth(braked_s + 2.5).accel_mps2,
            1.0,
            "m/s²",
        )
        clause.between(
            "it is released, before the look at the DMI, by",
            acknowledged_s - relays.when(lambda one: one.no_service_brake, braked_s),
            0,
            0.9,
            "s",
        )
        clause.equal(
            "acknowledged in time, the brake", dmi.states("brake", refused_s, by_hand_s), ["RELEASED"]
        )
    with bench.clause("HSR A.1") as clause:
        clause.between("the time for acknowledging the end of AM", braked_s - left_s, 4.99, 5.6, "s")
    with bench.clause("HSR 9.9.5.6") as clause:
        clause.equal("the modes", dmi.states("mode", moved_s - 1), ["AM", "FS"] * 4)
        presses = trace.tcms.states("start_button", moved_s)
        clause.equal("presses of the start button for the three returns", presses.count(3), 3)
    with bench.clause("HSR B.2.7.1") as clause:
        clause.equal("the texts", trace.texts(), ["ATO_ENTERED", "ATO_LEFT"] * 4)
    with bench.clause("HSR B.2.8") as clause:
        clause.equal(
            "the voice on leaving AM, and how often",
            (dmi.at(left_s + 5).voice.name, dmi.at(left_s + 5).voice_count - dmi.at(moved_s).voice_count),
            ("ATO_LEFT", 1),
        )
    with bench.clause("HSR 5.8") as clause:
        clause.at_least("with the ATO dead the train runs on at", trace.kmh(by_hand_s), 60, "km/h")
        clause.equal("in", dmi.states("mode", by_hand_s - 5), ["FS"])
    with bench.clause("HSR 5.3") as clause:
        clause.equal(
            "the ATP's brake from the ATO's death until the driver is too fast",
            dmi.states("brake", killed_s)[:2],
            ["RELEASED", "INTERVENTION"],
        )
        clause.at_most(
            "under full traction the speed reaches",
            most(trace.kmh(one.t) for one in dmi.during(by_hand_s)),
            85,
            "km/h",
        )
    with bench.clause("HSR 10.1") as clause:
        clause.equal(
            "the ATP cuts the ATO's validity off",
            [relays.at(t).ato_valid for t in (failed_s - 0.5, failed_s + 2)],
            [True, False],
        )
    with bench.clause("HSR 11.9.4") as clause:
        clause.equal(
            "the vehicle's view of the ATO's validity, in AM and out",
            [trace.tcms.at(t).ato_valid for t in (moved_s - 0.5, moved_s + 2)],
            [0xAA, 0],
        )


@scenario(*hsr("9.9.5.1", "10.2.11", "F.3.1.2", "F.3.1.3", "F.3"), timing=True, speed=5)
async def hsr_train_network_fails(bench: Bench) -> None:
    """One of the two TRDP networks is cut, then both, then the way from the ATO alone."""
    async with high_speed(
        bench, (1000, 5000), settings={"ctcs.vehicle_networks": 2, "timing.trdp_cycle": 0.064}
    ) as line:
        await in_am_with_plan(line)
        one_s = line.now
        for network in "ab":
            with line.link(f"T1.trdp.{network}").cut():
                await line.sleep(3)
        line.driver("T1").take_over()
        with line.link("T1.trdp").cut():
            both_s = line.now
            await line.until("service_brake", within=10)
            line.driver("T1").hand_back()
            await line.sleep(9)
            mended_s = line.now
        await line.until("mode", to="AM", within=15)
        await line.sleep(4)
        with line.link("T1.trdp").cut(direction="up"):
            one_way_s = line.now
            await line.sleep(4)
    trace = Trace(bench, line)
    dmi, left_s = trace.dmi, trace.first_s("mode", both_s, to="FS")
    with bench.clause("HSR F.3.1.2") as clause:
        frames = [said.packet for said in trace.control + trace.tcms]
        kinds = {
            (p.protocol, p.route.transport, p.route.dst_port, p.route.dst_address.split(".")[0])
            for p in frames
        }
        clause.equal(
            "protocol, transport, port and the address's first byte",
            kinds,
            {("trdp-pd", "udp", 17224, "239")},
        )
        clause.equal("the networks", {frame.link for frame in frames}, {"T1.trdp.a", "T1.trdp.b"})
        clause.equal("with either one cut", dmi.states("mode", one_s, both_s), ["AM"])
        pulling = trace.control.where(lambda control: control.traction > 255)[0]
        clause.equal(
            "the traction, read high byte first",
            int.from_bytes(pulling.packet.payload[43:45]),
            pulling.message.traction,
        )
    with bench.clause("HSR 9.9.5.1") as clause:
        clause.between("from the cut of both to the end of AM", left_s - both_s, 1.8, 2.8, "s")
        clause.between(
            "unacknowledged, the service brake follows after",
            trace.relays.when(lambda one: not one.no_service_brake, left_s) - left_s,
            5.0,
            5.6,
            "s",
        )
        clause.equal(
            "the brake once the driver is back, and the mode",
            (dmi.at(mended_s).brake.name, dmi.at(mended_s).mode.name),
            ("RELEASED", "FS"),
        )
        clause.at_least(
            "by hand the train accelerates at", trace.truth(mended_s - 0.5).accel_mps2, 0.2, "m/s²"
        )
    with bench.clause("HSR 10.2.11") as clause:
        clause.equal("the session with the TSRS", dmi.states("radio", one_s), ["CONNECTED"])
        clause.at_least(
            "reports to it during the cut", len(trace.up("AtoPosition").during(left_s, mended_s)), 2
        )
    with bench.clause("HSR F.3.1.3") as clause:
        silent_s = trace.tcms.when(lambda state: state.refusals & 0x40, one_way_s)
        clause.between(
            "the vehicle finds the ATO's heartbeat still after", silent_s - one_way_s, 1.8, 2.6, "s"
        )
        clause.equal("and then allows the ATO", trace.tcms.at(silent_s).ato_allowed, 0)
    with bench.clause("HSR F.3") as clause:
        feedback = trace.tcms[-1].message
        cleared = (
            feedback.ato_valid,
            feedback.command,
            feedback.traction,
            feedback.brake,
            feedback.holding_brake,
        )
        clause.equal("e: the feedback while the ATO is not heard", cleared, (0, 0, 0, 0, 0))


@scenario(*hsr("10.2.14", "B.2.7.2", "F.3", "11.8.5", "F.3.1.3"), speed=8)
async def hsr_traction_is_withheld(bench: Bench) -> None:
    """In AM the breaker opens, a door unlocks, the ATP brakes, and the train will not
    start. At last the equipment is isolated.
    """
    async with high_speed(bench, (1000, 3200), settings={"ctcs.block_m": 600}) as line:
        driver = line.driver("T1")
        line.dispatcher.route("2-HU-1G", "cancel")
        await in_am_with_plan(line)
        with line.fault("main_breaker T1"):
            open_s = line.now
            await line.sleep(3)
        with line.fault("door_release T1"):
            unlocked_s = line.now
            await line.sleep(4)
        # AM is left and entered again, and the leaving is not acknowledged.
        driver.take_over()
        driver.set(master=0.1)
        await line.until("mode", to="FS", within=2)
        driver.set(master=0)
        driver.press("start")
        await line.until("mode", to="AM", within=4)
        braked_s = (await line.until("service_brake", within=6))["t"]
        await line.sleep(2.5)
        driver.hand_back()
        await line.until("service_brake_released", within=5)
        await line.until("halted", within=160)
        with line.fault("no_traction T1"):
            line.dispatcher.route("2-HU-1G", "automatic")
            await line.until("dmi_text", text="start_failed", within=110)
            await line.sleep(1)
        isolated_s = line.now
        driver.set(isolated=True)
        await line.sleep(3)
    trace = Trace(bench, line)
    control = trace.control
    with bench.clause("HSR F.3.1.3") as clause:
        clause.equal("the breaker as the vehicle reports it", trace.tcms.at(open_s + 1).main_breaker, 0)
        clause.equal(
            "the ATO's traction before, and with it open",
            [control.at(t).traction > 0 for t in (open_s - 0.3, open_s + 1.5)],
            [True, False],
        )
    with bench.clause("HSR 11.8.5") as clause:
        clause.equal("the doors as the vehicle reports them", trace.tcms.at(unlocked_s + 1).doors_locked, 0)
        clause.equal(
            "the ATP's brake and mode",
            trace.dmi.states(lambda dmi: (dmi.brake.name, dmi.mode.name), unlocked_s, unlocked_s + 4),
            [("RELEASED", "AM")],
        )
    with bench.clause("HSR 10.2.14") as clause:
        released_s = trace.first_s("service_brake_released")
        clause.at_least("the ATP's brake lasts", released_s - braked_s, 1, "s")
        clause.equal(
            "the ATO's traction meanwhile", control.states("traction", braked_s + 0.6, released_s), [0]
        )
        clause.equal("and its mode", trace.dmi.states("mode", braked_s, released_s), ["AM"])
    with bench.clause("HSR B.2.7.2") as clause:
        failed_s = trace.dmi.when(lambda dmi: dmi.texts and dmi.texts[-1].notice.name == "START_FAILED")
        pulled_s = control.when(lambda one: one.traction, trace.first_s("halted"))
        clause.between(
            "from the traction to the text that the start has failed", failed_s - pulled_s, 14.5, 16, "s"
        )
    with bench.clause("HSR F.3") as clause:
        clause.equal(
            "h: isolated, the contact of the ATO's validity", trace.relays[-1].message.ato_valid, False
        )
        clause.at_most("and its last frame comes after", control[-1].t - isolated_s, 1.0, "s")
