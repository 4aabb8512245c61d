"""The follower's margin at its worst: the leader brakes its hardest just as the link fails or is slowest."""

from collections.abc import Mapping
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import placed
from railbed.conformance.scenarios.maglev.common.run import maglev
from railbed.conformance.scenarios.maglev.common.worst_case import Follower, check_bounds, check_curve

# The leader believes itself further on and faster than it is, and the follower the opposite.
_WORN_WHEELS = ("wheel T1 error=1%", "wheel T2 error=-1%")
_PAIR_KMH = 80
# Sooner than this, no ATP can tell a cut link from a few lost messages.
_SILENCE_S = 1.0


async def _emergency_stop(
    bench: Bench,
    case: str,
    *,
    delay_s: float = 0.0,
    permille: float = 0.0,
    follower_mps2: float = 1.1,
    brake_delay_s: float = 0.3,
    settings: Mapping[str, object] | None = None,
    **more: Any,
) -> None:
    """With no `delay_s`, the link is cut. The follower's emergency brake gives only its guaranteed rate, and
    its service brake fails, so that nothing but its ATP can stop it.
    """
    brakes = {f"trains.T2.{brake}_brake_mps2": follower_mps2 for brake in ("emergency", "guaranteed")}
    settings = {**placed(330, 180), "maglev.pair_kmh": _PAIR_KMH, **brakes, **(settings or {})}
    settings["stock.emergency_delay"] = brake_delay_s
    follower, slope = Follower(follower_mps2, emergency_delay_s=brake_delay_s), permille / 1000
    async with maglev(
        bench, (0, 6000), settings, trains=2, gradients=((0, permille),), faults=_WORN_WHEELS, **more
    ) as run:
        line = run.line
        formed_s = await run.join(25)
        if delay_s:
            line.fault(f"delay T2.t2t by={delay_s}s ramp=10s dir=down")
        await run.moving(_PAIR_KMH - 5, 70, "T2")
        await line.sleep(5)
        failed_s = run.now
        if not delay_s:
            line.link("T2.t2t").cut()
        line.driver("T1").set(emergency_brake=True)
        line.fault("service_brake T2")
        # The curve is judged before any collision could end the run.
        await line.sleep(2.5)
        check_curve(run, bench["10.7.5 10.9.2"], case, formed_s, follower, slope)
        bench["10.7.6"].equal(
            f"{case}: the follower's emergency brakes while it closed up and kept its distance",
            run.brakes(formed_s, failed_s, "T2"),
            [],
        )
        await run.stand(train="T2")
        await line.sleep(1)
        bench["10.9.2"].at_least(
            f"{case}: the follower's speed as the leader's emergency brake goes on",
            run.kmh(failed_s, "T2"),
            _PAIR_KMH - 10,
            "km/h",
        )
        bench["10.9.2"].at_least(
            f"{case}: true least gap until the follower stands", run.least_gap_m(failed_s), 5, "m"
        )
        causes = {"leader_curve" if delay_s else "leader_silent"}
        if run.reaction_s(failed_s, "T2") < _SILENCE_S:
            causes.add("leader_curve")
        named = " or ".join(f"'{cause.replace('_', ' ')}'" for cause in sorted(causes))
        bench["8.6.1"].true(
            f"{case}: the follower's cab gives {named} as the cause of its brake",
            causes.intersection(run.brakes(failed_s, train="T2")[:1]),
        )
        if delay_s:
            check_bounds(run, bench["10.7.5"], case, formed_s)
            bench["10.9.1"].true(
                f"{case}: the link's delay is no fault of the pair",
                "FAULT" not in run.states("MaglevStatus", "state", train="T2"),
            )


@scenario("MAG 10.7.5 10.7.6 10.9.2 8.6.1", timing=True)
async def leader_brakes_as_the_link_fails(bench: Bench) -> None:
    """At 80 km/h the leader's emergency brake goes on just as the link between the trains is cut: on the
    level, and down a steep fall.
    """
    await _emergency_stop(bench, "Link cut, on the level")
    await _emergency_stop(bench, "Link cut, on a fall of 30‰", permille=-30)


@scenario("MAG 10.7.5 10.7.6 10.9.2 8.6.1")
async def follower_with_the_better_brake(bench: Bench) -> None:
    """The same with a leader whose brake is half as strong, so that the two come nearest in mid-stop. In a
    second run, the brakes are slow to act.
    """
    poor = {f"trains.T1.{brake}_brake_mps2": 0.8 for brake in ("emergency", "guaranteed", "service")}
    await _emergency_stop(bench, "Link cut, better brake behind", follower_mps2=1.6, settings=poor)
    await _emergency_stop(
        bench, "Link cut, better but slow brake behind", follower_mps2=1.6, brake_delay_s=2, settings=poor
    )


@scenario("MAG 10.7.5 10.7.6 10.9.1 10.9.2 8.6.1", timing=True)
async def leader_brakes_on_a_slow_link(bench: Bench) -> None:
    """The leader's messages take 1.2 s, near the most that the safety layer accepts, and it makes an
    emergency stop: on the level, and where a climb and a tunnel help its brake.
    """
    await _emergency_stop(bench, "Link 1.2 s slow, on the level", delay_s=1.2)
    await _emergency_stop(
        bench,
        "Link 1.2 s slow, up 30‰ in a tunnel",
        delay_s=1.2,
        permille=30,
        stretches={"tunnels": [(100, 5900)]},
    )
