"""The CPU time that many rows of gradients add to `railbed show`, in each format, and a long trace's."""

import csv
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from benchmarks.figures import Figure, child_cpu_s

ROW_M = 50
HEAD = 'schema: https://railtoolkit.org/schema/running-path.json\nschema_version: "2022.05"\n'


def write_lines(folder: Path, count: int) -> dict[str, Path]:
    gradients = [(n * ROW_M, (n + 1) * ROW_M, n % 21 - 10) for n in range(count)]
    tables = {
        "stations": [("name", "at_m"), *((f"S{n}", n * count * ROW_M // 10) for n in range(11))],
        "gradients": [("start_m", "end_m", "permille"), *gradients],
    }
    (folder / "tables").mkdir(parents=True)
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        with open(folder / "tables" / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows(rows)
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(folder / "line.xlsx")
    sections = "".join(f"  - [{from_m}, 80, {permille}]\n" for from_m, _, permille in gradients)
    (folder / "line.yaml").write_text(f"{HEAD}paths:\n- id: a\n  characteristic_sections:\n{sections}")
    return {"CSV": folder / "tables", "xlsx": folder / "line.xlsx", "YAML": folder / "line.yaml"}


def cpu_s(line: Path) -> float:
    return child_cpu_s([sys.executable, "-m", "railbed", "show", "demo", "--line", line])[0]


def trace_cpu_s(path: Path, count: int) -> float:
    rows = (f"{n / 2},-80,20,5C42,{15 + n % 97 / 4}\n" for n in range(count))
    path.write_text("chainage_m,rsrp_dbm,sinr_db,cell,delay_ms\n" + "".join(rows))
    setting = f"radio.delay_trace={path}"
    return child_cpu_s([sys.executable, "-m", "railbed", "show", "demo", "--set", setting])[0]


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        lines = {count: write_lines(Path(name, str(count)), count) for count in (100, 5000, 50_000)}
        for form in lines[100]:
            base_s, small_s, large_s = (min(cpu_s(each[form]) for _ in range(3)) for each in lines.values())
            yield Figure(f"{form}, 5,000 rows, s", small_s - base_s)
            yield Figure(f"{form}, 50,000 rows, s", large_s - base_s)
        base_s = trace_cpu_s(Path(name, "trace.csv"), 100)
        for count in (100_000, 1_000_000):
            yield Figure(
                f"delay trace, {count:,} rows, s", trace_cpu_s(Path(name, "trace.csv"), count) - base_s
            )
