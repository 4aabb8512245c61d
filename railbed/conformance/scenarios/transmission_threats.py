"""What the threats of GB/T 24339 do to a train, on the link that carries its authority."""

from railbed.captures.packet import Packet
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import in_turn
from railbed.conformance.scenarios.common.waits import waiting_for
from railbed.conformance.scenarios.common.wayside import standing

_DOWN = "T1.radio dir=down peer=zc1"


def _reaches_far(packet: Packet) -> bool:
    return bool(packet["AtpOutputs"].display.authority_m > 100)


@scenario("ATP 6.1.4")
async def threats_to_an_authority(bench: Bench) -> None:
    """A standing train's authority is shortened while old and foreign packets reach it. Then every packet
    is in turn deleted, corrupted, forged and delayed.
    """
    async with bench.launch() as line:
        watch = await standing(line, "T1")
        with bench.clause("ATP 6.1.4") as clause:
            await line.sleep(1)
            for link in ("T1.radio", "zc1~ci1", "zc1~ats"):
                macs = {p.mac for p in line.capture.stream(link=link, dropped=False) if p.messages}
                clause.equal(f"MACs of the messages on {link}", macs, {"good"})

            # A train that took an old packet for news would get its longer authority back.
            for threat, spec in (
                ("repetition", f"replay {_DOWN} by=2s"),
                ("resequencing", f"reorder {_DOWN}"),
                ("insertion", f"insert {_DOWN} source=foreign"),
            ):
                with waiting_for("the cab display to show a long authority"):
                    await line.capture.wait_packet(
                        message="AtpOutputs", src="T1.atp", where=_reaches_far, within=10
                    )
                await line.sleep(0.5)
                began_s = await watch.fault(spec, duration=4)
                line.dispatcher.block("U6")
                await line.sleep(6)
                line.dispatcher.block("U6", on=False)
                shown = in_turn(round(one.display.authority_m) for _, one in watch.outputs("T1", began_s))
                clause.equal(
                    f"{threat}: changes of the authority in the cab, for one sent", len(shown) - 1, 1
                )

            # A train that took any of these for good would not time out.
            for threat, spec in (
                ("deletion", f"drop {_DOWN}"),
                ("corruption", f"corrupt {_DOWN}"),
                ("masquerade", f"masquerade {_DOWN} forgery=instead"),
                ("delay of 3 s", f"delay {_DOWN} by=3s"),
            ):
                began_s = await watch.fault(spec, duration=7)
                await line.sleep(7.5)
                clause.between(
                    f"{threat}: until the brake line drops",
                    watch.braked_s("T1", began_s) - began_s,
                    2,
                    7,
                    "s",
                )
                await watch.under_cbtc("T1", within=25)
