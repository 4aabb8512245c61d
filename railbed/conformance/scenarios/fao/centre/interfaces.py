"""The supervision's interfaces to PA, PIS, CCTV and the platform doors, and their dialogues."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, first_s, last
from railbed.conformance.scenarios.fao.common.centre import KEPT_AT_S1, NO_STAFF, ROUND_S, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.fao.common.run import numbers


@scenario("FAO 9.1.14 9.1.15 9.1.16 9.2.5 9.2.6 9.2.7 9.2.8 10.8.4 10.8.6")
@runs_on(ground, settings=NO_STAFF, faults=[KEPT_AT_S1])
async def communications_desks(at: Ground, bench: Bench) -> None:
    """The centre works a station's PA, displays, cameras and intercom, and the station works its own."""
    line = at.line
    await line.sleep(3)
    line.operate("intercom", "S1")
    await at.fault("call T1 car=2")
    await at.prompted("iscs", "passenger_call", "T1 point 2")
    await at.act("answer_call", "T1")
    bench["9.1.14"].true("the station that the centre calls is in talk", at.plant(1).intercom)
    bench["9.1.14"].true("the other station is not", not at.plant(2).intercom)
    bench["9.1.14"].equal("the car in talk, when the centre answers car 2", at.media().talking, 2)
    await at.act("publish", "S1", 2, notice="delay", text="列车延误")
    bench["9.1.15"].equal("the stored notice on the station's displays", at.plant(1).notice.name, "DELAY")
    bench["9.1.15"].equal("the operator's own text on them", at.plant(1).text.decode(), "列车延误")
    bench["9.1.15"].true("the other station's displays stay blank", not at.plant(2).text)
    for notice in ("DELAY", "NONE"):
        asked_s = await at.act("broadcast", "S2", 2, notice=notice.lower())
        ordered = last(at.orders(2, asked_s), "orders to S2")[1].plant.broadcast.name
        bench["10.8.6"].equal(f"the command sent when the operator picks '{notice.lower()}'", ordered, notice)
        bench["10.8.6"].equal("what the station then announces", at.plant(2).broadcast.name, notice)
    for on, doing in ((True, "choosing"), (False, "dropping")):
        asked_s = await at.act("camera", "S1", 2, view="tunnel", dir="up", on=on)
        ordered = last(at.orders(1, asked_s), "orders to S1")[1].plant.platforms
        chosen = [one.platform for one in ordered if one.tunnel_camera or one.platform_camera]
        bench["10.8.4"].equal(f"cameras that are ordered on after {doing} one", len(chosen), int(on))
        clause = bench["9.1.16 10.8.4"]
        clause.equal(f"after {doing} the tunnel's camera, it sends", at.tunnel("S1").tunnel_camera, on)
        clause.equal(
            f"after {doing} the tunnel's camera, the centre shows its picture",
            "S1 to S2" in at.pictures(),
            on,
        )

    with line.fault("partition station2"):
        line.operate("ventilate", "S2", dir="down", desk="local")
        line.operate("publish", "S2", text="Use exit B", desk="local")
        await at.act("camera", "S2", 2, dir="down", desk="local")
        own, alone = at.screen("station2"), "cut off from the centre, the station"
        bench["9.2.5"].equal(f"{alone} runs its fans for", own.get("fans/S2 to S1"), "blocked_train")
        bench["9.2.7"].equal(f"{alone} publishes", own.get("text/S2"), "Use exit B")
        bench["9.2.8"].equal(f"{alone} shows the picture of", at.pictures("station2"), ["S2 down"])
    await line.sleep(5)
    tunnel = at.tunnel("S2", -1)
    bench["9.2.5"].equal(
        "the fans, as a station that was cut off later reports them", tunnel.tunnel_fans.name, "BLOCKED_TRAIN"
    )
    bench["9.2.7"].equal(
        "the displays, as a station that was cut off later reports them",
        at.plant(2).text.decode(),
        "Use exit B",
    )
    bench["9.2.8"].true("the station later reports that the chosen camera sends", tunnel.platform_camera)
    bench["9.2.8"].true("the other platform's camera does not", not at.tunnel("S2").platform_camera)
    await at.act("intercom", "S2", 2, desk="local")
    bench["9.2.6"].true("the station's call rings in the centre", await at.prompted("iscs", "intercom", "S2"))
    bench["9.2.6"].true("station and centre are not in talk before the answer", not at.plant(2).intercom)
    await at.confirm("intercom", 2)
    bench["9.2.6"].true("station and centre are in talk after the answer", at.plant(2).intercom)


@scenario("FAO 10.4.4 10.8.3 10.8.5 10.8.7 10.10.1")
@runs_on(ground, settings=NO_STAFF, faults=[KEPT_AT_S1])
async def failed_media(at: Ground, bench: Bench) -> None:
    """The PA, displays and cameras of a station and of a train fail in turn. Then the train's radio does."""
    line = at.line
    await line.sleep(4)
    asked_s = line.now
    for target in ("S2", "T1"):
        line.operate("broadcast", target, notice="delay")
        line.operate("publish", target, text="Delay")
        line.operate("camera", target)
    await line.sleep(ROUND_S)
    brought = [one.ring.sequence for _, one in at.orders(2, asked_s) if one.plant.text]
    equipment = at.report(2, "PlaceEquipment")
    bench["10.8.3"].true(
        "the station acknowledges the frame with a new text", equipment.acknowledged in brought
    )
    views = sorted(camera.view.name for camera in equipment.cameras if camera.working)
    bench["10.8.5"].equal(
        "the working cameras that the station lists", views, ["PLATFORM"] * 2 + ["TUNNEL"] * 2
    )
    with line.fault("partition station2"):
        lost_s = await at.act("publish", "S2", 2, text="Lost")
    lost = {one.ring.sequence for _, one in at.orders(2, lost_s)}
    heard = {one.acknowledged for _, one in at.reports(2, 0, "PlaceEquipment")}
    bench["10.8.3"].true("the station acknowledges no frame that never reached it", lost and not lost & heard)
    await line.sleep(ROUND_S)

    def at_work(unit: str) -> tuple[object, object]:
        """In the station, and on the train."""
        plant, media = at.plant(2), at.media()
        return {
            "loudspeakers": (plant.broadcast.value, media.broadcast.value),
            "displays": (plant.text, media.text),
            "cameras": (at.tunnel("S2").platform_camera, media.front_camera),
        }[unit]

    for unit, number in (("loudspeakers", "10.8.7"), ("displays", "10.8.3"), ("cameras", "10.8.5")):
        ground_unit, onboard = bench[number], bench["10.10.1 10.8.3" if unit == "displays" else "10.10.1"]
        ground_unit.true(f"while all is well, the station's {unit} work", at_work(unit)[0])
        ground_unit.true(
            f"before the station's {unit} fail, no failure is shown", not at.shown("iscs", "failed/S2")
        )
        onboard.true(f"while all is well, the train's {unit} work", at_work(unit)[1])
        in_station, _ = await at.fault(f"station_equipment S2 unit={unit}")
        on_train, _ = await at.fault(f"equipment T1 unit={unit}", 4)
        ground_unit.true(f"the station's failed {unit} are reported as idle", not at_work(unit)[0])
        ground_unit.equal(
            "what the centre shows as failed at the station", at.shown("iscs", "failed/S2"), [unit]
        )
        onboard.true(f"the train's failed {unit} are idle", not at_work(unit)[1])
        onboard.true(f"the train's network reports the {unit}", getattr(at.vehicle().alarms, unit))
        onboard.equal("what the centre shows as failed on the train", at.shown("iscs", "failed/T1"), [unit])
        in_station.end()
        await at.end(on_train, 4)

    clause = bench["10.4.4"]
    train = first(at.last("TrafficReport", "ats", "iscs").trains, "the train in the ATS's report")
    clause.true("a train in contact is given as online", not train.offline)
    clause.at_most("the error of the train's position", abs(train.front_m - line.train("T1").head_m), 5, "m")
    await at.fault("cut T1.radio", 15)
    train = first(at.last("TrafficReport", "ats", "iscs").trains, "the train in the ATS's report")
    clause.true("15 s after its radio is cut, the train is given as offline", train.offline)
    clause.equal("the train's last picture in the centre", at.shown("iscs", "video/T1 front"), "no_signal")


@scenario("FAO 10.9.2 10.9.3")
@runs_on(ground, faults=[KEPT_AT_S1])
async def platform_doors_to_supervision(at: Ground, bench: Bench) -> None:
    """With the ATS dead, the doors of a platform go wrong. Their network then fails, one way and both."""
    line, clause = at.line, bench["10.9.2"]
    await line.sleep(4)
    await at.fault("kill ats")
    names = [f"S{n} {way}" for n in (1, 2) for way in ("up", "down")]
    clause.equal(
        "platforms whose doors the centre lacks", [n for n in names if not at.shown("iscs", f"doors/{n}")], []
    )
    for spec, key, what, before, after in (
        ("platform_doors S2 dir=up", "state", "doors that lose their lock", "locked", "unlocked"),
        ("gap S2 dir=up", "gap", "a gap that is obstructed", "clear", "obstructed"),
    ):
        await at.fault(spec, 2)
        states = at.history("iscs", "doors/S2 up", key)
        clause.equal(f"with no ATS, the centre shows {what} as", states, [before, after])
    _, changed_s = await at.fault("platform_door S2 dir=down door=5 mode=isolated", 2)
    clause.equal(
        "the door that the centre shows as isolated", at.shown("iscs", "doors/S2 down", "isolated"), [5]
    )

    clause = bench["10.9.3"]
    sent_s, report = first(at.sent("DoorNetworkReport", "trackside", "station2", changed_s), "a door report")
    answers = at.sent("DoorNetworkAnswer", "station2", "trackside", sent_s)
    answered_s = first_s(t for t, answer in answers if answer.number == report.number)
    clause.at_most("from a report of the doors until it is acknowledged", answered_s - sent_s, 2, "s")
    with line.fault("cut station2~doors"):
        _, changed_s = await at.fault("platform_door S2 dir=down door=7 mode=isolated", 14)
        reports = at.sent("DoorNetworkReport", "trackside", "station2", changed_s)
        lost = last(reports, "a door report while the network was cut")[1].number
        answers = at.sent("DoorNetworkAnswer", "station2", "trackside", changed_s)
        clause.true("a report that was lost is not acknowledged", all(a.number != lost for _, a in answers))
        shown = at.shown("iscs", "doors/S2 down")
        bench["10.9.2"].true("doors that have been silent for 14 s are no longer shown", not shown)
    await line.sleep(3)
    shown = at.shown("iscs", "doors/S2 down", "isolated")
    bench["10.9.2 10.9.3"].equal("the isolated doors, once the network is back", shown, [5, 7])


@scenario("FAO 10.8.2 10.9.4 10.10.2")
@runs_on(
    ground,
    (0, 300),
    {**NO_STAFF, "centre.door_isolation": "supervision", "fleet.dwell": 20},
    faults=["train_door T1 door=4 mode=isolated", "platform_door S2 dir=up door=9 mode=isolated"],
)
async def isolation_through_supervision(at: Ground, bench: Bench) -> None:
    """A train with an isolated door calls at a platform with another, and then catches fire."""
    line, platform = at.line, at.platform("S2")
    came_s = (await line.until("stopped", train="T1", station="S2", within=90))["t"]
    await line.sleep(7)
    clause = bench["10.9.4"]
    answer = at.last("DoorNetworkAnswer", "station2", "trackside")
    told = [door for one in answer.isolated if one.platform == platform for door in numbers(one.doors)]
    clause.equal("the train's isolated door, as supervision tells the platform doors", told, [4])
    rows = at.last("DoorNetworkReport", "trackside", "station2").rows
    row = first((row for row in rows if row.platform == platform), "the platform's doors")
    clause.equal("the platform's isolated door, as supervision tells supervision", numbers(row.isolated), [9])
    clause.equal("platform doors that stay shut at the stop", numbers(0xFFF & ~row.open), [4, 9])
    clause.equal(
        "the isolated door, as the centre shows it", at.shown("iscs", "doors/S2 up", "isolated"), [9]
    )

    asked = at.sent_s("AtoOrders", "T1.ato", None, 0, lambda orders: orders.notice.name == "ARRIVING")
    media = [(t, one.media[0]) for t, one in at.sent("VehicleReport", "T1.vehicle")]
    said_s, said = first(((t, m) for t, m in media if m.broadcast.name == "ARRIVING"), "an announcement")
    bench["10.10.2"].within_s("from the ATO's call for the station until the PA makes it", said_s - asked, 2)
    bench["10.10.2"].equal("the station that is announced", at.stop_name(said.stop), "S2")

    await at.fault("fire T1", 3)
    clause = bench["10.8.2"]
    told_of = [(t, one) for t, orders in at.orders(2) for one in orders.arrivals if one.platform == platform]
    early = [one for t, one in told_of if t < came_s]
    clause.true("PA and PIS are told that the train is entering", any(one.entering for one in early))
    clause.true(
        "PA and PIS are told of no fire before there is one", not any(one.train_fire for one in early)
    )
    now = last(told_of, "the next train in the orders to S2")[1]
    clause.equal("the trip number that PA and PIS are told", now.trip, 101)
    clause.true("PA and PIS are told that the train stands at the platform", now.standing)
    clause.true("PA and PIS are told of the train's door fault", now.train_door_fault)
    clause.true("PA and PIS are told of the train's fire", now.train_fire)
