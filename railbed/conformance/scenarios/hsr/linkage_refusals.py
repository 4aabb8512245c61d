"""What must not open the platform doors, and what must not pass for their having moved (HSR 9.8)."""

from msgspec.structs import replace

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.line import NEAR, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import has_text, latest, press
from railbed.net.codec.binary import codec_of

_FAILED = has_text("LINKAGE_FAILED")
# For an ATO to give up waiting for an answer.
_ANSWER_S = 14


async def _stop_with_doors_shut(line: "railbed.Line") -> None:
    """In AM. With the switch at manual, the doors are left to the scenario."""
    driver = line.driver("T1")
    driver.set(door_permit="manual", open_left=False, open_right=False, release=False)
    await line.until("stopped", within=180)
    driver.take_over()
    await line.sleep(3)


async def _show_track_clear(line: "railbed.Line", for_s: float) -> None:
    """As when rust keeps a train from shunting the track circuits of S2. The true cable must be cut."""
    cable, true = line.link("ci2~trackside"), latest(line, "FieldIndications", "trackside", "ci2")
    false = replace(true, sections_clear=bytes([1]) * len(true.sections_clear))
    frame, end_s = false.code.to_bytes(2) + codec_of(type(false)).encode(false), line.now + for_s
    while line.now < end_s:
        cable.inject(frame, direction="down")
        await line.sleep(0.25)


@scenario("HSR 9.8.2 9.8.3 9.8.6", timing=True, speed=5)
async def hsr_linkage_on_false_grounds(bench: Bench) -> None:
    """At platforms on either side, a door is unlocked and the driver presses the other side's open button.
    Then the doors are opened on a track that shows clear, and on one of which the TCC knows nothing.
    """
    runs = {}
    for platform, near, far in (("outer", "left", "right"), ("inner", "right", "left")):
        settings = {**NEAR, "fleet.dwell": 90, "ctcs.platform_side": platform}
        async with high_speed(bench, THREE, settings=settings) as line:
            await _stop_with_doors_shut(line)
            # With no permit on that side, its button opens nothing.
            line.driver("T1").set(door_permit="atp")
            with line.fault("door_release T1"):
                await line.sleep(1)
                await press(line, f"open_{far}", then_s=3)
            line.driver("T1").set(door_permit="manual")
            if near == "left":
                line.link("ci2~trackside").cut(direction="down")
                await _show_track_clear(line, 3)
                opened_s = await press(line, "open_left", then_s=0)
                await _show_track_clear(line, 6)
            else:
                line.link("ci2~tcc2").cut()
                line.link("tcc2~trackside").cut(direction="down")
                await line.sleep(6)
                opened_s = await press(line, "open_right", then_s=0)
                await line.sleep(_ANSWER_S)
        runs[near] = (Trace(bench, line), opened_s)
    with bench.clause("HSR 9.8.2") as clause:
        for near, (trace, opened_s) in runs.items():
            commands = trace.up("PlatformDoorCommand")
            clause.equal(
                f"Platform on the {near}, a door unlocked: commands for the other side's open button",
                len(commands.during(0, opened_s)),
                0,
            )
            clause.true(f"The {near} open button is commanded", commands.always("to_open", opened_s))
    with bench.clause("HSR 9.8.3") as clause:
        clause.equal(
            "While the train's track shows clear, the door relays picked",
            runs["left"][0].door_relay(2).states(),
            ["none"],
        )
    with bench.clause("HSR 9.8.6") as clause:
        clause.true(
            "When the TCC neither works the doors nor sees them locked, the DMI tells of the failure",
            runs["right"][0].dmi.times(_FAILED, runs["right"][1]),
        )


@scenario("HSR 9.8.6", timing=True, speed=5)
async def hsr_answer_to_an_earlier_command(bench: Bench) -> None:
    """The driver closes the doors as they open. That command is lost, and the one to open is answered."""
    slow = ["delay T1.gprs by=3s dir=down passing=T1@2295m"]
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 90}, faults=slow) as line:
        await line.until("platform_doors", to="open", within=180)
        line.driver("T1").take_over()
        line.link("T1.gprs").drop(message="PlatformDoorCommand")
        await line.sleep(1)
        closed_s = await press(line, "close_left", then_s=0)
        await line.sleep(_ANSWER_S)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.8.6") as clause:
        clause.equal(
            "The TSRS's last answer, which is to the command to open",
            trace.down("PlatformDoorState").states("linkage", closed_s + 0.5)[-1:],
            ["done"],
        )
        clause.within_s(
            "From the close button until the DMI tells of the failure",
            trace.dmi.when(_FAILED) - closed_s,
            _ANSWER_S,
        )
