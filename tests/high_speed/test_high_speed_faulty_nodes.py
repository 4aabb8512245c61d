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


CASES = [
    (AtpThatWaitsLongerForTheDriver, "T1.atp", "hsr_leaving_am", "HSR 7.9", "the service brake comes after"),
    (AtpThatPermitsDoorsWithoutAPlan, "T1.atp", "hsr_gprs_outage", "HSR 9.7.1", "with no plan"),
    (AtoThatKeepsAPlanLonger, "T1.ato", "hsr_gprs_outage", "HSR 9.9.5.2", "until it is invalid"),
    (TsrsThatTakesLateCommands, "tsrs1", "hsr_door_command_is_late", "HSR 9.8.5", "the TSRS's answer"),
    (TccThatTrustsASilentTsrs, "tcc2", "hsr_platform_doors_fail", "HSR 9.9.5.5", "all relays have dropped"),
]


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("kind", "node", "scenario", "clause", "check"), CASES, ids=[c[0].__name__ for c in CASES]
)
def test_a_faulty_node_fails_its_clause(kind, node, scenario, clause, check):
    checks = run_job(Job(scenario, replace={node: kind})).checks[clause]
    assert any(check in one.what for one in checks if not one.passed), "\n".join(map(str, checks))
