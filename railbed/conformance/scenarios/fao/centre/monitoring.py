"""What the centre sees of a train, and what it can do to it from afar."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first_s, most, steps
from railbed.conformance.scenarios.fao.common.centre import KEPT_AT_S1, NO_STAFF, ROUND_S, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import numbers


@scenario("FAO 7.10.6.4 7.10.6.5 7.10.6.6 7.10.6.7 7.10.6.8 7.10.7.1 8.3.1 9.1.3 9.1.4 9.1.5 9.1.6 9.1.7")
@runs_on(ground, settings=NO_STAFF)
async def remote_control(at: Ground, bench: Bench) -> None:
    """Train monitoring works the equipment of a train that is held at a platform, and mends its faults."""
    line = at.line
    line.dispatcher.hold("S1", "up")
    await line.sleep(8)
    asked_s = await at.act("lights", "T1", on=False)
    bench["7.10.6.5"].true("ordered off, the lights go out", not at.vehicle().lights)
    sent_s = at.sent_s("RemoteCommand", "ats", "T1.wake", asked_s, bool)
    bench["8.3.1"].at_most("from a command at train monitoring until it is sent", sent_s - asked_s, 1, "s")
    await at.act("lights", "T1")
    bench["7.10.6.5"].true("ordered on, the lights come on", at.vehicle().lights)
    await at.act("pantograph", "T1", on=False)
    bench["7.10.6.7"].true("ordered down, the pantograph is down", not at.vehicle().pantograph)
    await at.act("pantograph", "T1")
    bench["7.10.6.7"].true("ordered up, the pantograph is up", at.vehicle().pantograph)
    await at.act("air_conditioning", "T1", on=False)
    bench["7.10.6.6"].true("ordered off, the air conditioning stops", not at.vehicle().air_conditioning)
    await at.act("air_conditioning", "T1", 8, temperature=19)
    bench["7.10.6.6"].true("ordered on, the air conditioning runs", at.vehicle().air_conditioning)
    bench["7.10.6.6"].equal(
        "the air conditioning's setting in °C, with 19 ordered", at.vehicle().temperature_c, 19
    )

    bench["9.1.3"].true("with no fault, the alarm panel is dark", not at.shown("ats", "annunciator/T1"))
    await at.fault("equipment T1 unit=compressor", 4)
    panel = at.shown("ats", "annunciator/T1")
    bench["9.1.3"].equal("the alarm panel, with the compressor failed", panel, ["compressor"])
    bench["9.1.7"].true("a dialogue offers a reset", await at.prompted("ats", "reset_equipment", "T1"))
    bench["7.10.6.8"].true(
        "the compressor's fault stays until someone resets it", at.vehicle().alarms.compressor
    )
    await at.confirm("reset_equipment")
    bench["9.1.7 7.10.6.8"].true("the dialogue's reset ends the fault", not at.vehicle().alarms.compressor)
    bench["9.1.3"].true("the panel then goes dark", not at.shown("ats", "annunciator/T1"))
    await at.fault("equipment T1 unit=lights", 2)
    await at.act("reset", "T1")
    bench["7.10.6.8"].true("a reset ordered by hand mends the lights", at.vehicle().lights)

    await at.fault("parking_brake T1")
    for answer, step, sticks in (("reject", "refused", True), ("confirm", "confirmed", False)):
        await at.act("release_vehicle_brake", "T1", what="parking")
        stuck = at.vehicle().alarms.parking_brake
        bench["9.1.6"].true(f"the first step alone, later {step}, leaves the parking brake on", stuck)
        await at.act(answer, kind="release_vehicle_brake")
        stuck = at.vehicle().alarms.parking_brake
        bench["9.1.6"].equal(f"with the second step {step}, the parking brake is on", stuck, sticks)

    await at.act("open_doors", "T1", 8)
    bench["9.1.5"].true("one step opens the doors", at.vehicle().doors_open)
    await at.act("close_doors", "T1", 8)
    bench["9.1.5"].true("the first step of closing leaves them open", at.vehicle().doors_open)
    await at.confirm("close_doors", 9)
    bench["9.1.5"].true("the second step of closing closes the doors", not at.vehicle().doors_open)
    for condition, expected in (("standby", "STANDBY"), ("automatic", "SERVICE")):
        await at.act("work", "T1", condition=condition)
        work = at.vehicle().work.name
        bench["9.1.4 7.10.7.1"].equal(f"the vehicle's condition, set to '{condition}'", work, expected)

    for unit, peer in (("ato", "T1.vehicle"), ("atp", "zc1")):
        asked_s, name = await at.act("restart", "T1", 16, unit=unit), unit.upper()
        heard_s = [
            asked_s,
            *(p.t for p in line.capture.stream(src=f"T1.{unit}", dst=peer, since=asked_s)),
        ]
        gap_s = most(steps(heard_s))
        bench["7.10.6.4"].at_least(f"ordered to restart, the {name} is silent for", gap_s, 1, "s")
        bench["7.10.6.4"].at_most(f"16 s on, the {name} last spoke before", line.now - most(heard_s), 1, "s")


@scenario("FAO 7.7.8.1 7.7.8.2 7.7.8.4 7.7.8.5 7.7.18.2 8.3.2 9.1.9")
@runs_on(ground, settings=NO_STAFF, faults=[KEPT_AT_S1])
async def passenger_service(at: Ground, bench: Bench) -> None:
    """Three passengers call, and the centre talks to them in turn. Then it guides an evacuation."""
    line = at.line
    await line.sleep(4)
    bench["7.7.8.2"].equal("pictures in the centre before any call", at.pictures(), [])
    await at.fault("call T1 car=3", 3)
    bench["7.7.8.2"].equal("pictures in the centre, with a call from car 3", at.pictures(), ["T1 car 3"])
    told_s = at.sent_s("TrafficReport", "ats", "iscs", 0, lambda report: report.incidents)
    shown_s = at.shown_s("iscs", "call/T1 point 3")
    bench["8.3.2"].at_most("from hearing of a call until the desk shows it", shown_s - told_s, 2, "s")
    for car in (1, 2):
        await at.fault(f"call T1 car={car}", 3)
    bench["7.7.8.2"].equal("pictures, with three calls", at.pictures(), [f"T1 car {n}" for n in (1, 2, 3)])
    bench["7.7.8.1"].true("until the centre answers, no one is in talk", not at.media().talking)
    await at.confirm("passenger_call")
    bench["7.7.8.1"].true("once the centre answers, a passenger is in talk", at.media().talking)
    bench["7.7.8.4"].equal("the car answered, of 3, 1 and 2 in that order", at.media().talking, 3)
    bench["7.7.8.4"].true(
        "the passenger talks to the centre, not to the attendant", not at.media().talking_to_attendant
    )
    asked_s = await at.act("answer_call", "T1", point=2)
    bench["7.7.8.4"].equal("the car in talk, once the operator picks car 2", at.media().talking, 2)
    sent_s = at.sent_s(
        "SupervisionReport", "iscs", "ats", asked_s, lambda r: any(m.talk_to == 2 for m in r.media)
    )
    bench["8.3.2"].at_most("from picking a call until the desk sends that", sent_s - asked_s, 2, "s")
    await at.act("reset_call", "T1", point=2)
    bench["7.7.8.5"].equal("cars calling, once the centre resets car 2", numbers(at.media().calls), [1, 3])
    line.crew("T1").reset_call(3)
    await line.sleep(ROUND_S)
    bench["7.7.8.5"].equal("cars calling, once staff on board reset car 3", numbers(at.media().calls), [1])
    bench["7.7.8.5"].true("the centre no longer shows car 3", not at.shown("iscs", "call/T1 point 3"))

    line.operate("answer_call", "T1")
    line.operate("broadcast", "T1", notice="delay")
    line.operate("publish", "T1", text="Back in 5 minutes")
    await at.act("camera", "T1")
    media = at.media()
    bench["9.1.9"].equal("the car in talk, after 'answer'", media.talking, 1)
    bench["9.1.9"].equal("the train's announcement, after 'broadcast'", media.broadcast.name, "DELAY")
    bench["9.1.9"].equal("the train's displays, after 'publish'", media.text, "Back in 5 minutes")
    bench["9.1.9"].true("the camera that was chosen is shown", "T1 front" in at.pictures())
    for target in ("T1", "S1"):
        line.operate("broadcast", target, notice="evacuate")
        line.operate("publish", target, notice="evacuate")
    await line.sleep(ROUND_S)
    media, plant = at.media(), at.plant(1)
    for what, notice in (
        ("the train's announcement", media.broadcast),
        ("the train's displays", media.display),
        ("the station's announcement", plant.broadcast),
        ("the station's displays", plant.notice),
    ):
        bench["7.7.18.2"].equal(f"{what}, as the centre guides an evacuation", notice.name, "EVACUATE")


@scenario("FAO 7.9.2 7.10.3.3 7.10.4.1 7.10.4.3 9.1.1 10.10.2")
@runs_on(ground, (0, 250), NO_STAFF)
async def weather_and_creep_at_the_centre(at: Ground, bench: Bench) -> None:
    """The centre sets and cancels the rain and snow mode. A train then slips, and later loses its network."""
    line = at.line
    line.dispatcher.hold("S1", "up")
    await line.sleep(3)

    def ordered() -> bool:
        return bool(at.last("TrainOrders", "ats", "T1.atp").rain_and_snow)

    for on, doing, clause in ((True, "setting", "7.10.4.1"), (False, "cancelling", "7.10.4.3")):
        await at.act("rain_and_snow", after_s=4, on=on)
        bench["9.1.1"].equal(f"after the first step of {doing}, the mode is ordered", ordered(), not on)
        await at.confirm("rain_and_snow", 4)
        bench[f"9.1.1 {clause}"].equal(f"after the second step of {doing}, it is ordered", ordered(), on)
        bench[clause].equal(f"after {doing}, the train is in the mode", at.status().rain_and_snow, on)
    bench["7.10.4.1"].true("with no slip, the ATS proposes nothing", not at.prompts("slippery"))
    line.dispatcher.hold("S1", "up", on=False)
    await at.running(3)
    await at.fault("slide T1 for=3s")
    bench["7.10.4.1"].true("a slip brings a prompt", await at.prompted("ats", "slippery", "line", 8))
    alarms = {alarm for shown in at.history("ats", "annunciator/T1") for alarm in shown or ()}
    bench["7.10.4.1"].true("the slip is shown as an alarm", "slipping" in alarms)
    bench["7.10.4.1"].true("until the prompt is answered, the mode is not ordered", not ordered())
    await at.confirm("slippery", 3)
    bench["7.10.4.1"].true("once the prompt is confirmed, the mode is ordered", ordered())

    bench["7.9.2"].equal("the mode shown in normal running", at.shown("ats", "train/T1", "mode"), "FAM")
    line.link("T1.trdp").cut()
    asks = await at.prompted("ats", "cam", "T1", 30)
    bench["7.10.3.3"].true("with the train's network cut, the ATS prompts for creep mode", asks)
    await line.sleep(4)
    bench["7.10.3.3"].equal("the train's mode while that is unanswered", at.status().mode.name, "FAM")
    creeps_s = await at.confirm("cam", 0)
    shown = await at.shows("ats", "train/T1", "CAM", "mode", 20)
    bench["7.10.3.3 7.9.2"].equal("the mode shown once creeping is confirmed", shown, "CAM")
    failed = {alarm for alarms in at.history("ats", "equipment/T1") for alarm in alarms or ()}
    bench["7.9.2"].true("the train's failed network is shown", "train_network" in failed)
    line.dispatcher.dwell("S2", 30)
    bench["7.9.2"].equal("the doors, as shown on the way", at.shown("ats", "train/T1", "doors"), "locked")
    await line.until("stopped", train="T1", within=150)
    shown = await at.shows("ats", "train/T1", "open", "doors", 10)
    bench["7.9.2"].equal("the doors, as shown at the platform", shown, "open")
    said = {one.media[0].broadcast.name for _, one in at.sent("VehicleReport", "T1.vehicle", None, creeps_s)}
    bench["10.10.2"].true("with the network cut, no station is announced", "ARRIVING" not in said)


@scenario("FAO 7.10.5.1 8.3.1 9.1.2")
@runs_on(ground, (0, 300, 900, 1200), {**NO_STAFF, "signalling.zones": 2, **placed(900)}, trains=2)
async def remote_brakes(at: Ground, bench: Bench) -> None:
    """Two trains stand in different zones. The centre brakes one, then each zone, and then the line."""
    line = at.line
    for station in ("S1", "S3"):
        line.dispatcher.hold(station, "up")
    await line.sleep(8)

    def braked() -> list[str]:
        return [train for train in ("T1", "T2") if at.braking(train)]

    for target, name, trains in (
        ("T1", "train T1", ["T1"]),
        ("zc1", "the zone that holds T2", ["T2"]),
        ("zc2", "the zone that holds T1", ["T1"]),
        ("line", "the whole line", ["T1", "T2"]),
    ):
        asked_s = await at.act("brake", target, 3)
        bench["7.10.5.1 9.1.2"].equal(f"trains braked by one order to {name}", braked(), trains)
        sent_s = at.sent_s("TrainOrders", "ats", None, asked_s, lambda orders: orders.emergency_brake)
        bench["8.3.1"].at_most(f"from braking {name} until the ATS sends it", sent_s - asked_s, 1, "s")
        await at.act("release_brake", target, 4)
        bench["9.1.2"].equal(f"trains braked after the first step of releasing {name}", braked(), trains)
        await at.confirm("release_brake", 4)
        bench["7.10.5.1 9.1.2"].equal(f"trains braked once the release of {name} is confirmed", braked(), [])
    asked_s = await at.act("save_energy", after_s=2)
    shown_s = at.shown_s("ats", "line/save_energy", True, asked_s)
    bench["8.3.1"].at_most("from an order until the screen shows it", shown_s - asked_s, 1, "s")


@scenario("FAO 7.7.19.2 7.7.19.3")
@runs_on(ground, (0, 300, 800), placed(640), trains=2)
async def rescue_from_the_centre(at: Ground, bench: Bench) -> None:
    """A train stands in the last tunnel. The centre sends the next to it, which pushes it to the terminus."""
    line = at.line
    line.operate("authorise_fam", "T1", on=False)
    line.operate("brake", "T1")
    line.operate("rescue", "T1", by="T2")
    await line.until("halted", train="T2", within=120)
    bench["7.7.19.3"].equal("the announcement in the failed train", at.media().broadcast.name, "RESCUE")
    bench["7.7.19.3"].true(
        "the rescuer does not get the failed train's announcement", at.media("T2").broadcast.name != "RESCUE"
    )
    bench["7.7.19.3"].true("the centre sees the failed train's picture", "T1 front" in at.pictures())
    head_m = line.train("T2").head_m
    bench["7.7.19.2"].at_least("the rescuer, past a station at 300 m, is routed as far as", head_m, 400, "m")
    bench["7.7.19.2"].true(
        "the rescuer made no stop at the station on its way", not at.times("stopped", "T2")
    )
    coupled_s = line.now
    line.crew("T2").rescue("T1")
    came_s = await at.event_s("stopped", 200, train="T1")
    bench["7.7.19.2"].at_most("until the coupled pair stands at the terminus", came_s - coupled_s, 200, "s")
    turnbacks = {row["id"] for row in at.layout["routes"] if row["points"] and row["direction"] > 0}
    requests = at.sent("RouteRequests", "ats", None, coupled_s)
    asked_s = first_s(t for t, some in requests if turnbacks & {one.number for one in some.routes})
    bench["7.7.19.2"].at_most("until the ATS asks for the pair's route on", asked_s - coupled_s, 200, "s")
