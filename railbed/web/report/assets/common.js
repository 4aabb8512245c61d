// What both pages share: the data, the two languages, and ways to make elements that never parse text as markup.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const WORDS = { ...JSON.parse(document.getElementById("words").textContent), ...DATA.words };
const LANGUAGES = [["en", "English"], ["zh-CN", "中文"]];

let language = (new URLSearchParams(location.search).get("lang") ?? navigator.language).startsWith("zh") ? 1 : 0;

function word(table, key) {
  return Object.hasOwn(WORDS[table], key) ? WORDS[table][key][language] : undefined;
}

function term(name, table = "terms") {
  return word(table, name) ?? String(name).replaceAll("_", " ");
}

function fill(template, fields) {
  return template.replace(/\{(\w+)\}/g, (_, key) => [fields[key] ?? "?"].flat().join(", "));
}

function say(key, fields = {}) {
  return fill(word("page", key), fields);
}

function number(value, decimals = 0) {
  if (value == null) return "–";
  const text = Math.abs(value).toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

function signed(value, decimals) {
  const text = number(value, decimals);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

/** Never rounds a few to none, or nearly all to all. */
function percent(part, whole) {
  const share = whole ? (100 * part) / whole : 0;
  if (share > 0 && share < 0.01) return "<0.01%";
  if (share > 99.99 && share < 100) return ">99.99%";
  return `${number(share, share % 100 ? 2 : 0)}%`;
}

function clock(t, decimals = 1) {
  const scale = 10 ** decimals, ticks = Math.round(Math.max(0, t) * scale);
  const minutes = Math.floor(ticks / (60 * scale));
  const seconds = ((ticks % (60 * scale)) / scale).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (minutes < 60) return `${minutes}:${seconds}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${seconds}`;
}

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

function el(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(element, ...children) {
  element.replaceChildren();
  return furnish(element, {}, children);
}

/** A heading that begins with # is that of a column of figures. */
function table(headings, rows) {
  const kinds = headings.map((heading) => heading.startsWith("#") && "figure");
  const titles = headings.map((heading, n) => el("th", { scope: "col", class: kinds[n] }, say(heading.replace("#", ""))));
  const body = rows.map((cells) => el("tr", {}, cells.map((cell, n) => el("td", { class: kinds[n] }, cell))));
  return el("table", {}, el("thead", {}, el("tr", {}, titles)), el("tbody", {}, body));
}

function checkbox(id, text, checked, onchange) {
  return el("label", {}, el("input", { id, type: "checkbox", checked, onchange: (e) => onchange(e.target.checked) }), " ", text);
}

function stamp(verdict) {
  return el("div", { class: `stamp ${verdict}`, id: "verdict" }, { pass: "✓ ", inconclusive: "? " }[verdict] ?? "✕ ", say(verdict));
}

/** Draws the page, and again in the other language. `sections` gives [id, title] and `fillIn` their content. */
function showPage(title, sections, fillIn) {
  const show = () => {
    const scrolled = scrollY, main = el("main");
    const buttons = LANGUAGES.map(([code, name], n) => el("button", {
      id: `language-${code.slice(0, 2)}`, lang: code, "aria-pressed": String(n === language),
      onclick: (event) => {
        language = n;
        show();
        document.getElementById(event.target.id).focus({ preventScroll: true });
      },
    }, name));
    const links = sections().map(([id, text]) => el("a", { href: `#${id}` }, text));
    document.documentElement.lang = LANGUAGES[language][0];
    replace(document.body,
      el("header", { class: "bar" },
        el("b", {}, `Railbed · ${say(title)}`),
        el("nav", { "aria-label": say("sections") }, links),
        el("div", { role: "group", "aria-label": say("language") }, buttons)),
      main);
    fillIn(main);
    scrollTo(0, scrolled);
  };
  show();
}
