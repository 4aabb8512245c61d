"""What the onboard units tell each other, the recorder and the DMS."""

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most, steps
from railbed.conformance.scenarios.hsr.common.line import START_TIME_S, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import in_am_with_plan, keys, press
from railbed.nodes.messages.ctcs.radio import RunningPlan
from railbed.nodes.messages.tcms import ACTIVE, ON

_TEXT = "前方大风"
# Where a dataset begins in its TRDP frame.
_DATA = 40
# What is true at some time in the run and false at another, by its place in a record.
_SWITCHED = {
    "atp.preselected": "the preselection",
    "atp.ato_enabled": "the ATP's leave for AM",
    "atp.right_doors_permitted": "the door permit",
    "atp.ato_valid": "the ATO-valid output",
    "ato.doors_locked": "the doors' state",
    "manual_door_permit": "the door permit switch",
    "ato.start_button": "the start button",
    "ato.buttons.open_left": "the left open button",
    "ato.buttons.open_right": "the right open button",
    "ato.buttons.close_left": "the left close button",
    "ato.buttons.close_right": "the right close button",
    "ato.emu_allows": "the train's permission for the ATO",
    "ato.breaker_closed": "the main breaker",
    "ato.start_lamp": "the start lamp",
    "ato.holding_brake": "the holding brake",
    "ato.pulses.open_right": "the command to open the doors",
    "ato.am_mode": "the ATO's mode",
    "ato.network_up": "the train network's state",
    "ato.plan_valid": "the plan's validity",
}


@scenario("HSR 10.1 10.2.9 11.7.2 11.7.3 C.3 D.3 E.3 F.3.1.3", speed=8)
async def hsr_records_and_interfaces(bench: Bench) -> None:
    """A train runs to a station, and gets a text from the ground. There its inputs are changed in turn."""
    # With time in hand the train coasts, which is one of the outputs to be recorded.
    async with high_speed(bench, (1000, 3000), settings={"ctcs.supplement": 0.15}) as line:
        await in_am_with_plan(line)
        line.dispatcher.text("T1", _TEXT)
        stopped = await line.until("stopped", within=180)
        line.driver("T1").take_over()
        await line.sleep(6)
        changed_s = await keys(line, "F5", "F2", "F3", "F6")
        await press(line, "open_left", "open_right", then_s=2)
        line.driver("T1").set(door_permit="manual")
        await press(line, "close_left", "close_right", then_s=2)
        line.fault("main_breaker T1")
        line.fault("ato_refused T1")
        await line.sleep(1.5)
        line.link("T1.trdp").cut()
        await line.sleep(3)
    trace, stop_s = Trace(bench, line), stopped["t"]
    _check_records(bench, trace, stop_s, stopped["error_m"])
    _check_annex_e(bench, trace, stop_s, stopped["error_m"])
    with bench.clause("HSR 11.7.2") as clause:
        told = trace.to_ato
        clause.true(
            "On the move the ATO is told of no door permit",
            told.never("right_doors_permitted", 0, stop_s - 1),
        )
        clause.true("At the stop the ATO is told of the permit", told.at(changed_s).right_doors_permitted)
    with bench.clause("HSR F.3.1.3") as clause:
        state = trace.ato_state
        for name, series, size in (
            ("ATO's control", trace.control, 16),
            ("ATO's status", state, 16),
            ("TCMS's status", trace.tcms, 32),
        ):
            clause.equal(f"Bytes in the {name} dataset", len(series.first.packet.payload) - _DATA, size)
        clause.true("A sound ATO tells the vehicle so", state.at(stop_s).healthy == ON)
        clause.between(
            "A press of the start button is reported for", trace.tcms.lasted_s("start_button"), 2.8, 3.4, "s"
        )


def _check_records(bench: Bench, trace: Trace, stop_s: float, error_m: float) -> None:
    recorded, monitored = (
        trace.recorded,
        trace.said("AtoRecord", "recorder", "dms"),
    )
    at_stop, entries = recorded.at(stop_s + 1.5), list(dict.fromkeys(one.message for one in recorded))
    with bench.clause("HSR 10.2.9") as clause:
        late_s = recorded.where("ato.am_mode").first.message.time_s - START_TIME_S - trace.mode_s("AM")
        clause.between("The time recorded for entering AM, less the true", late_s, -0.6, 0.6, "s")
        clause.true("The plan from the ground is recorded", at_stop.ato.plan_valid)
        clause.equal(
            "The outputs recorded",
            set(recorded.states("ato.effort")),
            {"none", "traction", "coasting", "brake"},
        )
    with bench.clause("HSR 10.1") as clause:
        clause.true("The driver's preselection reaches the recorder", at_stop.atp.preselected)
        clause.true("The driver's preselection reaches the DMS", monitored.at(stop_s + 1.5).atp.preselected)
    with bench.clause("HSR C.3") as clause:
        for path, name in _SWITCHED.items():
            clause.true(f"The record follows {name}", set(recorded.states(path)) == {False, True})
        clause.between(
            "The stopping error recorded, less the true",
            at_stop.ato.stop_error_cm - 100 * error_m,
            -15,
            15,
            "cm",
        )
        clause.equal("The stop recorded", word(at_stop.atp.standing), "on mark")
        clause.equal("The strategies recorded as preselected", recorded.states("atp.strategy"), [1, 3])
        clause.equal(
            "The strategy recorded as run by, before the plan and then with it, which is 0",
            recorded.states("ato.strategy", trace.mode_s("AM") + 1, stop_s),
            [1, 0],
        )
        clause.true("The ATO is recorded as sound", at_stop.ato.healthy)
        clause.equal("The station track recorded", at_stop.ato.track, 1)
        clause.equal("The link to the TSRS recorded", word(at_stop.ato.tsrs_link), "connected")
        clause.true("The ATO's version is recorded", at_stop.version.strip())
        for effort in ("traction", "brake"):
            on_record, asked = (
                most(one.message for one in series.of(effort)) for series in (recorded, trace.control)
            )
            clause.between(
                f"The greatest {effort} recorded, as a share of that asked for",
                100 * on_record / max(1, asked),
                95,
                105,
                "%",
            )
        gaps_s = steps(entry.time_s for entry in entries)
        clause.at_most("The longest time between two entries", most(gaps_s), 1.5, "s")
    with bench.clause("HSR D.3") as clause:
        passed_on = list(dict.fromkeys(one.message for one in monitored))
        clause.true(
            "The DMS gets every entry that the recorder does", passed_on[: len(entries) - 1] == entries[:-1]
        )
        feedback = monitored.at(stop_s + 1.5).feedback
        clause.true(
            "At the stop the DMS has the vehicle's feedback that the ATO is valid", feedback.ato_valid == ON
        )
        clause.true("The DMS has the feedback of the holding brake", feedback.holding_brake == ON)
        clause.true(
            "The DMS has the feedback of the brake demand",
            feedback.brake == trace.control.at(stop_s + 1).brake,
        )
        clause.true("The DMS has the feedback of the door command", feedback.open_right == ACTIVE)
        clause.true(
            "On the way the DMS has the feedback of the traction demand", monitored.times("feedback.traction")
        )
        plans = [
            one.data for entry in passed_on for one in entry.radio if one.message_type == RunningPlan.code
        ]
        on_air = trace.down("RunningPlan")
        clause.true(
            "The DMS has the bytes of every plan that came by radio",
            len(plans) == len(on_air) > 0
            and all(data in one.packet.payload for data, one in zip(plans, on_air, strict=True)),
        )


def _check_exchange_at_the_stop(clause: Clause, trace: Trace, stop_s: float, error_m: float) -> None:
    told, said = trace.to_ato.at(stop_s + 1.5), trace.from_ato.at(stop_s + 1.5)
    clause.equal("The preselected strategies that the ATO is told", trace.to_ato.states("strategy"), [1, 3])
    clause.equal("The stop that the ATO is told of", word(told.standing), "on mark")
    clause.equal("The number of the station that the balises gave", told.balises.station, 2)
    track = first(told.balises.track, "the ATP pass on what the precise balises gave")
    clause.between("The mark that the ATO is told, less the true", track.mark_m - 3000, -0.05, 0.05, "m")
    clause.equal("The number of the TSRS that the ATO is told", told.balises.tsrs, 1)
    named = trace.cab.of("telegram.call").where(bool).last.message[0]
    clause.true(
        "The ATO is told the TSRS's address that the balises gave", told.balises.tsrs_address == named.address
    )
    clause.equal(
        "The efforts that the ATO tells the ATP",
        set(trace.from_ato.states("effort")),
        {"none", "traction", "coasting", "brake"},
    )
    clause.equal(
        "The strategy that the ATO says it runs by, before the plan and then with it, which is 0",
        trace.from_ato.states("strategy", trace.mode_s("AM") + 1, stop_s),
        [1, 0],
    )
    clause.equal("The station track that the ATO gives", said.track, 1)
    clause.between(
        "The stopping error that it gives, less the true", said.stop_error_cm - 100 * error_m, -15, 15, "cm"
    )
    clause.equal("The link to the TSRS that it gives", word(said.tsrs_link), "connected")
    clause.true("The ATO tells the ATP that it is sound", said.healthy)


def _check_annex_e(bench: Bench, trace: Trace, stop_s: float, error_m: float) -> None:
    moving_s = stop_s - 25
    told, said = trace.to_ato.at(moving_s), trace.from_ato.at(moving_s)
    shown, truth = trace.dmi.at(moving_s), trace.truth(moving_s)
    with bench.clause("HSR E.3") as clause:
        clause.between(
            "The time that the ATO is told, less the true",
            told.time_s - START_TIME_S - moving_s,
            -0.6,
            0.3,
            "s",
        )
        clause.between(
            "The speed that the ATO is told, less the true",
            told.speed_mps - truth.speed_mps,
            -0.5,
            0.5,
            "m/s",
        )
        clause.between(
            "The position that the ATO is told, less the true", told.front_m - truth.head_m, -8, 3, "m"
        )
        clause.equal("The CTCS level that the ATO is told", told.level, 2)
        clause.equal("The mode that the ATO is told", word(told.mode), "AM")
        clause.true(
            "The ATO is told the code that is in the rails",
            told.track_code == trace.cab.at(moving_s).track_code,
        )
        clause.true(
            "The ATO is told the permitted speed that the DMI shows",
            told.permitted_kmh == shown.permitted_kmh,
        )
        clause.true("The ATO is told that no emergency brake is on", not told.emergency_brake)
        clause.equal("The driver's id that the ATO is told", told.train.driver_id, 1001)
        clause.equal("The train number that it is told", told.train.train_number, "G2")
        clause.true("The ATO is told that the cab is active", told.cab_active)
        clause.true("The ATO is told that the direction handle is forward", told.forward)
        clause.true("The ATO is told that the master handle is at zero", told.handle_at_zero)
        on_air = trace.up("OpenSession").first.message.engine_id
        clause.true(
            "The ATO calls the TSRS by the equipment id that it is told", told.train.engine_id == on_air
        )
        for path, name in _SWITCHED.items():
            unit, _, field = path.partition(".")
            if field:
                series, way = (
                    (trace.from_ato, "ATO tells the ATP")
                    if unit == "ato"
                    else (trace.to_ato, "ATP tells the ATO")
                )
                clause.true(f"What the {way} follows {name}", set(series.states(field)) == {False, True})
        _check_exchange_at_the_stop(clause, trace, stop_s, error_m)
        clause.true("The ATO tells the ATP that passengers board here", trace.from_ato.at(stop_s).passengers)
        clause.equal("The ground's text that the ATO passes on", said.text.decode(errors="replace"), _TEXT)
    with bench.clause("HSR 11.7.3") as clause:
        clause.equal("Before the stop the ATO gives its state as", word(said.effort), "brake")
        clause.equal("The DMI shows that state as", word(shown.effort), "brake")
        clause.true(
            "The DMI shows the ground's text", any(line.words == _TEXT.encode() for line in shown.texts)
        )
