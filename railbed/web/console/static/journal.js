// The alarms and the events at the foot of the page, and the questions at its head.

import { button, html, list, set, table, write } from "./dom.js";
import { _, capital, clock, say } from "./words.js";

const MOST_EVENTS = 200;
const MARKS = { bad: "■", warn: "▲", plain: "" };

export function journal(app) {
  const memory = (app.memory.journal ??= { events: [], routine: false });
  const alarms = html("tbody", { id: "alarms" });
  const events = html("tbody", { id: "events" });
  const count = html("span", { "aria-live": "polite" });
  const acknowledgeAll = () => app.order("alarms/acknowledge", {});
  const routine = html("input", {
    type: "checkbox",
    checked: memory.routine,
    onchange() {
      Object.assign(memory, { events: [], routine: routine.checked });
      app.refresh();
    },
  });

  function alarmRow(alarm) {
    const acknowledge = button(_("Acknowledge"), () => app.order("alarms/acknowledge", { id: alarm.id }));
    const level = `${"!".repeat(4 - alarm.level)} ${_("Level {}", alarm.level)}`;
    const cells = [clock(alarm.t), level, alarm.source, capital(say(alarm.text)), "", acknowledge];
    return html(
      "tr",
      {},
      cells.map((cell) => html("td", {}, cell)),
    );
  }

  function updateAlarmRow(row, { active, acknowledged, level }) {
    set(row, { class: `${!active ? "off" : level === 1 ? "bad" : "warn"} ${acknowledged ? "" : "fresh"}` });
    write(row.cells[4], active ? _("Active") : _("Cleared"));
    row.cells[5].firstChild.hidden = acknowledged;
  }

  const eventRow = ({ t, tone, text }) =>
    html(
      "tr",
      { class: tone },
      html("td", {}, clock(t)),
      html("td", {}, MARKS[tone]),
      html("td", { class: "wide" }, say(text)),
    );

  const element = html(
    "footer",
    { class: "journal" },
    html(
      "section",
      {},
      html(
        "h3",
        {},
        _("Alarms"),
        count,
        html("span", { class: "gap" }),
        button(_("Acknowledge all"), acknowledgeAll, { id: "acknowledge" }),
      ),
      table([], alarms, { "aria-label": _("Alarms") }),
    ),
    html(
      "section",
      {},
      html(
        "h3",
        {},
        _("Events"),
        html("span", { class: "gap" }),
        html("label", {}, routine, _("Routine ones too")),
      ),
      table([], events, { "aria-label": _("Events") }),
    ),
  );

  return {
    element,
    query: () => ({ after: memory.events[0]?.id ?? 0, ...(memory.routine && { routine: 1 }) }),
    update(state) {
      const fresh = state.alarms.filter((alarm) => !alarm.acknowledged).length;
      write(count, fresh ? _("{} unacknowledged", fresh) : "");
      set(count, { class: "chip bad" });
      list(alarms, state.alarms, (alarm) => alarm.id, alarmRow, updateAlarmRow);
      const news = state.events.filter((event) => event.id > (memory.events[0]?.id ?? 0));
      memory.events = [...news.reverse(), ...memory.events].slice(0, MOST_EVENTS);
      list(events, memory.events, (event) => event.id, eventRow);
    },
    key: ({ key }) => key.toLowerCase() === "a" && Boolean(acknowledgeAll()),
  };
}

export function questions(app) {
  const element = html("div", { id: "questions", role: "alert" });
  const answer = (id, confirm) => () => app.order("questions/answer", { id, confirm });
  const row = ({ id, text, can_reject }) =>
    html(
      "div",
      { class: "question" },
      html("b", {}, `▲ ${_("Confirmation needed")}`),
      html("span", {}, say(text)),
      button(_("Confirm"), answer(id, true), { class: "primary" }),
      can_reject && button(_("Reject"), answer(id, false)),
    );
  return {
    element,
    update: (state) => list(element, state.questions, ({ id, text }) => `${id} ${text}`, row),
  };
}
