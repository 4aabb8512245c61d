"""How does the gap of a virtually coupled pair at 80 km/h grow with the delay between its two trains?

One run for each radio, in which the delay is raised in steps. It writes gap.svg, whose dashed line is what
the derivation in docs/reference/systems/maglev.md predicts: a delay costs the distance that the leader runs
in that time.
"""

from itertools import pairwise
from pathlib import Path
from statistics import mean

import trio
from jinja2 import Template

import railbed

ADDED_MS = (0, 250, 500)
COLOURS = {"5g": "#1f7ae0", "lte-m": "#d9640c"}
# The gap closes in on its final value with a time constant of about 25 s.
SETTLE_S = 75
PLOT = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 570 385" style="font: 13px sans-serif">
<text x="300" y="375" text-anchor="middle">one-way delay added to the link (ms)</text>
<text x="10" y="18">gap at 80 km/h (m)</text>
{% for ms in added_ms %}<text x="{{ x(ms) }}" y="352" text-anchor="middle">{{ ms }}</text>{% endfor %}
{% for m in ticks_m %}
<path d="M60 {{ y(m) }}H540" stroke="#ddd"/><text x="22" y="{{ y(m) + 4 }}">{{ m }}</text>
{% endfor %}
{% for name, places in series %}
{% set colour, row = colours.get(name, "#777"), loop.index0 %}
<g fill="none" stroke="{{ colour }}" stroke-width="1.5">
<polyline points="{{ places | map("join", ",") | join(" ") }}"
  stroke-dasharray="{{ "none" if name in colours else 5 }}"/>
{# Of two sizes, as the radios' points nearly coincide. #}
{% for a, b in places if name in colours %}
<circle cx="{{ a }}" cy="{{ b }}" r="{{ 3 + 3 * row }}"/>
{% endfor %}
</g>
<text x="75" y="{{ 55 + 18 * row }}" fill="{{ colour }}">{{ name }}</text>
{% endfor %}
</svg>"""

Path("pair.toml").write_text("""
format = 1
system = "maglev"
line.stations = [{ name = "West", at_m = 0 }, { name = "East", at_m = 9000 }]
line.speed_limits = [{ from_m = 0, kmh = 125 }]
fleet.trains = 2
centre.regulation = "none"
trains.T1.start_m = 350
trains.T2.start_m = 150
""")


async def gaps_m(profile):
    found, settings = [], {"radio.profile": profile}
    async with railbed.launch("pair.toml", clock="virtual", settings=settings, capture=False) as line:
        line.operate("join", "T2", to="T1")
        await line.until("pair", state="formed", within=60)
        await line.sleep(30)
        for before_ms, added_ms in pairwise((0, *ADDED_MS)):
            if added_ms:
                line.link("T2.t2t").delay(f"{added_ms - before_ms} ms", ramp="5 s")
            await line.sleep(SETTLE_S)
            samples = []
            for _ in range(10):
                await line.sleep(1)
                ahead, behind = line.train("T1"), line.train("T2")
                samples.append(ahead.tail_m + ahead.speed_mps * (behind.t - ahead.t) - behind.head_m)
            found.append(mean(samples))
    return found


def plot(curves):
    first_m = curves["5g"][0]
    predicted = [first_m + 80 / 3.6 * ms / 1000 for ms in ADDED_MS]
    all_m = [gap_m for gaps in (*curves.values(), predicted) for gap_m in gaps]
    ticks_m = range(int(min(all_m)) // 5 * 5, int(max(all_m)) + 6, 5)

    def x(ms):
        return 60 + 480 * ms / ADDED_MS[-1]

    def y(gap_m):
        return 330 - 295 * (gap_m - ticks_m[0]) / (ticks_m[-1] - ticks_m[0])

    series = [
        (name, [(x(ms), round(y(gap_m), 1)) for ms, gap_m in zip(ADDED_MS, gaps, strict=True)])
        for name, gaps in (curves | {"speed times delay": predicted}).items()
    ]
    drawing = Template(PLOT, autoescape=True)
    Path("gap.svg").write_text(
        drawing.render(x=x, y=y, added_ms=ADDED_MS, ticks_m=ticks_m, series=series, colours=COLOURS)
    )


curves = {profile: trio.run(gaps_m, profile) for profile in COLOURS}
for profile, gaps in curves.items():
    print(profile, *(f"+{ms} ms: {gap_m:.0f} m" for ms, gap_m in zip(ADDED_MS, gaps, strict=True)), sep="   ")
plot(curves)
