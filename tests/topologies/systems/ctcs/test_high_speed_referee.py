"""Each rule of the high-speed referee is tripped by a node with one fault, and not by the sound one."""

from contextlib import asynccontextmanager, suppress

import pytest
from high_speed_lines import QUICK, line_file
from msgspec.structs import replace

import railbed
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.onboard.atp import CtcsAtp
from railbed.nodes.ctcs.wayside.interlocking import CtcsInterlocking
from railbed.nodes.ctcs.wayside.rbc import Rbc
from railbed.nodes.ctcs.wayside.tcc import Tcc
from railbed.nodes.ctcs.wayside.tsrs import Tsrs
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.ground import RestrictionList
from railbed.nodes.messages.wires import FieldIndications

pytestmark = pytest.mark.railbed_pinned
LEVEL_2 = {"ctcs.level": 2}
ON_THE_LINE = {"trains.T1.start_m": 2200, "trains.T1.direction": "up"}
# T2 stands on the open line, two blocks ahead of T1.
BEHIND_T2 = {"trains.T2.start_m": 4000, "trains.T2.direction": "up", "ctcs.block_m": 1000}


class RbcBlindToTrains(Rbc):
    def start(self):
        super().start()
        self.picture.all_clear = lambda sections: True


class TccBlindToTrains(Tcc):
    def start(self):
        super().start()
        self.picture.all_clear = lambda sections: True


class TccBlindToSignals(Tcc):
    def _code_before(self, signal, codes):
        return Code.U


class TccBlindToDoors(Tcc):
    def block_code(self, block, codes, unsafe_platforms):
        return super().block_code(block, codes, set())


class TccThatHidesTurnouts(Tcc):
    def _code_before(self, signal, codes):
        code = super()._code_before(signal, codes)
        return Code.U if code == Code.UU else code


class TsrsThatDropsRestrictions(Tsrs):
    def receive(self, port, message):
        if not isinstance(message, RestrictionList):
            super().receive(port, message)


class InterlockingBlindToTrains(CtcsInterlocking):
    def _settle(self):
        if isinstance(field := self.field.value, FieldIndications):
            self.field.value = replace(field, sections_clear=b"\1" * len(field.sections_clear))
        super()._settle()


class InterlockingWithoutLocks(CtcsInterlocking):
    def start(self):
        super().start()
        self.locks.can_take = self.locks.can_set = lambda *arguments, **more: True


class InterlockingWithoutApproachLocking(CtcsInterlocking):
    def start(self):
        self.config = replace(self.config, approach_release_s=0.0)
        super().start()


class AtpThatIgnoresRestrictions(CtcsAtp):
    def start(self):
        super().start()
        under_curve = self.supervision.under_curve
        self.supervision.under_curve = lambda at, end_m, _: under_curve(at, end_m, self.authority.turnouts)


class AtpThatNeverBrakes(CtcsAtp):
    def start(self):
        super().start()
        self.supervision.apply = lambda speed_mps, emergency, service: None
        drive = self.vehicle.drive
        self.vehicle.drive = lambda relays: drive(replace(relays, no_service_brake=True))


class AtpInFsWithoutABalise(AtpThatNeverBrakes):
    def _tell(self, *arguments, **more):
        mode, self.mode = self.mode, CtcsMode.FS if self.mode == CtcsMode.PS else self.mode
        super()._tell(*arguments, **more)
        self.mode = mode


class AtpThatShowsShuntingUnasked(AtpThatNeverBrakes):
    def _tell(self, *arguments, **more):
        mode, self.mode = self.mode, CtcsMode.SH if self.mode == CtcsMode.FS else self.mode
        super()._tell(*arguments, **more)
        self.mode = mode


class Trial:
    """A small line with some nodes replaced. It keeps the first violation, in place of failing on it."""

    def __init__(self, folder):
        self.found = {}
        self._folder = folder

    @asynccontextmanager
    async def run(self, nodes, settings=None, *, stations=(1000, 7000), kmh=205, within, **more):
        """After the block, the line runs on for at most `within` seconds."""
        path, settings = line_file(self._folder, stations, kmh=kmh), QUICK | (settings or {})
        try:
            async with railbed.launch(
                path, settings=settings, replace=nodes, clock="virtual", capture=False, **{"trains": 1} | more
            ) as line:
                yield line
                with suppress(railbed.EventTimeout):
                    await line.until("violation", within=within)
        except railbed.ViolationError as error:
            self.found = error.violations[0]

    def saw(self, **fields):
        return {name: self.found.get(name) for name in fields} == fields


@pytest.fixture
def trial(tmp_path):
    return Trial(tmp_path)


async def full_power(line, mode):
    await line.until("mode", to=mode, within=90)
    line.driver("T1").set(master=1)


@pytest.mark.parametrize(
    ("node", "faulty", "settings"), [("rbc1", RbcBlindToTrains, {}), ("tcc1", TccBlindToTrains, LEVEL_2)]
)
async def test_no_authority_reaches_into_an_occupied_block(trial, node, faulty, settings):
    async with trial.run({node: faulty}, BEHIND_T2 | settings, trains=2, within=90) as line:
        line.driver("T2").take_over()
    assert trial.saw(kind="unsafe_authority", train="T1", by=node, cause="occupied_block"), trial.found


async def test_no_code_reaches_past_a_signal_at_stop(trial):
    async with trial.run({"tcc2": TccBlindToSignals}, LEVEL_2, within=90) as line:
        line.fault("counter 2-U")
    assert trial.saw(kind="unsafe_authority", cause="signal", signal="2-HU"), trial.found


async def test_unlocked_platform_doors_call_for_the_code_h(trial):
    async with trial.run({"tcc1": TccBlindToDoors}, LEVEL_2, within=40) as line:
        line.fault("platform_doors S1 mode=unlocked")
    assert trial.saw(kind="unsafe_authority", cause="platform_doors", station="S1"), trial.found


async def test_a_signal_closes_behind_a_train(trial):
    async with trial.run({"ci1": InterlockingBlindToTrains}, within=90):
        pass
    assert trial.saw(kind="unsafe_authority", signal="1-S2", cause="occupied_block"), trial.found


async def test_no_two_routes_that_conflict_are_locked(trial):
    async with trial.run({"ci1": InterlockingWithoutLocks}, within=10) as line:
        await line.until("route", route="1-S2-out", state="open", within=30)
        line.dispatcher.route("1-S1-out", "set")
    assert trial.saw(kind="conflicting_routes"), trial.found


@pytest.mark.parametrize("route", [pytest.param("2-HU-2G", marks=pytest.mark.long), "2-S2-out"])
@pytest.mark.parametrize("faulty", [InterlockingWithoutApproachLocking, CtcsInterlocking])
async def test_points_stay_locked_before_a_train_that_cannot_stop(trial, route, faulty):
    settings = {"ctcs.non_stop_every": 1, "ctcs.block_m": 1000}
    async with trial.run({"ci2": faulty}, settings, stations=(1000, 6000, 12000), within=30) as line:
        await full_power(line, "FS")
        # Short of the home signal, and too near to stop before the points at either end of the station.
        while line.train("T1").head_m < 5300:
            await line.sleep(1)
        line.dispatcher.route(route, "release")
    if faulty is CtcsInterlocking:
        assert not trial.found
    else:
        assert trial.saw(kind="points_not_locked", cause="released"), trial.found


@pytest.mark.long
@pytest.mark.parametrize(
    ("release", "kind"), [({}, None), ({"timing.approach_release": 60}, "points_not_locked")]
)
async def test_the_usual_approach_locking_outlasts_a_stop_from_300_kmh(trial, release, kind):
    settings = {"ctcs.non_stop_every": 1} | release
    async with trial.run({}, settings, stations=(1000, 26000, 40000), kmh=310, within=200) as line:
        await full_power(line, "FS")
        while line.train("T1").head_m < 21270:
            await line.sleep(0.2)
        # It then runs on for the radio's timeout.
        line.link("T1.radio").cut()
        line.dispatcher.route("2-HU-2G", "release")
    assert trial.found.get("kind") == kind


async def test_a_turnout_has_its_speed(trial):
    async with trial.run(
        {"tcc2": TccThatHidesTurnouts}, LEVEL_2, stations=(1000, 4000, 9000), within=120
    ) as line:
        await full_power(line, "FS")
    assert trial.saw(kind="overspeed", limit_kmh=80), trial.found


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize(
    "nodes",
    [{"T1.atp": AtpThatIgnoresRestrictions}, {"tsrs1": TsrsThatDropsRestrictions}, {}],
    ids=["ATP", "TSRS", "sound"],
)
async def test_a_restriction_holds_as_it_was_ordered(trial, nodes, level):
    async with trial.run(nodes, {"ctcs.level": level}, within=90) as line:
        line.dispatcher.restrict(1800, 2000, 45)
        await full_power(line, "FS")
    if nodes:
        assert trial.saw(kind="overspeed", limit="restriction", limit_kmh=45), trial.found
    else:
        assert not trial.found
        assert line.train("T1").head_m > 1850


@pytest.mark.parametrize(
    ("faulty", "level"), [(AtpThatNeverBrakes, 2), (AtpThatNeverBrakes, 3), (AtpThatShowsShuntingUnasked, 2)]
)
async def test_a_train_may_not_pass_the_end_of_its_authority(trial, faulty, level):
    settings = ON_THE_LINE | {"ctcs.level": level, "ctcs.block_m": 1000}
    async with trial.run({"T1.atp": faulty}, settings, within=120) as line:
        line.fault("counter U4")
        await full_power(line, "FS")
    assert trial.saw(kind="passed_end_of_authority"), trial.found
    assert 0 < trial.found["at_m"] - trial.found["end_m"] < 12


async def test_full_power_does_not_creep_past_a_signal_at_stop(trial):
    async with trial.run({}, stations=(1000, 2400), within=200) as line:
        line.fault("counter 2-U")
        await full_power(line, "FS")
    assert not trial.found
    assert line.train("T1").head_m > 1880


@pytest.mark.parametrize("faulty", [AtpThatNeverBrakes, CtcsAtp])
async def test_a_train_may_not_move_on_the_code_h(trial, faulty):
    async with trial.run({"T1.atp": faulty}, within=15) as line:
        line.fault("platform_doors S1")
        await full_power(line, "PS")
    assert trial.found.get("kind") == (None if faulty is CtcsAtp else "moved_without_authority")


async def test_a_restriction_holds_for_a_train_that_stays_in_ctcs_2(trial):
    async with trial.run({}, ON_THE_LINE | {"ctcs.block_m": 1000}, within=150) as line:
        # The RBC's authority then ends with the train's own block, short of the code's.
        line.link("ci1~rbc1").cut()
        line.dispatcher.restrict(4000, 4200, 45)
        await full_power(line, "FS")
    assert not trial.found
    assert not line.events("level")
    assert line.train("T1").head_m > 4000


@pytest.mark.parametrize("faulty", [AtpThatNeverBrakes, AtpInFsWithoutABalise, CtcsAtp])
async def test_a_train_that_has_read_no_balise_keeps_to_45(trial, faulty):
    async with trial.run({"T1.atp": faulty}, ON_THE_LINE, within=50) as line:
        await full_power(line, "PS")
    if faulty is CtcsAtp:
        assert not trial.found
    else:
        assert trial.saw(kind="overspeed", limit="PS", limit_kmh=45), trial.found


@pytest.mark.parametrize("faulty", [AtpThatNeverBrakes, CtcsAtp])
async def test_a_shunting_train_keeps_to_40_and_needs_no_code(trial, faulty):
    async with trial.run({"T1.atp": faulty}, ON_THE_LINE, within=50) as line:
        line.fault("kill tcc1")
        await line.sleep(10)
        line.driver("T1").dmi("F2", "F1", "F6")
        await full_power(line, "SH")
    if faulty is CtcsAtp:
        assert not trial.found
        assert line.train("T1").head_m > 2450
    else:
        assert trial.saw(kind="overspeed", limit="SH", limit_kmh=40), trial.found


@pytest.mark.parametrize("faulty", [AtpThatNeverBrakes, CtcsAtp])
async def test_a_train_may_not_run_backwards(trial, faulty):
    async with trial.run({"T1.atp": faulty}, within=30) as line:
        await full_power(line, "PS")
        line.driver("T1").set(direction="reverse")
    assert trial.found.get("kind") == (None if faulty is CtcsAtp else "rollback")
