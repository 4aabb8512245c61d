"""Each rule of a metro's referee is tripped by a node with that fault, and not by the sound one."""

import pytest

import railbed
import rule_breakers as faulty
from faulty_nodes import ZcBlindToSignals, ZcBlindToTrains
from lines import line_file

DRIVERLESS = {"system": "fao", "driverless.start": "line", "signalling.depot": "none"}


@pytest.fixture(params=["faulty", "sound"])
def judge(request, tmp_path):
    """Runs a script with the faulty nodes and expects a violation, or with ours and expects none."""

    async def run(
        script, replace, expected, stations=(0, 900), limits=((0, 70),), gradients=((0, 0),), **options
    ):
        is_faulty, violations = request.param == "faulty", []
        path = line_file(tmp_path, stations, limits, gradients)
        options |= {
            "clock": "virtual",
            "capture": False,
            "report": False,
            "replace": replace if is_faulty else {},
        }
        try:
            async with railbed.launch(path, **options) as line:
                await script(line)
        except railbed.ViolationError as error:
            violations = error.violations
        if is_faulty:
            assert any(expected.items() <= one.items() for one in violations), violations
        else:
            assert violations == []
        return violations

    return run


def lasting(duration_s):
    return lambda line: line.sleep(duration_s)


async def run_to(line, head_m, train="T1"):
    while line.train(train).head_m < head_m:
        assert line.now < 300
        await line.sleep(0.5)


def unsafe(cause, **details):
    return {"kind": "unsafe_authority", "cause": cause, **details}


def too_fast(limit):
    return {"kind": "overspeed", "limit": limit}


def behind_a_standing_train(at_m=700, **settings):
    """T2 stands on the open line, ahead of T1."""
    placed = {"trains.T2.start_m": at_m, "trains.T1.start_m": 0, "fleet.headway": 30}

    async def script(line):
        line.driver("T2").take_over()
        await line.sleep(25)

    return script, {"trains": 2, "settings": placed | settings}


async def test_an_authority_into_a_train_that_reports_is_seen_long_before_they_meet(judge):
    async def script(line):
        await run_to(line, 300)
        line.driver("T1").set(emergency_brake=True)
        await line.sleep(30)

    settings = {"fleet.headway": 30, "fleet.dwell": 10}
    expected = unsafe("train", train="T2", by="zc1") | {"with": "T1"}
    found = await judge(script, {"zc1": ZcBlindToTrains}, expected, (0, 2000), trains=2, settings=settings)
    assert "collision" not in {one["kind"] for one in found}


async def test_an_authority_into_a_train_with_no_radio(judge):
    script, options = behind_a_standing_train(**{"trains.T2.equipped": False})
    await judge(script, {"zc1": faulty.ZcBlindToSilentTrains}, unsafe("train", train="T1"), **options)


async def test_an_authority_into_the_block_of_a_train_with_no_radio(judge):
    script, options = behind_a_standing_train(**{"trains.T2.equipped": False})
    replace, expected = {"zc1": faulty.ZcThatEntersAnOccupiedBlock}, unsafe("occupied_block", by="zc1")
    await judge(script, replace, expected, **options)


@pytest.mark.parametrize("zc", [ZcBlindToSignals, faulty.ZcBlindToSignalsThatSaysLittle])
async def test_an_authority_past_a_signal_at_stop(judge, zc):
    async def script(line):
        line.dispatcher.hold("S1")
        await line.sleep(20)

    await judge(script, {"zc1": zc}, unsafe("signal", signal="SU2"))


async def test_an_authority_over_points_that_lie_the_other_way(judge):
    await judge(lasting(70), {"zc1": faulty.ZcBlindToPoints}, unsafe("points", points="P1"))


def lose_position(line):
    line.fault("position_lost T1")
    # Or the first balise would end RRM.
    for balise in line.layout["balises"]:
        line.fault(f"balise {balise['id']}")


async def test_a_permit_to_run_with_no_position_is_judged_as_an_authority(judge):
    async def script(line):
        await run_to(line, 20)
        line.dispatcher.restrict(300, 350, 15)
        lose_position(line)
        await line.sleep(40)

    settings = DRIVERLESS | {"trains.T1.start_m": 0, "trains.T2.start_m": 800}
    options = {"trains": 2, "settings": settings, "faults": ["parking_brake T2"]}
    replace, expected = {"zc1": faulty.ZcWhosePermitsHaveNoEnd}, unsafe("train") | {"with": "T2"}
    found = await judge(script, replace, expected, (0, 420, 800), **options)
    assert {one.get("cause") for one in found} in (set(), {"train", "signal", "points", "restriction"})


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("stop_button S2", "moved_at_pressed_stop_button"),
        ("platform_doors S2 mode=unlocked", "moved_at_unlocked_platform_doors"),
    ],
)
async def test_a_train_with_no_position_stays_where_it_is_in_a_closed_platform(judge, fault, kind):
    async def script(line):
        await run_to(line, 195)
        line.fault(fault)
        lose_position(line)
        await line.sleep(40)

    replace = {"zc1": faulty.ZcThatLetsABlindTrainOut}
    await judge(script, replace, {"kind": kind}, (0, 300), limits=((0, 25),), settings=DRIVERLESS)


async def restricted(line):
    await line.sleep(4)
    line.dispatcher.restrict(400, 600, 25)
    await run_to(line, 750)


async def test_a_zone_controller_that_drops_a_restriction(judge):
    found = await judge(restricted, {"zc1": faulty.ZcThatDropsRestrictions}, unsafe("restriction"))
    # The train was never told.
    assert "overspeed" not in {one["kind"] for one in found}


async def test_an_atp_that_ignores_a_restriction(judge):
    expected = too_fast("restriction") | {"limit_kmh": 25}
    found = await judge(restricted, {"T1.atp": faulty.AtpThatIgnoresRestrictions}, expected)
    assert "unsafe_authority" not in {one["kind"] for one in found}


async def test_an_atp_that_passes_a_signal_of_whose_closing_it_has_heard(judge):
    async def script(line):
        line.dispatcher.skip("S2")
        await run_to(line, 500)
        line.dispatcher.route("SU3-SU4", "release")
        await line.sleep(45)

    replace, expected = {"T1.atp": faulty.AtpThatKeepsItsLongestAuthority}, {"kind": "passed_red_signal"}
    await judge(script, replace, expected, (0, 900, 1800))


@pytest.mark.parametrize("atp", [faulty.AtpThatNeverTimesOut, faulty.AtpThatShowsRm])
async def test_an_atp_that_runs_on_with_no_radio_whatever_it_shows(judge, atp):
    async def script(line):
        await run_to(line, 100)
        line.driver("T1").take_over()
        with line.link("T1.radio").cut():
            await line.sleep(35)

    await judge(script, {"T1.atp": atp}, {"kind": "moved_without_authority"}, (0, 2000))


async def test_the_ceiling_of_rm(judge):
    async def script(line):
        await line.sleep(5)
        line.driver("T1").set(master=1.0)
        await line.sleep(20)

    settings = {"onboard.preselect": "IL-RM"}
    await judge(script, {"T1.atp": faulty.AtpWithFastRm}, too_fast("RM"), settings=settings)


@pytest.mark.parametrize(
    ("atp", "fault", "limit"),
    [
        (faulty.AtpWithFastRrm, "position_lost T1", "RRM"),
        (faulty.AtpWithFastCam, "equipment T1 unit=network both=true permanent=true", "CAM"),
    ],
)
async def test_the_ceilings_of_rrm_and_cam(judge, atp, fault, limit):
    async def script(line):
        await run_to(line, 50)
        line.fault(fault)
        # Or the first balise would end RRM.
        for balise in line.layout["balises"] if limit == "RRM" else ():
            line.fault(f"balise {balise['id']}")
        await line.sleep(70)

    await judge(script, {"T1.atp": atp}, too_fast(limit), settings=DRIVERLESS)


async def test_the_ceiling_of_a_jog(judge):
    replace, faults = {"T1.atp": faulty.AtpThatLetsAJogRunAway}, ["stop_error T1 by_m=-4.5 jog=fast"]
    await judge(lasting(80), replace, too_fast("jog"), (0, 500), settings=DRIVERLESS, faults=faults)


@pytest.mark.parametrize("replace", [{}, {"T1.atp": faulty.AtpThatOpensNoDoors}])
def test_a_late_jog_is_followed_by_a_dwell_and_its_ceiling_ends_with_it(tmp_path, replace):
    result = railbed.run(
        line_file(tmp_path, (0, 220, 600)),
        clock="virtual",
        capture=False,
        duration=96,
        trains=1,
        settings=DRIVERLESS | {"fleet.dwell": 10},
        faults=["stop_error T1 by_m=-0.65", "cut zc1~ci1 passing=T1@218.5m for=20s"],
        replace=replace,
    )
    (jogged,), (left,) = result.events("inched"), result.events("departed", station="S2")
    # Doors take 3 s each way. Without them the train leaves while the jog's permit is less than 6 s old.
    assert (left["t"] - jogged["t"] > 6) == (not replace)
    assert result.summary["trains"]["T1"]["distance_m"] > 300


@pytest.mark.long
async def test_the_ceiling_of_a_move_to_couple(judge):
    async def script(line):
        line.operate("couple", "T2", to="T1")
        await line.sleep(70)

    settings = DRIVERLESS | {"trains.T1.start_m": 600, "trains.T2.start_m": 300}
    replace, stations = {"T2.atp": faulty.AtpThatCouplesAtSpeed}, (0, 600, 1200)
    options = {"trains": 2, "settings": settings, "faults": ["gap S2 for=6s"]}
    await judge(script, replace, too_fast("coupling"), stations, **options)


async def test_rolling_back(judge):
    async def script(line):
        await run_to(line, 60)
        line.driver("T1").set(master=0.0)
        line.fault("service_brake T1")
        await line.sleep(60)

    replace, settings = {"T1.atp": faulty.AtpBlindToRollback}, {"onboard.preselect": "IL-RM"}
    await judge(script, replace, {"kind": "rollback"}, gradients=((0, 30),), settings=settings)


async def test_a_proceed_aspect_into_an_occupied_route(judge):
    script, options = behind_a_standing_train(**{"trains.T2.equipped": False, "trains.T1.equipped": False})
    await judge(script, {"ci1": faulty.CiBlindToOccupancy}, unsafe("occupied_block", signal="SU2"), **options)


async def test_a_signal_that_opens_over_points_that_are_stuck(judge):
    async def script(line):
        await line.sleep(4)
        line.dispatcher.route("SD3-U1", "set")
        await line.sleep(6)

    expected = unsafe("points", signal="SD3", points="P3")
    await judge(script, {"ci1": faulty.CiBlindToPoints}, expected, faults=["points P3 mode=stuck"])


async def test_a_balise_that_promises_an_occupied_overlap(judge):
    settings = {"trains.T2.equipped": False, "onboard.preselect": "ITC-AM"}
    script, options = behind_a_standing_train(1100, **settings)
    replace, expected = {"ci1": faulty.CiThatNamesAnOverlapItHasNot}, unsafe("occupied_block", train="T1")
    await judge(script, replace, expected, (0, 900, 1800), **options)


async def test_conflicting_routes_that_are_locked_together(judge):
    async def script(line):
        await line.sleep(4)
        for route in ("SU3-D1", "SD1-SD2"):
            line.dispatcher.route(route, "set")
        await line.sleep(6)

    expected = {"kind": "conflicting_routes", "route": "SU3-D1", "with": "SD1-SD2"}
    await judge(script, {"ci1": faulty.CiThatLocksEveryRoute}, expected)


async def test_points_that_are_thrown_in_an_open_route(judge):
    async def script(line):
        await line.until("stopped", station="S2", within=120)
        await line.sleep(15)
        line.dispatcher.throw("P1", "normal")
        await line.sleep(4)

    expected = {"kind": "points_not_locked", "points": "P1", "cause": "moved"}
    await judge(script, {"ci1": faulty.CiThatThrowsLockedPoints}, expected)


async def test_points_that_are_released_before_a_train_that_cannot_stop(judge):
    async def script(line):
        await run_to(line, 950)

    expected = {"kind": "points_not_locked", "points": "P1", "cause": "released"}
    await judge(script, {"ci1": faulty.CiThatFreesARouteAtItsSignal}, expected)


async def test_points_that_are_released_under_a_train(judge):
    async def script(line):
        await run_to(line, 1100)

    expected = {"kind": "points_not_locked", "points": "P1", "cause": "released"}
    await judge(script, {"ci1": faulty.CiThatFreesARouteUnderItsTrain}, expected)
