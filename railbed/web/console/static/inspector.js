// The panel at the side: the selected thing with its commands and faults, and the run's faults.

import { download } from "./api.js";
import { button, fill, html, list, redraw, set, write } from "./dom.js";
import { FACTS, extentOf } from "./facts.js";
import { faultDialog, giveCommand, startFault } from "./forms.js";
import { _, clock, say, thingName } from "./words.js";

export function inspector(app) {
  const { setup } = app;
  const labelled = new Map(
    Object.entries(setup.things).flatMap(([kind, names]) =>
      names.map((name) => [`${thingName(kind, name)} (${say(setup.kinds[kind])})`, [kind, name]]),
    ),
  );
  const finder = html("input", {
    id: "find",
    type: "search",
    list: "things",
    autocomplete: "off",
    "aria-label": _("Find by name"),
    placeholder: `${_("Find by name")}  /`,
    oninput: () => labelled.has(finder.value) && find(),
    onkeydown: ({ key }) => (key === "Enter" ? find() : key === "Escape" && finder.blur()),
  });
  const options = html(
    "datalist",
    { id: "things" },
    [...labelled.keys()].map((value) => html("option", { value })),
  );
  const title = html("h2", { tabindex: -1 });
  const facts = html("dl", { class: "facts", id: "facts" });
  const actions = html("div", { id: "actions" });
  const restrictions = html("div", { class: "buttons" });
  const desk = button("", () => app.order("dispatcher", { person: !app.state?.person_dispatches }), {
    id: "desk",
  });
  const faults = html("ul", { id: "faults" });

  function find() {
    const typed = finder.value.trim().toLowerCase();
    const labels = [...labelled.keys()];
    const starts = (start) => labels.find((label) => label.toLowerCase().startsWith(start));
    const label =
      typed &&
      (starts(`${typed} (`) ?? starts(typed) ?? labels.find((each) => each.toLowerCase().includes(typed)));
    if (!label) return typed && app.tell(_("Nothing is called {}.", finder.value), "warn");
    finder.value = "";
    app.reveal(...labelled.get(label));
    return title.focus();
  }

  function newFault() {
    const { kind, name } = app.selected ?? {};
    faultDialog(
      app,
      setup.faults.find((fault) => fault.on === kind) ?? setup.faults[0],
      name ?? radiosOf(app.train)[0],
    );
  }

  async function save() {
    try {
      const left = app.state?.results?.replay;
      const href = URL.createObjectURL(left ? new Blob([left]) : await download("replay.toml"));
      html("a", { href, download: `${setup.name}-replay.toml` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      app.tell(_("Saved with its faults. In a replay, drivers and the dispatcher are scripted."));
    } catch (error) {
      app.tell(error.message, "bad");
    }
  }

  const radiosOf = (train) =>
    setup.network.links
      .filter((link) => link.kind === "radio" && link.name.startsWith(`${train}.`))
      .map((link) => link.name);

  // What a command that belongs to another kind of thing takes from this one: [its targets, its fields].
  function lent(command, kind, name) {
    const { track } = setup;
    if (command.on === kind) return [kind === "line" ? [] : [name]];
    if (kind === "signal" && command.on === "route") {
      const signal = track.signals.find((each) => each.name === name);
      return [
        [...new Set(track.routes.filter((route) => route.signal === signal.id).map((route) => route.name))],
      ];
    }
    const targets = setup.things[command.on] ?? [];
    if (kind === "platform" && command.on === "station") return [[name.slice(0, name.lastIndexOf("/"))]];
    if (kind !== "section") return [targets, { [kind]: name }];
    const section = track.sections.find((each) => each.name === name);
    const [from_m, to_m] = extentOf(track, section).map(Math.round);
    const { traffic, outwards, sense, line } = track.segments.find((segment) => segment.section === section.id);
    const direction = traffic || outwards * track.up_side * sense;
    return [targets, { from_m, to_m, direction: direction > 0 ? "up" : "down", ...(line && { line }) }];
  }

  function commandButtons(kind, name) {
    const groups = new Map();
    for (const command of setup.commands) {
      const offered = command.also_on.includes(kind) || (kind === "platform" && command.on === "station");
      if (command.on !== kind && !offered) continue;
      const [targets, given] = lent(command, kind, name);
      if (command.on !== "line" && !targets.length) continue;
      const asks = command.fields.length || command.confirm || targets.length > 1;
      const heading = command.group ? say(command.group) : _("Commands");
      const give = () => giveCommand(app, command, targets, given);
      const made = button(say(command.words) + (asks ? "…" : ""), give, { "data-command": command.name });
      groups.set(heading, [...(groups.get(heading) ?? []), made]);
    }
    return [...groups];
  }

  function faultButtons(kind, name) {
    const offer = (fault, target, words = say(fault.words)) =>
      button(words, () => startFault(app, fault, target), { "data-fault": fault.kind, class: "fault" });
    const on = (wanted) => setup.faults.filter((fault) => fault.on === wanted);
    const cut = setup.faults.find((fault) => fault.kind === "cut");
    return [
      ...(kind === "train"
        ? radiosOf(name).map((radio) => offer(cut, radio, `${say(cut.words)} ${radio}`))
        : []),
      ...on(kind).map((fault) => offer(fault, name)),
      ...(kind === "platform"
        ? on("station").map((fault) => offer(fault, name.slice(0, name.lastIndexOf("/"))))
        : []),
    ];
  }

  function related(kind, name) {
    if (kind === "train") return [button(_("Open the cab"), () => app.show("cab"), { id: "open-cab" })];
    const link =
      kind === "link" && setup.network.links.find((each) => each.name === name || each.parts.includes(name));
    const others = link ? [...new Set([link.name, ...link.parts])].filter((other) => other !== name) : [];
    return others.map((other) => button(other, () => app.select("link", other), { class: "quiet" }));
  }

  function faultRow(fault) {
    const words = setup.faults.find((each) => each.kind === fault.kind)?.words;
    const what = html(
      "span",
      {},
      html("b", {}, words ? say(words) : fault.kind),
      ` ${fault.target} ${fault.keys} ${fault.trigger}`.trimEnd(),
      html("small", {}),
    );
    return html(
      "li",
      {},
      what,
      button(_("End"), () => app.order("faults/end", { id: fault.id })),
    );
  }

  function updateFaultRow(row, { state, start_s, end_s }) {
    const word = { active: `▲ ${_("In force")}`, armed: `○ ${_("Armed")}`, over: `✓ ${_("Over")}` }[state];
    const span = start_s == null ? "" : ` ${clock(start_s)} – ${end_s == null ? "" : clock(end_s)}`;
    set(row, { class: state });
    write(row.querySelector("small"), word + span);
    row.lastChild.hidden = state === "over";
  }

  const element = html(
    "aside",
    {},
    finder,
    options,
    html("section", { class: "scroll selection" }, title, facts, actions),
    html(
      "section",
      { class: "run-faults" },
      html("h3", {}, _("Faults of this run")),
      html("div", { class: "scroll" }, faults),
      html(
        "div",
        { class: "buttons" },
        button(`${_("Start a fault")}…`, newFault, { id: "new-fault" }),
        button(_("Save as topology"), save, { id: "save" }),
      ),
    ),
  );

  let shown;
  return {
    element,
    changed() {
      const { kind, name } = app.selected ?? { kind: "line", name: setup.line };
      if (shown === (shown = `${kind} ${name}`)) return;
      const close =
        app.selected &&
        button("✕", () => app.select(null), { class: "quiet", "aria-label": _("Select nothing") });
      fill(title, html("span", {}, html("small", {}, say(setup.kinds[kind])), thingName(kind, name)), close);
      redraw(facts, [], () => []);
      const groups = [...commandButtons(kind, name), [_("Faults"), faultButtons(kind, name)]];
      fill(
        actions,
        html("div", { class: "buttons" }, related(kind, name)),
        groups
          .filter(([, buttons]) => buttons.length)
          .map(([heading, buttons]) => [html("h3", {}, heading), html("div", { class: "buttons" }, buttons)]),
        kind === "line" && [
          restrictions,
          html("h3", {}, _("Dispatcher")),
          desk,
          html(
            "p",
            { class: "dim" },
            _("Select a train, platform, signal, points or section for its commands and faults."),
          ),
        ],
      );
    },
    update(state) {
      const { kind, name } = app.selected ?? {};
      const own = (state.rows ?? []).map(({ words, look }) => [say(words), say(look[0]), look[1]]);
      redraw(facts, [...(FACTS[kind]?.(setup, state, name) ?? []), ...own], (rows) =>
        rows.map(([heading, content, tone]) => [
          html("dt", {}, heading),
          html("dd", { class: tone }, content),
        ]),
      );
      redraw(restrictions, state.signalling.restrictions, (all) =>
        all.map(([number, , , , kmh]) =>
          button(`#${number} · ${kmh} km/h`, () => app.reveal("restriction", String(number)), {
            class: "quiet",
          }),
        ),
      );
      write(
        desk,
        state.person_dispatches ? _("Hand the desk back to the script") : _("Take the dispatcher's desk"),
      );
      set(desk, { class: state.person_dispatches ? "lit" : null });
      list(faults, state.faults, (fault) => fault.id, faultRow, updateFaultRow);
    },
    key({ key }) {
      const act = { "/": () => finder.focus(), f: newFault, escape: () => app.select(null) }[
        key.toLowerCase()
      ];
      act?.();
      return Boolean(act);
    },
  };
}
