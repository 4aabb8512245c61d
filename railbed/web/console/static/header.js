// The bar at the top: the views, the clock and its controls, and the keys that work everywhere.

import { button, html, set, write } from "./dom.js";
import { dialog } from "./forms.js";
import { _, clock, language, say } from "./words.js";

const SPEEDS = [0.25, 1, 2, 5, 10, 30, "max"];

export function header(app) {
  const { setup } = app;
  const virtual = setup.clock === "virtual";
  const titles = { line: _("Line"), network: _("Network"), cab: _("Cab"), screens: _("Desks") };
  const tabs = app.views.map((name) =>
    button(titles[name], () => app.show(name), { role: "tab", id: `tab-${name}` }),
  );
  const time = html("output", { id: "time", "aria-live": "off", "aria-label": _("Emulated time") });
  const togglePause = () => app.order("clock", { paused: !app.state?.pace.paused });
  const step = () => app.order("clock", { step: 1 });
  const pause = button("", togglePause, { id: "pause" });
  const speed = html("select", {
    id: "speed",
    "aria-label": _("Speed of the clock"),
    onchange: () => app.order("clock", { speed: speed.value === "max" ? "max" : Number(speed.value) }),
  });
  const pace = html("span", { class: "dim" });
  const clockControls = virtual ? [pause, button(_("Step 1 s"), step, { id: "step" }), speed] : [pace];
  const verdict = html("span", { id: "verdict" });
  const late = html("span", { class: "chip warn" });

  function help() {
    const keys = [
      [`1 – ${tabs.length}`, _("Change the view")],
      ["/", _("Find and select anything by its name")],
      ["Esc", _("Select nothing")],
      ["← → + − 0", _("Line view: pan, zoom, and show the whole line")],
      ["F", _("Start a fault")],
      ["A", _("Acknowledge all alarms")],
      ...(virtual
        ? [
            ["P", _("Pause or run")],
            [".", _("Step one second")],
          ]
        : []),
      ["L", _("English or Chinese")],
      ["D", _("Cab view: take the driver's place, or leave it")],
      ["↑ ↓ 0", _("Cab view: more traction, more brake, handle to zero")],
      ...setup.controls
        .filter((control) => control.key)
        .map(({ key, words }) => [key.toUpperCase(), say(words)]),
    ];
    const rows = keys.flatMap(([key, meaning]) => [
      html("dt", {}, html("kbd", {}, key)),
      html("dd", {}, meaning),
    ]);
    dialog(_("Keys"), html("dl", { class: "facts" }, rows));
  }

  const other = language() === "en" ? ["中文", "zh-CN"] : ["English", "en"];
  const element = html(
    "header",
    {},
    html("h1", {}, html("span", { class: "dim" }, "Railbed "), setup.name),
    html("nav", { role: "tablist" }, tabs),
    html("span", { class: "gap" }),
    late,
    verdict,
    time,
    html("span", { class: "dim" }, `/ ${clock(setup.end_s).slice(0, -2)}`),
    clockControls,
    button(other[0], app.switchLanguage, { id: "language", lang: other[1] }),
    button("?", help, { "aria-label": _("Keys") }),
  );

  return {
    element,
    changed() {
      tabs.forEach((tab, n) => set(tab, { "aria-selected": String(app.views[n] === app.view) }));
    },
    update(state) {
      write(time, clock(state.t));
      write(pause, state.pace.paused ? `▶ ${_("Run")}` : `❚❚ ${_("Pause")}`);
      set(pause, { class: state.pace.paused ? "lit" : null });
      for (const control of clockControls) control.hidden = state.ended;
      write(pace, _("real clock × {}", state.pace.speed));
      const [mark, words, look] = state.violations
        ? ["✕", _("Violations: {}", state.violations), "bad"]
        : state.reasons.length
          ? ["?", _("Inconclusive"), "warn"]
          : ["✓", _("No violation"), "good"];
      write(verdict, `${mark} ${words}`);
      set(verdict, { class: `chip ${look}`, title: state.reasons.join("\n") || null });
      write(late, state.late_cycles ? _("Late cycles: {}", state.late_cycles) : "");
      for (const each of new Set([...SPEEDS, state.pace.speed])) {
        if ([...speed.options].some((option) => option.value === String(each))) continue;
        speed.append(html("option", { value: each }, each === "max" ? _("Flat out") : `× ${each}`));
      }
      if (document.activeElement !== speed) speed.value = state.pace.speed;
    },
    key({ key }) {
      const view = app.views[Number(key) - 1];
      const acts = { l: app.switchLanguage, "?": help, ...(virtual && { p: togglePause, ".": step }) };
      const act = view ? () => app.show(view) : acts[key.toLowerCase()];
      act?.();
      return Boolean(act);
    },
  };
}
