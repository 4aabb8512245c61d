// The dialogs in which a command or a fault is filled in, made from the fields that the run describes.

import { post } from "./api.js";
import { button, fill, html, write } from "./dom.js";
import { _, say, term, thingName } from "./words.js";

// `submit` gives true to close the dialog. What it throws is shown there, and nothing that was typed is lost.
export function dialog(title, content, submitText, submit, { cautious = false } = {}) {
  const problem = html("p", { class: "problem", role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      if (await submit()) element.close();
    } catch (error) {
      write(problem, error.message);
    }
  };
  const buttons = [
    button(submit ? _("Cancel") : _("Close"), () => element.close(), { autofocus: cautious }),
    submit && html("button", { type: "submit", class: "primary" }, submitText),
  ];
  const form = html(
    "form",
    { onsubmit },
    html("h2", {}, title),
    content,
    problem,
    html("footer", {}, buttons),
  );
  const element = html("dialog", { "aria-label": title, onclose: () => element.remove() }, form);
  document.body.append(element);
  element.showModal();
  return problem;
}

function input(app, field, given) {
  const value = given ?? field.default ?? "";
  const common = { name: field.name, required: !field.optional };
  if (field.type === "switch")
    return html("input", { name: field.name, type: "checkbox", checked: value === true });
  if (field.type === "number") {
    return html("input", {
      ...common,
      type: "number",
      min: field.low,
      max: field.high,
      step: field.whole ? 1 : "any",
      value,
    });
  }
  if (field.type === "text")
    return html("input", {
      ...common,
      value,
      placeholder: example(field.hint).replace(/.+/, (sample) => _("such as {}", sample)),
      title: field.hint,
    });
  const choices = field.choices ?? app.setup.things[field.of];
  const label = (choice) => (field.type === "thing" ? thingName(field.of, choice) : term(choice));
  const options = choices.map((choice) =>
    html("option", { value: choice, selected: choice === value }, label(choice)),
  );
  return html("select", common, field.optional && html("option", { value: "" }, "—"), options);
}

// The run's hints are English sentences. An example does for both languages.
function example(hint) {
  const usual = { "a duration from": "20 s", "a percentage": "5%", "a data rate": "64 kbit/s" };
  return (
    /"(.*?)"/.exec(hint)?.[1] ?? Object.entries(usual).find(([start]) => hint.startsWith(start))?.[1] ?? ""
  );
}

function inputs(app, fields, given = {}) {
  const made = fields.map((field) => [field, input(app, field, given[field.name])]);
  const valueOf = ({ type }, { checked, value }) =>
    type === "switch" ? checked : type === "number" ? Number(value) : value;
  return {
    rows: made.map(([field, control]) => html("label", {}, html("span", {}, say(field.words)), control)),
    values: () =>
      Object.fromEntries(
        made.filter(([, control]) => control.value !== "").map((pair) => [pair[0].name, valueOf(...pair)]),
      ),
  };
}

// `targets` are those to choose from: none for a command to the whole line.
export function giveCommand(app, command, targets, given) {
  const title = say(command.words);
  const choice = {
    name: "target",
    words: app.setup.kinds[command.on],
    type: "thing",
    of: command.on,
    choices: targets,
  };
  const form = inputs(app, [...(targets.length > 1 ? [choice] : []), ...command.fields], given);

  async function send() {
    const { target = targets[0], ...fields } = form.values();
    const about = target === undefined ? title : `${title} · ${thingName(command.on, target)}`;
    const answer = await post("commands", { command: command.name, target, fields });
    const sent = () => (app.tell(`${_("Sent")}: ${about}`), app.refresh(), true);
    if (answer.sent) return sent();
    const values = command.fields
      .filter(({ name }) => name in fields)
      .map(({ name, words }) => [html("dt", {}, say(words)), html("dd", {}, term(fields[name]))]);
    const content = [
      html("p", { class: "subject" }, about),
      html("dl", { class: "facts" }, values),
      html("p", {}, _("Confirm within {} s.", answer.within_s)),
    ];
    const confirm = async () => (await post("commands/confirm", { ticket: answer.ticket }), sent());
    // The focus is on Cancel, so that a key held down confirms nothing.
    dialog(_("Second confirmation"), content, _("Confirm"), confirm, { cautious: true });
    return true;
  }

  if (!form.rows.length) return send().catch((error) => app.tell(error.message, "bad"));
  const about = targets.length === 1 ? `${title} · ${thingName(command.on, targets[0])}` : title;
  return dialog(about, html("div", { class: "fields" }, form.rows), _("Send"), send);
}

// A fault's target is one word, and a platform's direction is a key of its own.
function aimedAt(kind, name) {
  if (kind !== "platform" && kind !== "station") return { target: name };
  const cut = kind === "platform" ? name.lastIndexOf("/") : name.length;
  return {
    target: name.slice(0, cut).replaceAll(" ", "_"),
    ...(kind === "platform" && { dir: name.slice(cut + 1) }),
  };
}

const essential = (field) => !field.optional || field.default != null;

export function startFault(app, fault, name) {
  if (fault.fields.some(essential) || fault.kind === "profile") return faultDialog(app, fault, name);
  const { target, dir } = aimedAt(fault.on, name);
  const directed = dir && fault.fields.some((field) => field.name === "dir");
  return app.order("faults", { kind: fault.kind, target, ...(directed && { dir }) });
}

export function faultDialog(app, first, name) {
  const { faults, kinds, things } = app.setup;
  const groups = [...new Set(faults.map((fault) => fault.on))].map((on) => {
    const options = faults.filter((fault) => fault.on === on);
    const option = (fault) =>
      html("option", { value: fault.kind, selected: fault === first }, say(fault.words));
    return html("optgroup", { label: say(kinds[on]) }, options.map(option));
  });
  const kind = html("select", { name: "kind", onchange: arrange }, groups);
  const target = html("input", { name: "target", required: true, list: "targets", autocomplete: "off" });
  const targets = html("datalist", { id: "targets" });
  const rest = html("div", {});
  let form, on;

  function arrange() {
    const fault = faults.find((each) => each.kind === kind.value);
    const names = things[fault.on] ?? [];
    const aimed = aimedAt(fault.on, names.includes(name) ? name : (names[0] ?? ""));
    if (on !== fault.on) target.value = aimed.target;
    on = fault.on;
    fill(
      targets,
      [...new Set(names.map((each) => aimedAt(on, each).target))].map((value) => html("option", { value })),
    );
    form = inputs(app, fault.fields, { dir: aimed.dir });
    const usual = fault.fields.map(
      (field) => essential(field) || ["for", "dir", "name", "mode"].includes(field.name),
    );
    const more = html(
      "div",
      { class: "fields" },
      form.rows.filter((row, n) => !usual[n]),
    );
    fill(
      rest,
      html(
        "div",
        { class: "fields" },
        form.rows.filter((row, n) => usual[n]),
      ),
      html("details", {}, html("summary", {}, _("More")), more),
    );
  }

  arrange();
  const rows = [
    [_("Fault"), kind],
    [_("Target"), target],
  ].map(([title, control]) => html("label", {}, html("span", {}, title), control));
  dialog(
    _("Start a fault"),
    [html("div", { class: "fields" }, rows), targets, rest],
    _("Start"),
    async () => {
      await post("faults", { kind: kind.value, target: target.value.trim(), ...form.values() });
      app.refresh();
      return true;
    },
  );
}
