"""The date and time, the data records, and how much one zone controller can do."""

from datetime import UTC, datetime, timedelta
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import Heard, first, first_s, last, most
from railbed.conformance.scenarios.common.wayside import Watch, standing

_SOURCES = {"T1": "T1.atp", "zc1": "zc1"}
_NEW_TIME = datetime(2031, 3, 4, 12, tzinfo=UTC)
_WEEK = timedelta(hours=168)


def _offset_s(sent: Heard) -> float:
    """What the sender's clock read when the run began."""
    return float(sent.message.time_s - sent.t)


async def _read_record(watch: Watch, source: str) -> list[Heard]:
    """The pages that reach the ATS when the dispatcher asks for a record."""
    line, node, asked_s = watch.line, _SOURCES[source], watch.line.now
    line.dispatcher.read_record(source)
    await watch.sees(f"the last page of the record of {source}", "RecordPage", _is_last_page, 30, src=node)
    await line.sleep(1)
    return watch.heard("RecordPage", node, "ats", asked_s)


def _is_last_page(page: Any) -> bool:
    return bool(page.first + len(page.entries) >= page.total)


@scenario("ATP 4.16 6.3.3 6.3.4 8.2.4 8.2.5 8.3.4 8.3.5 A.1")
async def clocks_and_records(bench: Bench) -> None:
    """The ATS's clock is set, and a train's radio fails. A week later by that clock the radio comes back,
    and the dispatcher reads both data records.
    """
    async with bench.launch() as line:
        watch = await standing(line, "T1")
        line.dispatcher.set_time(_NEW_TIME)
        await line.sleep(3)
        cut_s = await watch.fault("cut T1.radio peer=zc1", duration=12)
        await line.sleep(9)
        master = watch.heard("ClockTime", "ats", "zc1")
        told_zone = last(master, "the ATS's time for the zone controller")
        zone = last(watch.heard("ClockTime", "zc1", "ats"), "the zone controller's time")
        train = last(watch.heard("TrainTime", "T1.atp", "ats"), "the train's time")
        beat = last(watch.heard("AtsTime", "ats", "T1.atp"), "the ATS's time for the train")
        start_s, braked_s = _offset_s(told_zone), watch.braked_s("T1", cut_s)
        shown = last(watch.outputs("T1", cut_s), "the cab display")
        zone_error_s, train_error_s = (abs(_offset_s(sent) - start_s) for sent in (zone, train))
        with bench.clause("ATP 4.16") as clause:
            clause.at_least(
                "the ATS's clock was moved by",
                abs(start_s - _offset_s(first(master, "the ATS's time"))) / 86400,
                1,
                "days",
            )
            clause.at_most(
                "error of the zone controller's clock once the ATS's was moved",
                zone_error_s,
                1,
                "s",
            )
            clause.at_most(
                "error of the train's clock once the ATS's was moved",
                train_error_s,
                1.5,
                "s",
            )
            clause.at_most(
                "error of the cab display's whole seconds",
                abs(shown.message.display.time_s - shown.t - start_s),
                2.5,
                "s",
            )
        with bench.clause("ATP 8.2.4") as clause:
            clause.between(
                "12 s after the clock was set, the time sent to the zone controller has advanced by",
                told_zone.message.time_s - _NEW_TIME.timestamp(),
                9,
                15,
                "s",
            )
        with bench.clause("ATP 8.2.5") as clause:
            clause.at_most(
                "the zone controller's time, sent back, is off the ATS's by",
                zone_error_s,
                1,
                "s",
            )
        with bench.clause("ATP 8.3.4") as clause:
            one = beat.message
            told = datetime(
                2000 + one.years_from_2000, one.month, one.day, one.hour, one.minute, one.second, tzinfo=UTC
            )
            clause.at_most(
                "the date and time sent to the train are off the ATS's by",
                abs(told.timestamp() - beat.t - start_s),
                1.1,
                "s",
            )
        with bench.clause("ATP 8.3.5") as clause:
            clause.at_most("the train's time, sent back, is off the ATS's by", train_error_s, 1.5, "s")

        line.dispatcher.set_time(_NEW_TIME + _WEEK + timedelta(minutes=1))
        await watch.under_cbtc("T1", within=20)
        await line.sleep(2)
        pages = {source: await _read_record(watch, source) for source in _SOURCES}
        # A page that was asked for twice counts once.
        entries = {
            source: list(
                {page.first + n: entry for _, page in sent for n, entry in enumerate(page.entries)}.values()
            )
            for source, sent in pages.items()
        }
        outage = {
            source: first(
                sorted(found, key=lambda entry: abs(entry.time_s - start_s - braked_s)),
                f"an entry in the record of {source}",
            )
            for source, found in entries.items()
        }
        with bench.clause("ATP 6.3.3") as clause:
            for source, entry in outage.items():
                clause.at_most(
                    f"{source}: its entry for a radio outage is dated wrong by",
                    abs(entry.time_s - start_s - braked_s),
                    2,
                    "s",
                )
            texts = [entry.text for entry in entries["T1"] if abs(entry.time_s - start_s - braked_s) < 2]
            clause.true("T1: an entry of that time names the brake", any("brake" in text for text in texts))
            texts = [entry.text for entry in entries["zc1"] if abs(entry.time_s - start_s - braked_s) < 2]
            clause.true("zc1: an entry of that time names the train", any("T1" in text for text in texts))
        with bench.clause("ATP 6.3.4") as clause:
            for source, node in _SOURCES.items():
                asked_s = first_s(t for t, _ in watch.heard("RecordRequest", "ats", node, cut_s))
                page = first(pages[source], f"a page of the record of {source}")
                clause.within_s(f"{source}: from the ATS's request until the first page", page.t - asked_s, 2)
                legible = [
                    one for one in entries[source] if one.time_s and one.text and one.text.isprintable()
                ]
                clause.equal(
                    f"{source}: dated lines of text that reached the ATS, of all that the record holds",
                    len(legible),
                    pages[source][-1].message.total,
                )
        with bench.clause("ATP A.1") as clause:
            for source, entry in outage.items():
                age_s = most(later.time_s for later in entries[source]) - entry.time_s
                clause.between(
                    f"{source}: age of an entry that the record still holds", age_s / 3600, 168, 169, "h"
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
            clause.at_most("longest delay from a train to the wayside", most(p.delay_s for p in up), 2, "s")
            clause.at_most("longest delay from the wayside to a train", most(p.delay_s for p in down), 2, "s")
