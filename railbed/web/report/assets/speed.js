// Speed against distance for one trip, which always runs from left to right, over the line's profile.

const PROFILE = 50, SHORTEST_TRIP_M = 30, NEAR_STATION_M = 300;
const speedState = { view: {}, service: null, train: null, trip: null };

/** A change of ends on the spot is no trip, unless the train made no other. */
function tripsOf(train) {
  const far = train.trips.filter(({ first, last }) => Math.abs(train.head[last] - train.head[first]) > SHORTEST_TRIP_M);
  return far.length ? far : train.trips;
}

const servicesOf = (name) => SERVICES.filter(({ trains }) => trains.has(name));

/** The trip that holds a time, or else the longest, on whichever of these services sees most of it. */
function chooseTrip(name, t, services = servicesOf(name)) {
  const choices = services.flatMap((service) => {
    const train = service.trains.get(name);
    return tripsOf(train).map((trip) => ({ service, train, trip }));
  });
  const length = ({ train, trip }) => Math.abs(train.head[trip.last] - train.head[trip.first]);
  const holding = choices.filter(({ train, trip }) => train.t[trip.first] <= t && t <= train.t[trip.last]);
  Object.assign(speedState, (holding.length ? holding : choices).reduce((best, other) => length(other) > length(best) ? other : best));
}

function tripText(train, { first, last, way }) {
  const place = (at) => stationsFor(speedState.service, 0).find(({ low, high }) => at > low - NEAR_STATION_M && at < high + NEAR_STATION_M)?.name ?? `${kilometres(at, 1)} km`;
  const ends = `, ${place(train.head[first])} → ${place(train.head[last])}`;
  return `${clock(train.t[first], 0)} – ${clock(train.t[last], 0)}, ${term(way > 0 ? "up" : "down")}${ends}`;
}

/** A table of rows [from, value] as stretches [from, to, value] of run coordinates, cut to the view. */
function stretchesInView(rows, way, [low, high]) {
  const stretches = rows.map(([from, value], n) => {
    const ends = [n ? from : -Infinity, rows[n + 1]?.[0] ?? Infinity].map((at) => at * way);
    return [Math.max(low, Math.min(...ends)), Math.min(high, Math.max(...ends)), value];
  }).filter(([from, to]) => from < to);
  return way > 0 ? stretches : stretches.reverse();
}

function drawProfile(plot, way) {
  const slopes = stretchesInView(speedState.service.gradients, way, plot.range.x), floor = plot.bottom + PROFILE;
  let height = 0;
  const ground = [[plot.range.x[0], 0], ...slopes.map(([from, to, permille]) => [to, (height += ((to - from) * permille * way) / 1000)])];
  const [low, high] = extent([ground.map(([, level]) => level)]);
  const outline = ground.map(([at, level]) => [plot.x(at), floor - 16 - ((level - low) / Math.max(high - low, 5)) * (PROFILE - 26)]);
  plot.addOutside(stroke([[plot.left, floor], ...outline, [plot.right, floor]], "ground", true), label(plot.left - 6, floor - 4, "‰", "", "end"));
  for (const [from, to, permille] of slopes) {
    const text = signed(permille * way, Number.isInteger(permille) ? 0 : 1);
    if (plot.x(to) - plot.x(from) < 7 * text.length + 6) continue;
    plot.addOutside(label(plot.x((from + to) / 2), floor - 3, text, "small", "middle"),
      [from, to].map((at) => stroke([[plot.x(at), floor], [plot.x(at), floor - 12]], "frame")));
  }
  const inView = (rows) => rows.map((ends) => ends.map((at) => plot.x(at * way)).sort((a, b) => a - b));
  plot.add(inView(speedState.service.tunnels).map((ends) => stroke(ends.map((x) => [x, plot.bottom - 3]), "tunnel")));
  plot.add(inView(speedState.service.neutral_sections).map(([from, to]) => box(from, plot.bottom - 22, Math.max(2, to - from), 14, "neutral")));
}

function drawSpeed(plot) {
  const { train, trip } = speedState, { way, first, last } = trip, room = labelRoom();
  plot.xAxis(axisTitle(speedState.service), (at, decimals) => {
    const step = ticks(plot.range.x.map((end) => end / 1000), (plot.right - plot.left) / 70);
    return kilometres(at * way, Math.max(decimals, step.decimals));
  }, { below: PROFILE });
  plot.yAxis("km/h");
  const limits = stretchesInView(speedState.service.speed_limits, way, plot.range.x)
    .flatMap(([from, to, kmh]) => [[plot.x(from), plot.y(kmh)], [plot.x(to), plot.y(kmh)]]);
  plot.add(stroke(limits, "limit"));
  for (const { name, low, high } of stationsFor(speedState.service, way)) {
    const [from, to] = [low, high].map((at) => plot.x(at * way)).sort((a, b) => a - b);
    if (to < plot.left || from > plot.right) continue;
    const x = (Math.max(from, plot.left) + Math.min(to, plot.right)) / 2, text = shortened(name, 150), width = textWidth(text);
    const left = Math.min(Math.max(x - width / 2, 0), plot.width - width);
    const row = [0, 1].find((n) => room(left - 4, -20 * (n + 2), width + 8));
    plot.inside.prepend(box(from, plot.top, to - from > 4 ? to - from : 1, plot.bottom - plot.top, to - from > 4 ? "platform" : "platform thin"));
    if (row !== undefined) plot.addOutside(label(left, plot.top - 5 - 14 * row, text, "strong"));
  }
  drawProfile(plot, way);
  plot.add(train.speedLines(plot, [first, last], (n) => plot.x(train.head[n] * way)));
  for (const incident of INCIDENTS) {
    const { t, train: name } = incident.event;
    if (name !== train.name || t < train.t[first] || t > train.t[last]) continue;
    const { head, speed } = train.at(t);
    plot.add(incidentMark(incident, plot.x(head * way), plot.y(Math.abs(speed)), room));
  }
}

function readSpeed({ x }) {
  const { train, trip: { first, last, way } } = speedState;
  for (let n = first; n < last; n++) {
    const from = train.head[n] * way, to = train.head[n + 1] * way;
    if (from > x || x >= to) continue;
    const t = train.t[n] + ((x - from) / (to - from)) * (train.t[n + 1] - train.t[n]), { speed, curve } = train.at(t);
    return say("speed_readout", { time: clock(t), km: kilometres(x * way), speed: number(speed, 1), curve: number(curve, 1) });
  }
  return "";
}

function showSpeed(main) {
  if (!TRAINS.size) return section(main, "speed", [], el("p", {}, say("no_motion")));
  const names = [...TRAINS.keys()].filter((name) => servicesOf(name).length);
  if (!speedState.train) {
    const first = INCIDENTS.find(({ event }) => names.includes(event.train))?.event;
    chooseTrip(first?.train ?? names[0], first?.t);
  }
  const plot = new Plot({
    title: `${say("speed")}. ${say("zoom_help")}`, height: 400, margins: [34, 20, 36 + PROFILE, 54],
    view: speedState.view, zooms: "x", draw: drawSpeed, read: readSpeed,
    whole: () => {
      const { train, trip: { first, last, way } } = speedState;
      const x = padded(extent([train.head.slice(first, last + 1).map((at) => at * way)]), 0.015, 20);
      const limits = stretchesInView(speedState.service.speed_limits, way, x).map(([, , kmh]) => kmh);
      return { x, y: [0, 1.12 * Math.max(train.topSpeed([first, last]), ...limits)] };
    },
  });
  const tripPicker = el("span");
  const offerTrips = () => {
    const trips = tripsOf(speedState.train), options = trips.map((trip, n) => [n, tripText(speedState.train, trip)]);
    const { name } = speedState.train;
    const services = servicePicker("speed-service", servicesOf(name), speedState.service, (service) => {
      chooseTrip(name, undefined, [service]);
      offerTrips();
      plot.reset();
    });
    replace(tripPicker, services, " ", picker("speed-trip", say("trip"), options, trips.indexOf(speedState.trip), (n) => {
      speedState.trip = trips[n];
      plot.reset();
    }));
  };
  offerTrips();
  const trainPicker = picker("speed-train", say("train"), names.map((name) => [name, name]), speedState.train.name, (name) => {
    chooseTrip(name);
    offerTrips();
    plot.reset();
  });
  section(main, "speed", [trainPicker, tripPicker, plot.controls()], plot.element,
    legend([["true-speed", say("true_speed")], ["curve", say("atp_curve")], ["limit", say("line_limit")], [box(1, 3, 24, 10, "platform"), say("platform")],
      DATA.counts.emergency_brake && ["braking", term("emergency_brake", "incidents")], [stroke([[1, 14], [1, 9], [25, 3], [25, 14]], "ground", true), say("profile")],
      SERVICES.some(({ tunnels }) => tunnels.length) && ["tunnel", say("tunnel")], SERVICES.some(({ neutral_sections }) => neutral_sections.length) && [box(6, 2, 14, 12, "neutral"), say("neutral_section")]]));
  plot.render();
}
