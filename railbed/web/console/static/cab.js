// The cab view: the system's display, and beside it the driver's desk.

import { button, clamp, html, set, write } from "./dom.js";
import { trainChooser } from "./network.js";
import { _, say, term } from "./words.js";

const NOTCH = 0.2;
// The run's word on where a control stands is behind the hand that has just moved it.
const SETTLING_MS = 800;

export function cabView(app) {
  let cab = null;
  // Its faults are then a click away.
  app.selected = { kind: "train", name: app.train };
  const moved = new Map();
  const work = (control, value) => {
    moved.set(control, performance.now());
    return app.order("controls", { train: app.train, control, value });
  };
  const takeOver = () => cab && app.order("driver", { train: app.train, person: !cab.person });
  const screen = app.display(app, work);
  const chooser = trainChooser(app);
  const seat = button("", takeOver, { id: "seat" });
  const who = html("span", { class: "dim" });
  const controls = app.setup.controls
    .filter((control) => control.kind !== "screen")
    .map((control) => ({
      ...control,
      ...MAKERS[control.kind](control, (value) => work(control.name, value)),
    }));
  const of = (...kinds) =>
    controls.filter((control) => kinds.includes(control.kind)).map((control) => control.element);
  const desk = html(
    "fieldset",
    { class: "desk", disabled: true, "aria-label": _("Driver's desk") },
    html("div", { class: "hands" }, of("lever"), html("div", { class: "keys" }, of("button", "switch"))),
    html("div", { class: "fields" }, of("choice", "number")),
  );
  const side = html(
    "section",
    { class: "scroll" },
    html("h3", {}, chooser.element, html("span", { class: "gap" }), who),
    seat,
    desk,
  );

  return {
    element: html("div", { class: "cab-view" }, html("div", { class: "screen" }, screen.element), side),
    query: () => ({ train: app.train }),
    changed: chooser.changed,
    update(state) {
      ({ cab } = state);
      screen.update(cab);
      desk.disabled = !cab.person;
      write(seat, cab.person ? _("Hand back to the scripted driver") : _("Take the driver's place"));
      set(seat, { class: cab.person ? "lit" : "primary" });
      write(who, cab.person ? _("You are driving") : _("You are watching"));
      for (const control of controls) {
        const settled = performance.now() - (moved.get(control.name) ?? -Infinity) > SETTLING_MS;
        if (settled) control.show?.(cab.controls[control.name]);
        if (control.kind === "button")
          set(control.element, { class: cab.lit.includes(control.name) ? "push asks" : "push" });
      }
    },
    key(event) {
      const key = event.key.toLowerCase();
      if (screen.key?.(event)) return true;
      if (key === "d") return (takeOver(), true);
      if (!cab?.person) return false;
      const lever = controls.find((control) => control.kind === "lever");
      const notches = { arrowup: 1, arrowdown: -1, 0: 0 }[key];
      if (lever && notches !== undefined) return (lever.move(notches), true);
      const control = controls.find((each) => each.key === key);
      if (!event.repeat) control?.element.click();
      return Boolean(control);
    },
  };
}

const captioned = ({ words, key }) => [say(words), key && html("kbd", {}, key.toUpperCase())];

const MAKERS = {
  button: (control, send) => ({
    element: button(captioned(control), () => send(null), { "data-control": control.name, class: "push" }),
  }),

  switch(control, send) {
    const show = (on) => set(element, { "aria-pressed": String(Boolean(on)) });
    const toggle = () => {
      const on = element.getAttribute("aria-pressed") !== "true";
      show(on);
      send(on);
    };
    const element = button(captioned(control), toggle, {
      "data-control": control.name,
      class: "push switch",
    });
    return { element, show };
  },

  choice(control, send) {
    const options = control.choices.map((value) => html("option", { value }, term(value)));
    return field(control, html("select", { onchange: ({ target }) => send(target.value) }, options));
  },

  number: (control, send) =>
    field(
      control,
      html("input", { type: "number", min: 0, onchange: ({ target }) => send(Number(target.value)) }),
    ),

  lever(control, send) {
    const reading = html("output", { "aria-live": "off" });
    const handle = html("input", {
      type: "range",
      min: -1,
      max: 1,
      step: 0.1,
      value: 0,
      "aria-label": say(control.words),
      "data-control": control.name,
      oninput: () => put(Number(handle.value)),
    });
    const show = (position = 0) => {
      handle.value = position;
      write(
        reading,
        position
          ? `${position > 0 ? _("Traction") : _("Brake")} ${Math.round(Math.abs(position) * 100)}%`
          : term("zero"),
      );
    };
    const put = (position) => (show(position), send(position));
    const move = (notches) =>
      put(notches && Math.round(10 * clamp(Number(handle.value) + notches * NOTCH, -1, 1)) / 10);
    const scale = html(
      "div",
      { class: "scale" },
      html("span", {}, `▲ ${_("Traction")}`),
      button("0", () => put(0)),
      html("span", {}, `▼ ${_("Brake")}`),
    );
    return {
      element: html("div", { class: "lever" }, html("div", { class: "slot" }, handle, scale), reading),
      show,
      move,
    };
  },
};

function field(control, input) {
  input.dataset.control = control.name;
  const show = (value) => document.activeElement !== input && (input.value = value ?? "");
  return { element: html("label", {}, html("span", {}, say(control.words)), input), show };
}
