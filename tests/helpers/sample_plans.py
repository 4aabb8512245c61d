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

# Two termini with a pair of crossovers each, and between them a station with two platform loops.
HIGH_SPEED = """
format = 1
tracks = [
  { name = "U", from_m = -500, to_m = 20500 },
  { name = "D", from_m = -500, to_m = 20500 },
  { name = "XA", from_m = 120, to_m = 180, limit_kmh = 80 },
  { name = "XB", from_m = 200, to_m = 260, limit_kmh = 80 },
  { name = "XC", from_m = 19700, to_m = 19760, limit_kmh = 80 },
  { name = "XD", from_m = 19780, to_m = 19840, limit_kmh = 80 },
  { name = "4G", from_m = 9600, to_m = 10400, limit_kmh = 80 },
  { name = "3G", from_m = 9600, to_m = 10400, limit_kmh = 80 },
]
points = [
  { name = "1", toe = "U", normal = "U", reverse = "XA", at_m = 120, facing = "up" },
  { name = "3", toe = "D", normal = "D", reverse = "XA", at_m = 180, facing = "down" },
  { name = "5", toe = "D", normal = "D", reverse = "XB", at_m = 200, facing = "up" },
  { name = "7", toe = "U", normal = "U", reverse = "XB", at_m = 260, facing = "down" },
  { name = "2", toe = "D", normal = "D", reverse = "XC", at_m = 19700, facing = "up" },
  { name = "4", toe = "U", normal = "U", reverse = "XC", at_m = 19760, facing = "down" },
  { name = "6", toe = "U", normal = "U", reverse = "XD", at_m = 19780, facing = "up" },
  { name = "8", toe = "D", normal = "D", reverse = "XD", at_m = 19840, facing = "down" },
  { name = "a", toe = "U", normal = "U", reverse = "4G", at_m = 9600, facing = "up" },
  { name = "b", toe = "U", normal = "U", reverse = "4G", at_m = 10400, facing = "down" },
  { name = "c", toe = "D", normal = "D", reverse = "3G", at_m = 9600, facing = "up" },
  { name = "d", toe = "D", normal = "D", reverse = "3G", at_m = 10400, facing = "down" },
]
platforms = [
  { station = "A", track = "U", from_m = -300, to_m = -50 },
  { station = "A", track = "D", from_m = -300, to_m = -50 },
  { station = "B", track = "4G", from_m = 9850, to_m = 10100 },
  { station = "B", track = "3G", from_m = 9850, to_m = 10100 },
  { station = "C", track = "U", from_m = 20050, to_m = 20300 },
  { station = "C", track = "D", from_m = 20050, to_m = 20300 },
]
signals = [
  { name = "A1", track = "U", at_m = 60, direction = "up" },
  { name = "A2", track = "D", at_m = 60, direction = "up" },
  { name = "AH", track = "D", at_m = 400, direction = "down" },
  { name = "BHU", track = "U", at_m = 9500, direction = "up" },
  { name = "BHD", track = "D", at_m = 10500, direction = "down" },
  { name = "B2", track = "U", at_m = 10250, direction = "up" },
  { name = "B4", track = "4G", at_m = 10250, direction = "up" },
  { name = "B1", track = "D", at_m = 9720, direction = "down" },
  { name = "B3", track = "3G", at_m = 9720, direction = "down" },
  { name = "CH", track = "U", at_m = 19600, direction = "up" },
  { name = "C1", track = "U", at_m = 19920, direction = "down" },
  { name = "C2", track = "D", at_m = 19920, direction = "down" },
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
