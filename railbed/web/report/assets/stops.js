// Stopping errors: their distribution, and each platform's own.

function stopHistogram() {
  const { by_cm, within, worst } = DATA.stops, reach = Math.max(0.55, 1.1 * Math.abs(worst[0].error_m));
  const binCm = [1, 2, 5, 10, 20, 50].find((cm) => (200 * reach) / cm <= 120) ?? 100, bins = new Map();
  for (const [cm, count] of by_cm) bins.set(Math.floor(cm / binCm), (bins.get(Math.floor(cm / binCm)) ?? 0) + count);
  return new Plot({
    title: say("stops"), height: 250, margins: [20, 10, 36, 54],
    whole: () => ({ x: [-reach, reach], y: [0, 1.1 * Math.max(...bins.values())] }),
    draw: (plot) => {
      plot.xAxis(say("error_axis"), signed);
      plot.yAxis(say("stop_count"), { whole: true });
      plot.add(plot.vertical(0, "station"));
      const room = labelRoom();
      for (const edge of within.flatMap(([window]) => [-window, window]).reverse()) {
        plot.add(plot.vertical(edge, "window"));
        if (room(plot.x(edge), 0, 32)) plot.addOutside(label(plot.x(edge), plot.top - 5, signed(edge, 1), "", "middle"));
      }
      for (const [bin, count] of bins) {
        // One bad stop among thousands must still be seen.
        const x = plot.x((bin * binCm) / 100), height = Math.max(3, plot.bottom - plot.y(count));
        plot.add(box(x, plot.bottom - height, plot.x(((bin + 1) * binCm) / 100) - x - 0.5, height, "count", svg("title", {}, number(count))));
      }
    },
  });
}

function showStops(main) {
  const { count, within, worst, platforms } = DATA.stops;
  if (!count) return section(main, "stops", [], el("p", {}, say("no_stops")));
  const order = new Map(DATA.line.stations.map(([name], n) => [name, n])), plot = stopHistogram();
  const rows = platforms.toSorted((a, b) => order.get(a.station) - order.get(b.station) || b.direction.localeCompare(a.direction))
    .map((platform) => {
      const range = `${signed(platform.least_m, 2)} … ${signed(platform.most_m, 2)}`;
      const outside = Math.max(-platform.least_m, platform.most_m) > within[0][0];
      return [platform.station, term(platform.direction), number(platform.count), signed(platform.mean_m, 3),
        number(platform.deviation_m, 3), outside ? el("b", { class: "bad" }, `! ${range}`) : range];
    });
  const shares = within.map(([window, good]) => say("stops_within", { window, count: number(good), all: number(count), share: percent(good, count) }));
  section(main, "stops", el("span", {}, shares.join(" ")),
    el("div", { class: "columns" },
      el("div", {}, plot.element),
      el("div", { class: "scroll tall", tabindex: 0, role: "group", "aria-label": say("stops") },
        table(["station", "direction", "#stop_count", "#mean", "#deviation", "#range"], rows))),
    el("p", { class: "note" }, say("stops_sign"), " ", say("worst_stops"), " ",
      worst.slice(0, 3).map((stop) => `${signed(stop.error_m, 2)} m (${stop.train}, ${stop.station}, ${clock(stop.t, 0)})`).join("; ")));
  plot.render();
}
