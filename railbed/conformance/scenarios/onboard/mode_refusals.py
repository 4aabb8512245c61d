"""Changes of mode and level that must not happen, each with one condition taken away."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import after
from railbed.conformance.scenarios.common.train_log import Log, shown
from railbed.conformance.scenarios.common.wayside import Watch, standing, unmanned
from railbed.conformance.scenarios.common.wires import BATTERY_V, force


@scenario("ATP 7.17.3 8.1.4")
async def conditions_of_am_and_rm(bench: Bench) -> None:
    """A train is held at a platform. Its driver asks for AM with each condition missing in turn, ends AM in
    each way, and confirms an RM that has not been offered.
    """
    async with bench.launch((0, 400)) as line:
        line.dispatcher.hold("S1")
        watch, driver = await standing(line, "T1"), line.driver("T1")

        async def mode(button: str = "", /, **controls: object) -> str:
            if controls:
                driver.set(**controls)
                await line.sleep(1)
            if button:
                driver.press(button)
            return str((await after(watch, 2)).display.mode.name)

        usual = {"preselect": "CBTC-AM", "direction": "forward", "master": 0}
        with bench.clause("ATP 7.17.3") as clause:
            for what, controls in (
                ("CM preselected", {"preselect": "CBTC-CM"}),
                ("the direction handle at zero", {"direction": "zero"}),
                ("the master handle braking", {"master": -0.5}),
            ):
                clause.equal(
                    f"mode after the start button with {what}", await mode("start", **controls), "CM"
                )
                clause.equal("mode with that put right, and no button", await mode(**usual), "CM")
                clause.equal(
                    "mode after the start button, with every condition met", await mode("start"), "AM"
                )
                clause.equal(f"mode when AM meets {what}", await mode(**controls), "CM")
                driver.set(**usual)
            for what, fault in (
                ("a dead ATO", "kill T1.ato"),
                ("a silent train network", "cut T1.trdp"),
                ("the emergency brake commanded", "wire T1 line=doors_bypassed contact=2 volts=110"),
            ):
                with line.fault(fault):
                    await line.sleep(4)
                    clause.equal(f"mode after the start button with {what}", await mode("start"), "CM")
                await line.sleep(5)
            line.dispatcher.take_over()
            await watch.fault("restart zc1")
            await line.sleep(12)
            clause.equal("mode after the start button with no authority", await mode("start"), "CM")
            line.dispatcher.hand_back()
            await watch.under_cbtc("T1")
            clause.equal("mode after the confirm button, with a good authority", await mode("confirm"), "CM")
            driver.set(preselect="ITC-CM")
            prompt = (await after(watch, 2)).display.prompt.name
            clause.equal("prompt at a stand when a lower level is preselected", prompt, "CONFIRM_RM")
            clause.equal("mode with RM preselected and not confirmed", await mode(preselect="IL-RM"), "CM")
        with bench.clause("ATP 8.1.4") as clause:
            clause.equal("mode once the preselection of RM is confirmed", await mode("confirm"), "RM")
            driver.set(**usual)
            with force(line, "start_button", BATTERY_V):
                driver.set(preselect="CBTC-CM")
                await line.sleep(3)
                clause.equal(
                    "mode with AM preselected and a start button that has stuck", await mode(**usual), "CM"
                )


@scenario("ATP 7.10.3 7.16.2")
async def daily_test_bars_entry(bench: Bench) -> None:
    """A train asks for CBTC after a daily test that it has failed, and after one that it has passed. Its
    driver then asks for another on the move.
    """
    async with bench.launch(settings={"onboard.preselect": "IL-RM"}) as line:
        watch, driver = unmanned(line, "T1"), line.driver("T1")
        await line.sleep(5)
        with line.fault("wire T1 line=emergency_brake_applied"):
            driver.daily_test()
            await line.sleep(8)
        driver.set(preselect="CBTC-CM")
        failed = await after(watch, 4)
        driver.daily_test()
        testing = await after(watch, 1)
        passed = await after(watch, 10)
        driver.set(master=1)
        started = await line.until("departed", train="T1", within=30)
        await line.sleep(3)
        driver.daily_test()
        await line.sleep(5)
        with bench.clause("ATP 7.10.3") as clause:
            clause.equal("level after a failed test of the brake", failed.display.level.name, "INTERLOCKING")
            clause.equal("level after the next test is passed", passed.display.level.name, "CBTC")
        with bench.clause("ATP 7.16.2") as clause:
            clause.true("traction is barred while the test runs", not testing.volts.traction_allowed)
            clause.equal(
                "emergency brakings for a test asked for on the move",
                Log(bench, line).brakings(started["t"]),
                0,
            )


@scenario("ATP 7.10.6")
async def upgrade_above_the_curve(bench: Bench) -> None:
    """The driver of a train in RM selects CBTC at 20 km/h, too near a blocked section to stop under its
    curve.
    """
    settings = {"onboard.preselect": "IL-RM", "signalling.section_m": 150, "trains.T1.start_m": 240}
    async with bench.launch((0, 1048), settings=settings) as line:
        watch, driver = Watch(line), line.driver("T1")
        line.dispatcher.block("U7")
        end_m = watch.named("segments", "U7")["low_m"]
        await watch.passes("T1", end_m - 24)
        chosen_s = line.now
        driver.set(preselect="CBTC-CM", master=0)
        await line.sleep(1)
        driver.set(master=-1)
        await shown(line, 15, level="CBTC")
        log = Log(bench, line)
        with bench.clause("ATP 7.10.6") as clause:
            clause.at_least(
                "speed when CBTC was selected, 24 m before the authority's end", log.kmh(chosen_s), 18, "km/h"
            )
            clause.equal("emergency brakings that the upgrade caused", log.brakings(chosen_s - 1), 0)
