"""A sensor's fault must be over when its cause is, and leave the ATP able to ride out the next."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.train_log import Log
from railbed.conformance.scenarios.common.wayside import Way, ways

_FAULTS = {
    "the radar stuck": "sensor T1 unit=radar mode=stuck",
    "the first axle spinning": "slide T1 axles=1 by=30%",
    "the second wheel sensor stuck": "sensor T1 unit=2 mode=stuck",
    "the radar's circuit broken": "sensor T1 unit=radar",
    "both axles spinning": "slide T1 by=30%",
    "the first wheel sensor's circuit broken": "sensor T1 unit=1",
}
# Each lasts this long, and is followed by this much time to recover in.
_FAULT_S, _RECOVERY_S = 3.0, 4.0
_UP, _DOWN = ways(2500)


async def _one_after_another(bench: Bench, way: Way, faults: list[str]) -> None:
    settings = {"onboard.preselect": "CBTC-CM", **way.start("T1", 150)}
    async with bench.launch((0, 2500), limits=((0, 80),), settings=settings) as line:
        await line.until("started", train="T1", within=20)
        await line.sleep(4)
        # Wheels spin only under strong traction.
        line.driver("T1").set(master=0.55)
        began_s = {}
        for what in faults:
            began_s[what] = line.now
            line.fault(f"{_FAULTS[what]} for={_FAULT_S}s")
            await line.sleep(_FAULT_S + _RECOVERY_S)
    log, sensors, grip = Log(bench, line), bench["7.1.2"], bench["7.1.5"]
    for what, t in began_s.items():
        over = (t + _FAULT_S + _RECOVERY_S - 1.5, t + _FAULT_S + _RECOVERY_S)
        sensors.at_least(f"speed with {what}", log.kmh(t), 10, "km/h")
        sensors.equal(f"alarms shown once it is over with {what}", log.states("alarms", *over), [0])
        grip.equal(f"the lamp for spin once it is over with {what}", log.lamp("slipping", *over), ["off"])
        if "spinning" in what:
            grip.equal(f"alarms shown with {what}", log.states("alarms", t, over[1]), [0])
            grip.true(f"the cab shows spin with {what}", "on" in log.lamp("slipping", t, t + _FAULT_S))
        elif "circuit" in what:
            sensors.equal(f"the lamp for spin with {what}", log.lamp("slipping", t, over[1]), ["off"])
    sensors.equal("emergency brakings", log.brakings(), 0)
    grip.at_most("speed error", log.speed_error_kmh(), 2, "km/h")
    grip.at_most("furthest outside the reported bounds", log.outside_envelope_m(), 0, "m")


@scenario("ATP 7.1.2 7.1.5")
async def passing_sensor_faults_up(bench: Bench) -> None:
    """As a train gathers speed, one sensor after another fails or spins for a moment."""
    await _one_after_another(bench, _UP, list(_FAULTS))


@scenario("ATP 7.1.2 7.1.5")
async def passing_sensor_faults_down(bench: Bench) -> None:
    """As a train gathers speed down the line, one sensor after another fails or spins, in the other order."""
    await _one_after_another(bench, _DOWN, list(_FAULTS)[::-1])
