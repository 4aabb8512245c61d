"""Equipment that has to act on what it last knew, as its inputs are missing (HSR 5.6)."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import NEAR, NO_ATO, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import at_level, in_mode, latest, passes, stands


@scenario("HSR 5.6", timing=True, speed=10)
async def hsr_interlocking_is_blind(bench: Bench) -> None:
    """An interlocking's controls do not reach the field. Then it hears nothing from the field, and is told to
    call a train on, and to cancel a route that a train approaches meanwhile.
    """
    async with high_speed(bench, THREE, settings={**NEAR, **NO_ATO, "timing.approach_release": 30}) as line:
        field, route = Field(line), line.dispatcher.route
        line.driver("T1").take_over()
        line.dispatcher.take_over()
        route("2-HU-4G", "set")
        route("2-S4-out", "set")
        await line.sleep(14)
        with bench.clause("HSR 5.6") as clause:
            clause.equal("With its route set, the code before the home signal", field.code("U1"), "UU")
            with line.link("ci2~trackside").cut(direction="up"):
                await line.sleep(6)
                clause.equal("With the signal's controls cut, that code", field.code("U1"), "HU")
            await line.sleep(6)
            clause.equal("With them back, the starting signal shows", field.aspect("2-S4"), "proceed")
            with line.link("ci2~trackside").cut(direction="down"):
                await line.sleep(4)
                route("2-HU-4G", "call_on")
                await line.sleep(2)
                clause.true(
                    "With the field not heard, an order to call on is answered as refused",
                    not latest(line, "CommandAnswer", "ci2").accepted,
                )
                line.fault("counter 2-4G")
                route("2-S4-out", "release")
                await line.sleep(2)
            await line.sleep(2)
            route("2-S2-out", "set")
            await line.sleep(12)
            clause.equal(
                "Cancelled before an unseen train, and asked for the other way, a route's points lie",
                field.lie("P6"),
                "reverse",
            )


@scenario("HSR 5.6", speed=10)
async def hsr_no_code_in_level_3(bench: Bench) -> None:
    """In CTCS-3 the track codes fail, and the train runs on over a joint towards an occupied block."""
    settings = {**NO_ATO, "ctcs.level": 3, "ctcs.block_m": 700}
    async with high_speed(bench, (1000, 5400), settings=settings) as line:
        blocks = Field(line).blocks()
        coded, occupied = blocks[0], blocks[2]
        line.fault(f"counter {occupied.name}")
        await at_level(line, 3, 90)
        await passes(line, coded.end_m - 200, 120)
        cut_s = line.now
        line.link("tcc1~trackside").cut(direction="up")
        await stands(line, 150)
    trace = Trace(bench, line)
    with bench.clause("HSR 5.6") as clause:
        clause.true("The train has lost its code", not trace.cab.last.message.track_code)
        report = trace.said("AtpPosition", "atp", "rbc1").last
        # The station's track is block 0.
        true_block = sum(block.start_m < trace.truth(report.sent_s).head_m for block in blocks)
        clause.equal("The block in which the ATP last tells the RBC it is", report.message.block, true_block)
        clause.at_most(
            "With no code to tell the blocks apart, the authority reaches into the occupied one by",
            most(one.message.end_of_authority_m for one in trace.dmi.during(cut_s)) - occupied.start_m,
            0.01,
            "m",
        )
        clause.at_least(
            "The train stands short of that block by", occupied.start_m - trace.samples[-1].head_m, 0, "m"
        )


@scenario("HSR 5.6", speed=10)
async def hsr_balise_is_reported_late(bench: Bench) -> None:
    """A train passes a balise while its ATP hears nothing from the vehicle, and gets the telegram once it
    stands.
    """
    async with high_speed(bench, (1000, 4000), settings=NO_ATO) as line:
        balise_m = Field(line).blocks()[0].start_m + 100
        await in_mode(line, "FS", 60)
        await passes(line, balise_m - 20, 90)
        with line.link("T1.atp~T1.vehicle").cut(direction="down"):
            stop_s = await stands(line, 60)
        await line.sleep(3)
    trace = Trace(bench, line)
    with bench.clause("HSR 5.6") as clause:
        head_m, dmi = trace.truth(stop_s).head_m, trace.dmi.last.message
        clause.at_least("The train stands past the balise by", head_m - balise_m, 30, "m")
        clause.true(
            "The ATP then either does not supervise fully, or knows where it is to within 10 m",
            dmi.mode.name != "FS" or abs(dmi.front_m - head_m) <= 10,
        )
