"""Table 1, the two levels, and creeping."""

from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.maglev._run import ALL_DOORS, checking, mag, maglev, placed

# The cells of MAG table 1 that are not crossed out.
_TABLE_1 = {"RM-CM", "CM-RM", "CM-AM", "CM-FAM", "AM-RM", "AM-CM", "FAM-CM", "FAM-CAM", "CAM-RM", "CAM-CM"}


def _changes(modes: list[str]) -> set[str]:
    return {f"{before}-{after}" for before, after in pairwise(modes) if "EUM" not in (before, after)}


@mag("5.3 9.1 9.2 9.3 9.4 10.3.1 6.2.14 8.6.1 8.6.2")
async def through_table_1(bench: Bench) -> None:
    """The centre ends FAM and grants it again. A driver then goes through every mode, and leaves."""
    with checking(bench) as check:
        async with maglev(bench, (0, 1500), by_hand=True) as run:
            line, driver = run.line, run.line.driver("T1")
            await run.running(3)
            line.operate("authorise_fam", "T1", on=False)
            await run.stand()
            await line.sleep(2)
            line.operate("authorise_fam", "T1")
            await line.until("started", within=10)
            check["10.3.1"].equal(
                "by itself, ended by the centre, and granted", run.modes(), ["RM", "CM", "FAM", "CM", "FAM"]
            )
            check["8.6.2"].equal("the mode in the cab", run.last("DriverlessOutputs").mode.name, "FAM")
            check["5.3"].equal("grade with no one on board", run.last("DriverlessStatus").grade, 4)
            line.operate("brake", "T1")
            await run.stand()
            line.crew("T1").board("AM")
            await line.until("mode", to="AM", within=20)
            await line.sleep(6)
            check["5.3"].equal("grade with a driver in AM", run.last("DriverlessStatus").grade, 2)
            check["9.3"].equal(
                "a) level and curve under the STC",
                (run.last("PositionReport").level.name, run.last("AtpOutputs").display.authority_m > 500),
                ("CBTC", True),
            )

            since = run.now
            driver.set(master=-0.3)
            await line.sleep(2.5)
            check["9.1"].equal("the driver's handle against the ATO", run.modes(since - 1), ["AM", "CM"])
            check["9.1"].at_most("acceleration then", line.train("T1").accel_mps2, -0.2, "m/s²")
            check["9.2"].equal(
                "brakes at the change, on the move",
                (run.brakes(since), run.truth(since).speed_mps > 2),
                ([], True),
            )
            driver.set(master=-1.0)
            await run.stand()
            driver.hand_back("master")

            since = run.now
            with line.link("T1.radio").cut():
                await line.until("emergency_brake", within=10)
                await run.stand()
                driver.press("confirm")
                await line.until("mode", to="RM", within=10)
                driver.set(master=0.5)
                await line.sleep(6)
                check["6.2.14"].at_least(
                    "with no radio a driver goes on, at", line.train("T1").speed_mps * 3.6, 5, "km/h"
                )
                check["9.3"].equal(
                    "b) level with no radio", run.last("AtpOutputs").display.level.name, "INTERLOCKING"
                )
                fast_s = run.now
                driver.set(master=1.0)
                brake = await line.until("emergency_brake", within=15)
                check["9.4"].between("e) braked in RM at", brake["speed_kmh"], 25, 28, "km/h")
                driver.set(master=0.0)
                await run.stand()
                check["8.6.1"].equal("overspeed in the cab", run.brakes(fast_s), ["overspeed"])
                driver.set(atp_bypass=True, master=1.0)
                await line.sleep(10)
                check["9.4"].at_least("f) speed in EUM, unchecked", run.top_kmh(run.now - 3), 29, "km/h")
                driver.set(master=-1.0)
                await line.until("halted", within=20)
                driver.set(atp_bypass=False, master=0.0)
            await line.until("mode", to="CM", within=25)
            line.crew("T1").leave()
            driver.hand_back()
            await line.until("mode", to="FAM", within=30)
            await line.sleep(1)
            changes = _changes(run.modes())
            check["9.4"].equal("g) changes that table 1 forbids", changes - _TABLE_1, set())
            check["9.4"].equal(
                "g) changes made", changes, {"RM-CM", "CM-FAM", "FAM-CM", "CM-AM", "AM-CM", "AM-RM"}
            )


@mag("10.12.1 10.12.2 10.12.3 9.4")
async def creeping_to_a_platform(bench: Bench) -> None:
    """A train loses its network, creeps to the next platform, and stays there when the network is back. The
    centre then sends it two stations on.
    """
    with checking(bench) as check:
        async with maglev(bench, (0, 220, 440, 660, 880), placed(110), by_hand=True) as run:
            line = run.line
            await line.until("started", within=15)
            await line.sleep(2)
            with line.link("T1.trdp").cut():
                await run.stand()
                await line.sleep(3)
                check["9.4"].equal("b) before the centre's word", run.modes(5), ["FAM"])
                began_s = await run.confirm("cam")
                stop = await run.stop()
                await line.sleep(16)
            await line.sleep(6)
            check["10.12.1"].between("top speed, with 25 km/h set", run.top_kmh(began_s), 15, 25, "km/h")
            check["10.12.2"].equal(
                "where it stops, and is to be cleared",
                (stop["station"], run.last("DriverlessStatus").requests.cleared),
                ("S2", True),
            )
            check["10.12.2"].equal(
                "doors, 12 s after the dwell", run.last("VehicleStatus").doors_open, ALL_DOORS
            )
            check["10.12.3"].equal(
                "brake since the stop, and still on",
                (run.brakes(stop["t"]), line.wires("T1")["no_emergency_brake"]),
                (["creep_ended"], 0),
            )
            await run.confirm("cleared")
            line.operate("creep_to", "T1", station="S1")
            line.operate("creep_to", "T1", station="S4")
            since = run.now
            await line.until("stopped", station="S4", within=130)
            await line.sleep(5)
            check["10.12.2"].equal(
                "destinations accepted, behind the train and two stations on",
                [one["accepted"] for one in line.events("command", command="creep_to")],
                [False, True],
            )
            check["10.12.2"].equal(
                "calls on the way, and the brake at the last",
                ([one["station"] for one in line.events("stopped")], line.wires("T1")["no_emergency_brake"]),
                (["S2", "S3", "S4"], 0),
            )
            check["10.12.1"].between("top speed on the way there", run.top_kmh(since), 15, 25, "km/h")
            line.crew("T1").board("CM")
            await line.sleep(3)
            check["9.4"].equal("g) out of CAM only to a driver", run.modes(5), ["FAM", "CAM", "CM"])
