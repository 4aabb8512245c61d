// The time-distance graph: time across, stations up the side, and the faults in lanes above.

const LANE = 17, MOST_LANES = 4, WIDEST_PAIR_M = 1500;
const diagramState = { view: {}, train: "", service: SERVICES[0] };

/** Each fault takes the first lane that is free, and the last lane takes whatever is left. */
function faultLanes() {
  const ends = [];
  return DATA.faults.map((fault) => {
    const from = fault.started.t, to = fault.end_s ?? DURATION;
    const free = ends.findIndex((end) => end <= from);
    const lane = free >= 0 ? free : Math.min(ends.length, MOST_LANES - 1);
    // A short fault needs room for its name.
    ends[lane] = Math.max(ends[lane] ?? 0, to, from + DURATION / 9);
    return { ...fault, from, to, lane };
  });
}

function drawStations(plot, nameWidth) {
  const room = labelRoom(), [low, high] = plot.range.y;
  for (const { name, at, ...platform } of stationsFor(diagramState.service, 0).filter((station) => station.high >= low && station.low <= high)) {
    const top = plot.y(Math.min(platform.high, high)), bottom = plot.y(Math.max(platform.low, low));
    plot.add(box(plot.left, top, plot.right - plot.left, bottom - top > 4 ? bottom - top : 1, bottom - top > 4 ? "platform" : "platform thin"));
    if (!room(0, (top + bottom) / 2, 1)) continue;
    const text = label(plot.left - 8, (top + bottom) / 2 + 4, shortened(name, nameWidth), "strong", "end");
    plot.addOutside(svg("g", {}, svg("title", {}, `${name}, ${kilometres(at)} km`), text));
  }
  const { values, decimals } = ticks([low / 1000, high / 1000], (plot.bottom - plot.top) / 34);
  for (const km of values) {
    const y = plot.y(km * 1000);
    plot.addOutside(stroke([[plot.right, y], [plot.right + 4, y]], "frame"), label(plot.right + 7, y + 4, number(km, decimals)));
  }
  const turned = `translate(${plot.width - 3} ${(plot.top + plot.bottom) / 2}) rotate(-90)`;
  plot.addOutside(svg("text", { transform: turned, "text-anchor": "middle" }, axisTitle(diagramState.service)));
}

function drawFaults(plot, faults) {
  const room = labelRoom(), [since, until] = plot.range.x, names = [];
  const bars = faults.filter(({ from, to }) => to >= since && from <= until).map((fault) => {
    const from = Math.max(fault.from, since), to = Math.min(fault.to, until), x = plot.x(from);
    return { fault, from, to, x, width: Math.max(2, plot.x(to) - x), y: plot.top - LANE * (fault.lane + 1) - 1 };
  });
  for (const { fault, from, to, x, width, y } of bars) {
    const text = faultText(fault.started), needed = textWidth(text, 11) + 8;
    plot.addOutside(box(x, y, width, LANE - 2, "fault-bar", svg("title", {}, `${text}: ${clock(fault.from)} – ${clock(fault.to)}`)));
    // The name goes in the bar or beside it, and never over another's.
    const textX = needed <= width ? x : x + width + needed <= plot.right ? x + width : x - needed;
    const covers = (bar) => bar.fault !== fault && bar.y === y && bar.x < textX + needed && textX < bar.x + bar.width;
    if (!bars.some(covers) && room(textX, y, needed)) names.push(label(textX + 4, y + 11.5, text, "strong small"));
    // A fault of one or two trains is drawn along their lines, and any other across the whole line.
    const trains = fault.trains.length <= 2 ? fault.trains.filter((name) => TRAINS.has(name)) : [];
    if (!trains.length && fault.to - fault.from < DURATION / 2) plot.add(box(x, plot.top, width, plot.bottom - plot.top, "fault-band"));
    for (const train of trains.map((name) => diagramState.service.trains.get(name)).filter(Boolean)) {
      const times = [from, ...train.t.slice(train.indexAt(from) + 1, train.indexAt(to) + 1), to];
      for (const some of unbroken(times, [train])) plot.add(stroke(some.map((t) => [plot.x(t), plot.y(train.at(t).head)]), "under-fault"));
    }
  }
  plot.addOutside(names);
}

/** The groups of these times in which the trains' lines are on the graph and have no break. */
function unbroken(times, trains) {
  const parts = (t) => trains.map((train) => train.part[train.indexAt(t)]);
  return [...Map.groupBy(times.filter((t) => parts(t).every(Boolean)), (t) => parts(t).join()).values()];
}

/** The space between the two units of a pair is filled, from when it is formed until it ends. */
function drawPairs(plot) {
  const events = DATA.marks.filter(({ event }) => event === "pair");
  for (const formed of events.filter(({ state }) => state === "formed")) {
    const ended = events.find(({ t, train, state }) => t > formed.t && train === formed.train && state !== "parting");
    const from = Math.max(formed.t, plot.range.x[0]), to = Math.min(ended?.t ?? DURATION, plot.range.x[1]);
    const units = [formed.train, formed.follower].map((name) => diagramState.service.trains.get(name));
    if (from >= to || !units.every(Boolean)) continue;
    const times = Array.from({ length: 201 }, (_, n) => from + ((to - from) * n) / 200);
    for (const some of unbroken(times, units)) {
      const [ahead, behind] = units.map((unit) => some.map((t) => [plot.x(t), plot.y(unit.at(t).head)]));
      // With one unit round a ring's join and the other not, there is nothing between them to fill.
      const [one, other] = units.map((unit) => unit.at(some[0]).head);
      if (Math.abs(one - other) < WIDEST_PAIR_M) plot.add(stroke([...ahead, ...behind.reverse()], "pair", true));
    }
  }
}

function drawTrain(plot, train, room) {
  const group = svg("g", { "data-train": train.name, class: diagramState.train && diagramState.train !== train.name && "dim" });
  const x = (n) => plot.x(train.t[n]), y = (n) => plot.y(train.head[n]), names = [];
  for (const trip of train.trips) {
    const span = train.span(...plot.range.x, trip);
    // On a change of ends, the head is suddenly at what was the tail.
    if (trip.turned) group.append(stroke(train.line([trip.first - 1, trip.first], x, y), "change-of-ends"));
    if (span[0] >= span[1]) continue;
    const points = train.line(span, x, y), behind = plot.y(-trip.way * train.length_m) - plot.y(0);
    // Once it is more than a line's width, the train's length shows too.
    const body = Math.abs(behind) > 4 && stroke([...points, ...points.map(([a, b]) => [a, b + behind]).reverse()], "body", true);
    const brakes = train.stretches(...span, (n) => train.state[n] & BRAKING, false)
      .filter(([first, last]) => train.head[first] !== train.head[last]);
    furnish(group, {}, [body, stroke(points, trip.way > 0 ? "up" : "down"), brakes.map((part) => stroke(train.line(part, x, y), "braking"))]);
    const width = 7.5 * train.name.length, from = Math.max(train.t[span[0]], plot.range.x[0]), to = Math.min(train.t[span[1]], plot.range.x[1]);
    for (const share of plot.x(to) - plot.x(from) > 45 ? [0.5, 0.3, 0.7, 0.1, 0.9] : []) {
      const t = from + share * (to - from), left = plot.x(t) - width / 2, top = plot.y(train.at(t).head) - 7;
      if (top < plot.top || top + 14 > plot.bottom || !room(left - 8, top - 4, width + 16, 22)) continue;
      names.push(label(plot.x(t), top + 11, train.name, "halo strong bold small", "middle"));
      break;
    }
  }
  return [group, svg("g", { class: group.getAttribute("class") }, names)];
}

/** Where an event's train was, or else its station. Null if that is not on this line. */
function placeOf(event, trains, { stations }) {
  if (TRAINS.has(event.train)) return trains.get(event.train)?.at(event.t).head ?? null;
  return stations.find(([name]) => name === event.station)?.[1];
}

/** The distances to show at first, and how many stations are in them. */
function reachOf({ trains, stations }) {
  const reach = extent([...trains.values()].map((train) => padded(extent([train.head.filter((_, n) => train.part[n])]), 0, train.length_m)));
  // Of a long line, only the part that was run on, up to the next station unless that is far.
  const [low, high] = padded(reach, 0.5, 0), places = stations.map(([, at]) => at);
  const near = places.filter((at, n) => at >= low && at <= high && !(places[n - 1] > reach[1]) && !(places[n + 1] < reach[0]));
  // Trains that never left the depot are drawn with the station next to it.
  if (!near.length) near.push(...places.toSorted((a, b) => Math.abs(a - low) - Math.abs(b - low)).slice(0, 1));
  return { y: padded(extent([reach, near]), 0.02, 20), count: near.length };
}

function showDiagram(main) {
  if (!TRAINS.size) return section(main, "diagram", [], el("p", {}, say("no_motion")));
  const faults = faultLanes(), lanes = Math.max(0, ...faults.map(({ lane }) => lane + 1));
  const nameWidth = Math.min(170, Math.max(20, ...DATA.line.stations.map(([name]) => Math.ceil(textWidth(name)))));
  const reaches = new Map(SERVICES.map((service) => [service, reachOf(service)]));
  const trains = () => [...diagramState.service.trains.values()];
  const plot = new Plot({
    title: `${say("diagram")}. ${say("zoom_help")}`,
    height: Math.max(400, Math.min(620, 19 * Math.max(...[...reaches.values()].map(({ count }) => count)) + 130)) + LANE * Math.max(0, lanes - 1),
    margins: [6 + LANE * lanes, 66, 36, nameWidth + 12],
    view: diagramState.view, zooms: "xy", whole: () => ({ x: [0, DURATION], y: reaches.get(diagramState.service).y }),
    draw: () => {
      const room = labelRoom(), place = (event) => placeOf(event, diagramState.service.trains, diagramState.service);
      const seen = (event) => event.t >= plot.range.x[0] && event.t <= plot.range.x[1] && place(event) !== null;
      const placed = (event) => [plot.x(event.t), plot.y(place(event) ?? plot.range.y[0])];
      plot.timeAxis();
      drawStations(plot, nameWidth);
      drawFaults(plot, faults);
      drawPairs(plot);
      const traced = INCIDENTS.filter(({ event }) => seen(event)), others = DATA.marks.filter(seen), many = traced.length + others.length > 40;
      const marks = [
        others.map((event) => svg("g", {}, svg("title", {}, `${clock(event.t)} ${eventText(event)}`),
          shape(event.event in SHAPES ? event.event : "other", ...placed(event), many ? 0.6 : 1))),
        traced.map((incident) => incidentMark(incident, ...placed(incident.event), room, many)),
      ];
      const drawn = trains().map((train) => drawTrain(plot, train, room));
      const crowded = (TRAINS.size * (plot.range.x[1] - plot.range.x[0])) / 3600 > 12;
      plot.add(svg("g", { class: crowded && "crowded" }, drawn.map(([lines]) => lines)), drawn.map(([, names]) => names), marks);
    },
    read: ({ x, y, py }) => {
      const near = trains().map((train) => ({ train, ...train.at(x) })).filter(({ head }) => head !== null)
        .reduce((best, other) => Math.abs(other.head - y) < Math.abs(best.head - y) ? other : best, { head: Infinity });
      if (!near.train || Math.abs(plot.y(near.head) - py) > 18) return `${clock(x)} · ${kilometres(y)} km`;
      return `${near.train.name} · ${clock(x)} · ${kilometres(near.head)} km · ${number(near.speed)} km/h`;
    },
  });
  const names = [["", say("all_trains")], ...[...TRAINS.keys()].map((name) => [name, name])];
  const { error_m: metres, error_kmh: kmh } = DATA.traces;
  section(main, "diagram",
    [servicePicker("diagram-service", SERVICES, diagramState.service, (service) => { diagramState.service = service; plot.reset(); }),
      picker("diagram-train", say("train"), names, diagramState.train, (name) => { diagramState.train = name; plot.render(); }), plot.controls()],
    plot.element,
    legend([["up", say("up_train")], ["down", say("down_train")], [stroke([[1, 3], [25, 3], [25, 13], [1, 13]], "body", true), say("train_length")],
      [box(1, 3, 24, 10, "platform"), say("platform")], faults.length && [box(1, 2, 24, 12, "fault-bar"), say("fault")],
      DATA.marks.some(({ event }) => event === "pair") && [stroke([[1, 3], [25, 3], [25, 13], [1, 13]], "pair", true), say("virtual_pair")],
      ...markLegend(), DATA.marks.some(({ event }) => !(event in SHAPES)) && [shape("other"), say("other_event")]]),
    el("p", { class: "note" }, say("accuracy", { metres, kmh }), " ",
      DATA.fault_count > faults.length && say("more_faults", { shown: number(faults.length), count: number(DATA.fault_count) })));
  plot.render();
}
