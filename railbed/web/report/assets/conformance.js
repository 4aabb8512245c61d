// The table of clauses. Each opens to its checks, under the scenario that made them.

const filter = { text: "", failed: false, open: false };
const passing = (clauses) => clauses.filter((clause) => clause.result === "pass");
const inPart = (clauses) => passing(clauses).filter((clause) => clause.limits.length);

function verdictWord(passed) {
  return el("b", { class: passed ? "good" : "bad" }, passed ? `✓ ${say("pass")}` : `✕ ${say("fail")}`);
}

function clauseVerdict({ result, limits }) {
  if (result === "inconclusive") return el("b", { class: "partly" }, `? ${say("inconclusive")}`);
  if (result === "pass" && limits.length) return el("b", { class: "partly" }, `◐ ${say("pass_in_part")}`);
  return verdictWord(result === "pass");
}

function evidence({ requirement, limits, reasons, checks }) {
  const labelled = (label) => (text) => el("p", {}, el("b", {}, say(label)), " ", el("span", { lang: "en" }, text));
  const about = [labelled("requirement")(requirement), limits.map(labelled("not_shown")), reasons.map(labelled("in_doubt"))];
  if (!checks.length) return el("div", { class: "evidence" }, about, say("unchecked"));
  return el("div", { class: "evidence" }, about, [...new Set(checks.map((check) => check.scenario))].map((scenario) => [
    el("p", { lang: "en" }, el("code", {}, scenario), " ", el("span", { class: "note" }, DATA.scenarios[scenario])),
    table(["result", "check", "measured", "limit"], checks.filter((check) => check.scenario === scenario)
      .map((check) => [verdictWord(check.passed), check.what, check.measured, check.limit])),
  ]));
}

function clauseRow(clause) {
  const open = filter.open || clause.result !== "pass" || DATA.clauses.length === 1;
  return el("details", { class: "clause", id: `${clause.standard}-${clause.clause}`, open },
    el("summary", {}, el("b", {}, clause.clause), clauseVerdict(clause), el("span", { lang: "en" }, clause.title),
      el("span", { class: "note" }, say("check_count", { count: clause.checks.length }))),
    evidence(clause));
}

function isWanted(clause) {
  const words = [`${clause.standard} ${clause.clause}`, clause.title, clause.requirement, ...clause.limits, clause.scenario, ...clause.checks.map((check) => check.what)];
  return (!filter.failed || clause.result !== "pass") && words.join("\n").toLowerCase().includes(filter.text.trim().toLowerCase());
}

function showClauses(holder) {
  const sections = Object.entries(DATA.standards).map(([key, { name, subject }]) => {
    const clauses = DATA.clauses.filter((clause) => clause.standard === key && isWanted(clause));
    return clauses.length > 0 && el("section", { id: key }, el("div", { class: "head" }, el("h2", {}, `${key} · ${name} · ${subject}`)), clauses.map(clauseRow));
  }).filter(Boolean);
  replace(holder, sections.length ? sections : el("section", {}, say("no_match")));
}

showPage("conformance", () => Object.keys(DATA.standards).map((key) => [key, key]), (main) => {
  const { run, clauses } = DATA, holder = el("div");
  const set = (name) => (value) => { filter[name] = value; showClauses(holder); };
  const about = [say("scenario_count", { count: Object.keys(DATA.scenarios).length }), term(`${run.clock}_clock`), say("seed", run),
    run.replaced.length && say("replaced", { nodes: run.replaced.join(", ") })];
  const totals = Object.entries(DATA.standards).map(([key, { name }]) => {
    const own = clauses.filter((clause) => clause.standard === key), passed = passing(own);
    return el("div", {}, el("dt", {}, key), el("dd", { class: passed.length < own.length && "bad" }, `${passed.length} / ${own.length}`, el("small", {}, `${name} · ${say("count_in_part", { count: inPart(own).length })}`)));
  });
  main.append(
    el("section", {},
      el("div", { class: "verdict" }, stamp(DATA.verdict),
        el("div", {}, el("h1", {}, say("conformance")), el("p", { id: "reason" }, say("clauses_pass", { passed: passing(clauses).length, count: clauses.length }), " ", say("of_them_in_part", { count: inPart(clauses).length }))),
        el("p", { class: "about" }, about.filter(Boolean).join(" · "))),
      el("dl", { class: "figures" }, totals),
      el("p", { class: "note" }, say("no_certificate"), " ", say("english_only"))),
    el("section", { class: "head" },
      el("label", {}, say("search"), " ", el("input", { id: "search", type: "search", value: filter.text, oninput: (event) => set("text")(event.target.value) })),
      checkbox("only-failed", say("only_failed"), filter.failed, set("failed")),
      checkbox("every-check", say("every_check"), filter.open, set("open"))),
    holder);
  showClauses(holder);
});
