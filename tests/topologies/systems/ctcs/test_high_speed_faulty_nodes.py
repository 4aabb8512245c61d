"""Each faulty node fails the clause that it breaks, and by the check that measures its fault."""

import pytest
from msgspec.structs import replace

from railbed.conformance.runner import Job, run_job
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.onboard.ato import CtcsAto
from railbed.nodes.ctcs.onboard.atp import CtcsAtp
from railbed.nodes.ctcs.wayside.interlocking import CtcsInterlocking
from railbed.nodes.ctcs.wayside.rbc import Rbc
from railbed.nodes.ctcs.wayside.tcc import Tcc
from railbed.nodes.ctcs.wayside.tsrs import Tsrs
from railbed.nodes.messages.ctcs.radio import PlatformDoorCommand
from railbed.topologies.input.keys import KeyFile

pytestmark = pytest.mark.long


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


class RbcThatSeesNoTrains(Rbc):
    def start(self):
        super().start()
        self.picture.all_clear = lambda sections: True


class TccThatCodesOneBlockTooMany(Tcc):
    def block_code(self, block, codes, unsafe_platforms):
        code = super().block_code(block, codes, unsafe_platforms)
        return Code.U if code == Code.HU and block.next else code


class AtpThatKnowsOnlyTurnouts(CtcsAtp):
    def start(self):
        super().start()
        under_curve = self.supervision.under_curve
        self.supervision.under_curve = lambda at, end_m, _: under_curve(at, end_m, self.authority.turnouts)


class AtpThatTrustsItsServiceBrake(CtcsAtp):
    def start(self):
        super().start()
        under_ceiling = self.supervision.under_ceiling
        self.supervision.under_ceiling = lambda speed, ceiling: under_ceiling(speed, ceiling) or not ceiling


class AtpThatLetsATrainRollBack(CtcsAtp):
    def start(self):
        super().start()
        self.supervision.rolls_back = lambda run_m, watched: False


class InterlockingWithNoApproachLocking(CtcsInterlocking):
    def start(self):
        self.config = replace(self.config, approach_release_s=0.0)
        super().start()


# By scenario: the node, what takes its place, the clause, and the check. Faults that do not meet share a run.
CASES = {
    "hsr_leaving_am": [
        ("T1.atp", AtpThatWaitsLongerForTheDriver, "HSR 7.9", "the service brake comes after")
    ],
    "hsr_gprs_outage": [
        ("T1.atp", AtpThatPermitsDoorsWithoutAPlan, "HSR 9.7.1", "with no plan"),
        ("T1.ato", AtoThatKeepsAPlanLonger, "HSR 9.9.5.2", "until the plan is invalid"),
    ],
    "hsr_door_command_is_late": [("tsrs1", TsrsThatTakesLateCommands, "HSR 9.8.5", "The TSRS's answer")],
    "hsr_platform_doors_fail": [("tcc2", TccThatTrustsASilentTsrs, "HSR 9.9.5.5", "all relays have dropped")],
    "hsr_occupied_blocks": [
        ("rbc1", RbcThatSeesNoTrains, "HSR 5.6", "that the RBC grants"),
        ("tcc2", TccThatCodesOneBlockTooMany, "HSR 5.6", "CTCS-2, with an occupied block 1 ahead, the code"),
    ],
    "hsr_restrictions_bind_the_driver": [
        ("T1.atp", AtpThatKnowsOnlyTurnouts, "HSR 5.6", "restriction of 60 km/h: the top speed of any")
    ],
    "hsr_restrictive_code_in_ps": [
        ("T1.atp", AtpThatTrustsItsServiceBrake, "HSR 5.6", "a failed service brake")
    ],
    "hsr_running_away": [("T1.atp", AtpThatLetsATrainRollBack, "HSR 5.6", "Driven backwards")],
    "hsr_routes_lock_their_points": [("ci2", InterlockingWithNoApproachLocking, "HSR 5.6", "release time")],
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


@pytest.mark.railbed_pinned
def test_a_node_with_a_key_file_of_its_own_is_not_judged_on_changing_keys(tmp_path):
    ends = [("tsrs1", "T1.ato"), ("T1.ato", "tsrs1")]
    KeyFile(tmp_path / "keys.json", dict.fromkeys(ends, bytes(range(24)))).save()
    own = {"class": "railbed.nodes.ctcs.onboard.ato:CtcsAto", "keys": str(tmp_path / "keys.json")}
    outcome = run_job(Job("hsr_keys_offline", replace={"T1.ato": own}))
    assert outcome.untested
    assert outcome.checks == {"HSR 5.14": []}
