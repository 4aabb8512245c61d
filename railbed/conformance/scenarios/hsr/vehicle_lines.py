"""What the vehicle and the ATO make of relay lines and process data that disagree, or are not valid."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr._ato import ato_says
from railbed.conformance.scenarios.hsr._trace import Trace, high_speed, hsr

# Where a dataset begins in its TRDP frame.
_DATA = 40
_VALID = (0x00, 0xAA)


@scenario(*hsr("11.8.1", "11.9.4", "F.3", "F.3.1.3"), speed=5)
async def hsr_relay_and_network_disagree(bench: Bench) -> None:
    """While the ATO pulls, a bit is changed in one byte after another, and then its frames are held up as AM
    ends. At the platform its door command is held up likewise. At last the ATP's relay lines are cut.
    """
    changed_s: dict[tuple[str, int], float] = {}
    async with high_speed(bench) as line:
        driver, network = line.driver("T1"), line.link("T1.trdp")
        await line.until("mode", to="AM", within=60)
        await line.sleep(2)
        for message, byte in (("AtoControl", 1), ("AtoControl", 2), ("TcmsState", 17), ("TcmsState", 16)):
            await line.sleep(3)
            with network.corrupt(message=message, byte=_DATA + byte):
                await line.sleep(1.8)
                changed_s[message, byte] = line.now
        await line.until("mode", to="AM", within=15)
        await line.sleep(3)
        with network.delay("1.5s", direction="up"):
            await line.sleep(2)
            driver.set(master=0.01)
            opened_s = (await line.until("mode", to="FS", within=2))["t"]
            await line.sleep(1.5)
        driver.hand_back()
        await line.until("mode", to="AM", within=15)
        driver.set(open_left=False, open_right=False)
        line.link("T1.ato~T1.vehicle").delay("1.5s", direction="up")
        await ato_says(line, lambda said: said.pulses.open_left or said.pulses.open_right, 120)
        driver.set(master=-0.5)
        await line.sleep(4)
        cut_s = line.now
        line.link("T1.atp~T1.vehicle").cut()
        await line.sleep(2.5)
        driver.set(open_right=True, release=False)
        await line.sleep(1)
    trace = Trace(bench, line)
    control, tcms = trace.control, trace.tcms

    def pulls(t: float) -> bool:
        return trace.truth(t).accel_mps2 > 0.1

    with bench.clause("HSR F.3.1.3") as clause:
        t = changed_s["AtoControl", 2] - 0.1
        clause.equal(
            "F.3 byte 2 invalid: the train pulls before, and with it",
            [pulls(t - 1.8), pulls(t)],
            [True, False],
        )
        clause.equal("it is fed back as it came", tcms.at(t).command in (*_VALID, 0x55, 0xA5), False)
        t = changed_s["TcmsState", 17] - 0.1
        clause.equal(
            "F.5 byte 17 invalid: the ATO asks for traction before, and with it",
            [control.at(at_s).traction > 0 for at_s in (t - 1.8, t)],
            [True, False],
        )
        t = changed_s["TcmsState", 16] - 0.1
        clause.equal(
            "F.5 byte 16 invalid: the mode before, and with it",
            [trace.dmi.at(at_s).mode.name for at_s in (t - 1.8, t)],
            ["AM", "FS"],
        )
    for number in ("F.3", "11.9.4"):
        with bench.clause(f"HSR {number}") as clause:
            for what, t, expected in (
                ("the contact alone", changed_s["AtoControl", 1] - 0.1, (True, False)),
                ("the network alone", opened_s + 1.3, (False, True)),
            ):
                clause.equal(
                    f"c: with {what} valid: contact, network, and a demand for traction",
                    (
                        trace.relays.at(t).ato_valid,
                        control.at(t).ato_valid == 0xAA,
                        control.at(t).traction > 4000,
                    ),
                    (*expected, True),
                )
                clause.equal(
                    "the vehicle's view, and whether it pulls", (tcms.at(t).ato_valid, pulls(t)), (0, False)
                )
            pulse_s = trace.said("DoorPulses", "ato", "vehicle").when(lambda one: one.open_right)
            relays = trace.relays.at(pulse_s)
            clause.equal(
                "d: as the ATO's door command comes: the contact, and the permit",
                (relays.ato_valid, relays.right_doors_permitted),
                (False, True),
            )
            clause.equal("the doors after it", tcms.states("doors_locked", pulse_s, cut_s), [0xAA])
    with bench.clause("HSR 11.8.1") as clause:
        clause.equal(
            "the door permit and the emergency brake, before the relay lines are cut",
            (trace.relays.at(cut_s).right_doors_permitted, bool(tcms.at(cut_s).refusals & 0x10)),
            (True, False),
        )
        clause.equal(
            "dead lines are open contacts: the doors after the open button, and the emergency brake",
            (tcms[-1].message.doors_locked, bool(tcms[-1].message.refusals & 0x10)),
            (0xAA, True),
        )
