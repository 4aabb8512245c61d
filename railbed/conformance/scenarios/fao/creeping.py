"""Running with no train network: CAM."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.fao.brakes import remote_brake
from railbed.conformance.scenarios.fao.common.lines import TWO_ROADS, driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run
from railbed.conformance.scenarios.fao.platforms import doors_open

# The defaults of `driverless.creep_kmh` and `onboard.rm_kmh`, and what is gained before a brake.
CEILING_KMH, _GAINED_KMH = 25, 2


async def runs_away(run: Run, bench: Bench, clauses: str, mode: str, limit_kmh: float = CEILING_KMH) -> None:
    """The hard wires stick at full traction."""
    since = run.now
    braked_s = await run.stick_traction(14, within=20)
    await run.stand()
    bench[clauses].equal(f"the brake when the traction sticks on in {mode}", run.brakes(since), ["overspeed"])
    bench[clauses].between(
        f"in {mode}, with a limit of {limit_kmh} km/h, the brake line drops at",
        run.kmh(braked_s),
        limit_kmh - 6,
        limit_kmh + _GAINED_KMH,
        "km/h",
    )


@scenario(
    "FAO 5.7.1 5.7.3 7.2.4.2 7.4.3.1 7.4.3.2 7.4.4.7 7.6.1.2 7.10.3.1 7.10.3.2 7.10.3.4 "
    "7.10.5.2 7.10.5.3 10.2.5 6.2.6.4",
    timing=True,
)
@runs_on(driverless, (0, 450, 800))
async def creep_mode(run: Run, bench: Bench) -> None:
    """One network unit fails, and then the train's whole network.

    It creeps to the platform on the hard wires. On the way it is braked from the centre, and runs away.
    """
    line = run.line
    line.fault("equipment T1 unit=network permanent=true")
    await run.running(10)
    bench["6.2.6.4"].true(
        "the centre is told that a network unit has failed", run.last("VehicleStatus").alarms.network
    )
    bench["6.2.6.4"].equal(
        "the modes of the train after a network unit has failed", run.modes(run.ready_s), ["FAM"]
    )
    bench["6.2.6.4"].equal("the train's emergency brakes while it creeps", run.brakes(run.ready_s), [])
    since = run.now
    with line.link("T1.trdp").cut():
        asked_s = await run.stand()
        await line.sleep(5)
        bench["7.10.3.1"].equal("the brake when the network is cut", run.brakes(since), ["creep_request"])
        bench["7.10.3.1"].within_s("from the cut until the brake line drops", run.reaction_s(since), 3)
        bench["7.10.3.1"].true("the train asks the ATS for CAM", run.last("DriverlessStatus").requests.cam)
        bench["7.4.3.2"].true(
            "the train does not ask for CAM while it still moves",
            not run.ever("DriverlessStatus", "requests.cam", since, run.stood_s(since)),
        )
        bench["7.10.3.2 5.7.3"].equal(
            "the train's mode before the dispatcher's word", run.modes(since), ["FAM"]
        )
        bench["7.10.3.2 5.7.3"].at_most(
            "the train's movement before the dispatcher's word", run.moved_m(asked_s), 0, "m"
        )
        await run.confirm("cam")
        entered_s = await run.mode("CAM", 5)
        bench["7.4.3.2"].at_most("the speed on going from FAM to CAM", line.train("T1").speed_mps, 0, "m/s")
        bench["7.10.3.2 5.7.1 7.4.3.1"].equal(
            "the mode that the ATS is then told", (await run.settled()).mode.name, "CAM"
        )
        await run.moving(18)
        await remote_brake(run, bench, "CAM")
        await run.moving(15)
        await runs_away(run, bench, "5.7.1 5.7.3 7.2.4.2", "CAM")
        await _check_creeping(run, bench, since, entered_s)
    await run.mode("FAM", 10)
    await run.running(3)
    since = run.now
    line.fault("equipment T1 unit=bus")
    await run.wait("DriverlessStatus", "requests.cam", 30, what="the train to ask for CAM")
    bench["7.10.3.1"].equal("the brake when the TCMS asks for CAM", run.brakes(since), ["creep_request"])


async def _check_creeping(run: Run, bench: Bench, cut_s: float, entered_s: float) -> None:
    since = await run.moving(0)
    stop = await run.stop()
    await doors_open(run, 10)
    bench["7.10.3.4 5.7.1 5.7.3"].between(
        "the ATO's top speed in CAM", run.top_kmh(since), 15, CEILING_KMH, "km/h"
    )
    bench["7.10.3.4"].at_most(
        "in CAM the train stops off the platform's mark by", abs(stop["error_m"]), 0.3, "m"
    )
    for effort in ("traction", "brake"):
        bench["10.2.5 7.10.3.4"].true(
            f"in CAM the ATO uses its {effort} line", run.ever("AtoLines", f"volts.ato_{effort}", entered_s)
        )
    bench["10.2.5"].between(
        "the greatest current in the ATO's effort loop",
        most(o.message.loop_ma for o in run.seen("AtoLines", since=entered_s)),
        8,
        18,
        "mA",
    )
    bench["10.2.5"].true(
        "in FAM the ATO had left the traction line alone",
        not run.ever("AtoLines", "volts.ato_traction", until=cut_s),
    )
    bench["7.4.4.7 7.6.1.2"].equal(
        "the movement lamp in CAM, under way and then at the platform",
        run.switched("DriverlessOutputs", "movement_lamp", since),
        ["off", "on"],
    )


@scenario("FAO 7.10.3.4 7.4.6.3")
@runs_on(driverless, settings=TWO_ROADS, trains=2, by_hand=False, faults=["gap S1"])
async def creeping_into_a_road(run: Run, bench: Bench) -> None:
    """A shunting train loses its network, and creeps by the neck into another road."""
    line = run.line
    await run.mode("FAM", 10)
    line.operate("shunt", "T1", road="road 2")
    await run.moving(5)
    line.fault("equipment T1 unit=bus permanent=true")
    since = await run.mode("CAM", 40)
    for place in ("neck", "road 2"):
        turned = await line.until("turned_back", train="T1", within=150)
        mark_m = run.layout.mark_m(station=place)
        bench["7.10.3.4 7.4.6.3"].at_most(
            f"in CAM the train stops off the mark of the {place} by",
            abs(run.truth(turned["t"] - 1).head_m - mark_m),
            0.5,
            "m",
        )
    bench["7.10.3.4"].equal("the train's mode on the way", run.modes(since), ["CAM"])
