"""AM and the ATP's own emergency brake."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import passes, press


@scenario("HSR 7.2", speed=8)
async def hsr_no_am_under_the_emergency_brake(bench: Bench) -> None:
    """A block shows occupied for a moment just before a train in AM. While the ATP's emergency brake is still
    on, and the code is permissive again, the driver presses the start button.
    """
    async with high_speed(bench, (1000, 5801.4), settings={"ctcs.block_m": 800}) as line:
        block = Field(line).blocks()[1]
        occupied_s = await passes(line, block.start_m - 150, 120)
        with line.fault(f"counter {block.name}"):
            await line.sleep(2)
        line.driver("T1").set(master=0)
        await line.sleep(3)
        pressed_s = await press(line, "start", then_s=3)
    trace, clause = Trace(bench, line), bench["7.2"]
    clause.true("Before the block shows occupied, the ATO drives", trace.dmi.at(occupied_s).mode.name == "AM")
    span = (occupied_s + 2, pressed_s)
    clause.true("The emergency brake is on throughout", trace.relays.never("no_emergency_brake", *span))
    clause.equal("Under that brake and after the button, the mode", trace.dmi.states("mode", *span), ["FS"])
