// The live list of packets, and one of them decoded in full.

import { get } from "./api.js";
import { button, fill, html, list, set, table, write } from "./dom.js";
import { _, pad } from "./words.js";

function tree(fields) {
  const rows = Object.entries(fields).map(([name, value]) => {
    if (value === null || typeof value !== "object")
      return [html("dt", {}, name), html("dd", {}, scalar(value))];
    const inner = Object.entries(value);
    const flat = inner.every(([, each]) => each === null || typeof each !== "object");
    const words = inner
      .map(([key, each]) => (Array.isArray(value) ? scalar(each) : `${key} ${scalar(each)}`))
      .join(", ");
    return [html("dt", {}, name), html("dd", {}, flat ? words || "—" : tree(value))];
  });
  return html("dl", { class: "facts" }, rows);
}

const scalar = (value) =>
  typeof value === "number" && !Number.isInteger(value)
    ? String(Number(value.toFixed(3)))
    : String(value ?? "—");

function hexDump(hex) {
  return (hex.match(/.{1,32}/g) ?? [])
    .map((row, n) => `${pad((n * 16).toString(16), 4)}  ${row.match(/../g).join(" ")}`)
    .join("\n");
}

function fate({ comment, dropped }) {
  const delay = /^delayed ([\d.]+) ms$/.exec(comment);
  if (dropped) return `✕ ${_("Dropped")}`;
  return delay ? `${Math.round(delay[1])} ms` : comment ? `▲ ${comment.split(/[:,;]/)[0]}` : "✓";
}

export function packets(app) {
  const rows = html("tbody", { id: "packets" });
  const detail = html("div", { id: "packet", class: "scroll", tabindex: 0, hidden: true });
  const scope = html("span", { class: "dim" });
  const wires = html("input", { type: "checkbox", onchange: app.refresh });
  const wiresLabel = html("label", {}, wires, _("Wires and TRDP too"));
  const hold = button("", () => holdList(!held), { id: "hold" });
  let [held, pointed, filter] = [false, false, ""];

  function holdList(on) {
    held = on;
    write(hold, held ? `▶ ${_("Go live")}` : `❚❚ ${_("Hold the list")}`);
    set(hold, { class: held ? "lit" : null });
    if (held) return;
    detail.hidden = true;
    rows.querySelector(".selected")?.classList.remove("selected");
  }

  async function open(number, row) {
    holdList(true);
    for (const other of rows.children) other.classList.toggle("selected", other === row);
    try {
      const packet = await get(`packets/${number}`);
      const part =
        (opened) =>
        ({ name, fields }) =>
          html("details", { open: opened }, html("summary", {}, name), tree(fields));
      const about = `${packet.src_address}:${packet.src_port} → ${packet.dst_address}:${packet.dst_port}`;
      fill(
        detail,
        html(
          "p",
          {},
          html("b", {}, `#${packet.number} ${packet.link}`),
          ` ${about} · ${packet.protocol}/${packet.transport} · ${packet.size} B`,
        ),
        [packet.comment, packet.error].map((note) => note && html("p", { class: "dim" }, note)),
        packet.headers.map(part(false)),
        packet.messages.map(part(true)),
        html("details", {}, html("summary", {}, _("Bytes")), html("pre", {}, hexDump(packet.payload))),
      );
      detail.hidden = false;
    } catch (error) {
      app.tell(error.message, "bad");
    }
  }

  function row(packet) {
    const cells = [
      `${packet.src} → ${packet.dst}`,
      /\.([ab])$/.exec(packet.link)?.[1].toUpperCase() ?? "",
      packet.label,
      fate(packet),
    ];
    const element = html(
      "tr",
      {
        class: packet.dropped ? "bad" : null,
        onclick: () => open(packet.number, element),
        title: `${packet.link} ${packet.label}`,
      },
      html("td", {}, html("button", { type: "button", class: "quiet" }, packet.t.toFixed(3))),
      cells.map((cell, n) => html("td", { class: n === 2 ? "wide" : null }, cell)),
    );
    return element;
  }

  const listing = table([_("Time (s)"), _("From → to"), _("Net"), _("Content"), _("Fate")], rows, {
    "aria-label": _("Packets"),
    // A row must stay under the pointer for long enough to be clicked.
    onpointermove: () => (pointed = performance.now()),
  });
  holdList(false);

  function query() {
    const { kind, name } = app.selected ?? {};
    if (kind === "link" || kind === "node") return { [kind]: name };
    return { ...(kind === "train" && { train: name }), ...(wires.checked && { wires: 1 }) };
  }

  return {
    element: html(
      "section",
      { class: "packets" },
      html("h3", {}, _("Packets"), scope, html("span", { class: "gap" }), wiresLabel, hold),
      listing,
      detail,
    ),
    query,
    changed() {
      const { link, node, train } = query();
      write(scope, app.state?.ended ? "" : (link ?? node ?? train ?? ""));
      wiresLabel.hidden = Boolean(link ?? node);
      if (filter !== (filter = JSON.stringify(query()))) holdList(false);
    },
    update(state) {
      const busy = (pointed && performance.now() - pointed < 1500) || rows.contains(document.activeElement);
      if (!held && !busy) list(rows, state.packets, (packet) => packet.number, row);
    },
  };
}
