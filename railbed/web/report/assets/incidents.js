// The table of incidents, and the chosen one's chain, speed graph and message sequence chart.

let chosenIncident = INCIDENTS.find(({ event }) => event.event === "violation") ?? INCIDENTS[0];

function openIncident(number) {
  const button = document.querySelector(`input[name=incident][value="${number}"]`);
  button.click();
  button.focus();
  document.getElementById("incidents").scrollIntoView();
}

function badge(step, index, x, y) {
  return svg("g", { class: `badge role-${step.role}` }, svg("circle", { cx: x, cy: y, r: 9 }), label(x, y + 4, String(index + 1), "", "middle"));
}

function stepText(step, { event }) {
  const train = TRAINS.get(event.train), notes = [];
  if (step.role === "stop" && train && event.event.endsWith("brake")) {
    const metres = train.distance(event.t, step.t);
    notes.push(say("stopping", { metres: number(metres), seconds: number(step.t - event.t, 1) }));
  }
  if (step.count && step.event !== "link_down" && step.event !== "link_up") notes.push(say("repeats", { count: step.count, until: clock(step.until) }));
  else if (step.until - step.t > 0.1) notes.push(say("until", { until: clock(step.until) }));
  return [eventText(step), notes.length > 0 && [" ", el("small", {}, notes.join(" "))]];
}

function chainList(incident) {
  return el("ol", { class: "chain" }, incident.steps.map((step, n) =>
    el("li", { class: `role-${step.role}${step.main ? " main" : ""}` },
      el("span", { class: "step", "aria-hidden": "true" }, n + 1), el("b", {}, word("roles", step.role)),
      el("time", {}, clock(step.t, 2)), el("span", {}, stepText(step, incident)))));
}

/** Speed over time, with the chain's steps on it. */
function incidentGraph({ event, steps }) {
  const train = TRAINS.get(event.train);
  if (!train) return null;
  const from = Math.max(0, Math.min(event.t - 6, steps.find(({ t }) => t >= event.t - 70).t) - 4);
  const to = Math.max(from + 1, Math.min(DURATION, Math.min(steps.at(-1).t, event.t + 180) + 6)), span = train.span(from, to);
  return new Plot({
    title: say("true_speed"), height: 230, margins: [46, 26, 36, 46],
    whole: () => ({ x: [from, to], y: [0, 1.1 * train.topSpeed(span)] }),
    draw: (plot) => {
      const room = labelRoom();
      plot.timeAxis();
      plot.yAxis("km/h");
      // The incident's own step has the first claim on room.
      for (const [n, step] of [...steps.entries()].sort(([, a], [, b]) => Boolean(b.main) - Boolean(a.main))) {
        const x = plot.x(step.t), row = step.t >= from && step.t <= to ? [0, 1].find((k) => room(x, 20 * k, 18)) : undefined;
        if (row === undefined) continue;
        plot.add(plot.vertical(step.t, "station"));
        plot.addOutside(badge(step, n, x, plot.top - 12 - 20 * row));
      }
      plot.add(train.speedLines(plot, span, (n) => plot.x(train.t[n])));
    },
  });
}

/** From the wheels to the ground: the train's own nodes, and then those that they talk to. */
function lifelinesOf({ event, steps, chart }) {
  const names = chart?.arrows.length
    ? [chart.subject, ...chart.arrows.flatMap(({ src, dst }) => [src, dst])]
    : steps.map((step) => step.node).filter((node) => node !== "launcher" && node !== "referee");
  const rank = (name) => name === chart?.subject ? 2 : !name.startsWith(`${event.train}.`) ? 3 : name.endsWith(".vehicle") ? 0 : 1;
  return [...new Set(names.length ? names : [event.node])].sort((a, b) => rank(a) - rank(b));
}

function arrowRow(arrow, x, y, width) {
  const notes = [
    arrow.count && `×${arrow.count}`, arrow.lost && say("arrow_lost", { reason: term(arrow.lost) }), arrow.meddled && term(arrow.meddled),
    arrow.rejected && say("arrow_rejected", { reason: term(arrow.rejected, "rejections") }), arrow.delay_s && say("arrow_delayed", { delay: arrow.delay_s }),
  ].filter(Boolean).join(", ");
  const from = x(arrow.src), way = Math.sign(x(arrow.dst) - from), middle = (from + x(arrow.dst)) / 2;
  const room = Math.max(Math.abs(x(arrow.dst) - from) - 10, Math.min(300, 2 * (middle - 70), 2 * (width - middle)));
  const lines = [`${shortened(arrow.label, room - textWidth(notes) - 8)}  ${notes}`, ...(arrow.changes ?? []).map((text) => shortened(text, room))];
  const level = y + 14 * lines.length + 4, to = arrow.lost ? from + 0.82 * (x(arrow.dst) - from) : x(arrow.dst);
  const tip = arrow.lost ? `M${to - 4} ${level - 4}l8 8m0-8l-8 8` : `M${to - 8 * way} ${level - 4}L${to} ${level}L${to - 8 * way} ${level + 4}`;
  const amiss = arrow.lost || arrow.meddled || arrow.rejected;
  const whole = [`${arrow.src} → ${arrow.dst}: ${arrow.label}`, notes, arrow.until && say("until", { until: clock(arrow.until, 2) }), ...(arrow.changes ?? [])];
  const drawn = svg("g", { class: `arrow${amiss ? " amiss" : ""}${arrow.last_good ? " last-good" : ""}` },
    svg("title", {}, whole.filter(Boolean).join("\n")),
    label(58, level + 2, clock(arrow.t, 2), "small", "end"),
    stroke([[from, level], [to, level]], arrow.lost ? "broken" : ""), svg("path", { d: tip }),
    lines.map((text, n) => label(middle, y + 13 + 14 * n, text, `halo ${amiss ? "alert" : "strong"}${n || arrow.last_good ? " bold" : ""}`, "middle")));
  return [drawn, level + 5, [from, level]];
}

function milestoneRow(step, index, centre, y, width) {
  const text = shortened(eventText(step), width - 110), length = textWidth(text) + 34;
  const left = Math.min(Math.max(centre - length / 2, 66), width - length - 2);
  const drawn = svg("g", { class: `role-${step.role}` }, label(58, y + 18, clock(step.t, 2), "small", "end"),
    svg("rect", { x: left, y: y + 4, width: length, height: 20, rx: 10, class: "milestone" }),
    badge(step, index, left + 10, y + 14), label(left + 25, y + 18, text, "strong"));
  return [drawn, y + 26];
}

function drawSequence(holder, incident) {
  const width = holder.clientWidth, names = lifelinesOf(incident), arrows = incident.chart?.arrows ?? [];
  // The ground is far from the train, and its messages have the longest names.
  const gaps = names.map((name, n) => !n ? 0 : name.startsWith(`${incident.event.train}.`) ? 2 : 3), all = gaps.reduce((a, b) => a + b);
  const x = (name) => all ? 112 + ((width - 160) * gaps.slice(0, names.indexOf(name) + 1).reduce((a, b) => a + b)) / all : (width + 66) / 2;
  const lastGood = arrows.some((arrow) => arrow.last_good) ? incident.steps.findIndex((step) => step.event === "last_good") : -1;
  // A node's decision comes before the messages of the same moment, which carry it out.
  const rows = [
    ...incident.steps.map((step, index) => ({ t: step.t - 0.002, step, index })).filter(({ index }) => index !== lastGood),
    ...arrows.map((arrow) => ({ t: arrow.t, arrow })),
  ].sort((a, b) => a.t - b.t);
  let y = 30;
  const drawn = rows.map(({ step, index, arrow }) => {
    const centre = names.includes(step?.node) ? x(step.node) : (width + 66) / 2;
    const [shapes, below, start] = arrow ? arrowRow(arrow, x, y, width) : milestoneRow(step, index, centre, y, width);
    y = below;
    return [shapes, arrow?.last_good && lastGood >= 0 && badge(incident.steps[lastGood], lastGood, ...start)];
  });
  const lifelines = names.map((name) => [stroke([[x(name), 24], [x(name), y + 8]], "lifeline"),
    box(x(name) - 44, 1, 88, 23, "actor"), label(x(name), 17, shortened(name, 80), "strong bold", "middle")]);
  replace(holder, svg("svg", { width, height: y + 10, viewBox: `0 0 ${width} ${y + 10}`, role: "group", "aria-label": say("sequence") }, lifelines, drawn));
}

function showIncident(holder, incident) {
  const { event, steps, chart } = incident, graph = incidentGraph(incident), sequence = el("div", { class: "plot", id: "sequence" });
  const stuck = event.event === "emergency_brake" && incident.recovered_s === null;
  const command = chart && `railbed inspect RUN_DIR --node ${chart.subject} --since ${Math.max(0, Math.floor(event.t - 10))}s --until ${Math.ceil(event.t + 2)}s`;
  replace(holder,
    el("h3", { class: "incident-title" }, `${say("number")} ${incident.number} · ${clock(event.t)} · ${eventText(event)}`),
    el("div", { class: "columns" },
      el("div", {}, el("h3", {}, say("chain")), chainList(incident), stuck && el("p", { class: "warning" }, say("no_recovery")),
        graph && [graph.element, legend([["true-speed", say("true_speed")], ["curve", say("atp_curve")],
          steps.some((step) => step.event === "emergency_brake") && ["braking", term("emergency_brake", "incidents")]])],
        steps.some((step) => step.role === "fault") && el("p", { class: "note" }, say("chain_note"))),
      el("div", {}, el("h3", {}, say("sequence")), sequence,
        el("p", { class: "note" }, say(chart ? "sequence_note" : "no_capture"), " ", chart?.left_out > 0 && say("arrows_left_out", { count: chart.left_out }),
          " ", chart?.outage_shown_s && say("long_outage", { seconds: chart.outage_shown_s })),
        chart && el("p", { class: "note" }, say("inspect"), " ", el("code", {}, command)))));
  graph?.render();
  drawSequence(sequence, incident);
  new ResizeObserver(() => sequence.clientWidth > 200 && sequence.firstChild.width.baseVal.value !== sequence.clientWidth
    && requestAnimationFrame(() => drawSequence(sequence, incident))).observe(sequence);
}

function showIncidents(main) {
  const untraced = Object.entries(DATA.counts).map(([kind, count]) => {
    const shown = INCIDENTS.filter(({ event }) => event.event === kind).length;
    return shown < count && el("p", { class: "warning" }, say("more_incidents", { what: term(kind, "incidents"), shown, count: number(count) }));
  });
  if (!INCIDENTS.length) return section(main, "incidents", [], untraced.length ? untraced : el("p", {}, say("no_incidents")));
  const detail = el("div", { id: "incident" });
  const rows = INCIDENTS.map((incident) => {
    const { event, steps, recovered_s } = incident, place = placeOf(event, TRAINS, DATA.line), why = event.kind ?? event.cause;
    return [
      choice("incident", incident.number, String(incident.number), incident === chosenIncident, () => showIncident(detail, (chosenIncident = incident))),
      clock(event.t), event.train ?? "–",
      el("span", { class: "what" }, svg("svg", { width: 22, height: 17, "aria-hidden": "true" }, shape(event.event, 9, 8.5)), term(event.event, "incidents")),
      why ? term(why, "causes") : "–", number(event.speed_kmh ?? TRAINS.get(event.train)?.at(event.t).speed), place == null ? "–" : kilometres(place),
      steps.filter((step) => ["fault_started", "coverage_lost"].includes(step.event)).map(faultText).join("; ") || "–",
      recovered_s === null ? "–" : `${number(recovered_s - event.t, 1)} s`,
    ];
  });
  section(main, "incidents", [], choosable(table(["number", "#time", "train", "what", "cause", "#kmh", "#at_km", "faults_before", "#recovered_after"], rows)), untraced, detail);
  showIncident(detail, chosenIncident);
}
