"""What the ATP does with no curve to go by, and when it loses what it needs (HSR 5.6 and 7.1).

The figures are those of Railbed's own reading of the CTCS modes.
"""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import NEAR, NO_ATO, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    at_level,
    brake_to_a_stand,
    gets_code,
    in_am_with_plan,
    in_mode,
    keys,
    passes,
    reaches,
    stands,
    truly,
)

_CEILINGS_KMH = {"PS": 45, "SH": 40}


@scenario("HSR 5.6 7.1", speed=8)
async def hsr_ceilings(bench: Bench) -> None:
    """A driver holds full traction in SB, in PS at a closed signal and past an open one, and in SH."""
    from_s = {}
    async with high_speed(bench, (1000, 7000), settings=NO_ATO) as line:
        driver = line.driver("T1")
        Field(line).lose_balises(1000, 7000)
        driver.take_over()
        with line.fault("counter U1"):
            await line.sleep(3)
            driver.set(master=1)
            await line.sleep(4)
            started_s = await keys(line, "1", "G2", "F6")
            await line.sleep(15)
            closed_s = line.now
        await gets_code(line, "UU", 20)
        for mode in _CEILINGS_KMH:
            driver.set(master=1)
            from_s[mode] = await reaches(line, 35, 40)
            await line.sleep(25)
            await brake_to_a_stand(line, 30)
            await line.sleep(1)
            await keys(line, "F2", "F1", "F6")
        trace = Trace(bench, line)
        with bench.clause("HSR 7.1") as clause:
            clause.equal(
                "The modes of manual driving with no balise",
                trace.dmi.states("mode"),
                ["SB", "PS", "SH", "SB"],
            )
            for mode, kmh in _CEILINGS_KMH.items():
                clause.between(
                    f"The speed permitted in {mode}",
                    trace.dmi.at(from_s[mode]).permitted_kmh,
                    kmh - 0.1,
                    kmh + 0.1,
                    "km/h",
                )
        with bench.clause("HSR 5.6") as clause:
            clause.at_most(
                "Under full traction in SB the train moves",
                trace.truth(started_s - 0.8).head_m - 1000,
                0.01,
                "m",
            )
            clause.at_most(
                "In PS on a restrictive code the train reaches",
                trace.top_kmh_during(started_s, closed_s),
                5,
                "km/h",
            )
            for mode, kmh in _CEILINGS_KMH.items():
                span_s = (from_s[mode], from_s[mode] + 25)
                clause.between(
                    f"In {mode} the service brake comes at",
                    trace.kmh(trace.service_brake_s(span_s[0])),
                    kmh + 1,
                    kmh + 3,
                    "km/h",
                )
                clause.between(
                    f"In {mode} the service brake holds the train to",
                    trace.top_kmh_during(*span_s),
                    kmh,
                    kmh + 5,
                    "km/h",
                )
                released_s = trace.relays.when("no_service_brake", trace.service_brake_s(span_s[0]) + 0.01)
                clause.between(
                    f"In {mode} the service brake is released at", trace.kmh(released_s), kmh - 2, kmh, "km/h"
                )
                clause.true(
                    f"In {mode} no emergency brake is needed to hold the ceiling",
                    trace.relays.always("no_emergency_brake", *span_s),
                )


@scenario("HSR 5.6", speed=8)
async def hsr_restrictive_code_in_ps(bench: Bench) -> None:
    """A train in PS runs into the block before an occupied one: with its service brake, and without."""
    with bench.clause("HSR 5.6") as clause:
        for brake in ("working", "failed"):
            async with high_speed(bench, (1000, 3391.4), settings={**NO_ATO, "ctcs.block_m": 530}) as line:
                field = Field(line)
                block = field.blocks()[2]
                field.lose_balises(1000, 3000)
                line.fault(f"counter {block.name}")
                await passes(line, 1600, 120)
                line.driver("T1").set(master=1)
                coded_s = await gets_code(line, "HU", 40)
                if brake == "failed":
                    line.fault("service_brake T1")
                await line.sleep(50)
                short_m, relays = block.start_m - line.train("T1").head_m, Trace(bench, line).relays
                clause.at_least(
                    f"In PS with a {brake} service brake, the train stops before an occupied block by",
                    short_m,
                    0,
                    "m",
                )
                clause.equal(
                    f"In PS with a {brake} service brake, the emergency brake is used for the stop",
                    not relays.always("no_emergency_brake", coded_s),
                    brake == "failed",
                )


@scenario("HSR 5.6", speed=8)
async def hsr_running_away(bench: Bench) -> None:
    """With no service brake, a train in PS and one in SH run away down a hill. Others, in PS and FS,
    are driven backwards.
    """
    with bench.clause("HSR 5.6") as clause:
        for mode, kmh in _CEILINGS_KMH.items():
            async with high_speed(
                bench, (1000, 7000), gradients=((0, 0), (1100, -15)), settings=NO_ATO
            ) as line:
                Field(line).lose_balises(1000, 7000)
                await gets_code(line, "UU", 30)
                if mode == "SH":
                    line.driver("T1").take_over()
                    await keys(line, "F2", "F1", "F6")
                line.driver("T1").set(master=1)
                await reaches(line, 30, 40)
                line.fault("service_brake T1")
                await line.sleep(45)
                trace = Trace(bench, line)
                braked_s = trace.emergency_brake_s(10)
                clause.equal(
                    "The mode of a train that runs away", word(trace.dmi.at(braked_s - 0.5).mode), mode
                )
                clause.between(
                    f"In {mode} the emergency brake comes at", trace.kmh(braked_s), kmh + 4, kmh + 6, "km/h"
                )
        for mode, turns_m in (("PS", 1005), ("FS", 1050)):
            async with high_speed(bench, settings=NO_ATO) as line:
                driver = line.driver("T1")
                await passes(line, turns_m, 60)
                stood_s = await brake_to_a_stand(line, 15)
                driver.set(direction="reverse", master=0.3)
                await line.sleep(9)
                driver.set(master=0)
                await line.sleep(6)
                trace = Trace(bench, line)
                back_m = trace.truth(stood_s).head_m - trace.truth(trace.emergency_brake_s(stood_s)).head_m
                clause.equal(
                    "The mode of a train that is driven backwards", word(trace.dmi.at(stood_s).mode), mode
                )
                clause.between(
                    f"Driven backwards in {mode}, it gets the emergency brake after", back_m, 1.5, 2.7, "m"
                )
                clause.true(
                    "Once the train stands, the brake is released",
                    trace.relays.last.message.no_emergency_brake,
                )


@scenario("HSR 7.1", speed=8)
async def hsr_balise_on_a_restrictive_code(bench: Bench) -> None:
    """The starting signal closes just before a train in PS reads its first balise, and opens again."""
    async with high_speed(bench, settings=NO_ATO) as line:
        await truly(line, "near the first balise", lambda train: train.head_m > 1024, 60, step_s=0.1)
        with line.fault("counter U1"):
            closed_s = await stands(line, 20)
        await gets_code(line, "UU", 10)
        await line.sleep(1)
    trace = Trace(bench, line)
    with bench.clause("HSR 7.1") as clause:
        clause.true("The train reads a balise on a restrictive code", trace.cab.at(closed_s).telegram.balise)
        clause.equal(
            "The train's mode after a balise on a restrictive code", word(trace.dmi.at(closed_s).mode), "PS"
        )
        clause.equal("The train's mode once the code is permissive", word(trace.dmi.last.message.mode), "FS")


@scenario("HSR 5.6 7.5", timing=True, speed=8)
async def hsr_atp_loses_its_inputs(bench: Bench) -> None:
    """In AM the track code is lost for a moment, and then for good. Other trains lose their speed sensors,
    and the ATP's cable from the vehicle.
    """
    outcomes = {}
    for what, level, faults, low_s, high_s in (
        ("the TCC's cable to the track", 2, ["cut tcc1~trackside dir=up"], 3, 5),
        ("every speed sensor", 3, [f"sensor T1 unit={unit}" for unit in ("1", "2", "radar")], 0, 1),
        ("the ATP's inputs from the vehicle", 2, ["cut T1.atp~T1.vehicle dir=down"], 0, 2.5),
    ):
        async with high_speed(bench, (1000, 7000), settings={"ctcs.level": level}) as line:
            await in_am_with_plan(line)
            await at_level(line, level, 20)
            with line.link("tcc1~trackside").cut(direction="up"):
                await line.sleep(2.7)
            await line.sleep(3)
            lost_s = line.now
            for fault in faults:
                line.fault(fault)
            await line.sleep(8)
        outcomes[what] = (Trace(bench, line), lost_s, low_s, high_s)
    with bench.clause("HSR 5.6") as clause:
        for what, (trace, lost_s, low_s, high_s) in outcomes.items():
            clause.between(
                f"From the loss of {what} to the emergency brake",
                trace.emergency_brake_s(10) - lost_s,
                low_s,
                high_s,
                "s",
            )
            clause.at_least("The train then slows at", -trace.truth(lost_s + 7.5).accel_mps2, 0.75, "m/s²")
        trace, lost_s, *_ = outcomes["the TCC's cable to the track"]
        clause.true(
            "A code that is missing for a second brings no brake",
            trace.cab.times(lambda one: not one.track_code, 20, lost_s) and trace.unbraked(to_s=lost_s),
        )
    with bench.clause("HSR 7.5") as clause:
        for what, (trace, *_) in outcomes.items():
            clause.true(f"The loss of {what} ends AM", not trace.relays.last.message.ato_valid)
        for what in ("every speed sensor", "the ATP's inputs from the vehicle"):
            clause.equal(
                f"With {what} lost, so is the position, and the mode is",
                word(outcomes[what][0].dmi.last.message.mode),
                "PS",
            )


@scenario("HSR 5.6", speed=10)
async def hsr_atp_loses_its_position(bench: Bench) -> None:
    """A train reads no balise after the first, so the bound on its position grows and grows."""
    async with high_speed(bench, (1000, 12000), kmh=205, settings=NO_ATO) as line:
        Field(line).lose_balises(1100, 12000)
        await in_mode(line, "FS", 60)
        lost_s = await in_mode(line, "PS", 260)
        await line.sleep(3)
    trace = Trace(bench, line)
    with bench.clause("HSR 5.6") as clause:
        clause.between(
            "With no balise read, full supervision ends after",
            trace.truth(lost_s).head_m - 1030,
            3000,
            7000,
            "m",
        )
        clause.between(
            "From then to the emergency brake", trace.emergency_brake_s(10) - lost_s, -0.3, 0.3, "s"
        )


@scenario("HSR 5.6 10.5", speed=8)
async def hsr_platform_doors_open_before_a_train(bench: Bench) -> None:
    """At both levels, the platform doors unlock while a train is running into their track."""
    with bench.clause("HSR 5.6") as clause, bench.clause("HSR 10.5") as of_tcc:
        for level in (2, 3):
            async with high_speed(bench, THREE, settings={**NEAR, **NO_ATO, "ctcs.level": level}) as line:
                failed_s = await passes(line, 2020, 90)
                line.fault("platform_doors S2 dir=up")
                await line.sleep(2)
                await stands(line, 30)
                trace = Trace(bench, line)
                coded_s = trace.cab.when(lambda one: one.track_code.name == "H")
                of_tcc.within_s(
                    "From the unlocking of the platform doors to the code H", coded_s - failed_s, 1.5
                )
                clause.equal(
                    "The CTCS level of a train that meets the code H", trace.dmi.at(failed_s).level, level
                )
                clause.within_s(
                    "From that code to the emergency brake", trace.emergency_brake_s(10) - coded_s, 0.5
                )
