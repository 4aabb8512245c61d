// The trains' motion, and the words and marks of events: what several views of the report draw from.

// The bits of a point's state, as in traces.py.
const BRAKING = 1, FACING_DOWN = 2, NO_CURVE = 8;
const DURATION = Math.max(1, DATA.run.duration_s);

class Train {
  constructor({ name, length_m, columns }) {
    const [t, head, speed, curve, state] = [100, 10, 10, 10, 1].map((scale, n) => {
      let sum = 0;
      return columns[n].map((step) => (sum += step) / scale);
    });
    Object.assign(this, { name, length_m, t, head, speed, curve, state });
    // From one change of ends to the next.
    this.trips = this.stretches(0, t.length - 1, (n) => 1 + (state[n] & FACING_DOWN), false)
      .map(([first, last]) => ({ first, last, way: state[first] & FACING_DOWN ? -1 : 1 }));
  }

  /** The last point at or before a time, or else the first. */
  indexAt(time) {
    let low = 0, high = this.t.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.t[middle] <= time) low = middle; else high = middle;
    }
    return low;
  }

  at(time) {
    const n = this.indexAt(time), next = Math.min(n + 1, this.t.length - 1);
    // The head jumps on a change of ends, and the curve when it comes or goes.
    const steady = next > n && !((this.state[n] ^ this.state[next]) & (FACING_DOWN | NO_CURVE));
    const share = steady ? Math.max(0, (time - this.t[n]) / (this.t[next] - this.t[n])) : 0;
    const between = (column) => column[n] + share * (column[next] - column[n]);
    return { head: between(this.head), speed: between(this.speed), curve: this.state[n] & NO_CURVE ? null : between(this.curve) };
  }

  /** Runs of points [first, last] over which `key` keeps one value that is not false; `joined` adds the next point. */
  stretches(first, last, key, joined) {
    const found = [];
    for (let n = first, from = first; n <= last; n++) {
      if (n < last && key(n + 1) === key(from)) continue;
      if (key(from)) found.push([from, joined ? Math.min(n + 1, last) : n]);
      from = n + 1;
    }
    return found;
  }

  /** The points that reach just beyond both ends of a time. */
  span(from, to, trip = { first: 0, last: this.t.length - 1 }) {
    return [Math.max(trip.first, this.indexAt(from)), Math.min(trip.last, this.indexAt(to) + 1)];
  }

  line([first, last], x, y) {
    const points = [];
    for (let n = first; n <= last; n++) points.push([x(n), y(n)]);
    return points;
  }

  /** True speed and the ATP's curve, with the emergency brake drawn thick. `x` places a point by its index. */
  speedLines(plot, span, x) {
    const speed = (n) => plot.y(Math.abs(this.speed[n])), curve = (n) => plot.y(this.curve[n]);
    return [
      this.stretches(...span, (n) => !(this.state[n] & NO_CURVE), false).map((part) => stroke(this.line(part, x, curve), "curve")),
      stroke(this.line(span, x, speed), "true-speed"),
      this.stretches(...span, (n) => this.state[n] & BRAKING, false).map((part) => stroke(this.line(part, x, speed), "braking")),
    ];
  }

  topSpeed([first, last]) {
    let top = 10;
    for (let n = first; n <= last; n++) top = Math.max(top, Math.abs(this.speed[n]), this.curve[n]);
    return top;
  }
}

const TRAINS = new Map(DATA.traces.trains.map((trace) => [trace.name, new Train(trace)]));
const INCIDENTS = DATA.incidents.map((incident, n) => ({ ...incident, number: n + 1 }));

// With the stretch that their platforms take, in one direction or in both.
function stationsFor(way) {
  return DATA.line.stations.map(([name, at]) => {
    const own = DATA.line.platforms.filter(([station, direction]) => station === name && (!way || direction === way));
    const [low, high] = own.length ? extent(own.map(([, , ...ends]) => ends)) : [at, at];
    return { name, at, low, high };
  });
}

function extent(lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) for (const value of list) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

function padded([low, high], share, least) {
  const margin = Math.max((high - low) * share, least);
  return [low - margin, high + margin];
}

function kilometres(metres, decimals = 3) {
  return number(metres / 1000, decimals);
}

function faultText(event) {
  return `${event.kind ? term(event.kind, "faults") : term("no_coverage")} ${event.target ?? event.link} ${event.keys ?? ""}`.trim();
}

/** The steps that the report itself finds in the capture are no events, and have their words here. */
function eventText(event) {
  const template = word("steps", event.event);
  return template ? fill(template, event) : event.words[language];
}

// Each kind has a shape of its own.
const SHAPES = {
  emergency_brake: "M-7-6H7L0 7Z",
  service_brake: "M-6-5H6L0 6Z",
  violation: "M0-4 5-8 8-5 4 0 8 5 5 8 0 4-5 8-8 5-4 0-8-5-5-8Z",
  plan_invalid: "M-5-5H5V5H-5Z",
  other: "M0-5 5 0 0 5-5 0Z",
};

function shape(kind, x = 13, y = 8, size = 1) {
  return svg("path", { d: SHAPES[kind], class: kind, transform: `translate(${x} ${y}) scale(${size})` });
}

/** A mark that opens the incident, with its number where there is room. The keyboard has the table of incidents. */
function incidentMark(incident, x, y, room, crowded = false) {
  const text = String(incident.number), small = crowded && incident.event.event !== "violation";
  return svg("g", { class: "mark", onclick: () => openIncident(incident.number) },
    svg("title", {}, `${text}. ${clock(incident.event.t)} ${eventText(incident.event)}`),
    shape(incident.event.event, x, y, small ? 0.6 : 1),
    !small && room(x - 4 * text.length, y - 22, 8 * text.length) && label(x, y - 11, text, "halo bold alert", "middle"));
}

function markLegend() {
  return Object.keys(SHAPES).filter((kind) => DATA.counts[kind]).map((kind) => [shape(kind), term(kind, "incidents")]);
}

function picker(id, text, options, chosen, onchange) {
  const items = options.map(([value, name]) => el("option", { value, selected: value === chosen }, name));
  return el("label", {}, text, " ", el("select", { id, onchange: (event) => onchange(event.target.value) }, items));
}

/** A table whose rows are chosen as radio buttons are, with the arrow keys or a click. */
function choosable(rows) {
  return el("div", { class: "scroll", onclick: (event) => event.target.closest("label") || event.target.closest("tr")?.querySelector("input")?.click() }, rows);
}

function choice(group, value, text, checked, onchange) {
  return el("label", {}, el("input", { type: "radio", name: group, value, checked, onchange }), text);
}

function section(main, id, controls, ...content) {
  main.append(el("section", { id, "aria-labelledby": `${id}-title` },
    el("div", { class: "head" }, el("h2", { id: `${id}-title` }, say(id)), controls), content));
}
