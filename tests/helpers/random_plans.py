"""Small railways drawn from a seed: bare plans of single track, and double-track rings and trees."""

import json
from collections import defaultdict
from itertools import count
from random import Random


def _toml(tables):
    def row(cells):
        return "{ " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in cells.items()) + " }"

    return "".join(
        f"{key} = [\n" + "".join(f"  {row(one)},\n" for one in rows) + "]\n" for key, rows in tables.items()
    )


def single_track(seed):
    """A plan with passing loops, and either a junction or no ends. Half of its tracks count backwards."""
    plan = _SingleTrack(Random(f"{seed}/single track"))
    first, end = plan.loop()
    if seed % 2:
        near, far = plan.loop()
        plan.line(end, near)
        plan.line(far, first)
    else:
        plan.line(plan.terminus(), first)
        toe, *legs = (plan.track(plan.random.randint(300, 450)) for _ in range(3))
        plan.join(end, toe[0])
        plan.points(toe[1], legs[0][0], legs[1][0])
        for _, beyond in legs:
            plan.join(beyond, plan.terminus())
    return "format = 1\n" + _toml(plan.tables)


class _SingleTrack:
    """An end is a track's name, and "start" or "end"."""

    def __init__(self, random):
        self.random, self.tables, self._stations = random, defaultdict(list), count(1)

    def track(self, length_m, station=None):
        name = f"t{len(self.tables['tracks']) + 1}"
        self.tables["tracks"].append({"name": name, "length_m": length_m})
        if station:
            span_m = {"from_m": length_m / 2 - 62, "to_m": length_m / 2 + 62}
            self.tables["platforms"].append({"station": station, "track": name, **span_m})
        else:
            self.tables["gradients"].append(
                {"line": name, "from_m": 0, "permille": self.random.randint(-15, 15)}
            )
        return [(name, end) for end in self.random.sample(["start", "end"], 2)]

    def join(self, one, other):
        self.tables["joints"].append(
            {"track": one[0], "track_end": one[1], "next": other[0], "next_end": other[1]}
        )

    def points(self, toe, *legs):
        row = {"name": f"p{len(self.tables['points']) + 1}"}
        for key, (track, end) in zip(
            ("toe", "normal", "reverse"), (toe, *self.random.sample(legs, 2)), strict=True
        ):
            row |= {key: track, f"{key}_end": end}
        self.tables["points"].append(row)

    def line(self, one, other):
        near, far = self.track(self.random.randint(200, 500))
        self.join(one, near)
        self.join(far, other)

    def terminus(self):
        return self.track(self.random.randint(270, 330), f"S{next(self._stations)}")[0]

    def loop(self):
        station, length_m = f"S{next(self._stations)}", self.random.randint(330, 420)
        roads, leads = [self.track(length_m, station) for _ in range(2)], [self.track(60) for _ in range(2)]
        for side in (0, 1):
            self.points(leads[side][0], roads[0][side], roads[1][side])
        return leads[0][1], leads[1][1]


def double_track(seed):
    """A topology: a ring, or a line with a branch that leaves either way, in one to three zones."""
    random = Random(f"{seed}/double track")
    places_m = [0]
    for _ in range(3):
        places_m.append(places_m[-1] + random.randint(700, 1000))
    line = {
        "stations": [{"name": f"S{n}", "at_m": at_m} for n, at_m in enumerate(places_m[:3], 1)],
        "gradients": [{"from_m": at_m + 150, "permille": random.randint(-20, 20)} for at_m in places_m[:3]],
    }
    if seed % 2:
        shape, turnback = f"ring_m = {places_m[3]}\n", "behind"
    else:
        far_m = places_m[1] + random.choice((-1, 1)) * random.randint(800, 1000)
        shape = '[[line.branch]]\nfrom = "S2"\n' + _toml({"stations": [{"name": "S4", "at_m": far_m}]})
        turnback = random.choice(("behind", "before"))
    zones = random.randint(1, 3 if turnback == "behind" else 1)
    return f'format = 1\n[line]\n{_toml(line)}{shape}[signalling]\nzones = {zones}\nturnback = "{turnback}"\n'
