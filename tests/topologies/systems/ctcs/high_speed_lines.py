"""Small high-speed lines for tests."""

QUICK = {
    "ctcs.vehicle_networks": 1,
    "timing.trdp_cycle": 0.192,
    "fleet.dwell": 30,
    "timing.change_ends": 6,
    "safety.mac": "aes-cmac",
}


def line_file(folder, stations, *, kmh=205, more=""):
    rows = ", ".join(f'{{ name = "S{n}", at_m = {at} }}' for n, at in enumerate(stations, 1))
    path = folder / "line.toml"
    path.write_text(
        f'format = 1\nsystem = "ctcs-ato"\n[line]\nstations = [{rows}]\n'
        f"speed_limits = [{{ from_m = 0, kmh = {kmh} }}]\n{more}",
        encoding="utf-8",
    )
    return path
