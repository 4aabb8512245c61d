"""What the centre sees of a train and a platform, and what it can do to them from afar."""

import itertools

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao._centre import ROUND_S, ground


@scenario(*(f"FAO 7.10.6.{n}" for n in range(4, 9)), *(f"FAO 9.1.{n}" for n in (3, 4, 5, 6, 7)))
async def remote_control(bench: Bench) -> None:
    """Train monitoring works the equipment of a train that is held at a platform, and mends its faults."""
    async with ground(bench) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        await line.sleep(ROUND_S)
        for number, action, field in (("5", "lights", "lights"), ("7", "pantograph", "pantograph")):
            with bench.clause(f"FAO 7.10.6.{number}") as clause:
                for on in (False, True):
                    await at.act(action, "T1", on=on)
                    clause.equal(
                        f"the {action}, ordered {'on' if on else 'off'}", getattr(at.vehicle(), field), on
                    )
        with bench.clause("FAO 7.10.6.6") as clause:
            await at.act("air_conditioning", "T1", on=False)
            clause.equal("ordered off", at.vehicle().air_conditioning, False)
            await at.act("air_conditioning", "T1", 8, temperature=19)
            clause.equal(
                "ordered on, at 19 °C",
                (at.vehicle().air_conditioning, at.vehicle().temperature_c),
                (True, 19),
            )
        await at.fault("equipment T1 unit=compressor")
        await line.sleep(4)
        with bench.clause("FAO 9.1.3") as clause:
            clause.equal("the train's annunciator", at.shown("ats", "annunciator/T1"), ["compressor"])
        with bench.clause("FAO 9.1.7") as clause:
            clause.equal(
                "a dialogue offers the reset", await at.prompted("ats", "reset_equipment", "T1"), True
            )
            failed = at.vehicle().alarms.compressor
            await at.act("reset", "T1")
            clause.equal("the annunciator after it", at.shown("ats", "annunciator/T1"), None)
        with bench.clause("FAO 7.10.6.8") as clause:
            clause.equal(
                "the fault before the reset, and after",
                (failed, at.vehicle().alarms.compressor),
                (True, False),
            )
        with bench.clause("FAO 9.1.6") as clause:
            await at.fault("parking_brake T1")
            await at.act("release_vehicle_brake", "T1", what="parking")
            clause.equal("the brake sticks after the first step", at.vehicle().alarms.parking_brake, True)
            await at.act("confirm", kind="release_vehicle_brake")
            clause.equal("and after the second", at.vehicle().alarms.parking_brake, False)
        with bench.clause("FAO 9.1.5") as clause:
            await at.act("open_doors", "T1", 8)
            clause.equal("doors open on one step", bool(at.vehicle().doors_open), True)
            await at.act("close_doors", "T1", 8)
            clause.equal("after the first step of closing", bool(at.vehicle().doors_open), True)
            await at.act("confirm", after_s=9, kind="close_doors")
            clause.equal("after the second", bool(at.vehicle().doors_open), False)
        with bench.clause("FAO 9.1.4") as clause:
            for condition, expected in (("standby", "STANDBY"), ("automatic", "SERVICE")):
                await at.act("work", "T1", condition=condition)
                clause.equal(f"the vehicle's condition on {condition}", at.vehicle().work.name, expected)
        with bench.clause("FAO 7.10.6.4") as clause:
            for unit, peer in (("ato", "T1.vehicle"), ("atp", "zc1")):
                asked_s = await at.act("restart", "T1", 16, unit=unit)
                sent_s = [
                    asked_s,
                    *(p.t for p in line.capture.stream(src=f"T1.{unit}", dst=peer, since=asked_s)),
                ]
                gap_s = max(after - before for before, after in itertools.pairwise(sent_s))
                clause.at_least(f"the {unit.upper()} falls silent", gap_s, 1, "s")
                clause.at_most("and at the end was last heard before", line.now - sent_s[-1], 1, "s")


@scenario(
    *(
        "FAO 7.5.2.5",
        "FAO 7.6.1.3",
        "FAO 7.7.2.1",
        "FAO 7.7.2.3",
        "FAO 7.7.3.2",
        "FAO 7.7.4.2",
        "FAO 7.7.5.4",
    ),
    *("FAO 7.9.1", "FAO 9.1.13"),
)
async def platform_alarms(bench: Bench) -> None:
    """One thing after another goes wrong at a platform or with the doors of a train that is held."""
    async with ground(bench) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await line.sleep(8)
        with bench.clause("FAO 7.7.2.1") as clause:
            await at.act("button", "S1", 4, which="stop", dir="up")
            clause.equal("the ATS's alarm", at.shown("ats", "alarm/stop_button/S1 up"), "alarm")
            clause.equal(
                "the other platform's button", at.shown("ats", "platform/S1 down", "stop_button"), False
            )
        with bench.clause("FAO 7.7.2.3") as clause:
            clause.equal(
                "the cameras that send, up and down",
                [at.tunnel("S1", way).platform_camera for way in (1, -1)],
                [True, False],
            )
            clause.equal("the centre's monitor", at.shown("iscs", "video/S1 up"), "live")
        with bench.clause("FAO 7.6.1.3") as clause:
            bars = at.shown("ats", "train/T1", "may_not_leave")
            clause.equal("causes missing from the train's window", {"hold", "stop_button"} - set(bars), set())
            await at.act("button", "S1", 4, which="stop_reset", dir="up")
            clause.equal(
                "the button, once it is reset",
                "stop_button" in at.shown("ats", "train/T1", "may_not_leave"),
                False,
            )
        with bench.clause("FAO 7.5.2.5") as clause:
            await at.act("staff_switch", "S2.down.out", 3)
            for node in ("ats", "station2"):
                clause.equal(
                    f"the switch at {node}", at.history(node, "staff_switch/S2.down.out"), ["off", "on"]
                )
        with bench.clause("FAO 7.7.5.4") as clause:
            doors, _ = await at.fault("platform_doors S2 dir=up")
            await line.sleep(3)
            for node in ("ats", "iscs"):
                clause.equal(
                    f"the doors at {node}",
                    at.history(node, "platform/S2 up", "doors"),
                    ["locked", "unlocked"],
                )
        with bench.clause("FAO 9.1.13") as clause:
            doors.end()
            await at.fault("gap S2 dir=up")
            await line.sleep(3)
            shown = at.shown("iscs", "platform/S2 up")
            clause.equal(
                "doors and gap at the supervision", (shown["doors"], shown["gap"]), ("locked", "obstructed")
            )
        with bench.clause("FAO 7.9.1") as clause:
            screen, layout = at.screen("ats"), at.layout
            for group, table in (("section", "sections"), ("signal", "signals"), ("points", "points")):
                missing = [
                    row["name"]
                    for row in layout[table]
                    if screen.get(f"{group}/{row['name']}", "unknown") == "unknown"
                ]
                clause.equal(f"{table} with no state", missing, [])
            segment = layout["segments"][layout["platforms"][at.platform("S1") - 1]["segment"] - 1]
            section = layout["sections"][segment["section"] - 1]["name"]
            occupied = [item for item, state in screen.items() if state == "occupied"]
            clause.equal("occupied sections", occupied, [f"section/{section}"])
            clause.equal(
                "the train's window and number",
                (screen["train/T1"]["section"], screen["train/T1"]["trip"]),
                (section, 101),
            )
            signal = next(row for row in layout["signals"] if row["segment"] == segment["id"])
            clause.equal("the signal that holds it", screen[f"signal/{signal['name']}"], "stop")
            route = next(row["name"] for row in layout["routes"] if row["signal"] == signal["id"])
            clause.equal("its route, locked behind that signal", screen[f"route/{route}"], "setting")
        with bench.clause("FAO 7.7.3.2") as clause:
            door, _ = await at.fault("train_door T1 door=6 mode=isolated")
            await line.sleep(ROUND_S)
            for node in ("ats", "iscs"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/train_door_isolated/T1"), "alarm")
            clause.equal("train monitoring", at.shown("ats", "vehicle/T1", "doors_isolated"), [6])
            clause.equal("the picture of its car", at.shown("iscs", "video/T1 car 2"), "live")
            clause.equal("the platform's displays", at.plant(1).notice.name, "DOOR_ISOLATED")
        with bench.clause("FAO 7.7.4.2") as clause:
            door.end()
            await line.sleep(ROUND_S)
            before = at.plant(1).notice.name, at.media().display.name
            await at.fault("platform_door S1 dir=up door=3 mode=isolated")
            await line.sleep(ROUND_S)
            for node in ("ats", "iscs"):
                clause.equal(
                    f"the alarm at {node}", at.shown(node, "alarm/platform_door_isolated/S1 up"), "alarm"
                )
            clause.equal("the platform's camera sends", at.tunnel("S1").platform_camera, True)
            clause.equal(
                "its displays before, and after",
                (before[0], at.plant(1).notice.name),
                ("NONE", "DOOR_ISOLATED"),
            )
            clause.equal("the train's displays", at.media().display.name, "DOOR_OUT_OF_USE")


@scenario("FAO 7.7.8.1", "FAO 7.7.8.2", "FAO 7.7.8.4", "FAO 7.7.8.5", "FAO 7.7.18.2", "FAO 9.1.9")
async def passenger_service(bench: Bench) -> None:
    """Three passengers call, and the centre talks to them in turn. Then it guides an evacuation."""
    async with ground(bench) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        calls = {}
        for car in (3, 1, 2):
            calls[car], _ = await at.fault(f"call T1 car={car}")
            await line.sleep(3)
        with bench.clause("FAO 7.7.8.2") as clause:
            clause.equal(
                "pictures missing", [car for car in calls if not at.shown("iscs", f"video/T1 car {car}")], []
            )
        with bench.clause("FAO 7.7.8.1") as clause:
            ringing = at.media().talking
            await at.act("confirm", kind="passenger_call")
            first = at.media().talking
            clause.equal("in talk before the answer, and after", (bool(ringing), bool(first)), (False, True))
        with bench.clause("FAO 7.7.8.4") as clause:
            clause.equal("the call that is answered first", first, 3)
            await at.act("answer_call", "T1", point=2)
            clause.equal("the one that the operator picks", at.media().talking, 2)
        with bench.clause("FAO 7.7.8.5") as clause:
            await at.act("reset_call", "T1", point=2)
            clause.equal("calls after the centre resets the second", f"{at.media().calls:03b}", "101")
            line.crew("T1").reset_call(3)
            await line.sleep(ROUND_S)
            clause.equal("and after someone on the train resets the third", f"{at.media().calls:03b}", "001")
        with bench.clause("FAO 9.1.9") as clause:
            await at.act("answer_call", "T1", 0)
            await at.act("broadcast", "T1", 0, notice="delay")
            await at.act("publish", "T1", 0, text="Back in 5 minutes")
            await at.act("camera", "T1")
            media = at.media()
            clause.equal(
                "call, broadcast and text",
                (media.talking, media.broadcast.name, media.text),
                (1, "DELAY", "Back in 5 minutes"),
            )
            clause.equal("the picture asked for", at.shown("iscs", "video/T1 front"), "live")
        with bench.clause("FAO 7.7.18.2") as clause:
            for target in ("T1", "S1"):
                line.operate("broadcast", target, notice="evacuate")
                line.operate("publish", target, notice="evacuate")
            await line.sleep(ROUND_S)
            clause.equal(
                "the train's broadcast and displays",
                (at.media().broadcast.name, at.media().display.name),
                ("EVACUATE",) * 2,
            )
            clause.equal(
                "the station's", (at.plant(1).broadcast.name, at.plant(1).notice.name), ("EVACUATE",) * 2
            )


@scenario(*(f"FAO 7.7.11.{n}" for n in (2, 3, 5, 6)), "FAO 9.1.8")
async def fire_on_a_train_at_the_centre(bench: Bench) -> None:
    """A car's smoke detector goes off in a tunnel.

    The centre looks, confirms, and makes the station ready.
    """
    async with ground(bench, (0, 600, 1000)) as at:
        line = at.line
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        await line.sleep(9)
        await at.fault("fire T1 car=2")
        await line.sleep(ROUND_S)
        with bench.clause("FAO 7.7.11.2") as clause:
            for node in ("ats", "iscs"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/train_fire/T1"), "alarm")
            pictures = [item for item in at.screen("iscs") if item.startswith("video/")]
            clause.equal("the pictures", sorted(pictures), ["video/S2 up", "video/T1 car 2"])
        before = at.vehicle().fire_confirmed, at.plant(2).broadcast.name, at.plant(2).fans.name
        with bench.clause("FAO 9.1.8") as clause:
            clause.equal("a dialogue opens by itself", await at.prompted("ats", "train_fire", "T1"), True)
            await at.act("confirm", kind="train_fire")
            clause.equal("the alarm once it is answered", at.shown("ats", "alarm/train_fire/T1"), "confirmed")
        with bench.clause("FAO 7.7.11.3") as clause:
            clause.equal(
                "confirmed on the train before, and after",
                (before[0], at.vehicle().fire_confirmed),
                (False, True),
            )
        with bench.clause("FAO 7.7.11.6") as clause:
            clause.equal(
                "the station's fans before, and after",
                (before[2], at.plant(2).fans.name),
                ("OFF", "TRAIN_FIRE"),
            )
            clause.equal("the fans of its tunnel", at.tunnel("S1").tunnel_fans.name, "TRAIN_FIRE")
        with bench.clause("FAO 7.7.11.5") as clause:
            clause.equal(
                "the train's broadcast and displays",
                (at.media().broadcast.name, at.media().display.name),
                ("FIRE",) * 2,
            )
            plant = at.plant(2)
            clause.equal(
                "the station's broadcast before, and after",
                (before[1], plant.broadcast.name),
                ("NONE", "TRAIN_FIRE"),
            )
            clause.equal("its displays", plant.notice.name, "TRAIN_FIRE")
            clause.equal(
                "a prompt to hold and to skip", await at.prompted("ats", "hold_and_skip", "T1"), True
            )
            await at.act("confirm", after_s=3, kind="hold_and_skip")
            clause.equal("held, and skipped", (at.held(), at.shown("ats", "skip/S2 down")), (["S1 up"], True))


@scenario("FAO 7.5.1.4", "FAO 7.5.1.5", "FAO 7.5.1.6", "FAO 7.7.17.5", "FAO 7.7.17.6")
async def obstacle_and_derailment_at_the_centre(bench: Bench) -> None:
    """A train in a tunnel meets an obstacle, which is cleared. Then it reports that it has derailed."""
    async with ground(bench, (0, 700)) as at:
        line = at.line
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        await line.sleep(21)
        obstacle, _ = await at.fault("obstacle T1")
        await line.until("halted", train="T1", within=40)
        await line.sleep(4)
        with bench.clause("FAO 7.5.1.4") as clause:
            clause.equal("the ATS's alarm", at.shown("ats", "alarm/obstacle/T1"), "alarm")
            clause.equal("held", at.held(), ["S1 up", "S2 down"])
        with bench.clause("FAO 7.5.1.5") as clause:
            clause.equal("the train sends the view ahead", at.media().front_camera, True)
            clause.equal("the centre's monitor", at.shown("iscs", "video/T1 front"), "live")
        with bench.clause("FAO 7.5.1.6") as clause:
            obstacle.end()
            await line.sleep(8)
            zones = len(at.last("ProtectionZones", "zc1", "ats").zones)
            clause.equal("holds and zones once it is gone", (len(at.held()), zones), (2, 1))
            line.operate("cancel_zone", "T1")
            await at.act("confirm", after_s=4, kind="resume")
            zones = len(at.last("ProtectionZones", "zc1", "ats").zones)
            clause.equal("and after the operator's word", (len(at.held()), zones), (0, 0))
        derailment, _ = await at.fault("derailment T1")
        await line.sleep(8)
        with bench.clause("FAO 7.7.17.6") as clause:
            for node in ("ats", "iscs"):
                clause.equal(f"the alarm at {node}", at.shown(node, "alarm/derailment/T1"), "alarm")
            clause.equal("on the annunciator", "derailment" in at.shown("ats", "annunciator/T1"), True)
            clause.equal("the train's broadcast", at.media().broadcast.name, "DERAILMENT")
        with bench.clause("FAO 7.7.17.5") as clause:
            zone = at.shown("ats", "protection_zone/T1")
            clause.equal("the zone's cause", zone["hazard"], "derailment")
            clause.between(
                "the train's true place", line.train("T1").head_m, zone["from_m"], zone["to_m"], "m"
            )
            derailment.end()
            await at.prompted("ats", "cancel_zone", "T1")
            await at.act("confirm", after_s=4, kind="cancel_zone")
            clause.equal("zones once it is cancelled", at.last("ProtectionZones", "zc1", "ats").zones, ())


@scenario("FAO 7.10.4.1", "FAO 7.10.4.3", "FAO 9.1.1", "FAO 7.10.3.3", "FAO 7.9.2")
async def weather_and_creep_at_the_centre(bench: Bench) -> None:
    """The centre sets and cancels the rain and snow mode. A train then slips, and later loses its network."""
    async with ground(bench, (0, 250)) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        with bench.clause("FAO 9.1.1") as clause:
            for on in (True, False):
                await at.act("rain_and_snow", after_s=4, on=on)
                first = at.status().rain_and_snow
                await at.act("confirm", after_s=4, kind="rain_and_snow")
                clause.equal(
                    f"the mode after each step of {'setting' if on else 'cancelling'}",
                    (first, at.status().rain_and_snow),
                    (not on, on),
                )
        with bench.clause("FAO 7.10.4.3") as clause:
            clause.equal(
                "the mode, as the train has reported it",
                at.history("ats", "train/T1", "rain_and_snow")[-3:],
                [False, True, False],
            )
        line.dispatcher.hold("S1", "up", on=False)
        await line.until("departed", train="T1", within=30)
        await line.sleep(3)
        with bench.clause("FAO 7.10.4.1") as clause:
            await at.fault("slide T1 for=3s")
            clause.equal("a slip brings a prompt", await at.prompted("ats", "slippery", "line", 8), True)
            unconfirmed = at.last("TrainOrders", "ats", "T1.atp").rain_and_snow
            await at.act("confirm", after_s=3, kind="slippery")
            clause.equal(
                "ordered before the answer, and after",
                (unconfirmed, at.last("TrainOrders", "ats", "T1.atp").rain_and_snow),
                (False, True),
            )
        line.link("T1.trdp").cut()
        with bench.clause("FAO 7.10.3.3") as clause:
            clause.equal("the request brings a prompt", await at.prompted("ats", "cam", "T1", 30), True)
            await line.sleep(4)
            unconfirmed = at.status().mode.name
            line.operate("confirm", kind="cam")
            shown = await at.shows("ats", "train/T1", "CAM", "mode", 20)
            clause.equal("the mode before the answer, and shown after", (unconfirmed, shown), ("FAM", "CAM"))
        with bench.clause("FAO 7.9.2") as clause:
            clause.equal("the modes shown", at.history("ats", "train/T1", "mode")[-2:], ["FAM", "CAM"])
            failed = {alarm for alarms in at.history("ats", "equipment/T1") for alarm in alarms or ()}
            clause.equal("the failed network was shown", "train_network" in failed, True)
            line.dispatcher.dwell("S2", 30)
            locked = at.shown("ats", "train/T1", "doors")
            await line.until("stopped", train="T1", within=150)
            clause.equal(
                "the doors on the way, and at the platform",
                (locked, await at.shows("ats", "train/T1", "open", "doors", 10)),
                ("locked", "open"),
            )


@scenario("FAO 7.7.19.2", "FAO 7.7.19.3")
async def rescue_from_the_centre(bench: Bench) -> None:
    """A train stands in the last tunnel. The centre sends the next to it, which pushes it to the terminus."""
    async with ground(bench, (0, 300, 800), trains=2, settings={"trains.T1.start_m": 640}) as at:
        line = at.line
        line.operate("authorise_fam", "T1", on=False)
        line.operate("brake", "T1")
        line.operate("rescue", "T1", by="T2")
        await line.until("halted", train="T2", within=120)
        with bench.clause("FAO 7.7.19.3") as clause:
            clause.equal("the broadcast in the failed train", at.media("T1").broadcast.name, "RESCUE")
            clause.equal("in the rescuer", at.media("T2").broadcast.name == "RESCUE", False)
            clause.equal("the centre's monitor", at.shown("iscs", "video/T1 front"), "live")
        with bench.clause("FAO 7.7.19.2") as clause:
            clause.at_least(
                "the rescuer's head, beyond the station at 300 m", line.train("T2").head_m, 400, "m"
            )
            clause.equal("its stops on the way", at.times("stopped", "T2"), [])
            coupled_s = line.now
            line.crew("T2").rescue("T1")
            turnbacks = {row["id"] for row in at.layout["routes"] if row["points"] and row["direction"] > 0}
            await at.event_s("stopped", 200, train="T1")
            asked_s = at.sent_s(
                "RouteRequests",
                "ats",
                None,
                coupled_s,
                lambda some: turnbacks & {one.number for one in some.routes},
            )
            clause.at_most(
                "until the route on from the terminus is asked for the pair", asked_s - coupled_s, 200, "s"
            )
