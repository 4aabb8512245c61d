"""The platform doors when they, or the links to them, fail."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.line import NEAR, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import dmi_shows, has_text, passes

_FAILED = has_text("LINKAGE_FAILED")


@scenario(
    "HSR 9.4.2.8 9.6.9 9.8.6 9.8.7 9.9.5.5 B.2.7.2 B.3.4.1.5 10.4 10.5 10.7 11.6.2", timing=True, speed=8
)
async def hsr_platform_doors_fail(bench: Bench) -> None:
    """With the doors open the TCC loses the TSRS. The platform doors then fail to lock, and are bypassed."""
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 40}) as line:
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(6)
        with line.link("tcc2~tsrs1").cut():
            cut_s = line.now
            await line.sleep(8)
        await line.sleep(3)
        back_s = line.now
        line.fault("platform_doors S2 dir=up")
        failed_s = await dmi_shows(line, "that the linkage has failed", _FAILED, 60)
        await line.sleep(12)
        bypassed_s = line.now
        line.fault("platform_doors S2 dir=up mode=bypassed")
        left_s = (await line.until("departed", within=20))["t"]
        line.fault("platform_doors S3 mode=bypassed")
        stop_s = (await line.until("stopped", within=150))["t"]
        await line.until("platform_doors", station="S3", to="close", within=120)
        unheard_s = line.now
        line.link("tsrs1~ctc").cut()
        await line.sleep(7)
    trace = Trace(bench, line)
    relay, codes = trace.door_relay(2), trace.cab.of("track_code")
    with bench.clause("HSR 9.9.5.5") as clause:
        clause.equal("The relay picked as the TCC loses the TSRS", relay.at(cut_s), "open")
        dropped_s = relay.when(lambda picked: picked == "none", cut_s)
        clause.between("From the cut until all relays have dropped", dropped_s - cut_s, 2, 5.5, "s")
    with bench.clause("HSR 9.8.7") as clause:
        clause.equal("The relay picked when the link is back, with no new command", relay.at(back_s), "none")
    with bench.clause("HSR 9.8.6 B.2.7.2 B.3.4.1.5") as clause:
        closed_s = trace.up("PlatformDoorCommand").when(lambda one: not one.to_open)
        clause.between(
            "From the command to close doors that will not lock until the DMI tells of the failure",
            failed_s - closed_s,
            4,
            13,
            "s",
        )
    with bench.clause("HSR 10.5") as clause:
        clause.equal(
            "The track's code while the platform doors are not locked",
            codes.states(word, back_s, bypassed_s),
            ["H"],
        )
    with bench.clause("HSR 11.6.2") as clause:
        clause.equal(
            "The doors' own relays as they fail and are bypassed",
            trace.platform_doors(2).states(word, back_s - 1, left_s),
            ["not locked", "alarm", "alarm and bypassed"],
        )
    for number, name, shown in (
        ("10.4", "CTC", trace.shown("ctc", "platform_doors_shown/tcc2")),
        ("10.7", "monitoring system", trace.shown("csm", "monitored/tcc2")),
    ):
        with bench.clause(f"HSR {number}") as clause:
            states = shown.states(lambda item: item["doors"][0], back_s)
            clause.equal(f"The failing doors on the screen of the {name}", states, ["alarm", "bypassed"])
            if number == "10.4":
                lost_s = trace.shown("ctc", "tsrs_shown/").when(lambda item: not item["connected"], 10)
                clause.between(
                    "From the loss of the TSRS until the CTC shows it", lost_s - unheard_s, 2, 7, "s"
                )
    with bench.clause("HSR 9.4.2.8") as clause:
        permitted_s = codes.when(lambda code: code.name == "UU", back_s)
        clause.within_s("From the bypass to a permissive code", permitted_s - bypassed_s, 4)
        clause.equal(
            "Doors that are bypassed while open",
            trace.platform_door_moves(station="S3", to="close"),
            ["close by staff"],
        )
    with bench.clause("HSR 9.6.9") as clause:
        picked = {trace.door_relay(3, platform).at(stop_s + 4) for platform in (0, 1)}
        answers = trace.down("PlatformDoorState").during(stop_s)
        clause.equal(
            "The TSRS's answers to the command to open them",
            answers.states("linkage"),
            ["under way", "refused"],
        )
        clause.between(
            "The TSRS waits for the doors for", answers.last.sent_s - answers.first.sent_s, 6, 11, "s"
        )
        clause.true("The TCC tells the bypassed doors to open", "open" in picked)
        clause.equal(
            "What the bypassed doors do",
            trace.platform_door_moves(station="S3"),
            ["open by staff", "close by staff"],
        )


@scenario("HSR 9.8.5 9.8.6", timing=True, speed=5)
async def hsr_door_command_is_late(bench: Bench) -> None:
    """GPRS takes a little under 2 s for one train's door command, and a little over for another's."""
    traces = []
    for delay_s in (1.6, 2.2):
        faults = [
            "profile T1.gprs name=ideal passing=T1@2250m",
            f"delay T1.gprs by={delay_s}s dir=up passing=T1@2295m",
        ]
        async with high_speed(bench, THREE, settings=NEAR, faults=faults) as line:
            await line.until("platform_doors", to="open", within=180)
        traces.append(Trace(bench, line))
    timely, late = traces
    with bench.clause("HSR 9.8.5") as clause:
        clause.equal(
            "After a command that takes 1.6 s, the platform doors",
            timely.platform_door_moves(),
            ["open by linkage"],
        )
        clause.equal(
            "The TSRS's answer to one that takes 2.2 s",
            late.down("PlatformDoorState").states("linkage"),
            ["late"],
        )
        clause.equal(
            "The relays that the TCC picks for a command that takes 2.2 s",
            late.door_relay(2).states(),
            ["none"],
        )
    with bench.clause("HSR 9.8.6") as clause:
        told_s = late.dmi.when(_FAILED) - late.down("PlatformDoorState").when()
        clause.within_s(
            "From the answer that the door command was late until the DMI tells of the failure", told_s, 1
        )
        clause.equal("What the platform doors do", late.platform_door_moves(), ["open by staff"])


@scenario("HSR 9.8.3 9.8.6 9.8.7 10.5", timing=True, speed=8)
async def hsr_linkage_is_refused(bench: Bench) -> None:
    """A train stops while the TCC cannot see that its track is occupied, and another while the TSRS cannot
    hear the TCC. A third loses its radio with the doors open. At last the TCC loses the doors' relays.
    """
    refused = {}
    for what, link in (
        ("the TCC cannot see the train", "ci2~tcc2"),
        ("the TSRS cannot hear the TCC", "tcc2~tsrs1"),
    ):
        async with high_speed(bench, THREE, settings=NEAR) as line:
            await passes(line, 2220, 120)
            line.link(link).cut()
            await dmi_shows(line, "that the linkage has failed", _FAILED, 60)
        refused[what] = Trace(bench, line)
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 90}) as line:
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(6)
        cut_s = line.now
        line.link("T1.gprs").cut()
        await line.sleep(24)
        blind_s = line.now
        line.link("tcc2~trackside").cut(direction="down")
        await line.sleep(4)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.8.3") as clause:
        for what, one in refused.items():
            clause.equal(f"While {what}, the door relays picked", one.door_relay(2).states(), ["none"])
    with bench.clause("HSR 9.8.6") as clause:
        for what, one in refused.items():
            answers = one.down("PlatformDoorState")
            clause.equal(
                f"While {what}, the TSRS's last answer", word(answers.last.message.linkage), "refused"
            )
            clause.at_most(
                "From that answer until the DMI tells of it", one.dmi.when(_FAILED) - answers.last.t, 1, "s"
            )
    with bench.clause("HSR 9.8.7") as clause:
        clause.equal(
            "The relays picked as the TSRS loses the train whose doors are open",
            trace.door_relay(2).states(word, cut_s, blind_s),
            ["open", "none"],
        )
    with bench.clause("HSR 10.5") as clause:
        reports = trace.said("DoorsReport", "tcc2", "ci2").where("doors")
        clause.true("The TCC reports the other platform's doors as locked", reports.at(blind_s).doors[1])
        clause.true(
            "With their relay lines dead, the TCC no longer reports the platform doors as locked",
            not reports.last.message.doors[1],
        )
