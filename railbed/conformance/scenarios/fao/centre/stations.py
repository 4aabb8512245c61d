"""Fire, water and loss of power along the line, and a blocked tunnel."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.fao.common.centre import KEPT_AT_S1, NO_STAFF, ROUND_S, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on


@scenario("FAO 7.7.12.1 7.7.12.2 7.7.12.3 7.7.12.4 7.7.12.5 7.7.12.6 8.3.2 9.1.10 10.2.10 10.3.5")
@runs_on(ground, (0, 600, 1000), NO_STAFF, trains=2)
async def fire_in_a_station(at: Ground, bench: Bench) -> None:
    """A station burns as one train runs towards it, with another behind."""
    line = at.line
    await at.running(5)
    _, lit_s = await at.fault("station_fire S2", 3)
    reported = [one.trouble.name for one in at.report(2).incidents]
    bench["7.7.12.1"].equal("what the station reports to the centre", reported, ["STATION_FIRE"])
    bench["7.7.12.1 10.3.5"].equal("what the ATS is told", at.troubles(), ["STATION_FIRE"])
    at.check_alarm(bench["7.7.12.2"], "station_fire/S2", "station2", "iscs")
    bench["7.7.12.2"].equal("the pictures in the centre", at.pictures(), ["S2 down", "S2 up"])
    bench["7.7.12.3"].equal("platforms held before the fire is confirmed", at.held(), [])
    bench["7.7.12.3"].equal(
        "the announcement before the fire is confirmed", at.plant(2).broadcast.name, "NONE"
    )
    bench["7.7.12.4"].equal("the fans before the fire is confirmed", at.plant(2).fans.name, "OFF")
    bench["7.7.12.6"].true("the train takes in fresh air before it is confirmed", at.vehicle().fresh_air)
    bench["9.1.10"].true("a station fire opens a dialogue", await at.prompted("iscs", "station_fire", "S2"))
    confirmed_s = await at.confirm("station_fire")
    bench["9.1.10"].equal(
        "the station's fire alarm once answered", at.shown("iscs", "alarm/station_fire/S2"), "confirmed"
    )
    plant = at.plant(2)
    bench["7.7.12.3"].equal("platforms held after the fire is confirmed", at.held(), ["S1 up", "S3 down"])
    bench["7.7.12.3"].equal(
        "the announcement after the fire is confirmed", plant.broadcast.name, "STATION_FIRE"
    )
    bench["7.7.12.3"].equal("the station's displays", plant.notice.name, "STATION_FIRE")
    bench["7.7.12.4"].equal("the fans after the fire is confirmed", plant.fans.name, "STATION_FIRE")
    bench["7.7.12.4"].equal("the next station's fans", at.plant(3).fans.name, "OFF")
    alarm_s, running_s = at.shown_s("iscs", "alarm/station_fire/S2"), at.shown_s("iscs", "fans/S2")
    bench["8.3.2"].at_most("from a fire until the centre shows it", alarm_s - lit_s, 2, "s")
    bench["8.3.2"].at_most(
        "from the fire's confirmation until the fans are shown on", running_s - confirmed_s, 2, "s"
    )
    bench["7.7.12.6 10.2.10"].true(
        "the train that heads for the fire shuts its fresh air", not at.vehicle().fresh_air
    )
    bench["7.7.12.6"].true("a train further off does not", at.vehicle("T2").fresh_air)
    await line.until("stopped", train="T1", station="S3", within=120)
    bench["7.7.12.5"].true("the train on its way runs through", not at.times("stopped", "T1", station="S2"))
    bench["7.7.12.3"].true("the train behind stays", not at.times("departed", "T2", station="S1"))


@scenario("FAO 7.7.12.5 7.7.12.7 9.2.3")
@runs_on(ground, (0, 300, 600), NO_STAFF)
async def after_a_station_fire(at: Ground, bench: Bench) -> None:
    """A fire in the station ahead of a train is put out. It breaks out again while the train stands there."""
    line, clause, behind = at.line, bench["7.7.12.7"], ["S1 up", "S3 down"]
    gap, _ = await at.fault(KEPT_AT_S1)
    fire, _ = await at.fault("station_fire S2")
    await at.prompted("iscs", "station_fire", "S2")
    await at.confirm("station_fire")
    await at.end(gap)
    await at.confirm("resume", 3)
    clause.equal("platforms held after an attempt to resume while it burns", at.held(), behind)
    await at.end(fire, 8)
    clause.equal("platforms held once the fire is out, before anyone's word", at.held(), behind)
    clause.true("the train behind has stayed at its platform", not at.times("departed", "T1", station="S1"))
    line.dispatcher.dwell("S2", 300)
    resumed_s = await at.confirm("resume", 0)
    left_s = await at.event_s("departed", 20, train="T1", station="S1")
    clause.at_most("from the operator's word until that train leaves", left_s - resumed_s, 15, "s")
    came_s = await at.event_s("stopped", 90, train="T1", station="S2")
    clause.at_most(
        "from leaving until the train calls at the station, which is no longer skipped",
        came_s - left_s,
        90,
        "s",
    )

    await line.sleep(5)
    bench["7.7.12.5"].true("a standing train has its doors open before the fire", at.vehicle().doors_open)
    await at.fault("station_fire S2")
    opens = await at.prompted("station2", "station_fire", "S2")
    bench["9.2.3"].true("a station fire opens a dialogue at the station", opens)
    confirmed_s = await at.confirm("station_fire", 2, desk="S2")
    alarm = at.shown("iscs", "alarm/station_fire/S2")
    bench["9.2.3"].equal("the centre's alarm, once the station has answered", alarm, "confirmed")
    left_s = await at.event_s("departed", 20, train="T1", station="S2")
    bench["7.7.12.5"].at_most(
        "with a dwell of 300 s, it has shut them and left after", left_s - confirmed_s, 15, "s"
    )


@scenario("FAO 7.7.13.1 7.7.13.2 7.7.13.3 7.7.13.4 7.7.13.5 9.1.10 9.2.3 10.2.10 10.3.5")
@runs_on(ground, (0, 900), NO_STAFF)
async def fire_in_a_tunnel(at: Ground, bench: Bench) -> None:
    """A tunnel burns with a train in it. The centre first says that the alarm is false."""
    _line, tunnel = at.line, "S1 to S2"
    await at.running(10)
    await at.fault("tunnel_fire S1 dir=up", 3)
    reported = first(at.report(1).incidents, "the station's report of the fire")
    bench["7.7.13.1"].equal("what the station reports to the centre", reported.trouble.name, "TUNNEL_FIRE")
    bench["7.7.13.1"].true(
        "the station's report names the right tunnel", reported.platform == at.platform("S1")
    )
    bench["7.7.13.1 10.3.5"].equal("what the ATS is told", at.troubles(), ["TUNNEL_FIRE"])
    at.check_alarm(bench["7.7.13.2"], f"tunnel_fire/{tunnel}", "ats", "iscs", "station1")
    bench["7.7.13.2"].equal("the pictures in the centre", at.pictures(), [tunnel])
    for node, number, desk in (("iscs", "9.1.10", "centre"), ("station1", "9.2.3", "station")):
        opens = await at.prompted(node, "tunnel_fire", tunnel)
        bench[number].true(f"a tunnel fire opens a dialogue at the {desk}", opens)
    await at.act("reject", after_s=4, kind="tunnel_fire")
    bench["7.7.13.3 9.1.10"].equal("platforms held for an alarm that the centre rejects", at.held(), [])
    bench["7.7.13.4"].equal("the fans while the fire is unconfirmed", at.tunnel("S1").tunnel_fans.name, "OFF")
    bench["7.7.13.5"].true("the train takes in fresh air while it is unconfirmed", at.vehicle().fresh_air)
    await at.confirm("tunnel_fire", desk="S1")
    plant = at.plant(1)
    bench["7.7.13.3 9.2.3"].equal("platforms held once the station confirms the fire", at.held(), ["S1 up"])
    bench["7.7.13.3"].equal("the announcement in the station behind", plant.broadcast.name, "TUNNEL_FIRE")
    bench["7.7.13.3"].equal("the displays in the station behind", plant.notice.name, "TUNNEL_FIRE")
    bench["7.7.13.4"].equal(
        "the fans once the fire is confirmed", at.tunnel("S1").tunnel_fans.name, "TUNNEL_FIRE"
    )
    bench["7.7.13.4"].equal("the other track's fans", at.tunnel("S2", -1).tunnel_fans.name, "OFF")
    bench["7.7.13.5 10.2.10"].true(
        "the train in the tunnel then shuts its fresh air", not at.vehicle().fresh_air
    )


@scenario("FAO 7.7.13.3 7.7.13.6")
@runs_on(ground, settings=NO_STAFF)
async def after_a_tunnel_fire(at: Ground, bench: Bench) -> None:
    """The tunnel ahead of a standing train burns, and the fire is put out."""
    gap, _ = await at.fault(KEPT_AT_S1)
    fire, _ = await at.fault("tunnel_fire S1 dir=up")
    await at.prompted("iscs", "tunnel_fire", "S1 to S2")
    await at.confirm("tunnel_fire")
    await at.end(gap, 12)
    bench["7.7.13.3"].true(
        "a train that is ready to leave stays out of the burning tunnel", not at.times("departed", "T1")
    )
    bench["7.7.13.6"].true("the train beside the fire shuts its fresh air", not at.vehicle().fresh_air)
    await at.confirm("resume", 3)
    bench["7.7.13.6"].equal("platforms held after an attempt to resume while it burns", at.held(), ["S1 up"])
    await at.end(fire)
    bench["7.7.13.6"].equal("platforms held once the fire is out, before anyone's word", at.held(), ["S1 up"])
    resumed_s = await at.confirm("resume", 0)
    left_s = await at.event_s("departed", 20, train="T1")
    bench["7.7.13.3 7.7.13.6"].within_s(
        "from the operator's word until the held train leaves", left_s - resumed_s, 15
    )
    bench["7.7.13.6"].equal("platforms held after the operator's word", at.held(), [])
    bench["7.7.13.6"].true("the train takes in fresh air again", at.vehicle().fresh_air)


@scenario("FAO 7.7.14.1 7.7.14.2 7.7.14.3 7.7.14.4 8.3.2 10.3.5")
@runs_on(ground, (0, 500), {**NO_STAFF, "centre.high_water_mm": 100, "centre.flood_mm": 250})
async def water_in_a_tunnel(at: Ground, bench: Bench) -> None:
    """Water rises in the tunnel ahead of a train, to just below each limit and then to it."""
    tunnel = "S1 to S2"
    gap, _ = await at.fault(KEPT_AT_S1, 3)
    water, rose_s = await at.fault("flood S1 dir=up mm=99", 2)
    levels = {one.platform: one.water_mm for one in at.report(1).tunnels}
    bench["7.7.14.2"].equal("99 mm of water, as the station reports it", levels.get(at.platform("S1")), 99)
    bench["7.7.14.2"].equal(
        "the water that the station reports in its dry tunnel, in mm", levels.get(at.platform("S1", -1)), 0
    )
    shown_s = at.shown_s("iscs", f"water_mm/{tunnel}", 99)
    bench["7.7.14.1 8.3.2"].at_most(
        "from the water's rise until the centre shows it", shown_s - rose_s, 2, "s"
    )
    bench["7.7.14.3"].equal("alarms at 99 mm, with the first limit at 100", at.troubles(), [])
    for level_mm, expected in ((249, "HIGH_WATER"), (250, "FLOOD")):
        water.end()
        water, _ = await at.fault(f"flood S1 dir=up mm={level_mm}", 3)
        what = f"what the ATS is told at {level_mm} mm, with the second limit at 250"
        bench["7.7.14.3 10.3.5"].equal(what, at.troubles(), [expected])
    at.check_alarm(bench["7.7.14.3"], f"flood/{tunnel}", "ats", "iscs", "station1")
    bench["7.7.14.3"].equal("the pictures in the centre", at.pictures(), [tunnel])
    bench["7.7.14.4"].equal("platforms held before the flood is confirmed", at.held(), [])
    await at.confirm("flood", 3)
    bench["7.7.14.4"].equal("platforms held after the flood is confirmed", at.held(), ["S1 up"])
    await at.end(gap, 15)
    bench["7.7.14.1 7.7.14.4"].true("the train behind the water stays", not at.times("departed", "T1"))


@scenario("FAO 7.7.14.4 7.7.14.5")
@runs_on(ground, (0, 500), faults=[f"{KEPT_AT_S1} for=12s"])
async def high_water(at: Ground, bench: Bench) -> None:
    """The water in the tunnel ahead of a train is high, and short of a flood."""
    await at.fault("flood S1 dir=up mm=150", 11)
    bench["7.7.14.4"].equal("platforms held for water that is high, and no flood", at.held(), [])
    await at.event_s("stopped", 150, train="T1", station="S2")
    top_kmh = most(one.speed_mps * 3.6 for one in bench.samples(at.line) if 60 < one.head_m < 430)
    bench["7.7.14.5"].between("top speed through high water, restricted to 25", top_kmh, 15, 25, "km/h")


@scenario("FAO 7.7.16.1 7.7.16.2 7.7.16.3 8.3.2 9.1.11 9.2.4 10.3.5")
@runs_on(ground, (0, 400, 800), NO_STAFF)
async def traction_power_lost(at: Ground, bench: Bench) -> None:
    """The section ahead of a train at a platform loses its supply."""
    gap, _ = await at.fault(KEPT_AT_S1, 3)
    bench["7.7.16.2"].equal("platforms held while all is live", at.held(), [])
    _, lost_s = await at.fault("power_loss S2", ROUND_S)
    gap.end()
    told = ["live" if one else "dead" for one in at.last("SupervisionReport", "iscs", "ats").power]
    states = ["live", "dead", "live"]
    bench["7.7.16.1 10.3.5"].equal("three sections, the second lost, as the ATS is told", told, states)
    bench["7.7.16.1"].equal("the alarms that the ATS is sent", at.troubles(), ["POWER_LOSS"])
    shown = [at.shown("iscs", f"power/S{n}") for n in (1, 2, 3)]
    bench["9.1.11"].equal("three sections, the second lost, as the centre shows them", shown, states)
    dead_s = at.shown_s("iscs", "power/S2", "dead")
    bench["8.3.2"].at_most("from a loss of power until the centre shows it", dead_s - lost_s, 2, "s")
    shown = at.history("station2", "power/S2")
    bench["9.2.4"].equal("a section that is lost, as its station shows it", shown, ["live", "dead"])
    asked_s = await at.act("power", "S3", 3, on=False)
    dead_s = at.sent_s("Feed", "station3", "trackside", asked_s, lambda feed: not feed.live)
    bench["9.1.11 8.3.2"].at_most("from switching a section off until it is dead", dead_s - asked_s, 2, "s")
    await at.act("power", "S3", 9)
    unheld = {"S1 up", "S3 down"} - set(at.held())
    bench["7.7.16.2"].equal("platforms behind the dead section that are not held", unheld, set())
    bench["7.7.16.2"].true("no train leaves towards the dead section", not at.times("departed", "T1"))
    bench["7.7.16.3"].equal("the announcement in the held train", at.media().broadcast.name, "POWER_LOSS")
    bench["7.7.16.3"].equal(
        "the announcement in the held train's station", at.plant(1).broadcast.name, "POWER_LOSS"
    )


@scenario("FAO 7.7.16.4")
@runs_on(ground, settings=NO_STAFF, faults=[f"{KEPT_AT_S1} for=6s"])
async def traction_power_back(at: Ground, bench: Bench) -> None:
    """The section ahead of a train at a platform is dead, and gets its supply back."""
    loss, _ = await at.fault("power_loss S2", 14)
    await at.confirm("resume", 3)
    bench["7.7.16.4"].true("an attempt to resume with no power leaves the hold", "S1 up" in at.held())
    await at.end(loss, 10)
    bench["7.7.16.4"].true(
        "with the power back, the train stays before anyone's word", not at.times("departed", "T1")
    )
    confirmed_s = await at.confirm("resume", 0)
    left_s = await at.event_s("departed", 20, train="T1")
    bench["7.7.16.4"].at_most("from the confirmation until the train leaves", left_s - confirmed_s, 12, "s")


@scenario("FAO 7.7.1.1 7.7.1.2 7.7.1.3 9.1.12 10.3.4")
@runs_on(ground, (0, 600), {**NO_STAFF, "centre.blocked_after": 10}, trains=2)
async def blocked_tunnel(at: Ground, bench: Bench) -> None:
    """The centre brakes a train in a tunnel that may hold one, and leaves it there for a while."""
    line = at.line
    line.dispatcher.dwell("S1", 20, "up")
    await at.running(20)
    await at.act("brake", "T1", 0)
    stood_s = await at.event_s("halted", 30, train="T1")
    await at.shows("iscs", "alarm/tunnel_blocked/S1 to S2", "alarm", within=20)
    told_s = at.sent_s("TrafficReport", "ats", "iscs", 0, lambda report: report.incidents)
    what = "with 10 s allowed, the supervision is told of a standing train after"
    bench["7.7.1.1"].between(what, told_s - stood_s, 8, 13, "s")
    told = at.troubles("TrafficReport", "ats", "iscs")
    bench["7.7.1.1 10.3.4"].equal("the incident that the ATS passes on for linkage", told, ["TUNNEL_BLOCKED"])
    at.check_alarm(bench["7.7.1.2"], "tunnel_blocked/S1 to S2", "iscs")
    opens = await at.prompted("iscs", "tunnel_blocked", "S1 to S2")
    bench["7.7.1.2 9.1.12"].true("a dialogue offers to ventilate the blocked tunnel", opens)
    await at.act("ventilate", "S2", 2, dir="down")
    fans = at.tunnel("S2", -1).tunnel_fans.name
    bench["9.1.12"].equal("another tunnel's fans, started by hand", fans, "BLOCKED_TRAIN")
    bench["7.7.1.2"].equal(
        "the blocked tunnel's fans before the answer", at.tunnel("S1").tunnel_fans.name, "OFF"
    )
    await at.confirm("tunnel_blocked", 2)
    bench["7.7.1.2"].equal(
        "the blocked tunnel's fans after the answer", at.tunnel("S1").tunnel_fans.name, "BLOCKED_TRAIN"
    )
    await line.sleep(18)
    clause = bench["7.7.1.3"]
    clause.equal("platforms held behind a blocked tunnel that is full", at.held(), ["S1 up"])
    clause.true(
        "the next train has stayed out of the blocked tunnel", not at.times("departed", "T2", station="S1")
    )
    await at.act("release_brake", "T1", 1)
    await at.confirm("release_brake", 0)
    started_s = await at.event_s("started", 15, train="T1")
    left_s = await at.event_s("departed", 20, train="T2", station="S1")
    clause.at_most("once the first moves, the next follows by itself after", left_s - started_s, 15, "s")


@scenario("FAO 7.7.1.3")
@runs_on(
    ground,
    (0, 600),
    {**NO_STAFF, "centre.blocked_after": 5, "centre.tunnel_trains": 2, **placed(400)},
    trains=2,
    faults=["parking_brake T1", f"{KEPT_AT_S1} for=15s"],
)
async def blocked_tunnel_with_room(at: Ground, bench: Bench) -> None:
    """A train cannot start in a tunnel that may hold two. The next is let in, and then no more."""
    await at.line.sleep(14)
    clause = bench["7.7.1.3"]
    clause.true(
        "a tunnel for two trains is blocked by one", at.shown("iscs", "alarm/tunnel_blocked/S1 to S2")
    )
    clause.equal("platforms held behind the blocked tunnel while it has room", at.held(), [])
    await at.line.until("halted", train="T2", within=90)
    clause.equal("platforms held behind the blocked tunnel once the second train is in", at.held(), ["S1 up"])
