"""Small plans as a user would write them, with little but the track."""

BARE_RING = """
format = 1
tracks = [{ name = "North", length_m = 900 }, { name = "South", length_m = 700 }]
joints = [
  { track = "North", next = "South", next_end = "end" },
  { track = "South", track_end = "start", next = "North", next_end = "start" },
]
"""

SHUTTLE = """
format = 1
tracks = [{ name = "Main", from_m = 0, to_m = 1400 }]
platforms = [
  { station = "West", track = "Main", from_m = 70, to_m = 200 },
  { station = "East", track = "Main", from_m = 1200, to_m = 1330 },
]
"""

# Two tracks, with a crossover into a turnback track beyond each terminus.
DOUBLE_TRACK = """
format = 1
tracks = [
  { name = "Up", from_m = -300, to_m = 3300, traffic = "up" },
  { name = "Down", from_m = -300, to_m = 3300, traffic = "down" },
  { name = "X1", from_m = -40, to_m = 20, limit_kmh = 35 },
  { name = "X2", from_m = 2980, to_m = 3040, limit_kmh = 35 },
]
points = [
  { name = "1", toe = "Up", normal = "Up", reverse = "X1", at_m = -40, facing = "up" },
  { name = "3", toe = "Down", normal = "Down", reverse = "X1", at_m = 20, facing = "down" },
  { name = "2", toe = "Up", normal = "Up", reverse = "X2", at_m = 2980, facing = "up" },
  { name = "4", toe = "Down", normal = "Down", reverse = "X2", at_m = 3040, facing = "down" },
]
platforms = [
  { station = "West", track = "Up", from_m = 100, to_m = 220 },
  { station = "West", track = "Down", from_m = 100, to_m = 220 },
  { station = "Middle", track = "Up", from_m = 1400, to_m = 1520 },
  { station = "Middle", track = "Down", from_m = 1400, to_m = 1520 },
  { station = "East", track = "Up", from_m = 2780, to_m = 2900 },
  { station = "East", track = "Down", from_m = 2780, to_m = 2900 },
]
"""


def saved(folder, text, name="plan.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def long_line(stations):
    """Two tracks with two signals a station, a pair of crossovers after every fifth, and nothing else."""
    end_m = 1000 * stations
    tracks = [f'{{ name = "{name}", from_m = -400, to_m = {end_m} }}' for name in ("Up", "Down")]
    points, platforms, signals = [], [], []
    crossovers_m = [-100, *range(4600, end_m - 1000, 5000), end_m - 400]
    for n, at_m in enumerate(crossovers_m):
        tracks.append(f'{{ name = "X{n}", from_m = {at_m}, to_m = {at_m + 60} }}')
        for track, place_m, way in (("Up", at_m, "up"), ("Down", at_m + 60, "down")):
            points.append(
                f'{{ name = "{track}{n}", toe = "{track}", normal = "{track}", reverse = "X{n}", '
                f'at_m = {place_m}, facing = "{way}" }}'
            )
    signals += [
        '{ name = "West", track = "Up", at_m = -110, direction = "up" }',
        f'{{ name = "East", track = "Down", at_m = {end_m - 330}, direction = "down" }}',
    ]
    for n in range(stations):
        at_m = 1000 * n + 100
        for track, place_m, way in (("Up", at_m + 150, "up"), ("Down", at_m - 30, "down")):
            platforms.append(
                f'{{ station = "S{n}", track = "{track}", from_m = {at_m}, to_m = {at_m + 120} }}'
            )
            signals.append(
                f'{{ name = "{track}{n}", track = "{track}", at_m = {place_m}, direction = "{way}" }}'
            )
    tables = {"tracks": tracks, "points": points, "platforms": platforms, "signals": signals}
    return "format = 1\n" + "".join(
        f"{key} = [\n" + ",\n".join(rows) + "\n]\n" for key, rows in tables.items()
    )
