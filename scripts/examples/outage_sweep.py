"""How long may the radio be out before a train brakes? A plain script, with one run for each length."""

import railbed

for outage_s in (2, 4, 6, 8):
    fault = f"cut T1.radio at=20s for={outage_s}s"
    result = railbed.run("metro", trains=1, clock="virtual", duration="35 s", faults=[fault])
    brakes = result.events("emergency_brake")
    outcome = f"emergency brake after {brakes[0]['t'] - 20:.1f} s" if brakes else "runs on"
    print(f"{outage_s} s without radio: {outcome}")
