// The frame of the page: it asks for the state, and hands it to whatever is showing.

import { Refusal, get, hangUp, post } from "./api.js";
import { cabView } from "./cab.js";
import { button, fill, html, set, write } from "./dom.js";
import { header } from "./header.js";
import { inspector } from "./inspector.js";
import { journal, questions } from "./journal.js";
import { lineView } from "./line.js";
import { networkView } from "./network.js";
import { screensView } from "./screens.js";
import { _, language, learn, switchLanguage } from "./words.js";

const POLL_MS = 200;
const RETRY_MS = 2000;
const TOAST_MS = 6000;
const VIEWS = { line: lineView, network: networkView, cab: cabView, screens: screensView };

const setup = await get("setup");
learn(setup.terms);
const { display } = await import(`./${setup.display}.js`);

let parts = [];
let view;
// The answer that told of the run's end.
let last;
let toast, banner, stage, toastTimer;
let wake = () => {};
// Goes up whenever an answer that is on its way would be to an outdated question.
let asking = 0;

const app = {
  setup,
  display,
  views: Object.keys(VIEWS).filter((name) => name !== "screens" || setup.has_screens),
  view: "line",
  state: null,
  selected: null,
  // The train that the cab and the network view show.
  train: setup.things.train[0],
  // What a view keeps while another is showing.
  memory: {},

  show(name) {
    app.view = name;
    history.replaceState(null, "", `#${name}`);
    view?.close?.();
    view = VIEWS[name](app);
    fill(stage, view.element);
    set(stage, { "aria-labelledby": `tab-${name}` });
    app.refresh();
  },

  select(kind, name) {
    app.selected = kind ? { kind, name } : null;
    if (kind === "train") app.train = name;
    app.refresh();
  },

  isSelected: (kind, name) => app.selected?.kind === kind && app.selected.name === name,

  reveal(kind, name) {
    app.select(kind, name);
    view.reveal?.(kind, name);
  },

  refresh() {
    asking++;
    for (const part of [...parts, view]) part.changed?.();
    if (last) drawLast();
    wake();
  },

  tell(message, tone = "good") {
    write(toast, message);
    set(toast, { class: `toast ${tone}` });
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => write(toast, ""), tone === "good" ? TOAST_MS / 2 : TOAST_MS);
  },

  // Gives the answer, or shows why there is none.
  async order(route, order) {
    try {
      const answer = await post(route, order);
      app.refresh();
      return answer;
    } catch (error) {
      app.tell(error instanceof Refusal ? error.message : _("No contact with the run."), "bad");
      return null;
    }
  },

  switchLanguage() {
    switchLanguage();
    build();
    document.getElementById("language").focus();
  },
};

function build() {
  document.documentElement.lang = language();
  document.title = `${setup.name} · Railbed`;
  const [top, asked, side, bottom] = (parts = [header(app), questions(app), inspector(app), journal(app)]);
  toast = html("div", { class: "toast", role: "status" });
  banner = html("div", { id: "banner", role: "alert" });
  stage = html("main", { role: "tabpanel" });
  const notices = html("div", { class: "notices" }, banner, asked.element);
  fill(document.body, top.element, notices, stage, side.element, bottom.element, toast);
  app.show(app.view);
}

function draw(state) {
  app.state = state;
  for (const part of [...parts, view]) part.update(state);
  const report = state.ended && [_("Its report:"), " ", html("code", {}, state.results.report)];
  fill(banner, report && [`■ ${_("The run has ended.")} ${_("This is its last moment.")} `, report]);
  document.body.className = state.ended ? "ended" : "";
}

// The last answer holds every view, so all of them can still be looked at.
function drawLast() {
  const { about, rows, results } = last;
  const kept = about && app.isSelected(about.kind, about.name) ? rows : [];
  draw({ ...last, rows: kept, cab: results.cabs[app.train] });
}

async function poll() {
  while (!last) {
    const asked = asking;
    let pause = document.hidden ? 5 * POLL_MS : POLL_MS;
    // A restriction can go at any time, and the run would refuse to describe it.
    const about = app.selected?.kind === "restriction" ? {} : app.selected;
    const query = Object.assign({ view: app.view }, about, ...[...parts, view].map((part) => part.query?.()));
    let state;
    try {
      const started = performance.now();
      state = await get("state", query);
      // A run that is slow to answer is busy, and its nodes need the processor more than the page does.
      pause = Math.max(pause, Math.min(4 * (performance.now() - started), 5 * POLL_MS));
    } catch (error) {
      // A frozen picture must never pass for a live one.
      fill(banner, error instanceof Refusal ? error.message : _("No contact with the run."), " ");
      banner.append(button(_("Try again"), () => wake()));
      document.body.classList.add("stale");
      pause = RETRY_MS;
    }
    if (state?.ended) {
      hangUp();
      last = { ...state, about };
      drawLast();
    } else if (state && asked === asking) draw(state);
    if (asked === asking) await new Promise((resolve) => setTimeout((wake = resolve), pause));
  }
}

addEventListener("keydown", (event) => {
  const typing = event.target.matches?.("select, textarea, input:not([type=range], [type=checkbox])");
  if (typing || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]"))
    return;
  if ([view, ...parts].some((part) => part.key?.(event))) event.preventDefault();
});

if (app.views.includes(location.hash.slice(1))) app.view = location.hash.slice(1);
build();
poll();
