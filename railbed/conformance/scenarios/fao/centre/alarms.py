"""What the centre shows and does when something goes wrong at a platform or on a train."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.fao.common.centre import NO_STAFF, ROUND_S, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.fao.common.run import numbers


@scenario("FAO 7.5.2.5 7.6.1.3 7.7.2.1 7.7.2.3 7.7.3.2 7.7.4.2 7.7.5.4 7.9.1 9.1.13")
@runs_on(ground)
async def platform_alarms(at: Ground, bench: Bench) -> None:
    """One thing after another goes wrong at a platform or with the doors of a train that is held."""
    line = at.line
    line.dispatcher.hold("S1", "up")
    await line.sleep(8)
    _check_the_line_shown(at, bench)

    def bars() -> list[str]:
        return at.listed("ats", "train/T1", "may_not_leave")

    bench["7.6.1.3"].true("the ATS shows that a hold keeps the train", "hold" in bars())
    await at.act("button", "S1", 4, which="stop", dir="up")
    at.check_alarm(bench["7.7.2.1"], "stop_button/S1 up", "ats")
    for way, pressed in (("up", True), ("down", False)):
        shown = at.shown("ats", f"platform/S1 {way}", "stop_button")
        bench["7.7.2.1"].equal(f"the ATS shows the {way} platform's button as pressed", shown, pressed)
    bench["7.7.2.3"].true(
        "the camera of the platform whose button is pressed sends", at.tunnel("S1").platform_camera
    )
    bench["7.7.2.3"].equal("the pictures in the centre", at.pictures(), ["S1 up"])
    bench["7.6.1.3"].true("the ATS shows that the stop button keeps the train", "stop_button" in bars())
    await at.act("button", "S1", 4, which="stop_reset", dir="up")
    bench["7.6.1.3"].true("once the button is reset, that is no longer shown", "stop_button" not in bars())
    bench["7.7.2.1"].true("the alarm ends with the reset", not at.shown("ats", "alarm/stop_button/S1 up"))
    for spec, bar, cause in (
        ("platform_doors S1 dir=up", "platform_doors", "unlocked platform doors keep"),
        ("gap S1 dir=up", "gap", "something in the gap keeps"),
        ("staff_switch S1.up.out", "staff_switch", "a staff protection switch keeps"),
        ("train_door T1 mode=lock_lost", "train_doors", "an unlocked train door keeps"),
        ("stop_handle T1", "passenger_device", "a passenger's handle keeps"),
        ("end_door T1", "end_door", "a request at the end door keeps"),
    ):
        fault, _ = await at.fault(spec, 3)
        bench["7.6.1.3"].true(f"the ATS shows that {cause} the train", bar in bars())
        await at.end(fault, 2)
    await at.act("authorise_fam", "T1", 3, on=False)
    bench["7.6.1.3"].true("the ATS shows that it has no authority for FAM", "fam_not_authorised" in bars())
    bench["7.6.1.3"].true("the ATS shows that its signal is at stop", "signal" in bars())

    await at.act("staff_switch", "S2.down.out", 3)
    await at.act("staff_bypass", "S2.down.out", 3)
    for node, desk, clauses in (("ats", "centre", "7.5.2.5 7.9.1"), ("station2", "station", "7.5.2.5")):
        bench[clauses].equal(
            f"a staff switch that is turned on and then bypassed, as the {desk} shows it",
            at.history(node, "staff_switch/S2.down.out"),
            ["off", "on", "bypassed"],
        )
    doors, _ = await at.fault("platform_doors S2 dir=up", 3)
    for node, desk, clauses in (
        ("ats", "ATS", "7.7.5.4 7.9.1"),
        ("iscs", "supervision", "7.7.5.4 9.1.13"),
    ):
        states = at.history(node, "platform/S2 up", "doors")
        bench[clauses].equal(
            f"platform doors that lose their lock, as the {desk} shows them", states, ["locked", "unlocked"]
        )
    doors.end()
    await at.fault("gap S2 dir=up", 3)
    states = at.history("iscs", "platform/S2 up", "gap")
    bench["9.1.13"].equal("a gap that is obstructed, as it is shown", states, ["clear", "obstructed"])
    shown = at.shown("iscs", "platform/S2 up", "doors")
    bench["9.1.13"].equal("the doors beside an obstructed gap, which are locked again", shown, "locked")

    door, _ = await at.fault("train_door T1 door=6 mode=isolated", ROUND_S)
    clause = bench["7.7.3.2"]
    at.check_alarm(clause, "train_door_isolated/T1", "ats", "iscs")
    clause.equal(
        "the isolated door at train monitoring", at.shown("ats", "vehicle/T1", "doors_isolated"), [6]
    )
    clause.equal("the pictures in the centre, for a door of car 2", at.pictures(), ["T1 car 2"])
    rows = (
        row for row in at.last("SiteIndications", "trackside").platforms if row.platform == at.platform("S1")
    )
    warned = [number for row in rows for number in numbers(row.doors_withheld)]
    clause.equal("the platform door that warns passengers that it stays shut", warned, [6])
    clause.equal("the platform's displays", at.plant(1).notice.name, "DOOR_ISOLATED")
    await at.end(door)

    clause = bench["7.7.4.2"]
    clause.equal("the platform's displays with no door isolated", at.plant(1).notice.name, "NONE")
    await at.fault("platform_door S1 dir=up door=3 mode=isolated", ROUND_S)
    at.check_alarm(clause, "platform_door_isolated/S1 up", "ats", "iscs")
    clause.equal("the pictures in the centre", at.pictures(), ["S1 up"])
    clause.equal("the platform's displays with a door isolated", at.plant(1).notice.name, "DOOR_ISOLATED")
    clause.equal("the train's displays", at.media().display.name, "DOOR_OUT_OF_USE")


def _check_the_line_shown(at: Ground, bench: Bench) -> None:
    """While the only train is held at S1."""
    screen, layout, clause = at.screen("ats"), at.layout, bench["7.9.1"]
    for group, table in (("section", "sections"), ("signal", "signals"), ("points", "points")):
        names = (row["name"] for row in layout[table])
        missing = [name for name in names if screen.get(f"{group}/{name}", "unknown") == "unknown"]
        clause.equal(f"{table} for which the ATS shows no state", missing, [])
    section, route = layout.platform_section("S1")["name"], layout.route_from("S1")
    occupied = [item.partition("/")[2] for item, state in screen.items() if state == "occupied"]
    clause.equal("the sections shown as occupied", occupied, [section])
    clause.equal("the section in which the train is shown", at.shown("ats", "train/T1", "section"), section)
    clause.equal("the trip number shown for the train", at.shown("ats", "train/T1", "trip"), 101)
    clause.equal(
        "the signal that holds the train", screen.get(f"signal/{layout.signal(route)['name']}"), "stop"
    )
    clause.true("the route beyond that signal is shown as set", screen.get(f"route/{route['name']}"))


@scenario("FAO 7.7.11.2 7.7.11.3 7.7.11.5 7.7.11.6 9.1.8")
@runs_on(ground, (0, 900, 1300), NO_STAFF)
async def fire_on_a_train_at_the_centre(at: Ground, bench: Bench) -> None:
    """A car's smoke detector goes off in a tunnel, and is a false alarm. The next one is confirmed."""
    await at.running(9)
    false_alarm, _ = await at.fault("fire T1 car=3 false_alarm=true", 3)
    await at.act("reject", after_s=4, kind="train_fire")
    bench["7.7.11.3 9.1.8"].true("an alarm that the centre rejects is reset", not at.vehicle().cars_on_fire)
    false_alarm.end()
    await at.fault("fire T1 car=2", ROUND_S)
    at.check_alarm(bench["7.7.11.2"], "train_fire/T1", "ats", "iscs")
    bench["7.7.11.2"].equal("the pictures: next platform, and car", at.pictures(), ["S2 up", "T1 car 2"])
    bench["7.7.11.2 9.1.8"].true("a dialogue opens by itself", await at.prompted("ats", "train_fire", "T1"))
    bench["7.7.11.3"].true("the train is told nothing before the answer", not at.vehicle().fire_confirmed)
    bench["7.7.11.6"].equal("the next station's fans before the answer", at.plant(2).fans.name, "OFF")
    bench["7.7.11.5"].equal(
        "the next station's announcement before the answer", at.plant(2).broadcast.name, "NONE"
    )
    bench["7.7.11.5"].true("no hold is proposed before the answer", not at.prompts("hold_and_skip"))
    await at.confirm("train_fire")
    bench["9.1.8"].equal(
        "the fire alarm once it is answered", at.shown("ats", "alarm/train_fire/T1"), "confirmed"
    )
    bench["7.7.11.3"].true("the confirmation reaches the train", at.vehicle().fire_confirmed)
    media, plant = at.media(), at.plant(2)
    bench["7.7.11.6"].equal(
        "the next station's fans after the fire is confirmed", plant.fans.name, "TRAIN_FIRE"
    )
    bench["7.7.11.6"].equal("the fans of the train's tunnel", at.tunnel("S1").tunnel_fans.name, "TRAIN_FIRE")
    bench["7.7.11.6"].equal("the fans of the station beyond", at.plant(3).fans.name, "OFF")
    clause = bench["7.7.11.5"]
    clause.equal("the train's announcement", media.broadcast.name, "FIRE")
    clause.equal("the train's displays", media.display.name, "FIRE")
    clause.equal("the next station's announcement", plant.broadcast.name, "TRAIN_FIRE")
    clause.equal("the next station's displays", plant.notice.name, "TRAIN_FIRE")
    clause.true("the ATS proposes to hold and to skip", await at.prompted("ats", "hold_and_skip", "T1"))
    clause.equal("platforms held before that is confirmed", at.held(), [])
    await at.confirm("hold_and_skip", 3)
    clause.equal("platforms held after the dispatcher's confirmation", at.held(), ["S1 up"])
    clause.true("the station's other platform is to be skipped", at.shown("ats", "skip/S2 down"))


@scenario("FAO 7.5.1.4 7.5.1.5 7.5.1.6 7.7.17.4 7.7.17.5 7.7.17.6")
@runs_on(ground, (0, 1300), NO_STAFF)
async def obstacle_and_derailment_at_the_centre(at: Ground, bench: Bench) -> None:
    """A train in a tunnel meets an obstacle, which is cleared. It runs on, and derails at speed."""
    line = at.line

    def zones() -> int:
        return len(at.last("ProtectionZones", "zc1", "ats").zones)

    await at.running(21)
    bench["7.5.1.5"].equal("pictures in the centre in normal running", at.pictures(), [])
    obstacle, _ = await at.fault("obstacle T1")
    await line.until("halted", train="T1", within=40)
    await line.sleep(4)
    at.check_alarm(bench["7.5.1.4"], "obstacle/T1", "ats")
    bench["7.5.1.4"].equal("platforms held, on both tracks", at.held(), ["S1 up", "S2 down"])
    bench["7.5.1.5"].true("the train sends the view ahead", at.media().front_camera)
    bench["7.5.1.5"].equal("pictures in the centre after the obstacle", at.pictures(), ["T1 front"])
    clause = bench["7.5.1.6"]
    line.operate("cancel_zone", "T1")
    await at.confirm("resume", 4)
    clause.equal("zones left by a cancellation while the obstacle is still there", zones(), 1)
    clause.equal("holds left by the zone's cancellation", at.held(), ["S1 up", "S2 down"])
    await at.end(obstacle, 8)
    clause.equal("zones once the obstacle is gone, before anyone's word", zones(), 1)
    clause.equal("holds at that time", at.held(), ["S1 up", "S2 down"])
    line.operate("cancel_zone", "T1")
    await at.confirm("resume", 4)
    clause.equal("zones after the operator cancels them", zones(), 0)
    clause.equal("holds after the operator lifts them", at.held(), [])

    await line.sleep(20)
    bench["7.7.17.4"].at_least(
        "the train's speed as it derails", line.train("T1").speed_mps * 3.6, 50, "km/h"
    )
    tail_m = bench.samples(at.line)[-1].tail_m
    derailment, _ = await at.fault("derailment T1")
    await line.until("halted", train="T1", within=40)
    clause = bench["7.7.17.6"]
    at.check_alarm(clause, "derailment/T1", "ats", "iscs")
    clause.true("train monitoring shows the derailment", "derailment" in at.listed("ats", "annunciator/T1"))
    clause.equal("the train's announcement", at.media().broadcast.name, "DERAILMENT")
    zone = first(at.last("ProtectionZones", "zc1", "ats").zones, "a protection zone round the derailment")
    bench["7.7.17.4"].at_least(
        "the zone begins behind where the train derailed by", tail_m - zone.low_m, 0, "m"
    )
    beyond_m = zone.high_m - line.train("T1").head_m
    bench["7.7.17.4"].at_least("the zone ends beyond where the train came to rest by", beyond_m, 0, "m")
    clause = bench["7.7.17.5"]
    clause.equal(
        "the cause shown for the zone", at.shown("ats", "protection_zone/T1", "hazard"), "derailment"
    )
    for key, end_m, name in (("from_m", zone.low_m, "start"), ("to_m", zone.high_m, "end")):
        shown_m = at.shown("ats", "protection_zone/T1", key) or 0
        clause.at_most(f"the error of the zone's {name} as shown", abs(shown_m - end_m), 1, "m")
    await at.end(derailment, 3)
    await at.fault("restart zc1", 15)
    clause.equal("zones after the alarm's end and a restart of the zone controller", zones(), 1)
    await at.act("cancel_zone", "T1", 4)
    clause.equal("zones once the ATS cancels the zone", zones(), 0)
    clause.true("the zone is no longer shown", not at.shown("ats", "protection_zone/T1"))
