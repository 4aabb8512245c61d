"""A siding along the line."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.maglev.common.run import Run, maglev


@scenario("MAG 6.2.1 8.2.3 10.10")
@runs_on(maglev, (0, 250, 900), {**placed(230), "signalling.sidings": "350"})
async def turning_in_a_siding(run: Run, bench: Bench) -> None:
    """A train turns back in a siding. For a while, a switch of its way out is not detected."""
    line, layout, siding = run.line, run.layout, run.layout.segment_of("Y1")
    way_out = layout.route_from(siding["id"])
    line.operate("turn_short", "T1", via="Y1")
    with line.fault(f"points {layout['points'][way_out['points'][-1][0] - 1]['name']}", on="turned_back"):
        await line.until("turned_back", within=120)
        await line.sleep(30)
        bench["6.2.1"].equal(
            "What the dispatcher's screen shows of the siding with the train in it",
            run.ground.shown("ats", f"section/{layout.section(siding['id'])['name']}"),
            "occupied",
        )
        bench["8.2.3"].between(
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
        signal_m = layout.signal(way_out)["at_m"]
        bench["8.2.3 10.10"].between(
            "With no route out, a train that has changed ends waits before the signal by",
            line.train("T1").head_m - signal_m,
            0,
            siding["high_m"] - signal_m,
            "m",
        )
    freed_s = run.now
    passed_s = await poll(line, "T1 to leave the siding", lambda: line.train("T1").head_m < signal_m, 40, 0.5)
    bench["10.10"].at_most(
        "From the route being available until it passes the signal", passed_s - freed_s, 30, "s"
    )
    bench["10.10"].equal("The train's modes through the change of ends", run.modes(run.ready_s), ["FAM"])
