// A graph in SVG with two linear axes, which the pointer and the keyboard can zoom.

const CLOCK_STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200];
const RULER = document.createElement("canvas").getContext("2d");
let clipCount = 0;

function textWidth(text, size = 12) {
  RULER.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
  return RULER.measureText(text).width;
}

function shortened(text, width, size = 12) {
  const letters = [...text];
  if (textWidth(text, size) <= width) return text;
  letters.length = Math.min(letters.length, Math.ceil(width / 3));
  while (letters.length && textWidth(`${letters.join("")}…`, size) > width) letters.pop();
  return `${letters.join("")}…`;
}

function label(x, y, text, kind = "", anchor = "start") {
  return svg("text", { x, y, class: kind, "text-anchor": anchor }, text);
}

function stroke(points, kind, closed = false) {
  const d = points.map(([x, y], n) => `${n ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
  return svg("path", { d: closed && d ? `${d}Z` : d, class: kind });
}

function box(x, y, width, height, kind, ...children) {
  return svg("rect", { x, y, width: Math.max(0, width), height: Math.max(0, height), class: kind }, children);
}

/** Round values in a range, at most `most` of them, and the decimals that tell them apart. */
function ticks([low, high], most, steps) {
  const rough = (high - low) / Math.max(1, most), power = 10 ** Math.floor(Math.log10(rough));
  const step = steps?.find((size) => size >= rough) ?? [1, 2, 5, 10].map((n) => n * power).find((size) => size >= rough);
  const values = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + step * 1e-9; n++) values.push(n * step);
  return { values, decimals: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

/** Hands out room for labels, first come first served. */
function labelRoom() {
  const taken = [];
  return (x, y, width, height = 13) => {
    if (taken.some(([a, b, w, h]) => x < a + w && a < x + width && y < b + h && b < y + height)) return false;
    return Boolean(taken.push([x, y, width, height]));
  };
}

function legend(entries) {
  const swatch = (shape) => typeof shape === "string" ? stroke([[1, 8], [25, 8]], shape) : shape;
  return el("div", { class: "legend" }, entries.filter(Boolean).map(([shape, text]) =>
    el("span", {}, svg("svg", { width: 26, height: 16, "aria-hidden": "true" }, swatch(shape)), text)));
}

class Plot {
  /**
   * `whole()` gives the ranges {x, y} of all the data, and `draw(plot)` adds to `inside` (clipped) and `outside`.
   * `view` holds the zoomed ranges, and outlives the plot. `zooms` names the axes, and `read` words a place.
   */
  constructor({ title, height, margins, whole, draw, view = {}, zooms = "", read }) {
    Object.assign(this, { height, margins, whole, draw, view, zooms, read });
    this.element = el("div", { class: "plot", role: zooms ? "application" : "img", "aria-label": title });
    if (zooms) this.#listen();
    new ResizeObserver(() => this.element.clientWidth !== this.width && this.render()).observe(this.element);
    this.element.style.minHeight = `${height}px`;
  }

  x = (value) => this.left + ((value - this.range.x[0]) / (this.range.x[1] - this.range.x[0])) * (this.right - this.left);
  y = (value) => this.bottom - ((value - this.range.y[0]) / (this.range.y[1] - this.range.y[0])) * (this.bottom - this.top);

  render() {
    this.width = this.element.clientWidth;
    if (this.width < 200) return;
    const [top, right, bottom, left] = this.margins, clip = `clip-${++clipCount}`;
    Object.assign(this, { top, left, right: this.width - right, bottom: this.height - bottom });
    this.range = { ...this.whole(), ...this.view };
    this.inside = svg("g", { "clip-path": `url(#${clip})` });
    this.outside = svg("g");
    const frame = (kind) => box(left, top, this.right - left, this.bottom - top, kind);
    this.draw(this);
    replace(this.element, svg("svg", { width: this.width, height: this.height, viewBox: `0 0 ${this.width} ${this.height}` },
      svg("clipPath", { id: clip }, frame("")), this.inside, frame("frame"), this.outside));
  }

  add(...shapes) { furnish(this.inside, {}, shapes); }
  addOutside(...shapes) { furnish(this.outside, {}, shapes); }
  vertical(value, kind) { return stroke([[this.x(value), this.top], [this.x(value), this.bottom]], kind); }
  horizontal(value, kind) { return stroke([[this.left, this.y(value)], [this.right, this.y(value)]], kind); }

  xAxis(title, format, { steps, below = 0 } = {}) {
    const { values, decimals } = ticks(this.range.x, (this.right - this.left) / 70, steps), y = this.bottom + below;
    this.add(values.map((value) => this.vertical(value, "grid")));
    this.addOutside(values.map((value) => label(this.x(value), y + 15, format(value, decimals), "", "middle")));
    if (title) this.addOutside(label((this.left + this.right) / 2, y + 31, title, "", "middle"));
  }

  timeAxis(titled = true) {
    this.xAxis(titled && say(this.range.x[1] >= 3600 ? "time_axis_hours" : "time_axis"), clock, { steps: CLOCK_STEPS });
  }

  yAxis(title, { whole = false } = {}) {
    const { values, decimals } = ticks(this.range.y, (this.bottom - this.top) / 26);
    for (const value of values.filter((value) => !whole || Number.isInteger(value))) {
      this.add(this.horizontal(value, "grid"));
      this.addOutside(label(this.left - 6, this.y(value) + 4, number(value, whole ? 0 : decimals), "", "end"));
    }
    const middle = (this.top + this.bottom) / 2;
    this.addOutside(svg("text", { transform: `translate(12 ${middle}) rotate(-90)`, "text-anchor": "middle" }, title));
  }

  controls() {
    const button = (name, text, onclick) => el("button", { "aria-label": say(name), title: say(name), onclick }, text);
    return [
      el("span", { class: "note zoom" }, say("zoom_help")),
      el("span", { class: "zoom" }, button("zoom_in", "+", () => this.#scale(0.5)),
        button("zoom_out", "−", () => this.#scale(2)), button("zoom_all", say("zoom_all"), () => this.reset())),
    ];
  }

  reset() {
    for (const axis of "xy") delete this.view[axis];
    this.render();
  }

  #show(axis, low, high) {
    if (!this.zooms.includes(axis)) return;
    const [least, most] = this.whole()[axis];
    const span = Math.min(most - least, Math.max(high - low, (most - least) / 20000));
    const from = Math.min(Math.max((low + high - span) / 2, least), most - span);
    this.view[axis] = [from, from + span];
  }

  #scale(factor) {
    for (const axis of "xy") {
      const [low, high] = this.range[axis], half = ((high - low) * factor) / 2;
      this.#show(axis, (low + high) / 2 - half, (low + high) / 2 + half);
    }
    this.render();
  }

  #pan(axis, way) {
    const [low, high] = this.range[axis], step = (way * (high - low)) / 5;
    this.#show(axis, low + step, high + step);
    this.render();
  }

  /** The pointer's place in pixels, held inside the frame, and in the axes' units. */
  #place(event) {
    const corner = this.element.getBoundingClientRect(), { x: [x0, x1], y: [y0, y1] } = this.range;
    const px = Math.min(Math.max(event.clientX - corner.left, this.left), this.right);
    const py = Math.min(Math.max(event.clientY - corner.top, this.top), this.bottom);
    const x = x0 + ((px - this.left) / (this.right - this.left)) * (x1 - x0);
    return { px, py, x, y: y0 + ((this.bottom - py) / (this.bottom - this.top)) * (y1 - y0) };
  }

  #listen() {
    const readout = el("div", { class: "readout" }), selection = el("div", { class: "selection" });
    const keys = {
      "+": () => this.#scale(0.5), "=": () => this.#scale(0.5), "-": () => this.#scale(2), 0: () => this.reset(),
      ArrowLeft: () => this.#pan("x", -1), ArrowRight: () => this.#pan("x", 1),
      ...(this.zooms.includes("y") && { ArrowDown: () => this.#pan("y", -1), ArrowUp: () => this.#pan("y", 1) }),
    };
    let start = null;
    furnish(this.element, {
      tabindex: 0,
      onkeydown: (event) => {
        if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
        event.preventDefault();
        keys[event.key]();
      },
      ondblclick: () => this.reset(),
      onpointerdown: (event) => {
        if (event.button || event.target.closest(".mark")) return;
        start = this.#place(event);
        this.element.setPointerCapture(event.pointerId);
      },
      onpointermove: (event) => {
        const now = this.#place(event), text = !start && this.read?.(now, this);
        readout.remove();
        if (start) {
          const [top, bottom] = this.zooms.includes("y") ? [start.py, now.py].sort((a, b) => a - b) : [this.top, this.bottom];
          selection.style.inset = `${top}px ${this.width - Math.max(start.px, now.px)}px ${this.height - bottom}px ${Math.min(start.px, now.px)}px`;
          this.element.append(selection);
        } else if (text) {
          this.element.append(replace(readout, text));
          readout.style.inset = `${now.py + 16}px auto auto ${Math.min(now.px + 12, this.width - readout.offsetWidth)}px`;
        }
      },
      onpointerup: (event) => {
        const from = start, to = this.#place(event);
        start = null;
        selection.remove();
        if (!from || Math.abs(to.px - from.px) < 6) return;
        this.#show("x", Math.min(from.x, to.x), Math.max(from.x, to.x));
        if (Math.abs(to.py - from.py) > 20) this.#show("y", Math.min(from.y, to.y), Math.max(from.y, to.y));
        this.render();
      },
      onpointercancel: () => { start = null; selection.remove(); },
      onpointerleave: () => readout.remove(),
    }, []);
  }
}
