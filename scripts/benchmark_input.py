"""CPU time that `railbed show` takes over a line of many gradients, in each format, less that of a
short line.
"""

import csv
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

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
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "railbed", "show", "demo", "--line", str(line)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        lines = {count: write_lines(Path(name, str(count)), count) for count in (100, 5000, 50_000)}
        for form in lines[100]:
            base_s, small_s, large_s = (min(cpu_s(each[form]) for _ in range(3)) for each in lines.values())
            print(f"{form:<5} 5,000 rows {small_s - base_s:.2f} s, 50,000 rows {large_s - base_s:.2f} s")


if __name__ == "__main__":
    main()
