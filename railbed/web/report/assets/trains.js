// The trains' motion, and the words and marks of events: what several views of the report draw from.

// The bits of a point's state, as in traces.py.
const BRAKING = 1, FACING_DOWN = 2, NO_CURVE = 8, SEGMENT_SHIFT = 4;
// Between two points, a head that moves this much more than its speed allows has come round a ring's join.
const JUMP_M = 50;
const DURATION = Math.max(1, DATA.run.duration_s);

class Train {
  /** Points with one `part` lie on one unbroken line, and those of part 0 are not on the track that is shown. */
  constructor({ name, length_m, t, head, speed, curve, state, part }) {
    Object.assign(this, { name, length_m, t, head, speed, curve, state, part });
    // From one change of ends or break to the next.
    this.trips = this.stretches(0, t.length - 1, (n) => part[n] && 4 * part[n] + (state[n] & FACING_DOWN), false)
      .map(([first, last]) => ({ first, last, way: state[first] & FACING_DOWN ? -1 : 1, turned: part[first - 1] === part[first] }));
  }

  /** With each head at its chainage, which need not go on from one segment to the next. */
  static recorded({ name, length_m, columns }) {
    const [t, head, speed, curve, state] = [100, 10, 10, 10, 1].map((scale, n) => {
      let sum = 0;
      return columns[n].map((step) => (sum += step) / scale);
    });
    return new Train({ name, length_m, t, head, speed, curve, state, part: state.map((bits) => 1 + (bits >> SEGMENT_SHIFT)) });
  }

  /** With each head on the axis of a service, whose segments are [origin, scale] by id. */
  along(segments) {
    const head = [], state = [], part = [];
    let parts = 0;
    this.state.forEach((bits, n) => {
      const [origin, scale] = segments.get(bits >> SEGMENT_SHIFT) ?? [0, 0];
      head.push(origin + scale * this.head[n]);
      state.push(scale < 0 ? bits ^ FACING_DOWN : bits);
      const turned = (state[n] ^ state[n - 1]) & FACING_DOWN;
      const most = JUMP_M + Math.abs(scale) * (turned ? this.length_m : Math.abs(this.speed[n]) * (this.t[n] - this.t[n - 1]));
      if (!part[n - 1] || (this.part[n] !== this.part[n - 1] && Math.abs(head[n] - head[n - 1]) > most)) parts++;
      part.push(scale ? parts : 0);
    });
    return new Train({ ...this, head, state, part });
  }

  /** How far it ran between two times. */
  distance(from, to) {
    const times = [from, ...this.t.slice(this.indexAt(from) + 1, this.indexAt(to) + 1), to];
    return times.slice(1).reduce((sum, t, n) => {
      const [a, b] = [this.at(times[n]), this.at(t)], jumps = this.part[this.indexAt(times[n])] !== this.part[this.indexAt(t)];
      return sum + Math.abs(jumps ? (b.speed / 3.6) * (t - times[n]) : b.head - a.head);
    }, 0);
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
    const steady = next > n && this.part[n] === this.part[next] && !((this.state[n] ^ this.state[next]) & (FACING_DOWN | NO_CURVE));
    const share = steady ? Math.max(0, (time - this.t[n]) / (this.t[next] - this.t[n])) : 0;
    const between = (column) => column[n] + share * (column[next] - column[n]);
    return { head: this.part[n] ? between(this.head) : null, speed: between(this.speed), curve: this.state[n] & NO_CURVE ? null : between(this.curve) };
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

const TRAINS = new Map(DATA.traces.trains.map((trace) => [trace.name, Train.recorded(trace)]));

/** The line as one service sees it, with every train that comes onto its track. */
class Service {
  #trains;

  constructor(outline) {
    Object.assign(this, outline);
  }

  get trains() {
    if (!this.segments) return TRAINS;
    if (this.#trains) return this.#trains;
    const segments = new Map(this.segments.map(([id, ...rest]) => [id, rest]));
    return this.#trains = new Map([...TRAINS].map(([name, train]) => [name, train.along(segments)]).filter(([, { trips }]) => trips.length));
  }
}

const { trains: _names, ...PLAIN_LINE } = DATA.line;
const WORKED = DATA.line.services.map((outline) => new Service(outline)).filter(({ trains }) => trains.size);
const SERVICES = WORKED.length ? WORKED : [new Service(PLAIN_LINE)];
const axisTitle = (service) => say(service.segments ? "along_service" : "chainage");

function servicePicker(id, services, chosen, onchange) {
  const options = services.map(({ name }, n) => [n, name]);
  return SERVICES.length > 1 && picker(id, say("service"), options, services.indexOf(chosen), (n) => onchange(services[n]));
}

const INCIDENTS = DATA.incidents.map((incident, n) => ({ ...incident, number: n + 1 }));

// With the stretch that their platforms take, in one direction or in both.
function stationsFor(service, way) {
  return service.stations.map(([name, at]) => {
    const own = service.platforms.filter(([station, direction]) => station === name && (!way || direction === way));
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
