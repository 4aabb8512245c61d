"""Table 1, the two levels, creeping, and the causes of a brake."""

from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.creeping import runs_away
from railbed.conformance.scenarios.maglev.common.run import ALL_DOORS, Run, maglev

# The cells of MAG table 1 that are not crossed out.
_TABLE_1 = {
    "RM": ("CM",),
    "CM": ("RM", "AM", "FAM"),
    "AM": ("RM", "CM"),
    "FAM": ("CM", "CAM"),
    "CAM": ("RM", "CM"),
}


def _check_changes(run: Run, bench: Bench, *made: str) -> None:
    changes = [pair for pair in pairwise(run.modes()) if "EUM" not in pair]
    forbidden = [f"{before} to {after}" for before, after in changes if after not in _TABLE_1.get(before, ())]
    bench["9.4"].equal("Changes of mode that table 1 forbids", forbidden, [])
    for change in made:
        bench["9.4"].true(f"The train changes from {change}", tuple(change.split(" to ")) in changes)


async def _fam_ended_and_granted(run: Run, bench: Bench) -> None:
    line, clause = run.line, bench["10.3.1"]
    await run.running(3)
    clause.equal("Modes by which a train comes to FAM by itself", run.modes(), ["RM", "CM", "FAM"])
    bench["8.6.2"].equal("The mode in the cab with no one on board", run.cab_mode(), "FAM")
    bench["5.3"].equal(
        "Grade of automation as the train leaves with no one on board", run.last("DriverlessStatus").grade, 4
    )
    since = run.now
    line.operate("authorise_fam", "T1", on=False)
    stood_s = await run.stand()
    await line.sleep(3)
    clause.within_s(
        "From the centre ending FAM on the move until the brake line drops", run.reaction_s(since), 2
    )
    clause.equal("The train's mode once it stands", run.cab_mode(), "CM")
    clause.at_most("The train's movement until FAM is granted again", run.moved_m(stood_s), 0, "m")
    line.operate("authorise_fam", "T1")
    await line.until("started", within=10)
    clause.equal("The train's mode as it moves off after the grant", run.cab_mode(), "FAM")


async def _with_a_driver(run: Run, bench: Bench) -> None:
    line, driver = run.line, run.line.driver("T1")
    line.operate("brake", "T1")
    await run.stand()
    line.crew("T1").board("AM")
    await run.mode("AM", 20)
    await line.sleep(6)
    bench["5.3"].equal("Grade of automation with a driver in AM", run.last("DriverlessStatus").grade, 2)
    bench["9.3"].equal("Control level under the STC", run.last("PositionReport").level.name, "CBTC")
    bench["9.3"].at_least(
        "The authority that the ATP supervises under the STC",
        run.last("AtpOutputs").display.authority_m,
        200,
        "m",
    )
    since = run.now
    driver.set(master=-0.3)
    await line.sleep(2.5)
    bench["9.1"].equal(
        "Modes as the driver moves the handle against the ATO", run.modes(since - 1), ["AM", "CM"]
    )
    bench["9.1"].at_least(
        "The train then slows as the driver asks, at", -line.train("T1").accel_mps2, 0.2, "m/s²"
    )
    bench["9.2"].at_least("Speed as the control passes to the driver", run.kmh(since), 7, "km/h")
    bench["9.2"].equal("Emergency brakes at that change", run.brakes(since), [])
    driver.set(master=1.0)
    await line.sleep(17)
    bench["9.4"].between(
        "Top speed in CM at full traction, on a line for 50 km/h", run.top_kmh(since), 40, 50, "km/h"
    )
    driver.set(master=-1.0)
    await run.stand()
    driver.set(master=0.0)


async def _with_no_radio(run: Run, bench: Bench) -> None:
    line, driver, since = run.line, run.line.driver("T1"), run.now
    braked_s = await run.braked(10)
    bench["8.7.5"].between(
        "From the loss of the ground, with a 6 s timeout, until the brake line drops",
        braked_s - since,
        4,
        6.5,
        "s",
    )
    await run.stand()
    bench["8.6.1"].equal(
        "Cause in the cab when the ground falls silent", run.brakes(since), ["radio_timeout"]
    )
    driver.press("confirm")
    await run.mode("RM", 10)
    driver.set(master=0.5)
    await line.sleep(6)
    bench["6.2.14"].at_least(
        "With no radio, a driver goes on in RM at", 3.6 * line.train("T1").speed_mps, 5, "km/h"
    )
    bench["9.3"].equal(
        "Control level with no radio", run.last("AtpOutputs").display.level.name, "INTERLOCKING"
    )
    since = run.now
    driver.set(master=1.0)
    braked_s = await run.braked(15)
    driver.set(master=0.0)
    await run.stand()
    bench["9.4"].between(
        "Speed at which the ATP brakes in RM, with 25 km/h set", run.kmh(braked_s), 24, 28, "km/h"
    )
    bench["8.6.1"].equal("Cause in the cab for the brake in RM", run.brakes(since), ["overspeed"])
    driver.set(atp_bypass=True, master=1.0)
    await line.sleep(10)
    bench["9.4 6.2.14"].at_least(
        "Speed that a driver reaches in EUM, with the ATP cut out", run.top_kmh(run.now - 3), 29, "km/h"
    )
    driver.set(master=-1.0)
    await line.until("halted", within=20)
    driver.set(atp_bypass=False, master=0.0)


@scenario("MAG 5.3 9.1 9.2 9.3 9.4 10.3.1 6.2.14 8.6.1 8.6.2 8.7.5")
@runs_on(maglev, (0, 1500), limits=((0, 50),))
async def through_table_1(run: Run, bench: Bench) -> None:
    """The centre ends FAM and grants it again. A driver then goes through every mode, and leaves."""
    line = run.line
    await _fam_ended_and_granted(run, bench)
    await _with_a_driver(run, bench)
    line.driver("T1").hand_back("master")
    await run.mode("AM", 20)
    with line.link("T1.radio").cut():
        await _with_no_radio(run, bench)
    await run.mode("CM", 25)
    line.crew("T1").leave()
    line.driver("T1").hand_back()
    await run.mode("FAM", 30)
    _check_changes(run, bench, "RM to CM", "CM to FAM", "FAM to CM", "CM to AM", "AM to CM", "AM to RM")


@scenario("MAG 10.12.1 10.12.2 10.12.3 9.4 8.6.2")
@runs_on(maglev, (0, 220, 440, 660, 880), placed(110), by_hand=True)
async def creeping_to_a_platform(run: Run, bench: Bench) -> None:
    """A train loses its network, creeps to the next platform, and stays there when the network is back. The
    centre then sends it two stations on.
    """
    line, speed, goal, brake = run.line, bench["10.12.1"], bench["10.12.2"], bench["10.12.3"]
    await line.until("started", within=15)
    await line.sleep(2)
    with line.link("T1.trdp").cut():
        stood_s = await run.stand()
        await line.sleep(3)
        bench["9.4"].equal(
            "Mode with the train's network dead, until the centre's word", run.modes(5), ["FAM"]
        )
        bench["9.4"].at_most(
            "Movement with the train's network dead, until the centre's word", run.moved_m(stood_s), 0, "m"
        )
        began_s = await run.confirm("cam")
        await run.moving(10)
        bench["8.6.2"].equal("The mode in the cab as the train creeps", run.cab_mode(), "CAM")
        speed.between(
            "The limit that the ATP enforces in CAM, with 25 km/h set",
            run.last("AtpOutputs").display.ceiling_kmh,
            24,
            25.1,
            "km/h",
        )
        stop = await run.stop()
        await line.sleep(16)
    await line.sleep(6)
    speed.between("Top speed to the next platform", run.top_kmh(began_s), 15, 25, "km/h")
    goal.equal("With no destination named, the train stops at", stop["station"], "S2")
    goal.true("The train asks to be cleared at the platform", run.last("DriverlessStatus").requests.cleared)
    goal.true(
        "All the train's doors are open 12 s after the dwell",
        run.last("VehicleStatus").doors_open == ALL_DOORS,
    )
    brake.equal("Cause of the emergency brake since that stop", run.brakes(stop["t"]), ["creep_ended"])
    brake.true("The brake stays on when the network is back", not line.wires("T1")["no_emergency_brake"])
    await run.confirm("cleared")
    await run.act("creep_to", "T1", station="S1", after_s=6)
    goal.true(
        "The train's doors stay open once it is cleared", run.last("VehicleStatus").doors_open == ALL_DOORS
    )
    goal.at_most(
        "The train's movement for a destination that lies behind it", run.moved_m(stop["t"] + 1), 0, "m"
    )
    line.operate("creep_to", "T1", station="S4")
    since = run.now
    await line.until("stopped", station="S4", within=130)
    await line.sleep(5)
    goal.equal(
        "The train's calls when the centre names S4",
        [one["station"] for one in line.events("stopped")],
        ["S2", "S3", "S4"],
    )
    brake.true("The emergency brake is on at that destination", not line.wires("T1")["no_emergency_brake"])
    speed.between("Top speed on the way to the named destination", run.top_kmh(since), 15, 25, "km/h")
    line.crew("T1").board("CM")
    await line.sleep(3)
    _check_changes(run, bench, "FAM to CAM", "CAM to CM")


@scenario("MAG 6.2.14")
@runs_on(maglev, (0, 220, 700), placed(110))
async def centre_and_stc_are_lost(run: Run, bench: Bench) -> None:
    """A train under way loses the centre. As it leaves the next platform, it loses the STC too."""
    line, clause = run.line, bench["6.2.14"]
    await run.moving(5)
    line.node("ats").kill()
    clause.equal("With the centre dead, the train runs on to", (await run.stop())["station"], "S2")
    since = await run.moving(10, 40)
    line.node("stc1").kill()
    clause.within_s(
        "From the STC's death, with a 6 s timeout, until the brake line drops",
        await run.braked(10) - since,
        6.5,
    )
    await run.stand()
    line.crew("T1").board("RM")
    await run.mode("RM", 20)
    line.driver("T1").set(master=0.5)
    await line.sleep(6)
    clause.at_least("With both dead, a driver goes on in RM at", 3.6 * line.train("T1").speed_mps, 5, "km/h")


@scenario("MAG 10.12.1")
@runs_on(maglev, (0, 600))
async def runaway_in_cam(run: Run, bench: Bench) -> None:
    """The traction of a creeping train sticks on."""
    await run.moving(3)
    run.line.link("T1.trdp").cut()
    await run.mode("CAM", 40)
    await run.moving(15)
    await runs_away(run, bench, "10.12.1", "CAM")


@scenario("MAG 8.6.1 8.4.1")
async def causes_in_the_cab(bench: Bench) -> None:
    """On a climb, a train's service brake lets it roll back. In a second run, it loses the sensors of both
    ends.
    """
    settings = {**placed(300), "driverless.grade": "GoA1"}
    async with maglev(bench, (0, 900), settings, gradients=((0, 30),)) as run:
        line = run.line
        await run.moving(5)
        line.driver("T1").take_over()
        line.driver("T1").set(master=0.0)
        line.fault("service_brake T1")
        since = await run.braked(20)
        await line.sleep(1)
        bench["8.6.1"].true(
            "The cab gives a movement that no one asked for as the cause of the brake",
            first(run.brakes(since), "a cause in the cab") in ("rollback", "unexpected_movement"),
        )
    async with maglev(bench, (0, 900)) as run:
        await run.running(4)
        since = run.now
        for end in "ab":
            run.line.fault(f"sensor_head T1 end={end}")
        await run.line.sleep(3)
        bench["8.4.1"].within_s(
            "From the loss of both ends' sensors until the brake line drops", run.reaction_s(since), 1.5
        )
        bench["8.6.1"].equal("Cause in the cab for that onboard failure", run.brakes(since)[:1], ["odometry"])
