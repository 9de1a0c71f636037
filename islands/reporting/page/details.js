// The chosen schedule in tables: its jobs, its machines, and how it differs from another.
const MOST_ROWS = 300;
const descending = (value) => (a, b) => (value(b) > value(a)) - (value(b) < value(a));
const shownOf = (count) => (count > MOST_ROWS ? ` The first ${MOST_ROWS} of ${figure(count)} are listed; search for others.` : "");

function drawJobs() {
  const schedule = scheduleOf(view.chosen.solution);
  const ends = jobEnds(schedule);
  const found = [...jobs.name.keys()].filter(matches).sort(descending((job) => ends[job])).sort(descending((job) => lateness(schedule, job)));
  const standing = (job, late = lateness(schedule, job)) => {
    if (missesDeadline(schedule, job)) return overrunText(schedule, job);
    return late > 0 ? `${span(late)} late` : late === -Infinity ? "" : late < 0 ? `${span(-late)} early` : "on time";
  };
  const dateColumns = [hasDueDates && ["Due", jobs.due], hasDeadlines && ["Must end by", jobs.mustEndBy]].filter(Boolean);
  const dateCells = (job) => dateColumns.map(([, times]) => (times[job] === null ? "" : deadline(times[job])));
  const rows = found.slice(0, MOST_ROWS).map((job) => [jobs.name[job], moment(ends[job]), ...dateCells(job), ...(canBeLate ? [standing(job)] : [])]);
  fillTable(byId("jobs"), ["Job", "End", ...dateColumns.map(([name]) => name), ...(canBeLate ? ["Lateness"] : [])], rows).forEach((line, index) => {
    line.classList.toggle("late", lateness(schedule, found[index]) > 0);
    line.classList.toggle("selected", view.explained === found[index]);
    line.onclick = () => explainJob(view.explained === found[index] ? null : found[index]);
  });
  const late = canBeLate ? `${figure(view.chosen.late_jobs)} of ${counted(jobs.name.length, "job")} late, worst first.` : "The last first.";
  byId("jobs-note").textContent = found.length ? `${late} Click one to see where its time goes.${shownOf(found.length)}` : "No job has such a name.";
}

function drawMachines() {
  const times = machineTimes(scheduleOf(view.chosen.solution));
  const kinds = ["work", "setup", "idle", "closed"].filter((kind) => kind === "work" || times.some((own) => own[kind]));
  const busy = (machine) => (times[machine].work + times[machine].setup) / (times[machine].open || 1);
  const amount = (ticks) => (dates ? figure(+((ticks * msPerTick) / 3.6e6).toFixed(1)) : span(ticks));
  const meter = (machine) => (cell) => {
    const bar = add(cell, "span", "", { class: "meter" });
    ["work", "setup"].forEach((kind) => add(bar, "i", "", { class: kind, style: `width: ${(100 * times[machine][kind]) / (times[machine].open || 1)}%` }));
    add(cell, "span", `${Math.round(100 * busy(machine))} %`, { class: "percent" });
  };
  const order = machines.order.toSorted(descending((machine) => (machines.unlimited[machine] ? -1 : busy(machine))));
  const rows = order.map((machine) => [machines.name[machine], ...kinds.map((kind) => amount(times[machine][kind])), machines.unlimited[machine] ? "unlimited" : meter(machine)]);
  fillTable(byId("machines"), ["Machine", ...kinds.map((kind) => title(kind) + (dates ? " (h)" : "")), "Busy"], rows);
  byId("machines-note").textContent = `The busiest first: ${machines.name[order[0]]} works or is set up for ${Math.round(100 * busy(order[0]))} % of its open time.`;
}

function drawDifferences() {
  byId("differences").hidden = !view.rival;
  if (!view.rival) return;
  const [ours, theirs] = [scheduleOf(view.chosen.solution), scheduleOf(view.rival)];
  const [ourName, theirName] = [view.chosen.solution, view.rival].map((key) => title(nameOf(key)));
  const common = tasksOf(ours).filter((task) => theirs.start[task] !== null);
  const moved = common.filter((task) => differs(ours, theirs, task));
  const elsewhere = moved.filter((task) => ours.machine[task] !== theirs.machine[task]).length;
  const added = tasksOf(ours).length - common.length;
  byId("differences-title").textContent = `${ourName} against ${nameOf(view.rival)}`;
  byId("differences-note").textContent = [
    !OTHER_PLANS.has(view.rival) && tradeInWords(view.chosen, rowOf.get(view.rival)),
    `${figure(moved.length)} of ${counted(common.length, "operation")} moved, ${figure(elsewhere)} of them to another machine.`,
    added && `${counted(added, "operation")} new.`,
  ].filter(Boolean).join(" ");

  const shift = (ticks) => (ticks ? `${span(Math.abs(ticks))} ${ticks > 0 ? "later" : "earlier"}` : "");
  const endShift = (job) => (Number.isFinite(jobEnds(theirs)[job]) ? jobEnds(ours)[job] - jobEnds(theirs)[job] : 0);
  const turned = (job) => (datesOf(theirs) ? (lateness(ours, job) > 0) - (lateness(theirs, job) > 0) : 0);
  const changed = [...jobs.name.keys()].filter((job) => endShift(job) && matches(job))
    .sort(descending((job) => Math.abs(endShift(job)))).sort(descending((job) => Math.abs(turned(job)))).slice(0, MOST_ROWS);
  const jobRows = changed.map((job) => [
    jobs.name[job], moment(jobEnds(theirs)[job]), moment(jobEnds(ours)[job]),
    shift(endShift(job)) + [", now on time", lateness(ours, job) > 0 ? ", late" : "", ", now late"][turned(job) + 1],
  ]);
  fillTable(byId("changed-jobs"), ["Job's end", theirName, ourName, "Change"], jobRows)
    .forEach((line, index) => line.classList.toggle("late", lateness(ours, changed[index]) > 0));

  const startShift = (task) => ours.start[task] - theirs.start[task];
  const finishShift = (task) => endOf(ours, task) - endOf(theirs, task);
  const distance = (task) => Math.max(Math.abs(startShift(task)), Math.abs(finishShift(task)));
  const change = (task) => shift(startShift(task)) || (finishShift(task) ? `ends ${shift(finishShift(task))}` : "");
  const place = (own, task) => `${machines.name[own.machine[task]] ?? "gone"}, ${moment(own.start[task])}`;
  const taskRows = moved.filter((task) => matches(tasks.job[task])).sort(descending(distance)).slice(0, MOST_ROWS)
    .map((task) => [`${jobs.name[tasks.job[task]]}, ${stepOf(task)}`, place(theirs, task), place(ours, task), change(task)]);
  fillTable(byId("moved"), ["Operation", theirName, ourName, "Change"], taskRows);
}
