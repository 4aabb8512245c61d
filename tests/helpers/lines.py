"""Small lines for tests, and readers of what the trains did on them."""

import csv
import json
from itertools import pairwise


def line_file(folder, stations=(0, 900), limits=((0, 70),), gradients=((0, 0),), more=""):
    path = folder / "line.toml"
    rows = {
        "stations": [f"{{ name = {json.dumps(f'S{n}')}, at_m = {at} }}" for n, at in enumerate(stations, 1)],
        "speed_limits": [f"{{ from_m = {at}, kmh = {kmh} }}" for at, kmh in limits],
        "gradients": [f"{{ from_m = {at}, permille = {slope} }}" for at, slope in gradients],
    }
    tables = "\n".join(f"{key} = [{', '.join(values)}]" for key, values in rows.items())
    path.write_text(f'format = 1\nsystem = "cbtc"\n[line]\n{tables}\n{more}\n')
    return path


def samples(result, train="T1"):
    with open(result.folder / "trains.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.pop("train") == train]
    return [{key: float(value) for key, value in row.items()} for row in rows]


def rollback_m(rows):
    return sum(
        -after["speed_mps"] * (after["t"] - row["t"])
        for row, after in pairwise(rows)
        if after["speed_mps"] < 0
    )
