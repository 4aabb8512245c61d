"""The automatic depot: shunting, doors, washing and cleaning."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.fao._run import IN_THE_DEPOT, checking, driverless, fao, names

AWAKE = {**IN_THE_DEPOT, "driverless.asleep": "none"}
OPEN_DOOR, CLOSE_DOOR = 1, 2
IN_USE = 3


@fao(
    "5.2.1 5.2.3 7.4.5.1 7.4.6.3 7.4.7.3 7.4.7.4 7.4.7.5 7.4.7.6 7.4.10.3 "
    "7.8.3.3 10.6.2 10.6.3 10.7.2 10.7.3 9.5.1"
)
async def through_the_washer(bench: Bench) -> None:
    """A train shunts from its road to the washer, which is not ready at first and later stops in an
    emergency.
    """
    with checking(bench) as check:
        async with driverless(bench, settings=AWAKE | {"driverless.end_wash": 6}) as run:
            line = run.line
            failed = line.fault("washer wash")
            await line.sleep(4)
            line.operate("wash", "T1")
            await line.until("started", within=40)
            opened_s = run.when("SiteIndications", lambda seen: seen.depot_doors[0].open_and_locked)
            commanded_s = run.when(
                "SiteControls", lambda controls: controls.depot_doors[:1] == bytes([OPEN_DOOR])
            )
            check["7.8.3.3"].between(
                "from the route's command until the door is open", opened_s - commanded_s, 5, 8, "s"
            )
            check["7.8.3.3"].at_least(
                "from then until the authority passes the signal",
                run.when("MovementAuthority", lambda a: a.signal_proceed) - opened_s,
                0,
                "s",
            )
            await line.sleep(10)
            for what, fault, cause in (
                ("d)", "depot_door road_1 mode=undetected", "depot_door"),
                ("h)", "staff_switch depot.throat", "staff_protection"),
            ):
                since = run.now
                with line.fault(fault):
                    await run.stand()
                    door = run.last("SiteIndications").depot_doors[0]
                await line.until("started", within=15)
                check["7.4.10.3" if what == "d)" else "5.2.3 9.5.1"].equal(
                    f"{what} {fault}: brake, released by itself", run.brakes(since), [cause]
                )
                if what == "d)":
                    check["10.7.3"].equal("a door that has lost its state", names(door), {"fault"})
                await line.sleep(2)
            turned = await line.until("turned_back", within=90)
            await line.sleep(18)
            mark_m = next(stop["mark_m"] for stop in line.layout["stops"] if stop["station"] == "neck")
            check["7.4.6.3 7.4.5.1"].at_most(
                "off the neck's mark, where it turns back",
                abs(run.truth(turned["t"] - 1).head_m - mark_m),
                0.5,
                "m",
            )
            check["10.7.2 7.8.3.3"].equal(
                "commands to the road's door",
                run.states("SiteControls", lambda c: c.depot_doors[0], 3),
                [CLOSE_DOOR, OPEN_DOOR, CLOSE_DOOR],
            )
            check["10.7.3"].equal(
                "and its state now", names(run.last("SiteIndications").depot_doors[0]), {"closed"}
            )
            site = run.last("SiteStatus")
            check["7.4.7.3"].equal(
                "not ready, as the ATS is told: asked, ready, moved",
                (site.wash_requested, site.washer.ready, run.moved_m(turned["t"])),
                (True, False, 0),
            )
            failed.end()
            entered = await line.until("started", within=20)
            check["7.4.7.3"].at_least(
                "from the washer's agreement until the train moves",
                entered["t"] - run.when("SiteIndications", lambda s: s.washer.wash_agreed),
                0,
                "s",
            )

            await run.wait("InterlockingStatus", lambda status: IN_USE in status.routes, 20)
            since = run.now
            with line.fault("depot_door wash mode=undetected"):
                await run.stand()
            await line.until("started", within=15)
            check["7.4.10.3"].equal(
                "e) the washer's door: brake, released by itself", run.brakes(since), ["depot_door"]
            )

            sides = await line.until("wash", step="sides", within=90)
            await line.sleep(12)
            since = run.now
            with line.fault("washer wash mode=emergency_stop"):
                await run.stand()
                check["7.4.7.6 10.6.3"].equal(
                    "emergency stop: on the wire, and the brake",
                    (run.last("SiteIndications").washer.emergency_stop, run.brakes(since)),
                    (True, ["washer_stop"]),
                )
                check["7.4.7.6"].equal(
                    "told to the depot", run.last("SiteStatus").washer.emergency_stop, True
                )
                await line.sleep(4)
                check["7.4.7.6"].equal(
                    "pictures at the depot and the centre",
                    (line.screen("depot").get("video/depot"), line.screen("iscs").get("video/T1 front")),
                    ("live", "live"),
                )
            done = await line.until("wash", step="finished", within=120)
            check["7.4.7.4"].between(
                "speed through the washer", run.top_kmh(sides["t"], done["t"]), 3.5, 5.5, "km/h"
            )
            status = run.at(sides["t"] + 5, "VehicleStatus")
            check["7.4.7.4"].equal(
                "the TCMS: condition and fresh air", (status.work.name, status.fresh_air), ("WASH", False)
            )
            washer_m = next(s["high_m"] for s in line.layout["segments"] if s["name"].endswith(".wash")) - 25
            for end, bit in (("head_m", "at_front_wash"), ("tail_m", "at_rear_wash")):
                told_s = run.when("SiteControls", lambda controls, bit=bit: getattr(controls, bit))  # type: ignore[misc]
                freed_s = run.when("SiteIndications", lambda seen: seen.washer.may_move, told_s + 1)
                check["7.4.7.5 10.6.2"].at_most(
                    f"{bit}: that end, off the washer",
                    abs(getattr(run.truth(told_s), end) - washer_m),
                    0.5,
                    "m",
                )
                check["7.4.7.5 10.6.3"].between(
                    f"{bit}: until the washer lets it move", freed_s - told_s, 5.5, 8, "s"
                )
                check["7.4.7.5"].at_most(f"{bit}: movement meanwhile", run.moved_m(told_s, freed_s), 0, "m")
            await line.until("started", within=60)
            asked = run.states(
                "SiteControls", lambda c: "wash" if c.wash_request else "pass" if c.pass_request else ""
            )
            check["10.6.2"].equal("requests", [one for one in asked if one][-2:], ["wash", "pass"])
            check["10.6.3"].equal(
                "on the way out", names(run.last("SiteIndications").washer), {"ready", "may_pass"}
            )
            check["5.2.1"].equal("modes in the depot", run.modes(run.ready_s), ["FAM"])
            check["7.4.6.3"].at_most(
                "top speed", most(abs(s.speed_mps) * 3.6 for s in run.samples()), 30, "km/h"
            )


@fao("7.4.9.1 7.4.9.2 7.4.9.3 7.4.6.4 7.8.3.3 7.8.3.4 9.5.5 9.5.1 9.5.2 5.2.3 10.7.3")
async def cleaning_and_a_door_by_hand(bench: Bench) -> None:
    """A train is cleaned behind its staff switch. It then leaves by a door that is worked locally."""
    with checking(bench) as check:
        async with driverless(
            bench,
            settings=AWAKE
            | {"driverless.cleaning": 24, "driverless.start": "line", "trains.T1.from_depot": True},
            trains=2,
        ) as run:
            line = run.line
            before = await run.settled("VehicleStatus", after_s=14)
            line.operate("work", "T1", condition="cleaning")
            began = await line.until("work", train="T1", condition="cleaning", within=5)
            lamps, guarded = [], []
            for area in ("depot.throat", "depot.stabling", "depot.wash"):
                line.operate("staff_switch", area, on=True)
                status = await run.settled("InterlockingStatus", after_s=2.5)
                lamps.append(list(run.last("SiteControls").staff_lamps[-3:]))
                guarded.append(sum(bits & 8 > 0 for bits in status.sections))
                line.operate("staff_switch", area, on=False)
            check["9.5.2"].equal(
                "lamps, with each switch on in turn", lamps, [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
            )
            check["5.2.3 9.5.1"].equal(
                "sections closed by those of throat, stabling and wash", guarded, [1, 2, 1]
            )
            during = run.last("VehicleStatus")
            check["7.4.9.1"].equal(
                "the TCMS's condition", (before.work.name, during.work.name), ("STANDBY", "CLEANING")
            )
            check["7.4.9.2"].equal(
                "lights and air conditioning",
                [(s.lights, s.air_conditioning) for s in (before, during)],
                [(False, False), (True, True)],
            )
            await line.until("work", train="T1", condition="standby", within=30)
            called_s = run.when("MediaStatus", lambda media: media.broadcast.name == "CLEANING_ENDS")
            check["7.4.9.3"].between(
                "the cleaners are called, before the end", began["t"] + 24 - called_s, 3, 6, "s"
            )

            line.operate("work", "T1", condition="automatic")
            line.operate("depot_door", "road 1", mode="local")
            line.operate("shunt", "T1", road="road 2")
            await line.sleep(16)
            door = run.last("SiteIndications").depot_doors[0]
            check["7.8.3.4 9.5.5 10.7.3"].equal(
                "local, and told to open",
                (run.last("SiteControls").depot_doors[0], names(door)),
                (OPEN_DOOR, {"closed", "local"}),
            )
            check["7.8.3.3"].at_most("movement with the door shut", run.moved_m(0), 0, "m")
            line.operate("depot_door", "road 1", open=True)
            await line.sleep(2)
            line.operate("depot_door", "road 1", bypass=True)
            await line.until("started", train="T1", within=15)
            await line.sleep(6)
            check["7.8.3.4 9.5.5 10.7.3"].equal(
                "opened by hand, and bypassed",
                names(run.last("SiteIndications").depot_doors[0]),
                {"open_and_locked", "local", "bypassed"},
            )
            check["7.4.6.4"].equal(
                "the TCMS is told, while it shunts", run.last("AtoOrders").work.name, "DEPOT"
            )
