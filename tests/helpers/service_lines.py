"""Small lines with more than one way over them, and the calls that their trains make."""

import railbed
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

_TRAIN = '[stock]\ncars = 3\nlength_m = 60\nmass_t = 150\n[fleet]\ndwell = "8s"\nheadway = "40s"\n'


def _stations(**at_m):
    return (
        "stations = [" + ", ".join(f'{{ name = "{name}", at_m = {at} }}' for name, at in at_m.items()) + "]\n"
    )


PLAIN = f"[line]\n{_stations(Ash=0, Birch=400, Cedar=1000)}"
FORK = (
    f'[line]\n{_stations(Ash=0, Birch=300, Cedar=800)}[[line.branch]]\nfrom = "Birch"\n{_stations(Dock=850)}'
)
RING = f"[line]\n{_stations(Ash=0, Birch=350, Cedar=700)}ring_m = 1100\n"
CROSSOVER, SIDING = (f"[signalling]\n{kind} = [{{ at_m = 520 }}]\n" for kind in ("crossovers", "sidings"))


def two_way_pair():
    """A plan of two tracks, with a crossover each way on either side of the middle station."""
    crossovers = {500: "AB", 620: "BA", 2300: "AB", 2420: "BA"}
    tracks = [("A", 0, 3000), ("B", 0, 3000), *((f"X{at_m}", at_m, at_m + 60) for at_m in crossovers)]
    points = [
        (track, f"X{at_m}", at_m + 60 * far, "down" if far else "up")
        for at_m, joined in crossovers.items()
        for far, track in enumerate(joined)
    ]
    stations = {"West": 70, "Middle": 1450, "East": 2860}
    return _plan(tracks, points, [(name, track, at_m) for name, at_m in stations.items() for track in "AB"])


def single_line(loops):
    """A plan with one platform at each end, and a station in each loop."""
    end_m = 600 * loops + 700
    tracks, points = [("Main", 0, end_m)], []
    platforms = [("Ash", "Main", 70), ("Zinc", "Main", end_m - 140)]
    for n in range(1, loops + 1):
        low_m = 600 * n - 130
        tracks.append((f"L{n}", low_m, low_m + 360))
        points += [("Main", f"L{n}", low_m, "up"), ("Main", f"L{n}", low_m + 360, "down")]
        platforms += [(f"Loop{n}", track, low_m + 145) for track in ("Main", f"L{n}")]
    return _plan(tracks, points, platforms)


def _plan(tracks, points, platforms):
    tables = {
        "tracks": [f'name = "{name}", from_m = {low_m}, to_m = {high_m}' for name, low_m, high_m in tracks],
        "points": [
            f'name = "P{n}", toe = "{on}", normal = "{on}", reverse = "{to}", at_m = {at_m}, facing = "{way}"'
            for n, (on, to, at_m, way) in enumerate(points, 1)
        ],
        "platforms": [
            f'station = "{name}", track = "{track}", from_m = {at_m}, to_m = {at_m + 70}'
            for name, track, at_m in platforms
        ],
    }
    return "format = 1\n" + "".join(
        f"{key} = [{{ {' }, { '.join(rows)} }}]\n" for key, rows in tables.items()
    )


def service(origin, destination, more=""):
    return f'[[service]]\nfrom = "{origin}"\nto = "{destination}"\n{more}\n'


def topology(folder, text="", *, system="cbtc", plan=None, trips=None):
    """`trips` are rows of trip, train, station, arrival and departure."""
    if plan:
        (folder / "plan.toml").write_text(plan)
        text += '[line]\nfile = "plan.toml"\n'
    if trips:
        (folder / "day.csv").write_text("trip,train,station,arrival,departure\n" + "\n".join(trips.split()))
        text += '[timetable]\nfile = "day.csv"\n'
    (folder / "line.toml").write_text(f'format = 1\nsystem = "{system}"\n{_TRAIN}{text}')
    return folder / "line.toml"


def built(path, **flags):
    return build(load(path, **flags), real_clock=False)


def circuits(path):
    """By name: the stations of each one's platforms."""
    layout = built(path).layout
    stops = layout.network.track.stops
    return {
        one.name: " ".join(stops[n].station for n in one.stops if stops[n].platform)
        for one in layout.circuits
    }


def run(path, duration, **flags):
    result = railbed.run(path, duration=duration, clock="virtual", **flags)
    assert not result.events("emergency_brake")
    return result


def calls(result, train):
    return [stop["station"] for stop in result.events("stopped", train=train)]


def left_s(result, train, station):
    """The times at which it left. A timetable's first departure is at 30 s."""
    return [event["t"] for event in result.events("departed", train=train, station=station)]
