"""The date and time, the data records, and how much one zone controller can do."""

from datetime import UTC, datetime, timedelta

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import first_s
from railbed.conformance.scenarios._wayside import Heard, Watch

_SOURCES = {"T1": "T1.atp", "zc1": "zc1"}
_NEW_TIME = datetime(2031, 3, 4, 12, tzinfo=UTC)
_WEEK = timedelta(hours=168)


def _offset_s(sent: Heard) -> float:
    """What the sender's clock read when the run began."""
    return float(sent.message.time_s - sent.t)


async def _read_records(line: railbed.Line) -> dict[str, list[list[str]]]:
    records = {}
    for source in _SOURCES:
        line.dispatcher.read_record(source)
        records[source] = (await line.until("record", source=source, within=30))["entries"]
    return records


@scenario("ATP 4.16", "ATP 6.3.3", "ATP 6.3.4", "ATP 8.2.4", "ATP 8.2.5", "ATP 8.3.4", "ATP 8.3.5", "ATP A.1")
async def clocks_and_records(bench: Bench) -> None:
    """The ATS's clock is set, and a train's radio fails. A week later by that clock the radio comes back,
    and the dispatcher reads both data records.
    """
    async with bench.launch() as line:
        watch = Watch(line)
        line.driver("T1").take_over()
        await watch.under_cbtc("T1")
        line.dispatcher.set_time(_NEW_TIME)
        await line.sleep(3)
        cut_s = await watch.fault("cut T1.radio peer=zc1", duration=12)
        await line.sleep(9)
        master, zone = watch.heard("ClockTime", "ats", "zc1"), watch.heard("ClockTime", "zc1", "ats")
        train, beat = watch.heard("TrainTime", "T1.atp", "ats"), watch.heard("AtsTime", "ats", "T1.atp")[-1]
        start_s, braked_s = _offset_s(master[-1]), watch.braked_s("T1", cut_s)
        shown = watch.outputs("T1", cut_s)[-1]
        with bench.clause("ATP 4.16") as clause:
            clause.at_least(
                "the ATS's clock was moved by", abs(start_s - _offset_s(master[0])) / 86400, 1, "days"
            )
            clause.at_most(
                "error of the zone controller's clock after that", abs(_offset_s(zone[-1]) - start_s), 1, "s"
            )
            clause.at_most("error of the train's", abs(_offset_s(train[-1]) - start_s), 1.5, "s")
            clause.at_most(
                "error of the cab display's whole seconds",
                abs(shown.message.display.time_s - shown.t - start_s),
                2.5,
                "s",
            )
        with bench.clause("ATP 8.2.4") as clause:
            clause.between(
                "e) time sent, after the time that was set",
                master[-1].message.time_s - _NEW_TIME.timestamp(),
                9,
                15,
                "s",
            )
        with bench.clause("ATP 8.2.5") as clause:
            clause.at_most("f) time sent back, off the ATS's by", abs(_offset_s(zone[-1]) - start_s), 1, "s")
        with bench.clause("ATP 8.3.4") as clause:
            one = beat.message
            told = datetime(
                2000 + one.years_from_2000, one.month, one.day, one.hour, one.minute, one.second, tzinfo=UTC
            )
            clause.at_most(
                "f) date and time sent, off the ATS's by", abs(told.timestamp() - beat.t - start_s), 1.1, "s"
            )
        with bench.clause("ATP 8.3.5") as clause:
            clause.at_most(
                "g) time sent back, off the ATS's by", abs(_offset_s(train[-1]) - start_s), 1.5, "s"
            )

        line.dispatcher.set_time(_NEW_TIME + _WEEK + timedelta(minutes=1))
        await watch.under_cbtc("T1", within=20)
        await line.sleep(2)
        records = await _read_records(line)
        entries = {
            source: [
                entry for _, page in watch.heard("RecordPage", node, "ats", cut_s) for entry in page.entries
            ]
            for source, node in _SOURCES.items()
        }
        outage = {
            source: min(found, key=lambda entry: abs(entry.time_s - start_s - braked_s))
            for source, found in entries.items()
        }
        with bench.clause("ATP 6.3.3") as clause:
            for source, entry in outage.items():
                clause.at_most(
                    f"{source}: its entry for the outage is dated wrong by",
                    abs(entry.time_s - start_s - braked_s),
                    2,
                    "s",
                )
            texts = [entry.text for entry in entries["T1"] if abs(entry.time_s - start_s - braked_s) < 2]
            clause.equal(
                "T1: an entry of that time names the brake", any("brake" in text for text in texts), True
            )
            texts = [entry.text for entry in entries["zc1"] if abs(entry.time_s - start_s - braked_s) < 2]
            clause.equal(
                "zc1: an entry of that time names the train", any("T1" in text for text in texts), True
            )
        with bench.clause("ATP 6.3.4") as clause:
            for source, node in _SOURCES.items():
                asked_s = first_s(t for t, _ in watch.heard("RecordRequest", "ats", node, cut_s))
                pages = watch.heard("RecordPage", node, "ats")
                clause.between(
                    f"{source}: from the ATS's request until the first page", pages[0].t - asked_s, 0, 2, "s"
                )
                legible = [
                    text
                    for date, text in records[source]
                    if datetime.fromisoformat(date) and text.isprintable()
                ]
                clause.equal(
                    f"{source}: dated lines of text at the ATS, of all it holds",
                    len(legible),
                    pages[-1].message.total,
                )
        with bench.clause("ATP A.1") as clause:
            for source, entry in outage.items():
                age_s = max(later.time_s for later in entries[source]) - entry.time_s
                clause.between(
                    f"{source}: age of that entry when a new one was made", age_s / 3600, 168, 169, "h"
                )


@scenario("ATP A.1", speed=1)
async def thirty_trains(bench: Bench) -> None:
    """Thirty trains start up under one zone controller."""
    trains, seconds = 30, 7
    async with bench.launch(range(0, 16 * 300, 300), trains=trains) as line:
        await line.sleep(seconds)
        packets = line.capture.packets(node="zc1", link="T*.radio", since=seconds - 2, dropped=False)
        down = [packet for packet in packets if "MovementAuthority" in packet]
        up = [packet for packet in packets if "PositionReport" in packet]
        with bench.clause("ATP A.1") as clause:
            served = {p.dst for p in down} & {p.src for p in up if p["PositionReport"].level.name == "CBTC"}
            clause.at_least("trains at CBTC level with authorities from one zone controller", len(served), 30)
            clause.at_most("longest delay from a train to the wayside", max(p.delay_s for p in up), 2, "s")
            clause.at_most("longest delay from the wayside to a train", max(p.delay_s for p in down), 2, "s")
