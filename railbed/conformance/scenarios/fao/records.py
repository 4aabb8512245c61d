"""The data records of the ATP, the zone controller, the TCMS and the platform doors' interface."""

from datetime import UTC, datetime, timedelta
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.outside import WaitedInVain
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.common.waits import waiting_for
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run
from railbed.nodes.messages.wires import CLOSE_DOORS, DOORS_LOCKED, OPEN_DOORS

_START = datetime(2031, 3, 4, 12, tzinfo=UTC)
# For all the pages of a record, which a scenario leaves short.
_READING_S = 30.0


async def read_record(run: Run, source: str) -> list[Any]:
    """As the dispatcher. Gives the entries as they crossed the link to the ATS."""
    entries: list[Any] = []
    run.line.dispatcher.read_record(source)
    sender = f"{source}.atp" if source == "T1" else source
    what, deadline_s = f"the whole record of {source}", run.now + _READING_S
    while run.now < deadline_s:
        with waiting_for(what):
            packet = await run.line.capture.wait_packet(
                message="RecordPage", src=sender, dst="ats", dropped=False, within=15
            )
        page = packet["RecordPage"]
        if page.first == len(entries):
            entries += page.entries
        if len(entries) >= page.total:
            return entries
    raise WaitedInVain(_READING_S, what)


@scenario("FAO 8.4.4 8.4.5 8.4.7")
@runs_on(driverless, faults=["gap S1"])
async def records_are_kept(run: Run, bench: Bench) -> None:
    """A train's radio and its compressor fail for a moment. They do so again a week later by the ATS's
    clock, and again after thirty days, and each time the records are read.
    """
    line = run.line

    async def trouble(hours: int) -> None:
        line.dispatcher.set_time(_START + timedelta(hours=hours, minutes=2 * bool(hours)))
        await line.sleep(4)
        with line.fault("cut T1.radio peer=zc1"), line.fault("equipment T1 unit=compressor"):
            await line.sleep(8)
        await line.sleep(6)

    await run.mode("FAM", 10)
    await trouble(0)
    for hours, supervisors in (
        (168, (("8.4.4", "T1", "the ATP"),)),
        (720, (("8.4.5", "zc1", "the zone controller"), ("8.4.7", "T1.wake", "the TCMS"))),
    ):
        await trouble(hours)
        for clause, source, supervisor in supervisors:
            times = [entry.time_s - _START.timestamp() for entry in await read_record(run, source)]
            first_s = least(t for t in times if 4 <= t <= 20)
            bench[clause].at_least(
                f"{supervisor} still holds the first failure when it records one that is later by",
                (most(times) - first_s) / 3600,
                hours,
                "h",
            )


@scenario("FAO 10.5.2")
@runs_on(driverless, (0, 200, 400))
async def platform_doors_are_recorded(run: Run, bench: Bench) -> None:
    """A train calls at a platform, one of whose doors is then isolated. The interlocking's record is read."""
    line, index = run.line, run.platform("S2")["id"] - 1
    line.dispatcher.set_time(_START)
    set_s = run.now
    since = (await run.stop())["t"]
    await line.until("departed", within=30)
    line.fault("platform_door S2 dir=up door=4")
    await line.sleep(3)
    entries = await read_record(run, "ci1")
    opened_s = run.when("FieldIndications", lambda field: not field.platforms[index] & DOORS_LOCKED, since)
    for what, word, at_s in (
        (
            "the command to open",
            "open",
            run.when("FieldControls", lambda f: f.platform_doors[index] == OPEN_DOORS, since),
        ),
        ("the loss of closed-and-locked", "lock", opened_s),
        (
            "the command to close",
            "close",
            run.when("FieldControls", lambda f: f.platform_doors[index] == CLOSE_DOORS, opened_s),
        ),
        (
            "the return of closed-and-locked",
            "lock",
            run.when("FieldIndications", lambda f: f.platforms[index] & DOORS_LOCKED, opened_s),
        ),
        (
            "the report of an isolated door",
            "isolat",
            run.when("SiteIndications", lambda s: any(p.doors_isolated for p in s.platforms)),
        ),
    ):
        bench["10.5.2"].at_most(
            f"the record has {what}, dated wrong by",
            least(
                abs(entry.time_s - _START.timestamp() - (at_s - set_s))
                for entry in entries
                if word in entry.text and "S2" in entry.text
            ),
            1.5,
            "s",
        )
