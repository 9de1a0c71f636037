const AXIS_HEIGHT = 24;
const LETTER_WIDTH = 6.2;
const { jobs, tasks } = data;
const hasDueDates = jobs.due.some((due) => due !== null);
const time = (ticks) => figure(ticks / data.ticksPerUnit);
const jobColour = (job) => `hsl(${(job * 137.508 + 210) % 360} 62% ${[74, 83, 68][job % 3]}%)`;
const shortened = (name) => (name.length > 26 ? name.slice(0, 25) + "…" : name);
const tips = new WeakMap();

// Machines are listed in the order in which work reaches them.
const machineOrder = (() => {
  const [steps, counts] = [data.machines.map(() => 0), data.machines.map(() => 0)];
  data.schedules[data.knee].machine.forEach((machine, task) => {
    steps[machine] += tasks.step[task];
    counts[machine] += 1;
  });
  const stage = (machine) => (counts[machine] ? Math.round(steps[machine] / counts[machine]) : 1e9);
  const order = data.machines.map((_, machine) => machine);
  const isNumbered = data.machines.every((name) => /^M?\d+$/.test(name));
  return isNumbered ? order : order.sort((a, b) => stage(a) - stage(b));
})();
const laneOf = new Map(machineOrder.map((machine, lane) => [machine, lane]));

function completions(schedule) {
  const ends = jobs.name.map(() => 0);
  tasks.job.forEach((job, task) => (ends[job] = Math.max(ends[job], schedule.start[task] + schedule.length[task])));
  return ends;
}

function dueText(job, end) {
  const late = end - jobs.due[job];
  if (jobs.due[job] === null) return `Job done at ${time(end)}`;
  return `Job done at ${time(end)}, due at ${time(jobs.due[job])}: ${late > 0 ? `${time(late)} late` : "on time"}`;
}

function taskText(schedule, task, ends) {
  const job = tasks.job[task];
  const [start, length] = [schedule.start[task], schedule.length[task]];
  const sublot = jobs.sublots[job] > 1 ? `, sublot ${tasks.sublot[task]} of ${jobs.sublots[job]}` : "";
  return [
    `${jobs.name[job]}, operation ${tasks.step[task]}${sublot}`,
    `On ${data.machines[schedule.machine[task]]}`,
    `From ${time(start)} to ${time(start + length)} (${time(length)})`,
    schedule.setup?.[task] ? `After a setup of ${time(schedule.setup[task])}` : "",
    jobs.release[job] ? `Job released at ${time(jobs.release[job])}` : "",
    dueText(job, ends[job]),
  ].filter(Boolean).join("\n");
}

function drawTimeAxis(chart, horizon, x, height) {
  const rough = (horizon * 90) / (x(horizon) - x(0));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(1, power * [1, 2, 5, 10].find((factor) => factor * power >= rough));
  for (let tick = 0; tick <= horizon; tick += step) {
    add(chart, "line", "", { class: "grid", x1: x(tick), x2: x(tick), y1: 0, y2: height });
    add(chart, "text", time(tick), { class: "soft", x: x(tick), y: height + 12, "text-anchor": "middle" });
  }
}

function drawLanes(names, top, laneHeight) {
  const lanes = byId("lanes");
  const width = 12 + 7 * Math.max(8, largest(names.map((name) => shortened(name).length)));
  lanes.replaceChildren();
  lanes.setAttribute("width", width);
  lanes.setAttribute("height", top + names.length * laneHeight + AXIS_HEIGHT);
  const label = (text, y, kind) => add(lanes, "text", text, { x: width - 4, y, "text-anchor": "end", class: kind });
  if (top) label("Due dates", top / 2, "soft");
  names.forEach((name, lane) => label(shortened(name), top + (lane + 0.5) * laneHeight, ""));
}

function drawKey(names) {
  byId("key").replaceChildren();
  if (names.length > 40) return;
  names.forEach((name, index) => add(byId("key"), "span", shortened(name), { style: `border-color: ${jobColour(index)}` }));
}

function drawGantt(solution) {
  const schedule = data.schedules[solution];
  const chart = byId("gantt");
  const byJob = byId("rows").value === "jobs";
  const names = byJob ? jobs.name : machineOrder.map((machine) => data.machines[machine]);
  const laneHeight = Math.max(17, Math.min(40, 420 / names.length));
  const top = hasDueDates && !byJob ? 18 : 0;
  const height = top + names.length * laneHeight;
  drawLanes(names, top, laneHeight);

  const ends = completions(schedule);
  const makespan = Math.max(largest(ends), 1);
  const horizon = Math.max(makespan, largest(jobs.due.filter((due) => due <= 1.3 * makespan)));
  const width = Math.floor(byId("timeline").clientWidth * 2 ** byId("zoom").value);
  const x = (ticks) => 10 + (ticks / horizon) * (width - 36);
  chart.replaceChildren();
  chart.setAttribute("width", width);
  chart.setAttribute("height", height + AXIS_HEIGHT);
  drawTimeAxis(chart, horizon, x, height);

  const bar = (from, to, y, thickness, more) =>
    add(chart, "rect", "", { x: x(from), width: Math.max(x(to) - x(from), 1), y, height: thickness, ...more });
  tasks.job.forEach((job, task) => {
    const [start, end] = [schedule.start[task], schedule.start[task] + schedule.length[task]];
    const machine = schedule.machine[task];
    const y = top + (byJob ? job : laneOf.get(machine)) * laneHeight;
    const setup = byJob ? 0 : schedule.setup?.[task];
    if (setup) {
      const element = bar(start - setup, start, y + laneHeight * 0.35, laneHeight * 0.3, { class: "setup" });
      tips.set(element, () => `Setup for ${jobs.name[job]}\nTakes ${time(setup)} on ${data.machines[machine]}`);
    }
    const fill = jobColour(byJob ? machine : job);
    const element = bar(start, end, y + 2, laneHeight - 4, { class: "task", rx: 2, fill, "data-job": job });
    tips.set(element, () => taskText(schedule, task, ends));
    if (jobs.due[job] !== null && end > jobs.due[job]) {
      bar(Math.max(start, jobs.due[job]), end, y + laneHeight - 5, 3, { class: "overdue" });
    }
    const name = byJob ? data.machines[machine] : jobs.name[job];
    if (name.length * LETTER_WIDTH + 2 < x(end) - x(start)) {
      add(chart, "text", name, { class: "name", x: (x(start) + x(end)) / 2, y: y + laneHeight / 2 });
    }
  });
  // Late jobs last, so that red shows where due dates coincide.
  const isLate = (job) => jobs.due[job] !== null && ends[job] > jobs.due[job];
  [...jobs.due.entries()].sort(([a], [b]) => isLate(a) - isLate(b)).forEach(([job, due]) => {
    if (due === null || due < 0 || due > horizon) return;
    const y = byJob ? (job + 0.5) * laneHeight - 5 : 4;
    const kind = isLate(job) ? "due late" : "due";
    const marker = add(chart, "path", "", { class: kind, d: `M${x(due) - 5} ${y}h10l-5 10z`, "data-job": job });
    tips.set(marker, () => `${jobs.name[job]}\n${dueText(job, ends[job])}`);
  });
  const lateJobs = jobs.due.filter((_, job) => isLate(job)).length;
  drawKey(byJob ? data.machines : jobs.name);
  byId("legend").textContent = [
    `Each colour is a ${byJob ? "machine" : "job"}; point at a bar to follow its job.`,
    schedule.setup && !byJob ? "Thin grey bars are setups." : "",
    hasDueDates ? `▼ marks a due date, and red marks late work: ${lateJobs} of ${jobs.name.length} jobs are late.` : "",
  ].join(" ");
}

function followPointer(event) {
  const [chart, tip, text] = [byId("gantt"), byId("tip"), tips.get(event.target)];
  const job = event.target.dataset?.job;
  if (chart.dataset.focus !== (job ?? "")) {
    chart.dataset.focus = job ?? "";
    chart.classList.toggle("focused", job !== undefined);
    chart.querySelectorAll(".focus").forEach((element) => element.classList.remove("focus"));
    chart.querySelectorAll(`[data-job="${job}"]`).forEach((element) => element.classList.add("focus"));
  }
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text();
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
}
