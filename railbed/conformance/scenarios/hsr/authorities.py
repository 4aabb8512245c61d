"""How far the ground lets a train go: the track codes of CTCS-2, and the RBC's authorities of CTCS-3.

The standard keeps these functions (HSR 5.6, 10.1 and 10.5), and leaves their rules to documents that we have
not seen. What is checked is that no authority is unsafe, and that none is shorter than it need be.
"""

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first_s, last, least, most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import LENGTH_M, NO_ATO, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    at_level,
    brake_to_a_stand,
    dmi_now,
    in_mode,
    latest,
    passes,
)
from railbed.nodes.track.data import DOWN, UP

# By the number of clear blocks ahead.
_CODES = ("HU", "U", "LU", "L", "L2", "L3", "L4", "L5", "L5")
_MOST_CODED_BLOCKS = 7
# Ten blocks of 530 m lie between the second station and the third.
_STATIONS = (1000, 2300, 8401.4, 9701.4)
_STARTS: dict[int, tuple[int, dict[str, object]]] = {
    UP: (2, {"trains.T1.start_m": 3050}),
    DOWN: (3, {"trains.T1.start_m": 7450, "trains.T1.direction": "down"}),
}
# For a change to reach a train, and for a silent ground link to be given up as well.
_NEWS_S, _TIMEOUT_S = 2.0, 7.0
_RELEASE_S = 20


def _ends_at(clause: Clause, line: "railbed.Line", when: str, where: str, end_m: float) -> None:
    short_m = end_m - dmi_now(line).end_of_authority_m
    clause.between(f"{when}, the authority ends short of {where} by", short_m, -0.01, 1, "m")


async def _stand_in_fs(line: "railbed.Line", level: int) -> None:
    await in_mode(line, "FS", 40)
    await brake_to_a_stand(line, 15)
    await at_level(line, level, 20)


async def _occupy_each_block(bench: Bench, clause: Clause, level: int, way: int) -> None:
    station, start = _STARTS[way]
    settings = {**NO_ATO, **start, "ctcs.level": level, "ctcs.block_m": 530}
    async with high_speed(bench, _STATIONS, settings=settings) as line:
        field = Field(line)
        own, *ahead = field.blocks(station, way)
        await _stand_in_fs(line, level)
        for clear, block in reversed(list(enumerate(ahead))):
            when = f"In CTCS-{level}, with an occupied block {clear + 1} ahead"
            with line.fault(f"counter {block.name}"):
                await line.sleep(_NEWS_S)
                clause.equal(f"{when}, the code", field.code(own.name, way), _CODES[clear])
                if level == 2 and clear > _MOST_CODED_BLOCKS:
                    _ends_at(
                        clause, line, when, "the end of the seventh block", ahead[_MOST_CODED_BLOCKS].start_m
                    )
                else:
                    _ends_at(clause, line, when, "that block", block.start_m)
                if level == 3:
                    given = latest(line, "RbcAuthority", "rbc1")
                    clause.equal(
                        f"{when}, the blocks ahead that the RBC grants",
                        given.end_block - given.from_block,
                        clear,
                    )


@scenario("HSR 5.6", speed=8)
async def hsr_occupied_blocks(bench: Bench) -> None:
    """Ahead of a standing train, one block after another is occupied: at both levels, and both ways."""
    with bench.clause("HSR 5.6") as clause:
        for level, way in ((2, UP), (3, DOWN)):
            await _occupy_each_block(bench, clause, level, way)


@scenario("HSR 5.6", speed=8)
async def hsr_reach_of_the_rbc(bench: Bench) -> None:
    """A train stands before 60 km of clear line, and a restriction is set far ahead."""
    settings = {**NO_ATO, "ctcs.level": 3, "ctcs.block_m": 3000}
    async with high_speed(bench, (1000, 61_801.4), settings=settings) as line:
        await _stand_in_fs(line, 3)
        line.dispatcher.restrict(20_000, 21_000, 120)
        await line.sleep(7)
    trace = Trace(bench, line)
    with bench.clause("HSR 5.6") as clause:
        dmi = trace.dmi.last.message
        clause.between(
            "On a clear line the RBC's authority reaches",
            (dmi.end_of_authority_m - dmi.front_m) / 1000,
            25,
            35,
            "km",
        )
        known_s = trace.said("RestrictionList", "tsrs1", "rbc1").when("restrictions")
        given_s = trace.authorities.when("restrictions")
        clause.within_s(
            "From the RBC's hearing of a restriction until the train has it", given_s - known_s, 1
        )


@scenario("HSR 5.6 10.5", timing=True, speed=8)
async def hsr_authority_into_a_station(bench: Bench) -> None:
    """A train stands two blocks before a station, whose routes are set in turn and whose links fail, at both
    levels.
    """
    with bench.clause("HSR 5.6") as clause, bench.clause("HSR 10.5") as of_tcc:
        for level in (2, 3):
            settings = {**NO_ATO, "trains.T1.start_m": 1750, "ctcs.level": level, "ctcs.block_m": 530}
            settings["timing.approach_release"] = _RELEASE_S
            async with high_speed(bench, (1000, 3391.4, 5252.8), settings=settings) as line:
                await _set_routes_ahead(line, clause, of_tcc, level)


async def _set_routes_ahead(line: "railbed.Line", clause: Clause, of_tcc: Clause, level: int) -> None:
    field, route = Field(line), line.dispatcher.route
    approach, beyond = field.blocks(1), field.blocks(2)
    home, starter = ("the home signal", approach[-1].end_m), ("the starting signal", 3491.4)

    async def check(
        when: str, codes: list[str], end: tuple[str, float], wait_s: float, turnout: bool = False
    ) -> None:
        await line.sleep(wait_s)
        when = f"In CTCS-{level}, {when}"
        of_tcc.equal(
            f"{when}, the codes up to the home signal", [field.code(one.name) for one in approach], codes
        )
        _ends_at(clause, line, when, *end)
        limits = [
            f"{3.6 * one.limit_mps:.0f} km/h from {one.from_m:.0f} m"
            for one in dmi_now(line).restrictions
            if one.from_m > approach[0].start_m
        ]
        clause.equal(
            f"{when}, the turnout's limit that the ATP has",
            limits,
            [f"80 km/h from {home[1]:.0f} m"] * turnout,
        )

    closed, through = ["LU", "U", "HU"], ["L", "LU", "U"]
    for name in ("2-HU-4G", "3-HU-1G"):
        route(name, "release")
    await _stand_in_fs(line, level)
    await check("with the home signal at stop", closed, home, _NEWS_S)
    route("2-HU-4G", "set")
    # From two blocks away, a code cannot yet tell of a turnout.
    await check(
        "with the route into the platform track",
        ["LU", "U2", "UU"],
        starter if level == 3 else home,
        12,
        level == 3,
    )
    route("2-HU-4G", "release")
    route("2-HU-2G", "set")
    await check("with the route into the through track", through, starter, _RELEASE_S + 12)
    route("2-S2-out", "set")
    await check("with the way out set too", ["L3", "L2", "L"], ("the next home signal", beyond[-1].end_m), 12)
    with line.fault(f"counter {beyond[-1].name}"):
        await check(
            "with a block beyond the station occupied",
            ["L2", "L", "LU"],
            ("that block", beyond[-1].start_m),
            _NEWS_S,
        )
    with line.link("ci2~trackside").cut(direction="down"):
        await check("with the interlocking cut off from its field", closed, home, _TIMEOUT_S)
    await line.sleep(_TIMEOUT_S)
    for cut in ("tcc1~tcc2", "ci2~tcc2"):
        with line.link(cut).cut():
            await line.sleep(_TIMEOUT_S)
            codes = [field.code(one.name) for one in approach]
            of_tcc.equal(f"With the link {cut} cut, the codes up to the home signal", codes, closed)
        await line.sleep(_TIMEOUT_S)
    with line.link("ci1~tcc1").cut():
        await line.sleep(_TIMEOUT_S)
        when = f"In CTCS-{level}, with the TCC blind to its blocks"
        of_tcc.equal(f"{when}, the code", field.code(approach[0].name), "HU")
        _ends_at(clause, line, when, "the end of the train's block", approach[0].end_m)
    if level == 3:
        with line.link("ci2~rbc1").cut():
            await line.sleep(_TIMEOUT_S + _NEWS_S)
            _ends_at(clause, line, "With the RBC cut off from the station's interlocking", *home)


@scenario("HSR 5.6 9.9.2", speed=8)
async def hsr_going_up_a_level(bench: Bench) -> None:
    """The RBC has not heard the TSRS, and then does not hear an interlocking that the track circuits do."""
    settings = {"ctcs.level": 3, "trains.T1.start_m": 2280, "ctcs.block_m": 530}
    async with high_speed(
        bench, (1000, 3391.4), settings=settings, faults=["cut tsrs1~rbc1 for=45s"]
    ) as line:
        await _stand_in_fs(line, 2)
        await line.sleep(36 - line.now)
        with line.link("ci2~rbc1").cut():
            await line.sleep(22)
            mended_s = line.now
        await at_level(line, 3, 20)
    dmi = Trace(bench, line).dmi
    with bench.clause("HSR 5.6") as clause:
        clause.equal(
            "The CTCS level while the RBC does not know the restrictions", dmi.states("level", 0, 45), [2]
        )
    with bench.clause("HSR 9.9.2") as clause:
        clause.equal(
            "The CTCS level while the RBC would grant less than the code",
            dmi.states("level", 45, mended_s),
            [2],
        )


@scenario("HSR 5.6 5.7", speed=10)
async def hsr_through_stations_in_level_3(bench: Bench) -> None:
    """In CTCS-3, a train with worn and slipping wheels passes one station and calls at the next."""
    settings = {"ctcs.level": 3, "ctcs.block_m": 600}
    faults = [
        "wheel T1 error=1.5%",
        "slide T1 at=70s for=8s",
        "replay T1.atp~T1.vehicle dir=down by=0.3s at=85s for=2s",
    ]
    async with high_speed(bench, (1000, 3600, 6200, 8100), settings=settings, faults=faults) as line:
        line.dispatcher.skip("S2")
        from_s = await passes(line, 1700, 90)
        stopped = await line.until("stopped", within=240)
    trace = Trace(bench, line)
    told = trace.to_ato.during(from_s)
    with bench.clause("HSR 5.7") as clause:
        clause.equal("The CTCS level through one station and into the next", told.states("level"), [3])
        clause.equal("The train stops at", stopped["station"], "S3")
        clause.at_least(
            "The train passes the station before its stop at", trace.kmh(trace.passed_s(3600)), 85, "km/h"
        )
    with bench.clause("HSR 5.6") as clause:
        ends_m = [one.message.end_of_authority_m for one in told]
        clause.true("With the way clear, the authority is never taken back", ends_m == sorted(ends_m))
        clause.between(
            "At the platform the authority ends short of the starting signal by",
            6300 - most(ends_m),
            -0.01,
            1,
            "m",
        )
        clause.true("The ATP never has to brake", trace.unbraked())
        # The ground truth ends a sample before the last packet does.
        beliefs = [(one.message, trace.truth(one.sent_s).head_m) for one in told.during(0, stopped["t"] - 1)]
        spare_m = least(said.uncertainty_m - abs(said.front_m - head_m) for said, head_m in beliefs)
        clause.at_least("The ATP's bound on its position always exceeds its true error by", spare_m, 0, "m")
        clause.at_most(
            "The ATP's bound on its position error is never more than",
            most(said.uncertainty_m for said, _ in beliefs),
            25,
            "m",
        )
        reports = trace.said("AtpPosition", "atp", "rbc1").during(from_s)
        clause.at_most("The longest time between two reports to the RBC", most(reports.gaps_s()), 6, "s")
        clause.at_most(
            "The longest time between two authorities",
            most(trace.authorities.during(from_s).gaps_s()),
            6,
            "s",
        )
        clause.between(
            "The speed over the turnout into the platform track of 80 km/h",
            trace.top_kmh(6200 - LENGTH_M - 300, 6200),
            55,
            80,
            "km/h",
        )
        clause.equal("The mode all the way", trace.dmi.states(lambda dmi: word(dmi.mode), from_s), ["AM"])
        for joint_m in (block.end_m for block in Field(line).blocks()[1:]):
            crossed_s = trace.passed_s(joint_m)
            told_s = first_s(one.t for one in reports if one.message.block > reports.at(crossed_s - 1).block)
            clause.within_s(
                f"From entering the block at {joint_m:.0f} m until the RBC is told", told_s - crossed_s, 1.5
            )
        clause.between(
            "At the stop, the ATP's bound on its position is",
            last(beliefs, "a position report")[0].uncertainty_m,
            0.1,
            0.5,
            "m",
        )
