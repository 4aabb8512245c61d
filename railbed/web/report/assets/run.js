// The report of a run: the verdict first, and then the views.

// With more late cycles than this, stops may be poorer than on a machine with time to spare.
const WORRYING_LATE_SHARE = 0.01;

function verdictText() {
  const { run, counts } = DATA, duration = clock(run.duration_s, 0);
  const first = INCIDENTS.find(({ event }) => event.event === "violation")?.event;
  const ending = word("page", `ended_${run.ended}`) ?? "";
  if (!counts.violation) return `${ending} ${say(ending ? "none_so_far" : "no_violation", { duration })}`.trim();
  const about = first ? [clock(first.t), first.train, term(first.kind, "causes")].filter(Boolean).join(" ") : "–";
  return `${say("violations_seen", { duration, count: number(counts.violation), first: about })} ${ending}`.trim();
}

function figures() {
  const { run, counts, stops } = DATA, radios = DATA.links.rows.filter((link) => link.kind === "radio");
  const total = (key) => radios.reduce((sum, link) => sum + link[key], 0);
  const delays = radios.map((link) => link.delay_ms?.p98).filter((delay) => delay != null);
  const causes = DATA.brake_causes.slice(0, 2).map(([cause, count]) => `${term(cause, "causes")} ${number(count)}`);
  const rows = [
    ["trains", number(TRAINS.size), say("km_run", { km: kilometres(run.distance_m, 1) })],
    ["station_stops", number(stops.count), [stops.count && say("worst_stop", { error: signed(stops.worst[0].error_m, 2) }),
      run.missed_stops && say("missed", { count: number(run.missed_stops) })].filter(Boolean).join(", ")],
    ["faults", number(DATA.fault_count), [run.hits !== null && say("hits", { count: number(run.hits) }),
      run.rejected && say("rejected", { count: number(run.rejected) })].filter(Boolean).join(", ")],
    ["radio_loss", radios.length ? percent(total("dropped"), total("sent")) : "–", delays.length ? say("radio_delay", { delay: number(Math.max(...delays)) }) : ""],
    ["emergency_brakes", number(counts.emergency_brake ?? 0), causes.join(", ") + (DATA.brake_causes.length > 2 ? ", …" : "")],
    ["violations", el("span", { class: counts.violation && "bad" }, number(counts.violation ?? 0)), ""],
  ];
  return el("dl", { class: "figures" }, rows.map(([name, value, more]) => el("div", {}, el("dt", {}, say(name)), el("dd", {}, value, el("small", {}, more)))));
}

function showVerdict(main) {
  const { run } = DATA, { late = 0, total = 0 } = run.cycles;
  const about = [
    run.system && term(run.system), run.line !== run.topology && run.line, run.nodes && say("nodes", { count: run.nodes }),
    run.clock && say(`clock_${run.clock}`, run), run.seed && say("seed", run),
  ];
  const warnings = [
    ...run.doubts.map((doubt) => say(`doubt_${doubt.kind}`, doubt)),
    late > WORRYING_LATE_SHARE * total && say("late", { late: number(late), total: number(total) }),
    ...run.missing.map((file) => say("missing_file", { file })),
    ...Object.entries(run.unreadable).map(([file, count]) => say("unreadable_file", { file, count })),
  ];
  main.append(el("section", { id: "summary" },
    el("div", { class: "verdict" }, stamp(run.verdict),
      el("div", {}, el("h1", {}, run.topology), el("p", { id: "reason" }, verdictText())),
      el("p", { class: "about" }, run.description && [run.description, el("br")], about.filter(Boolean).join(" · "))),
    warnings.filter(Boolean).map((text) => el("p", { class: "warning" }, text)),
    figures(),
    run.notes.length > 0 && el("details", { class: "note", open: run.notes.length <= 3 },
      el("summary", {}, `${say("notes")} (${run.notes.length})`), run.notes.map((note) => el("p", {}, note)))));
}

const VIEWS = { diagram: showDiagram, incidents: showIncidents, speed: showSpeed, stops: showStops, links: showLinks };

showPage("report", () => Object.keys(VIEWS).map((id) => [id, say(id)]), (main) => {
  showVerdict(main);
  for (const show of Object.values(VIEWS)) show(main);
});
