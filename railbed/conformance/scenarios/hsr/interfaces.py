"""What the onboard units tell each other and their recorders, the serial bus, and the keys."""

import itertools
from secrets import token_bytes
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import in_turn, most
from railbed.conformance.scenarios.hsr._trace import (
    START_TIME_S,
    Trace,
    high_speed,
    hsr,
    in_am_with_plan,
    keys,
)
from railbed.topologies.keys import NEW_KEY_BYTES, KeyFile, read_keys


def _through(entries: list[dict[str, Any]], path: str) -> list[Any]:
    """What one item of a record went through."""
    values: list[Any] = entries
    for name in path.split("."):
        values = [value[name] for value in values]
    return in_turn(values)


@scenario(*hsr("10.1", "10.2.1", "10.2.9", "11.7.2", "11.7.3", "C.3", "D.3", "E.3", "F.3.1.3"), speed=8)
async def hsr_records_and_interfaces(bench: Bench) -> None:
    """After a run to a station, a text from the ground and a failure of the ATO, both records are
    read out.
    """
    # With time in hand the train coasts, which is one of the outputs to be recorded.
    async with high_speed(bench, (1000, 3000), settings={"ctcs.supplement": 0.15}) as line:
        await in_am_with_plan(line)
        line.dispatcher.text("T1", "前方大风")
        stopped = await line.until("stopped", within=180)
        await line.sleep(6)
        failed_s = line.now
        line.fault("ato_board T1")
        await line.sleep(2.5)
        records = []
        for source in ("T1.recorder", "T1.dms"):
            line.dispatcher.read_record(source)
            records.append((await line.until("record", within=2))["entries"])
    trace, (recorded, monitored), stop_s = Trace(bench, line), records, stopped["t"]
    at_stop = next(entry for entry in recorded if entry["time_s"] - START_TIME_S > stop_s + 1)
    with bench.clause("HSR 10.2.9") as clause:
        clause.equal("a: the ATO's mode", _through(recorded, "ato.am_mode"), [False, True, False])
        clause.equal("b: the plan from the ground", _through(recorded, "ato.plan_valid"), [False, True])
        clause.equal(
            "c: its outputs", set(_through(recorded, "ato.effort")), {"NONE", "TRACTION", "COASTING", "BRAKE"}
        )
        clause.between(
            "d: the time of its failure, less the true",
            next(e["time_s"] for e in recorded if not e["ato"]["healthy"]) - START_TIME_S - failed_s,
            -0.3,
            0.6,
            "s",
        )
    with bench.clause("HSR 10.2.1") as clause:
        clause.equal(
            "the ATO's diagnosis of itself: its alarm, and its icon",
            (len(trace.found("alarm", node="T1.ato")), trace.dmi[-1].message.ato.name),
            (1, "UNAVAILABLE"),
        )
    with bench.clause("HSR C.3") as clause:
        clause.between(
            "the stopping error, less the true",
            at_stop["ato"]["stop_error_cm"] - 100 * stopped["error_m"],
            -15,
            15,
            "cm",
        )
        of_atp = at_stop["atp"]
        clause.equal(
            "the ATP's data at the stop",
            (
                of_atp["preselected"],
                of_atp["strategy"],
                of_atp["standing"],
                of_atp["right_doors_permitted"],
                of_atp["ato_valid"],
            ),
            (True, 1, "ON_MARK", True, True),
        )
        clause.equal(
            "the track, the link and the version",
            (at_stop["ato"]["track"], at_stop["ato"]["tsrs_link"], bool(at_stop["version"].strip())),
            (1, "CONNECTED", True),
        )
        clause.equal(
            "the start button and the doors",
            (_through(recorded, "ato.start_button"), _through(recorded, "ato.doors_locked")[-2:]),
            ([False, True, False], [True, False]),
        )
        clause.equal(
            "the greatest traction, against that on the network",
            most(_through(recorded, "traction")),
            most(one.message.traction for one in trace.control),
        )
        clause.at_most(
            "the longest time between two entries",
            most(b["time_s"] - a["time_s"] for a, b in itertools.pairwise(recorded)),
            1.5,
            "s",
        )
    with bench.clause("HSR D.3") as clause:
        clause.equal("the DMS has what the recorder has", monitored[: len(recorded)] == recorded, True)
        clause.equal(
            "the vehicle's feedback at the stop",
            (
                at_stop["feedback"]["ato_valid"],
                at_stop["feedback"]["holding_brake"],
                at_stop["feedback"]["open_right"],
            ),
            (0xAA, 0xAA, 3),
        )
        plans = [one for entry in monitored for one in entry["radio"] if one["message_type"] == 0x0755]
        on_air = trace.down("RunningPlan")
        clause.equal("plans in it, against those on the air", len(plans), len(on_air))
        clause.equal(
            "the first one's bytes are the packet's",
            bytes.fromhex(plans[0]["data"]) in on_air[0].packet.payload,
            True,
        )
    with bench.clause("HSR 10.1") as clause:
        clause.equal(
            "d, e: the preselection, on the DMI's side and in the record",
            (trace.to_ato.states("preselected"), _through(recorded, "atp.preselected")),
            ([False, True],) * 2,
        )
    moving_s = stop_s - 25
    told, shown, truth = trace.to_ato.at(moving_s), trace.dmi.at(moving_s), trace.truth(moving_s)
    with bench.clause("HSR E.3") as clause:
        clause.between("E.1: the time, less the true", told.time_s - START_TIME_S - moving_s, -0.6, 0.3, "s")
        clause.between("the speed, less the true", told.speed_mps - truth.speed_mps, -0.5, 0.5, "m/s")
        clause.between("the position, less the true", told.front_m - truth.head_m, -8, 3, "m")
        clause.equal(
            "level, mode, code and permitted speed, against the DMI's",
            (told.level, told.mode, told.track_code, told.permitted_kmh),
            (shown.level, shown.mode, shown.code, shown.permitted_kmh),
        )
        clause.equal(
            "driver, train number, cab and handles",
            (
                told.train.driver_id,
                told.train.train_number,
                told.cab_active,
                told.forward,
                told.handle_at_zero,
            ),
            (1001, "G1", True, True, True),
        )
        clause.equal(
            "the engine's id, against the one on the air",
            told.train.engine_id,
            trace.up("OpenSession")[0].message.engine_id,
        )
        clause.equal("E.2: packet 72", trace.from_ato.at(moving_s).text.decode(), "前方大风")
    with bench.clause("HSR 11.7.2") as clause:
        clause.equal(
            "the permit for the doors, as the ATO is told it",
            trace.to_ato.states("right_doors_permitted", 0, failed_s),
            [False, True],
        )
    with bench.clause("HSR 11.7.3") as clause:
        clause.equal(
            "what the ATO says, and the DMI shows",
            (trace.from_ato.at(moving_s).effort.name, shown.effort.name),
            ("BRAKE", "BRAKE"),
        )
        clause.equal("the ground's text on the DMI", shown.texts[-1].words.decode(), "前方大风")
    with bench.clause("HSR F.3.1.3") as clause:
        state = trace.said("AtoState", "ato", "vehicle")[-1]
        clause.equal(
            "F.4 from a faulty ATO, after the heartbeat",
            state.packet.payload[41:].hex(),
            "00" + "ff" * 10 + "00" * 4,
        )
        clause.equal(
            "the sizes of F.3, F.4 and F.5",
            [len(one.packet.payload) - 40 for one in (trace.control[0], state, trace.tcms[0])],
            [16, 16, 32],
        )
        clause.between(
            "the start button is reported for",
            trace.tcms.lasted_s(lambda one: one.start_button),
            2.8,
            3.4,
            "s",
        )


@scenario(*hsr("11.9.1", "F.3.1.1", "9.9.5.1"), timing=True, speed=5)
async def hsr_serial_bus(bench: Bench) -> None:
    """The ATO drives over the MVB-style bus, until that is cut."""
    async with high_speed(
        bench, settings={"onboard.ato_interface": "mvb", "timing.trdp_cycle": 0.064}
    ) as line:
        await line.until("mode", to="AM", within=60)
        await line.sleep(5)
        cut_s = line.now
        line.link("T1.mvb").cut()
        left_s = (await line.until("mode", to="FS", within=5))["t"]
    trace = Trace(bench, line)
    polls, answers = (
        trace.said("MasterFrame", "vehicle", "ato").during(5),
        trace.said("SlaveFrame", "ato", "vehicle").during(5),
    )
    with bench.clause("HSR F.3.1.1") as clause:
        own = polls.where(lambda one: one.port == 1401)
        clause.between(
            "the TCMS polls a port every", 1000 * (own[-1].t - own[0].t) / (len(own) - 1), 63, 66, "ms"
        )
        clause.equal("the ATO polls", len(trace.said("MasterFrame", "ato", "vehicle")), 0)
        sizes = {
            (one.message.port, len(one.message.data))
            for one in answers + trace.said("SlaveFrame", "vehicle", "ato")
        }
        clause.equal("the ports and their sizes", sizes, {(1401, 16), (1402, 16), (1403, 32)})
        clause.between("the timeout", left_s - cut_s, 1.8, 2.8, "s")
    with bench.clause("HSR 11.9.1") as clause:
        clause.at_least(
            "by the bus the ATO accelerates the train at", trace.truth(cut_s).accel_mps2, 0.2, "m/s²"
        )
        clause.equal(
            "beside the bus there are relay lines",
            {p.link for p in trace.packets("ato", "vehicle")},
            {"T1.mvb", "T1.ato~T1.vehicle"},
        )
    with bench.clause("HSR 9.9.5.1") as clause:
        clause.equal(
            "the cause for leaving AM",
            trace.found("mode", cut_s)[0]["cause"] in ("train_network", "vehicle_refuses"),
            True,
        )


@scenario(*hsr("5.14"), speed=8)
async def hsr_keys_offline(bench: Bench) -> None:
    """A key file is installed, then its key for T1's ATO is changed at the TSRS alone, then at the
    train too.
    """
    async with high_speed(bench, capture=False) as line:
        await line.sleep(0.1)
    store = KeyFile(line.folder.with_name("site-keys.json"), read_keys(line.folder / "keys.json").held)
    fresh, outcomes = token_bytes(NEW_KEY_BYTES), []
    for end in (("tsrs1", "T1.ato"), ("T1.ato", "tsrs1")):
        store.held[end] = fresh
        store.save()
        async with high_speed(bench, settings={"safety.keys": str(store.path)}) as line:
            await line.until("mode", to="PS", within=10)
            await line.sleep(2)
            await keys(line, "F5", "F3", "1 192.0.2.1")
            await line.sleep(25)
        outcomes.append(bool(line.capture.packets(message="TrainDataAck")))
    with bench.clause("HSR 5.14") as clause:
        clause.equal("a session, with the new key at one end and at both", outcomes, [False, True])
        clause.equal("the file's mode", oct(store.path.stat().st_mode & 0o777), "0o600")
        written = [path.read_bytes() for path in line.folder.iterdir() if path.is_file()]
        clause.equal(
            "files of the run, its capture too, that hold the key",
            sum(fresh in data or fresh.hex().encode() in data for data in written),
            0,
        )
