"""The ring, the clocks, the standby centre, and the communications dialogues."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao._centre import Ground, ground


async def _delivery_s(at: Ground, text: str) -> float:
    """From the centre's sending a new text for S2 until that station has the frame."""
    asked_s = await at.act("publish", "S2", 1.5, text=text)

    def has_text(orders: Any) -> bool:
        return bool(orders.plant.text == text.encode())

    frames = at.line.capture.packets(message="PlaceOrders", dst="station2", since=asked_s, dropped=False)
    arrived_s = min((one.t for one in frames if has_text(one["PlaceOrders"])), default=float("nan"))
    return arrived_s - at.sent_s("PlaceOrders", "iscs", None, asked_s, has_text)


@scenario("FAO 8.3.6", "FAO 6.2.4.6", "FAO 10.1.3", timing=True, speed=2.0)
async def ring_heals(bench: Bench) -> None:
    """The node between the centre and a station dies. Later each of the station's cables is cut, and both."""
    async with ground(bench, (0, 400, 800)) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await line.sleep(4)
        with bench.clause("FAO 8.3.6") as clause:
            clause.equal("the ring at first", at.shown("iscs", "network/ring"), "closed")
            dead, _ = await at.fault("kill station1")
            clause.at_most(
                "the first new frame's delay with a node dead", await _delivery_s(at, "one") * 1e3, 50, "ms"
            )
            clause.equal("the station's display", at.shown("station2", "text/S2"), "one")
            clause.equal(
                "the ring as the centre then sees it", await at.shows("iscs", "network/ring", "open"), "open"
            )
            dead.end()
            await line.sleep(2)
        with bench.clause("FAO 6.2.4.6") as clause:
            for cable in ("station1~station2", "station2~station3"):
                with line.link(cable).cut():
                    await at.act("publish", "S2", 2, text=cable)
                    clause.equal(
                        f"what the station says it shows, with {cable} cut",
                        at.shown("iscs", "text/S2"),
                        cable,
                    )
            with line.link("station1~station2").cut(), line.link("station2~station3").cut():
                await at.act("publish", "S2", 2, text="neither")
                clause.equal("with both cut, its display stays", at.shown("station2", "text/S2"), cable)
        with bench.clause("FAO 10.1.3") as clause:
            await at.fault("clock station2,iscs,T1.atp offset=-40s")
            await line.sleep(12)
            since_s = line.now - 6
            master_t, master = at.sent("WaysideReport", "ats", None, since_s)[-1]
            clocks = {
                f"station{n}": [(t, one.ring.time_s) for t, one in at.reports(n, since_s)] for n in (1, 2, 3)
            }
            clocks["iscs"] = [
                (t, one.ring.time_s) for t, one in at.sent("SupervisionReport", "iscs", "ats", since_s)
            ]
            for node, message in (("T1.atp", "TrainTime"), ("zc1", "ClockTime")):
                clocks[node] = [(t, one.time_s) for t, one in at.sent(message, node, "ats", since_s)]
            for node, readings in clocks.items():
                t, time_s = readings[-1]
                clause.at_most(
                    f"{node}'s clock against the ATS's",
                    abs(time_s - t - master.ring.time_s + master_t),
                    1.5,
                    "s",
                )


@scenario("FAO 6.2.3.1", "FAO 6.2.3.3", timing=True)
async def standby_centre(bench: Bench) -> None:
    """The main centre dies with a hold, a text and a fire in force, and comes back. Then the standby dies."""
    async with ground(bench, (0, 400, 800), settings={"centre.standby": True}) as at:
        line = at.line
        line.dispatcher.hold("S2", "up")
        line.operate("publish", "S1", text="kept")
        await at.fault("tunnel_fire S3 dir=down")
        await line.until("departed", train="T1", within=30)
        await line.sleep(6)
        dead, died_s = await at.fault("kill ats,iscs")
        await line.until("stopped", train="T1", station="S2", within=60)
        await line.sleep(18)
        with bench.clause("FAO 6.2.3.3") as clause:
            ordered_s = at.sent_s("AtsCommand", "standby.ats", "T1.atp", 0, lambda command: True)
            clause.between(
                "from the loss until the standby first commands the train", ordered_s - died_s, 0, 5, "s"
            )
            clause.equal("emergency brakings", at.times("emergency_brake", "T1", died_s), [])
            clause.equal(
                "departures past the hold that it inherited", at.times("departed", "T1", station="S2"), []
            )
            clause.equal("the station's display", at.history("station1", "text/S1"), ["kept"])
            clause.equal("the fans at the fire", at.history("station3", "fans/S3 to S2"), ["tunnel_fire"])
            line.dispatcher.hold("S2", "up", on=False)
            lifted_s = line.now
            clause.at_most(
                "until the train leaves on its word",
                await at.event_s("departed", 15, train="T1") - lifted_s,
                10,
                "s",
            )
        dead.end()
        back_s = line.now
        await line.sleep(8)
        with bench.clause("FAO 6.2.3.1") as clause:
            clause.equal(
                "commands from the main ATS once it is back", at.sent("AtsCommand", "ats", None, back_s), []
            )
            _, died_s = await at.fault("kill standby.ats")
            await line.sleep(5)
            await at.act("lights", "T1", 5, on=False)
            ordered_s = at.sent_s("AtsCommand", "ats", "T1.atp", died_s, lambda command: True)
            clause.between("from the loss of one ATS until the other commands", ordered_s - died_s, 0, 5, "s")
            clause.equal("the train's lights, switched off through it", at.vehicle().lights, False)
            await at.fault("kill standby.iscs")
            await line.sleep(3)
            await at.act("power", "S1", 3, on=False)
            clause.equal("a breaker opened through the other supervision", list(at.plant(1).power), [0])


@scenario("FAO 9.1.14", "FAO 9.1.15", "FAO 9.1.16", "FAO 9.2.5", "FAO 9.2.6", "FAO 9.2.7", "FAO 9.2.8")
async def communications_desks(bench: Bench) -> None:
    """The centre works a station's PA, displays, cameras and intercom, and the station works its own."""
    async with ground(bench) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        with bench.clause("FAO 9.1.14") as clause:
            line.operate("intercom", "S1")
            await at.fault("call T1 car=2")
            await at.prompted("iscs", "passenger_call", "T1 point 2")
            await at.act("answer_call", "T1")
            clause.equal(
                "the intercom at S1, and at S2", (at.plant(1).intercom, at.plant(2).intercom), (True, False)
            )
            clause.equal("the train's call point that is in talk", at.media().talking, 2)
        with bench.clause("FAO 9.1.15") as clause:
            await at.act("publish", "S1", 2, notice="delay", text="列车延误")
            clause.equal(
                "the displays at S1",
                (at.plant(1).notice.name, at.plant(1).text.decode()),
                ("DELAY", "列车延误"),
            )
            clause.equal("those at S2", at.plant(2).text, b"")
        with bench.clause("FAO 9.1.16") as clause:
            await at.act("camera", "S1", 2, view="tunnel", dir="up")
            cameras = [
                (one.platform_camera, one.tunnel_camera) for one in (at.tunnel("S1"), at.tunnel("S1", -1))
            ]
            clause.equal("the cameras that send, up and down", cameras, [(False, True), (False, False)])
            clause.equal("the centre's monitor", at.shown("iscs", "video/S1 to S2"), "live")
        # The station's own dialogues must not need the centre.
        with line.fault("partition station2"):
            line.operate("ventilate", "S2", dir="down", desk="local")
            line.operate("publish", "S2", text="Use exit B", desk="local")
            await at.act("camera", "S2", 2, dir="down", desk="local")
            own = at.screen("station2")
        await line.sleep(5)
        with bench.clause("FAO 9.2.5") as clause:
            clause.equal("its screen, cut off from the centre", own.get("fans/S2 to S1"), "blocked_train")
            clause.equal(
                "the fans, as it reports later", at.tunnel("S2", -1).tunnel_fans.name, "BLOCKED_TRAIN"
            )
        with bench.clause("FAO 9.2.7") as clause:
            clause.equal("its screen, cut off from the centre", own.get("text/S2"), "Use exit B")
            clause.equal("the displays, as it reports later", at.plant(2).text, b"Use exit B")
        with bench.clause("FAO 9.2.8") as clause:
            clause.equal("its monitor, cut off from the centre", own.get("video/S2 down"), "live")
            clause.equal(
                "the cameras, up and down",
                [at.tunnel("S2", way).platform_camera for way in (1, -1)],
                [False, True],
            )
        with bench.clause("FAO 9.2.6") as clause:
            await at.act("intercom", "S2", 2, desk="local")
            clause.equal("the centre is rung", await at.prompted("iscs", "intercom", "S2"), True)
            ringing = at.plant(2).intercom
            await at.act("confirm", after_s=2, kind="intercom")
            clause.equal(
                "in talk before it answers, and after", (ringing, at.plant(2).intercom), (False, True)
            )
