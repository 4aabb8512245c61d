"""Each faulty node fails the clause that it breaks, and by the check that measures its fault."""

import pytest
from msgspec.structs import replace

from railbed.conformance.runner import Job, run_job
from railbed.nodes.ctcs.messages.radio import PlatformDoorCommand
from railbed.nodes.ctcs.onboard.ato import CtcsAto
from railbed.nodes.ctcs.onboard.atp import CtcsAtp
from railbed.nodes.ctcs.wayside.tcc import Tcc
from railbed.nodes.ctcs.wayside.tsrs import Tsrs


class AtpThatWaitsLongerForTheDriver(CtcsAtp):
    def start(self):
        self.config = replace(self.config, ctcs=replace(self.config.ctcs, acknowledge_s=6.0))
        super().start()


class AtpThatPermitsDoorsWithoutAPlan(CtcsAtp):
    def doors_permitted(self, ato):
        return super().doors_permitted(ato and replace(ato, plan_valid=True, passengers=True))


class AtoThatKeepsAPlanLonger(CtcsAto):
    def start(self):
        self.config = replace(self.config, ctcs=replace(self.config.ctcs, plan_timeout_s=64.0))
        super().start()


class TsrsThatTakesLateCommands(Tsrs):
    def receive(self, port, message):
        if isinstance(message, PlatformDoorCommand):
            message = replace(message, time_s=message.time_s + 10)
        super().receive(port, message)


class TccThatTrustsASilentTsrs(Tcc):
    def start(self):
        super().start()
        self.tsrs.is_fresh = lambda now_s: True


# By scenario: the node, what takes its place, the clause, and the check. Faults that do not meet share a run.
CASES = {
    "hsr_leaving_am": [
        ("T1.atp", AtpThatWaitsLongerForTheDriver, "HSR 7.9", "the service brake comes after")
    ],
    "hsr_gprs_outage": [
        ("T1.atp", AtpThatPermitsDoorsWithoutAPlan, "HSR 9.7.1", "with no plan"),
        ("T1.ato", AtoThatKeepsAPlanLonger, "HSR 9.9.5.2", "until it is invalid"),
    ],
    "hsr_door_command_is_late": [("tsrs1", TsrsThatTakesLateCommands, "HSR 9.8.5", "the TSRS's answer")],
    "hsr_platform_doors_fail": [("tcc2", TccThatTrustsASilentTsrs, "HSR 9.9.5.5", "all relays have dropped")],
}


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("scenario", CASES)
def test_a_faulty_node_fails_its_clause(scenario):
    cases = CASES[scenario]
    checks = run_job(Job(scenario, replace={node: kind for node, kind, _, _ in cases})).checks
    for _, _, clause, check in cases:
        assert any(check in one.what for one in checks[clause] if not one.passed), "\n".join(
            map(str, checks[clause])
        )
