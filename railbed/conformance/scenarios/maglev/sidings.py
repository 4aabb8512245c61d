"""A siding along the line."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.series import first, most
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.maglev.common.run import checking, mag, maglev, placed


@mag("6.2.1 8.2.3 10.10")
async def turning_in_a_siding(bench: Bench) -> None:
    """A train turns back in a siding. For a while, a switch of its way out is not detected."""
    with checking(bench) as check:
        async with maglev(bench, (0, 250, 900), {**placed(230), "signalling.sidings": "350"}) as run:
            line, layout, siding = run.line, run.layout, run.ground.segment_of("Y1")
            way_out = first(
                (
                    route
                    for route in layout["routes"]
                    if layout["signals"][route["signal"] - 1]["segment"] == siding["id"]
                ),
                "a route out of the siding",
            )
            line.operate("turn_short", "T1", via="Y1")
            with line.fault(
                f"points {layout['points'][way_out['points'][-1][0] - 1]['name']}", on="turned_back"
            ):
                await line.until("turned_back", within=120)
                await line.sleep(30)
                check["6.2.1"].equal(
                    "What the dispatcher's screen shows of the siding with the train in it",
                    run.ground.shown("ats", f"section/{run.ground.section_name(siding)}"),
                    "occupied",
                )
                check["8.2.3"].between(
                    "The authority into a siding ends before its buffer stop by",
                    siding["high_m"]
                    - most(
                        run.chainage_m(one.protection)
                        for _, one in run.seen("MovementAuthority")
                        if one.protection.segment == siding["id"]
                    ),
                    0,
                    5,
                    "m",
                )
                signal_m = layout["signals"][way_out["signal"] - 1]["at_m"]
                check["8.2.3 10.10"].between(
                    "With no route out, a train that has changed ends waits before the signal by",
                    line.train("T1").head_m - signal_m,
                    0,
                    siding["high_m"] - signal_m,
                    "m",
                )
            freed_s = run.now
            passed_s = await poll(
                line, "T1 to leave the siding", lambda: line.train("T1").head_m < signal_m, 40, 0.5
            )
            check["10.10"].at_most(
                "From the route being available until it passes the signal", passed_s - freed_s, 30, "s"
            )
            check["10.10"].equal(
                "The train's modes through the change of ends", run.modes(run.ready_s), ["FAM"]
            )
