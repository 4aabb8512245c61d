"""The nodes and links of a CBTC line."""

import math

from railbed.nodes import config
from railbed.nodes.braking import BrakingModel
from railbed.nodes.centre.ats import Ats
from railbed.nodes.messages.vobc_ci import HEARTBEAT_PERIOD_S
from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.driving import planned_brake_mps2
from railbed.nodes.plant.trackside import Trackside
from railbed.nodes.plant.vehicle import CYCLE_S, Vehicle
from railbed.nodes.track import Track
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.topologies.layout import Layout, starting_berths
from railbed.topologies.link_figures import radio_profile
from railbed.topologies.schema import Topology
from railbed.topologies.wiring import Member, Wired, Wiring

_ZC, _CI, _ATS, _TRACKSIDE = "zc1", "ci1", "ats", "trackside"
# RSSP-II's types of id. It has none for an ATS, which takes the zone controller's.
_RBC_TYPE, _TRAIN_TYPE, _INTERLOCKING_TYPE = 1, 2, 6
_ZC_ID, _CI_ID, _ATS_ID, _FIRST_TRAIN_ID = 0x010001, 0x020001, 0x030001, 0x100001
_TRACKSIDE_CYCLE_S = 0.2


def train_names(topology: Topology) -> tuple[str, ...]:
    return tuple(f"T{number}" for number in range(1, topology.fleet.trains + 1))


def wire_cbtc(topology: Topology, layout: Layout, *, seeded_keys: bool) -> Wired:
    track, stock, timing, trains = layout.track, topology.stock, topology.timing, train_names(topology)
    wiring = Wiring(topology.run.seed, topology.safety, track.version, seeded_keys=seeded_keys)
    zone = config.ZoneControllerConfig(
        track=track,
        trains=trains,
        interlocking=_CI,
        reach_m=_authority_reach_m(topology, layout),
        shortest_train_m=stock.length_m,
    )
    zc = wiring.add(Member(_ZC, ZoneController, zone, timing.zc_cycle_s, identity=(_ZC_ID, _RBC_TYPE)))
    locking = config.InterlockingConfig(track=track, trains=trains, zone_controller=_ZC, ats=_ATS)
    ci = wiring.add(
        Member(_CI, Interlocking, locking, timing.ci_cycle_s, identity=(_CI_ID, _INTERLOCKING_TYPE))
    )
    service = config.AtsConfig(
        track=track,
        trains=trains,
        interlocking=_CI,
        circuit=layout.circuit,
        headway_s=topology.fleet.headway_s,
        dwell_s=topology.fleet.dwell_s,
    )
    ats = wiring.add(Member(_ATS, Ats, service, timing.ats_cycle_s, identity=(_ATS_ID, _RBC_TYPE)))
    field = config.TracksideConfig(
        track=track,
        trains=trains,
        interlocking=_CI,
        points_throw_s=timing.points_throw_s,
        door_travel_s=stock.door_travel_s,
    )
    trackside = wiring.add(Member(_TRACKSIDE, Trackside, field, _TRACKSIDE_CYCLE_S, is_plant=True))

    # A packet's age is known only from the echo of one's own, which takes a period at each end.
    ats_timeout_s = max(timing.radio_timeout_s, 4 * timing.ats_cycle_s)
    wiring.safe(zc, ci, period_s=0.0, timeout_s=timing.wayside_timeout_s)
    wiring.safe(ci, ats, period_s=timing.ats_cycle_s, timeout_s=ats_timeout_s)
    wiring.wire(ci, trackside)

    onboard = config.OnboardConfig(
        track=track,
        stock=stock,
        atp_cycle_s=timing.atp_cycle_s,
        trdp_cycle_s=timing.trdp_cycle_s,
        change_ends_s=timing.change_ends_s,
        zone_controller=_ZC,
        interlocking=_CI,
        ats=_ATS,
    )
    radio = (radio_profile(topology.radio), topology.radio.networks)
    for number, (train, berth) in enumerate(zip(trains, starting_berths(layout, len(trains)), strict=True)):
        identity = (_FIRST_TRAIN_ID + number, _TRAIN_TYPE)
        atp = wiring.add(Member(f"{train}.atp", Atp, onboard, timing.atp_cycle_s, train, identity))
        ato = wiring.add(Member(f"{train}.ato", Ato, onboard, timing.ato_cycle_s, train))
        body = config.VehicleConfig(
            track=track,
            stock=stock,
            train=train,
            segment=berth.segment,
            head_m=berth.head_m,
            direction=berth.direction,
        )
        vehicle = wiring.add(Member(f"{train}.vehicle", Vehicle, body, CYCLE_S, train, is_plant=True))
        wiring.safe(atp, zc, period_s=0.0, timeout_s=timing.radio_timeout_s, radio=radio)
        wiring.safe(atp, ci, period_s=HEARTBEAT_PERIOD_S, timeout_s=timing.radio_timeout_s, radio=radio)
        wiring.safe(atp, ats, period_s=timing.ats_cycle_s, timeout_s=ats_timeout_s, radio=radio)
        wiring.trdp(
            f"{train}.trdp", ato, vehicle, cycle_s=timing.trdp_cycle_s, timeout_s=timing.trdp_timeout_s
        )
        wiring.wire(atp, vehicle)
        wiring.wire(atp, ato)
        wiring.wire(ato, vehicle)
        wiring.wire(vehicle, trackside, physical=True)
    return wiring.finish()


def _authority_reach_m(topology: Topology, layout: Layout) -> float:
    """Enough to run at top speed for the whole radio timeout, and then still to stop by the service brake."""
    stock, timing = topology.stock, topology.timing
    top_mps = min(stock.max_speed_kmh, max(row.kmh for row in topology.line.speed_limits)) / 3.6
    brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
    stopping_m = max(
        BrakingModel(stock, profile, timing.atp_cycle_s).horizon_m(0.0, top_mps, brake_mps2)
        for profile in Track.of(layout.track).profiles.values()
    )
    return math.ceil(max(stopping_m + top_mps * timing.radio_timeout_s, 2 * stock.length_m))
