// Each link's delay and loss in a table, and the chosen one's over time.

const linkState = { chosen: null, all: false, view: {} };

function lossStrip({ series }) {
  const width = 150, worst = new Array(width / 2).fill(0), [sent, dropped] = series ?? [[], []];
  sent.forEach((count, n) => {
    const from = Math.floor((n * worst.length) / sent.length), to = Math.max(from + 1, Math.floor(((n + 1) * worst.length) / sent.length));
    for (let column = from; column < to; column++) worst[column] = Math.max(worst[column], count ? dropped[n] / count : 0);
  });
  return svg("svg", { width, height: 16, "aria-hidden": "true" }, stroke([[0, 15.5], [width, 15.5]], "station"),
    worst.map((share, n) => share > 0 && box(2 * n, 15 - Math.max(0.6, 15 * share), 2, Math.max(0.6, 15 * share), "lost")));
}

/** Steps over the bins in which `value` has one, with gaps where it has none. */
function stepLines(plot, count, value, kind) {
  const bin = DATA.links.bin_s, lines = [[]];
  for (let n = 0; n < count; n++) {
    if (value(n) === null) lines.push([]);
    else lines.at(-1).push([plot.x(n * bin), plot.y(value(n))], [plot.x((n + 1) * bin), plot.y(value(n))]);
  }
  return lines.filter((points) => points.length).map((points) => stroke(points, kind));
}

function showLink(holder, link) {
  if (!link.series) return replace(holder, el("p", { class: "note" }, say("link_flawless", { link: link.name })));
  const [sent, dropped, median, tail] = link.series, bin = DATA.links.bin_s;
  const loss = sent.map((count, n) => count ? Math.min(100, (100 * dropped[n]) / count) : 0);
  const read = ({ x }) => {
    const n = Math.min(sent.length - 1, Math.floor(x / bin)), delays = sent[n] > dropped[n] ? ` · ${median[n]} / ${tail[n]} ms` : "";
    return `${clock(n * bin, 0)} · ${say("lost")} ${number(dropped[n])} / ${number(sent[n])}${delays}`;
  };
  const graph = (axis, top, draw) => new Plot({
    title: `${link.name}: ${say(axis)}`, height: 190, margins: [8, 26, 36, 58], zooms: "x", read, view: linkState.view,
    whole: () => ({ x: [0, DURATION], y: [0, top] }),
    draw: (plot) => {
      plot.timeAxis();
      plot.yAxis(say(axis));
      draw(plot);
      // The two share their range of time.
      for (const other of plots) if (other.range && String(other.range.x) !== String(plot.range.x)) other.render();
    },
  });
  const delivered = (column) => (n) => sent[n] > dropped[n] ? column[n] : null;
  const plots = [
    graph("delay_axis", 1.1 * Math.max(1, ...tail), (plot) =>
      plot.add(stepLines(plot, sent.length, delivered(tail), "tail"), stepLines(plot, sent.length, delivered(median), "median"))),
    graph("loss_axis", 1.05 * Math.max(1, ...loss), (plot) => plot.add(loss.map((share, n) =>
      share > 0 && box(plot.x(n * bin), plot.y(share), Math.max(1, plot.x(bin) - plot.x(0)), plot.bottom - plot.y(share), "lost")))),
  ];
  replace(holder, el("h3", { class: "incident-title" }, link.name),
    el("div", { class: "columns even" }, plots.map((plot) => plot.element)),
    legend([["median", say("median")], ["tail", say("tail")], [box(7, 2, 12, 12, "lost"), say("loss")]]),
    el("p", { class: "note" }, say("link_bins", { bin }), " ", say("zoom_help")));
  for (const plot of plots) plot.render();
}

function showLinks(main) {
  const share = (link) => link.dropped / (link.sent || 1);
  const links = DATA.links.rows.toSorted((a, b) => share(b) - share(a) || Boolean(b.series) - Boolean(a.series));
  if (!links.length) return section(main, "links", [], el("p", {}, say("no_links")));
  const notable = links.filter((link) => link.series || link.dropped || Object.keys(link.tampered ?? {}).length);
  const list = el("div"), detail = el("div", { id: "link" });
  linkState.chosen ??= links[0];
  const row = (link) => [
    choice("link", link.name, link.name, link === linkState.chosen, () => showLink(detail, (linkState.chosen = link))),
    term(link.kind), number(link.sent), number(link.dropped), percent(link.dropped, link.sent),
    ...["p50", "p98", "max"].map((key) => number(link.delay_ms?.[key], 1)),
    [link.reasons, link.tampered].flatMap((counts) => Object.entries(counts ?? {})).map(([why, count]) => `${term(why)} ${number(count)}`).join(", "),
    lossStrip(link),
  ];
  const headings = ["link", "link_kind", "#sent", "#lost", "#loss", "#p50", "#p98", "#max", "why_lost", "loss_over_time"];
  const showList = () => replace(list, choosable(table(headings, (linkState.all || !notable.length ? links : notable).map(row))));
  const others = notable.length && links.length - notable.length;
  showList();
  section(main, "links",
    others > 0 && checkbox("all-links", say("all_links", { count: others }), linkState.all, (all) => { linkState.all = all; showList(); }),
    list, DATA.run.ended === "unfinished" && el("p", { class: "note" }, say("link_unfinished")), detail);
  showLink(detail, linkState.chosen);
}
