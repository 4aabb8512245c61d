"""Fire, water and loss of power along the line, and a blocked tunnel."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao._centre import ROUND_S, ground


@scenario(*(f"FAO 7.7.12.{n}" for n in range(1, 8)), "FAO 9.1.10", "FAO 9.2.3", "FAO 8.3.2")
async def fire_in_a_station(bench: Bench) -> None:
    """A station burns as one train runs towards it, and again while the next stands in it."""
    async with ground(bench, (0, 600, 1000), trains=2) as at:
        line = at.line
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        await line.sleep(5)
        fire, lit_s = await at.fault("station_fire S2")
        await line.sleep(3)
        with bench.clause("FAO 7.7.12.1") as clause:
            clause.equal(
                "the station reports",
                [one.trouble.name for one in at.reports(2)[-1][1].incidents],
                ["STATION_FIRE"],
            )
            clause.equal("the ATS is told", at.troubles("SupervisionReport", "iscs", "ats"), ["STATION_FIRE"])
        with bench.clause("FAO 7.7.12.2") as clause:
            for node in ("station2", "iscs"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/station_fire/S2"), "alarm")
            clause.equal(
                "both platforms' cameras send",
                [one.platform_camera for one in at.plant(2).platforms],
                [True] * 2,
            )
        before = at.held(), at.plant(2).fans.name, at.plant(2).broadcast.name
        with bench.clause("FAO 9.1.10") as clause:
            clause.equal("a dialogue opens by itself", await at.prompted("iscs", "station_fire", "S2"), True)
            confirmed_s = await at.act("confirm", after_s=4, kind="station_fire")
            clause.equal(
                "the alarm once it is answered", at.shown("iscs", "alarm/station_fire/S2"), "confirmed"
            )
        with bench.clause("FAO 7.7.12.3") as clause:
            clause.equal("held before the confirmation", before[0], [])
            clause.equal("held after it", at.held(), ["S1 up", "S3 down"])
            clause.equal(
                "the broadcast before, and after",
                (before[2], at.plant(2).broadcast.name),
                ("NONE", "STATION_FIRE"),
            )
            clause.equal("the displays", at.plant(2).notice.name, "STATION_FIRE")
        with bench.clause("FAO 7.7.12.4") as clause:
            clause.equal(
                "the fans before, and after", (before[1], at.plant(2).fans.name), ("OFF", "STATION_FIRE")
            )
            clause.equal("the next station's fans", at.plant(3).fans.name, "OFF")
        with bench.clause("FAO 8.3.2") as clause:
            alarm_s = at.shown_s("iscs", "alarm/station_fire/S2")
            clause.at_most("from the fire until the centre shows it", alarm_s - lit_s, 2, "s")
            running_s = at.shown_s("iscs", "fans/S2")
            clause.at_most(
                "from the confirmation until it shows the fans running", running_s - confirmed_s, 2, "s"
            )
        with bench.clause("FAO 7.7.12.6") as clause:
            await line.sleep(2)
            clause.equal("fresh air in the train that heads for it", at.vehicle("T1").fresh_air, False)
            clause.equal("and in one that does not", at.vehicle("T2").fresh_air, True)
        await line.until("stopped", train="T1", station="S3", within=120)
        passed = at.times("stopped", "T1", station="S2")
        with bench.clause("FAO 7.7.12.7") as clause:
            fire.end()
            await line.sleep(8)
            clause.equal("held once the fire is out", at.held(), ["S1 up", "S3 down"])
            clause.equal("departures of the train behind", at.times("departed", "T2", station="S1"), [])
            line.dispatcher.dwell("S2", 300)
            line.operate("confirm", kind="resume")
            resumed_s = line.now
            left_s = await at.event_s("departed", 20, train="T2", station="S1")
            clause.at_most("from the operator's word until it leaves", left_s - resumed_s, 15, "s")
        await line.until("stopped", train="T2", station="S2", within=90)
        await line.sleep(5)
        await at.fault("station_fire S2")
        with bench.clause("FAO 9.2.3") as clause:
            clause.equal(
                "a dialogue opens at the station", await at.prompted("station2", "station_fire", "S2"), True
            )
            confirmed_s = await at.act("confirm", "S2", 2, kind="station_fire")
            clause.equal(
                "the centre's alarm once it is answered",
                at.shown("iscs", "alarm/station_fire/S2"),
                "confirmed",
            )
        with bench.clause("FAO 7.7.12.5") as clause:
            left_s = await at.event_s("departed", 20, train="T2", station="S2")
            clause.at_most("a) until a train with a dwell of 300 s has left", left_s - confirmed_s, 15, "s")
            clause.equal("b) stops there of the train that was on its way", passed, [])


@scenario(*(f"FAO 7.7.13.{n}" for n in range(1, 7)), *(f"FAO 7.7.14.{n}" for n in range(1, 6)), "FAO 10.3.5")
async def fire_and_water_in_a_tunnel(bench: Bench) -> None:
    """A tunnel burns with a train in it. Then water rises in the one that the train comes to next."""
    async with ground(bench, (0, 500, 1000)) as at:
        line = at.line
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        await line.sleep(6)
        fire, _ = await at.fault("tunnel_fire S1 dir=up")
        await line.sleep(3)
        told = at.troubles("SupervisionReport", "iscs", "ats")
        with bench.clause("FAO 7.7.13.1") as clause:
            reported = [(one.trouble.name, one.platform) for one in at.reports(1)[-1][1].incidents]
            clause.equal("the station reports", reported, [("TUNNEL_FIRE", at.platform("S1"))])
            clause.equal("the ATS is told", told, ["TUNNEL_FIRE"])
        with bench.clause("FAO 7.7.13.2") as clause:
            for node in ("ats", "iscs", "station1"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/tunnel_fire/S1 to S2"), "alarm")
            clause.equal("the tunnel's camera sends", at.tunnel("S1").tunnel_camera, True)
        before = at.held(), at.tunnel("S1").tunnel_fans.name, at.vehicle().fresh_air
        await at.act("confirm", kind="tunnel_fire")
        with bench.clause("FAO 7.7.13.3") as clause:
            clause.equal("held before the confirmation, and after", (before[0], at.held()), ([], ["S1 up"]))
            plant = at.plant(1)
            clause.equal(
                "broadcast and displays behind it",
                (plant.broadcast.name, plant.notice.name),
                ("TUNNEL_FIRE",) * 2,
            )
        with bench.clause("FAO 7.7.13.4") as clause:
            clause.equal(
                "the fans before, and after",
                (before[1], at.tunnel("S1").tunnel_fans.name),
                ("OFF", "TUNNEL_FIRE"),
            )
            clause.equal("those of the other track", at.tunnel("S2", -1).tunnel_fans.name, "OFF")
        with bench.clause("FAO 7.7.13.5") as clause:
            clause.equal(
                "the train's fresh air before, and after", (before[2], at.vehicle().fresh_air), (True, False)
            )
        with bench.clause("FAO 7.7.13.6") as clause:
            fire.end()
            await line.sleep(ROUND_S)
            clause.equal("held once the fire is out", at.held(), ["S1 up"])
            await at.act("confirm", after_s=3, kind="resume")
            clause.equal("held after the operator's word", at.held(), [])

        water, _ = await at.fault("flood S2 dir=up mm=300")
        await line.sleep(3)
        told += at.troubles("SupervisionReport", "iscs", "ats")
        with bench.clause("FAO 7.7.14.2") as clause:
            levels = {one.platform: one.water_mm for one in at.reports(2)[-1][1].tunnels}
            clause.equal("the level that the station reports", levels[at.platform("S2")], 300)
            clause.equal("that of its other tunnel", levels[at.platform("S2", -1)], 0)
        with bench.clause("FAO 7.7.14.3") as clause:
            for node in ("ats", "iscs", "station2"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/flood/S2 to S3"), "alarm")
            clause.equal("the tunnel's camera sends", at.tunnel("S2").tunnel_camera, True)
        with bench.clause("FAO 7.7.14.4") as clause:
            unconfirmed = at.held()
            await at.act("confirm", after_s=3, kind="flood")
            clause.equal("held before the confirmation, and after", (unconfirmed, at.held()), ([], ["S2 up"]))
        with bench.clause("FAO 7.7.14.1") as clause:
            await line.until("stopped", train="T1", station="S2", within=60)
            await line.sleep(20)
            clause.equal(
                "departures of the train behind the water", at.times("departed", "T1", station="S2"), []
            )
        with bench.clause("FAO 7.7.14.5") as clause:
            await at.fault("flood S2 dir=up mm=150")
            water.end()
            await at.prompted("iscs", "high_water", "S2 to S3")
            await at.act("confirm", after_s=3, kind="high_water")
            line.dispatcher.hand_back()
            left_s = await at.event_s("departed", 30, train="T1", station="S2")
            await at.event_s("stopped", 120, train="T1", station="S3")
            inside = [s.speed_mps * 3.6 for s in bench.samples(line) if s.t > left_s and 560 < s.head_m < 930]
            clause.between("top speed through lower water", max(inside, default=0), 15, 25, "km/h")
        with bench.clause("FAO 10.3.5") as clause:
            await at.fault("station_fire S1")
            await at.fault("power_loss S1")
            await line.sleep(2)
            report = at.last("SupervisionReport", "iscs", "ats")
            told += [one.trouble.name for one in report.incidents]
            clause.equal(
                "what the ATS was not told of", {"TUNNEL_FIRE", "FLOOD", "STATION_FIRE"} - set(told), set()
            )
            clause.equal("the power sections, with the first dead", list(report.power), [0, 1, 1])


@scenario(*(f"FAO 7.7.16.{n}" for n in range(1, 5)), "FAO 9.1.11", "FAO 9.2.4")
async def traction_power_lost(bench: Bench) -> None:
    """The section ahead of a train at a platform loses its supply, and gets it back."""
    async with ground(bench, (0, 400, 800)) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        loss, _ = await at.fault("power_loss S2")
        await line.sleep(ROUND_S)
        line.dispatcher.hold("S1", "up", on=False)
        with bench.clause("FAO 7.7.16.1") as clause:
            report = at.last("SupervisionReport", "iscs", "ats")
            clause.equal("the sections, as the ATS is told", list(report.power), [1, 0, 1])
            clause.equal("its alarms", [one.trouble.name for one in report.incidents], ["POWER_LOSS"])
        with bench.clause("FAO 9.1.11") as clause:
            states = [at.shown("iscs", f"power/S{n}") for n in (1, 2, 3)]
            clause.equal("the centre's screen", states, ["live", "dead", "live"])
            await at.act("power", "S3", 3, on=False)
            clause.equal("a section that the operator switches off", list(at.plant(3).power), [0])
            await at.act("power", "S3", 3)
        with bench.clause("FAO 9.2.4") as clause:
            clause.equal("the station's screen", at.history("station2", "power/S2"), ["live", "dead"])
        with bench.clause("FAO 7.7.16.2") as clause:
            await line.sleep(6)
            clause.equal(
                "platforms behind it that are not held", {"S1 up", "S3 down"} - set(at.held()), set()
            )
            clause.equal("departures towards it", at.times("departed", "T1"), [])
        with bench.clause("FAO 7.7.16.3") as clause:
            clause.equal("the broadcast in the train that is held", at.media().broadcast.name, "POWER_LOSS")
            clause.equal("and in its station", at.plant(1).broadcast.name, "POWER_LOSS")
        with bench.clause("FAO 7.7.16.4") as clause:
            loss.end()
            await line.sleep(10)
            clause.equal(
                "departures with the power back, before anyone's word", at.times("departed", "T1"), []
            )
            confirmed_s = await at.act("confirm", after_s=0, kind="resume")
            left_s = await at.event_s("departed", 20, train="T1")
            clause.at_most("from the confirmation until the train leaves", left_s - confirmed_s, 12, "s")


@scenario("FAO 7.7.1.1", "FAO 7.7.1.2", "FAO 7.7.1.3", "FAO 7.10.5.1", "FAO 9.1.2", "FAO 9.1.12", "FAO 8.3.1")
async def blocked_tunnel(bench: Bench) -> None:
    """The centre brakes a train in a tunnel and leaves it there.

    Later it brakes a zone, and the whole line.
    """
    async with ground(bench, (0, 600), trains=2, settings={"centre.blocked_after": 10}) as at:
        line = at.line
        line.dispatcher.dwell("S1", 20, "up")
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        await line.sleep(20)
        braked_s = await at.act("brake", "T1", 0)
        stood_s = await at.event_s("halted", 30, train="T1")
        one_train = [
            at.shown("ats", f"train/{train}", "emergency_brake") is not None for train in ("T1", "T2")
        ]
        with bench.clause("FAO 7.7.1.1") as clause:
            await at.shows("iscs", "alarm/tunnel_blocked/S1 to S2", "alarm", within=20)
            told_s = at.sent_s("TrafficReport", "ats", "iscs", braked_s, lambda report: report.incidents)
            clause.between(
                "from the stand until the supervision is told, with 10 s allowed",
                told_s - stood_s,
                8,
                13,
                "s",
            )
        with bench.clause("FAO 9.1.12") as clause:
            clause.equal("a dialogue opens", await at.prompted("iscs", "tunnel_blocked", "S1 to S2"), True)
            await at.act("ventilate", "S2", 2, dir="down")
            clause.equal(
                "another tunnel's fans, started by hand",
                at.tunnel("S2", -1).tunnel_fans.name,
                "BLOCKED_TRAIN",
            )
        with bench.clause("FAO 7.7.1.2") as clause:
            before = at.tunnel("S1").tunnel_fans.name
            await at.act("confirm", after_s=2, kind="tunnel_blocked")
            clause.equal(
                "the fans before the answer, and after",
                (before, at.tunnel("S1").tunnel_fans.name),
                ("OFF", "BLOCKED_TRAIN"),
            )
        await line.sleep(12)
        with bench.clause("FAO 9.1.2") as clause:
            await at.act("release_brake", "T1")
            clause.equal("starts of the train on the first step", at.times("started", "T1", stood_s), [])
            waiting = at.held(), at.times("departed", "T2", station="S1")
            released_s = await at.act("confirm", after_s=0, kind="release_brake")
            started_s = await at.event_s("started", 15, train="T1")
            clause.at_most("from the second step until it starts", started_s - released_s, 10, "s")
        with bench.clause("FAO 7.7.1.3") as clause:
            clause.equal("held, and departures of the train behind", waiting, (["S1 up"], []))
            left_s = await at.event_s("departed", 20, train="T2", station="S1")
            clause.at_most("until that follows, with no one's help", left_s - started_s, 15, "s")
        with bench.clause("FAO 7.10.5.1") as clause:
            clause.equal("braked by an order to T1", one_train, [True, False])
            line.dispatcher.hand_back()
            for target in ("zc1", "line"):
                await at.act("brake", target, 12)
                braked = [
                    at.last("TrainStatus", f"{train}.atp", "ats").emergency_brake for train in ("T1", "T2")
                ]
                clause.equal(f"braked by an order to {target}", braked, [True, True])
                await at.act("release_brake", target, 8)
                braked = [
                    at.last("TrainStatus", f"{train}.atp", "ats").emergency_brake for train in ("T1", "T2")
                ]
                clause.equal("and after its release", braked, [False, False])
        with bench.clause("FAO 8.3.1") as clause:
            sent_s = at.sent_s(
                "TrainOrders", "ats", "T1.atp", braked_s, lambda orders: orders.emergency_brake
            )
            clause.at_most("from the operator's brake until the ATS sends it", sent_s - braked_s, 1, "s")
            asked_s = await at.act("lights", "T1", 2, on=False)
            sent_s = at.sent_s("RemoteCommand", "ats", "T1.wake", asked_s, lambda command: True)
            clause.at_most("from a command at train monitoring until it is sent", sent_s - asked_s, 1, "s")
            asked_s = await at.act("save_energy", after_s=2)
            shown_s = at.shown_s("ats", "line/save_energy", True, asked_s)
            clause.at_most("from an order until the screen shows it", shown_s - asked_s, 1, "s")
