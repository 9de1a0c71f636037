// Why the chosen schedule's orders are late, or one of them, and what a change to the shop has done.
const { words, links, codes } = data.delays;
const delaysOfChosen = () => data.delays.of[view.chosen.solution];
const someOf = (names) => new Intl.ListFormat("en-GB").format(names.length > 4 ? [...names.slice(0, 3), `${figure(names.length - 3)} more`] : names);
const stepName = (task) => `${stepOf(task)}${jobs.sublots[tasks.job[task]] > 1 ? `, sublot ${tasks.sublot[task]}` : ""}`;
const whereAndWhen = (schedule, task) => [stepName(task), machines.name[schedule.machine[task]], moment(schedule.start[task]), moment(endOf(schedule, task))];

function subjectName(cause, subject) {
  return (cause === codes.resource ? resources.name : cause === codes.predecessor ? jobs.name : machines.name)[subject];
}

function explainJob(job) {
  view.explained = job;
  drawChosen();
  if (job !== null) byId("reasons").scrollIntoView({ block: "nearest" });
}

// The tasks that set a job's end, from its last one backwards.
function chainOf(job) {
  const [delays, chain] = [delaysOfChosen(), new Set()];
  let task = delays?.path.findLast((own) => tasks.job[own] === job) ?? -1;
  for (; task >= 0 && !chain.has(task); task = delays.heldBy[task]) chain.add(task);
  return [...chain];
}

// The sums of rows of a task, a cause, a subject and a time, by cause and the greatest first.
function byCause(parts) {
  const sums = new Map();
  parts.forEach(([, cause, , ticks]) => sums.set(cause, (sums.get(cause) ?? 0) + ticks));
  return [...sums].sort(descending(([, ticks]) => ticks));
}

const shareBar = (share) => (cell) => {
  add(add(cell, "span", "", { class: "meter" }), "i", "", { class: "work", style: `width: ${share}%` });
  add(cell, "span", `${Math.round(share)} %`, { class: "percent" });
};

function drawReasons() {
  const [delays, job] = [delaysOfChosen(), view.explained];
  ["parts", "chain", "steps"].forEach((id) => byId(id).replaceChildren());
  byId("all-reasons").hidden = job === null;
  byId("chain-box").hidden = job === null || !delays;
  byId("reasons-title").textContent = job !== null ? `Where the time of ${jobs.name[job]} goes` : hasDueDates ? "What causes the lateness" : "What holds up the last job";
  if (!delays) {
    byId("verdict").textContent = `This page explains only the likeliest schedules. For this one, run islands explain with --solution ${view.chosen.solution}.`;
  } else if (job !== null) {
    drawJobReasons(delays, job);
  } else if (delays.ranking.length) {
    byId("verdict").textContent = "Click a job, in the chart or in its table, for its own reasons. To try what would help, run islands explain with --remedies.";
    fillTable(byId("parts"), ["Cause", "Jobs", "Share"], delays.ranking.map(([cause, share, count]) => [cause[0].toUpperCase() + cause.slice(1), count, shareBar(parseFloat(share))]));
  } else {
    byId("verdict").textContent = `${hasDueDates ? (view.chosen.late_jobs ? "No job ends after its due date" : "No job is late") : "Nothing does"}. Click a job to see where its time goes.`;
  }
}

function verdictOf(delays, schedule, job) {
  const [end, alone, late] = [jobEnds(schedule)[job], data.delays.alone[job], lateness(schedule, job)];
  const [[, plain, withSubject], subject] = [words[delays.cause[job]], subjectName(delays.cause[job], delays.subject[job])];
  const cause = subject !== undefined && withSubject ? withSubject.replace("{}", () => subject) : plain;
  return [
    `${dueText(schedule, job)}.`,
    (late > 0 || end > alone) && `${late > 0 ? "The main cause is" : "What holds it up most is"} ${cause}.`,
    alone > wantedBy(schedule, job)
      ? `It would be late even in an empty shop, where it cannot end before ${moment(alone)}.`
      : `In an empty shop it could ${late > 0 ? "be on time, and " : ""}end at ${moment(alone)}.`,
  ].filter(Boolean).join(" ");
}

function drawJobReasons(delays, job) {
  const schedule = scheduleOf(view.chosen.solution);
  const [parts, whole] = [delays.parts.filter(([task]) => tasks.job[task] === job), jobEnds(schedule)[job] - delays.arrival[job]];
  const amounts = (ticks) => [figure(ticks / data.ticksPerUnit), ...(dates ? [span(ticks)] : [])];
  byId("verdict").textContent = verdictOf(delays, schedule, job);
  fillTable(byId("parts"), [`From ${moment(delays.arrival[job])}`, title(data.unit ?? "time"), ...(dates ? [""] : []), "Share"], [
    ...byCause(parts).map(([cause, ticks]) => [title(words[cause][0]), ...amounts(ticks), shareBar((100 * ticks) / whole)]),
    ["In all", ...amounts(whole), ""],
  ]);
  const chain = chainOf(job);
  byId("chain-title").textContent = `The chain that sets its end, backwards${chain.length > MOST_ROWS ? `: the last ${MOST_ROWS} of ${figure(chain.length)}` : ""}`;
  fillTable(byId("chain"), ["Job", "Step", "Machine", "Start", "End", "Waits last for"],
    chain.slice(0, MOST_ROWS).map((task) => [jobs.name[tasks.job[task]], ...whereAndWhen(schedule, task), links[delays.heldFor[task]]]));
  const steps = delays.path.filter((task) => tasks.job[task] === job).slice(-MOST_ROWS);
  fillTable(byId("steps"), ["Step", "Machine", "Start", "End", "Besides its work"],
    steps.map((task) => [...whereAndWhen(schedule, task), waitsOf(delays, schedule, task, parts.filter(([own]) => own === task))]));
}

function waitsOf(delays, schedule, task, parts) {
  const [start, ready] = [schedule.start[task], schedule.start[task] - delays.waited[task]];
  const ahead = tasksOf(schedule).filter((other) => schedule.machine[other] === schedule.machine[task] && schedule.start[other] < start && endOf(schedule, other) > ready)
    .sort(descending((other) => endOf(schedule, other) - Math.max(schedule.start[other], ready)));
  const awaited = parts.filter(([, cause]) => cause === codes.resource).map(([, cause, subject]) => subjectName(cause, subject));
  const whom = {
    [codes.machine]: ahead.length && `, behind ${someOf([...new Set(ahead.map((other) => jobs.name[tasks.job[other]]))])}`,
    [codes.resource]: `: ${someOf([...new Set(awaited)])}`,
  };
  return byCause(parts).filter(([cause]) => cause !== codes.work).map(([cause, ticks]) => `${span(ticks)} ${words[cause][0]}${whom[cause] || ""}`).join("; ");
}

function drawWhatIf() {
  const { whatIf } = data;
  byId("what-if").hidden = !whatIf;
  if (!whatIf) return;
  (whatIf.changes.length ? whatIf.changes : ["Nothing."]).forEach((text) => add(byId("changes"), "li", text));
  fillTable(byId("side-by-side"), ["", ...whatIf.runs], [["Schedule", ...whatIf.solutions], ...whatIf.figures]);
  for (const [side, verb] of [["gaining", "gain"], ["losing", "lose"]]) {
    const { count, rows } = whatIf[side];
    byId(`${side}-title`).textContent = `Orders that ${verb}: ${figure(count)}${count > rows.length ? `, of which these ${rows.length} most` : ""}`;
    if (count) fillTable(byId(side), ["Order", "End before", "End after", ""], rows);
  }
}
