"""A train that rolls back more than once, or rolls when it should stand."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import last, most
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wayside import ways


@scenario("ATP 7.7.7 7.8")
async def rolling_back_again_and_again(bench: Bench) -> None:
    """A train with no holding brake is left on a climb of 45 per mille: in CM facing up, and in RM facing
    down. Each time that the ATP releases its brake, it rolls back further.
    """
    with bench.clause("ATP 7.7.7") as room, bench.clause("ATP 7.8") as rollback:
        for way, preselect in zip(ways(600), ("CBTC-CM", "IL-RM"), strict=True):
            settings = {"onboard.preselect": preselect, **way.start("T1", 250)}
            async with bench.launch((0, 600), gradients=((0, 45 * way.sign),), settings=settings) as line:
                line.driver("T1").take_over()
                await line.sleep(7)
                line.fault("service_brake T1")
                await line.sleep(50)
                log, case = Log(bench, line), f"in {preselect[-2:]}, facing {way.direction}"
                rollback.between(
                    f"{case}: rolled back when the brake line first drops, with 1 m allowed",
                    log.moved_m(7, log.braked_s(7)),
                    0.9,
                    1.6,
                    "m",
                )
                room.at_most(
                    f"{case}: rolled back in all, against the distance that the train reports as possible",
                    most(log.moved_m(7, sample.t) for sample in log.samples),
                    last(log.reports, "a position report").message.rollback_cm / 100,
                    "m",
                )
                room.at_most(
                    f"{case}: movement in the last 10 s", log.moved_m(log.end_s - 10, log.end_s), 0, "m"
                )


@scenario("ATP 7.8")
async def rollback_after_a_run(bench: Bench) -> None:
    """A train rolls back and is braked, is driven 30 m up the hill, and is left to roll back again."""
    settings = {"onboard.preselect": "CBTC-CM", "trains.T1.start_m": 200}
    async with bench.launch((0, 600), gradients=((0, 20),), settings=settings) as line:
        driver = line.driver("T1")
        driver.take_over()
        await line.sleep(7)
        with line.fault("service_brake T1"):
            await line.until("halted", train="T1", within=15)
        await line.sleep(4)
        driver.set(master=1)
        await line.sleep(7)
        driver.set(master=-1)
        await line.until("halted", train="T1", within=20)
        await line.sleep(3)
        second_s = line.now
        line.fault("service_brake T1")
        await line.sleep(70)
        log = Log(bench, line)
        with bench.clause("ATP 7.8") as clause:
            clause.at_most(
                "rolled back in all after a run, against the distance that the train reports as possible",
                log.moved_m(second_s, log.end_s),
                last(log.reports, "a position report").message.rollback_cm / 100,
                "m",
            )
            clause.at_least("after a rollback the train was driven on for", log.moved_m(7, second_s), 10, "m")
            clause.between(
                "rolled back from there when the brake line drops, with 1 m allowed",
                log.moved_m(second_s, log.braked_s(second_s)),
                0.9,
                1.6,
                "m",
            )


@scenario("ATP 7.16.1")
async def rolling_when_it_should_stand(bench: Bench) -> None:
    """On a fall a train loses its holding brake: with a door reported ajar, and while it changes ends."""
    with bench.clause("ATP 7.16.1") as clause:
        for what, start_m in (("a door ajar", 200), ("its ends being changed", 400)):
            settings = {
                "onboard.door_reaction": "cut-traction",
                "onboard.preselect": "CBTC-CM",
                "timing.change_ends": 30,
                "trains.T1.start_m": start_m,
            }
            async with bench.launch((0, 400), gradients=((0, -10),), settings=settings) as line:
                if what == "a door ajar":
                    line.driver("T1").take_over()
                    line.fault("wire T1 line=doors_closed", at=6)
                else:
                    await shown(line, 120, prompt="TURN_BACK")
                await line.sleep(8)
                failed_s = line.now
                with line.fault("service_brake T1"):
                    await line.until("halted", train="T1", within=10)
                await line.sleep(5)
                log = Log(bench, line)
                braked_s = log.braked_s(failed_s)
                clause.at_most(
                    f"a train with {what} is braked after rolling", log.moved_m(failed_s, braked_s), 0.5, "m"
                )
                clause.equal("cause of that brake shown", log.causes(failed_s), ["unexpected movement"])
                released_s = log.released_s(braked_s)
                clause.within_s(
                    "from the stand until the brake comes off", released_s - log.stood_s(braked_s), 4
                )
