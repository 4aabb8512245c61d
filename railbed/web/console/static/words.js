// The page's two languages. The railway's own words come from the run, as [English, Chinese].

import { CHINESE } from "./chinese.js";

let terms = {};
let chinese = (new URLSearchParams(location.search).get("lang") ?? navigator.language).startsWith("zh");

export const language = () => (chinese ? "zh-CN" : "en");

export function switchLanguage() {
  chinese = !chinese;
  const url = new URL(location);
  url.searchParams.set("lang", chinese ? "zh" : "en");
  history.replaceState(null, "", url);
}

export const learn = (more) => (terms = more);

export const say = (words) => words[chinese ? 1 : 0];

// The page's own text, by its English. Each {} takes a value.
export function _(english, ...values) {
  return (chinese ? (CHINESE[english] ?? english) : english).replace(/{}/g, () => values.shift());
}

// A word that means something else in some context is listed there as CONTEXT:WORD.
export function term(word, ...contexts) {
  const plain = word === true ? "True" : word === false ? "False" : String(word);
  const key = [...contexts.map((context) => `${context}:${plain}`), plain].find((each) =>
    Object.hasOwn(terms, each),
  );
  return key ? say(terms[key]) : plain.replaceAll("_", " ");
}

export const capital = (words) => words.charAt(0).toUpperCase() + words.slice(1);

export const pad = (number, digits = 2) => String(number).padStart(digits, "0");

export function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  const [hours, minutes] = [Math.floor(tenths / 36000), Math.floor(tenths / 600) % 60];
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(((tenths % 600) / 10).toFixed(1), 4)}`;
}

export function chainage(metres) {
  const whole = Math.abs(Math.round(metres));
  return `${Math.round(metres) < 0 ? "−" : ""}K${Math.floor(whole / 1000)}+${pad(whole % 1000, 3)}`;
}

export const distance = (metres) =>
  metres >= 10000 ? `${(metres / 1000).toFixed(1)} km` : `${Math.round(metres)} m`;

export function thingName(kind, name) {
  if (kind !== "platform") return name;
  const cut = name.lastIndexOf("/");
  return `${name.slice(0, cut)} · ${term(name.slice(cut + 1))}`;
}
