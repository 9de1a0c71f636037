// Times, calendars, and what follows from one schedule. All times are ticks.
const { jobs, tasks, machines, dates, plant } = data;
// The plans to compare with that are not on this front
const OTHER_PLANS = new Map([["old", ["the old plan", plant?.oldPlan]], ["before", ["the run before", data.whatIf?.schedule]]].filter(([, own]) => own[1]));
const [hasDueDates, hasDeadlines] = [jobs.due, jobs.mustEndBy].map((times) => times.some((time) => time !== null));
const canBeLate = hasDueDates || hasDeadlines;
// Today's due dates and opening hours say nothing of such a plan. It has its own, or they are unknown.
const isEarlier = (schedule) => [...OTHER_PLANS.values()].some(([, own]) => own === schedule);
const datesOf = (schedule) => (isEarlier(schedule) ? schedule.jobs : jobs);
const fixedTasks = new Set(plant?.fixed);
const statusOf = (task) => plant?.status[task] ?? (fixedTasks.has(task) ? "fixed" : null);
const stepOf = (task) => `${tasks.label?.[task] ?? tasks.step[task]}${tasks.route?.[task] ? ` of route ${tasks.route[task]}` : ""}`;
// A schedule has no times for the steps of routes that it does not take.
const tasksOf = (schedule) => [...tasks.job.keys()].filter((task) => schedule.start[task] !== null);
const scheduleOf = (key) => OTHER_PLANS.get(key)?.[1] ?? data.schedules[key];
const nameOf = (key) => OTHER_PLANS.get(key)?.[0] ?? `schedule ${key}`;
const endOf = (schedule, task) => schedule.start[task] + schedule.length[task];

// Dates are the plant's wall clock, so they are kept in UTC, which has no summer time.
const msPerTick = dates && (1000 * dates.unit) / data.ticksPerUnit;
const dateAt = (ticks) => new Date(Date.parse(dates.start) + Math.round(ticks * msPerTick));
const dayText = (date) => date.toUTCString().slice(0, 11).replace(/, 0?/, " ");
const hourText = (date) => date.toUTCString().slice(-12, -7);
const moment = (ticks) => (dates ? `${dayText(dateAt(ticks))} ${hourText(dateAt(ticks))}` : figure(ticks / data.ticksPerUnit));

function deadline(ticks) {
  return dates && hourText(dateAt(ticks)) === "00:00" ? `${dayText(new Date(dateAt(ticks) - 1))} 24:00` : moment(ticks);
}

function span(ticks) {
  if (!dates || ticks * msPerTick < 60_000) return `${figure(ticks / data.ticksPerUnit)}${ticks && data.unit ? ` ${data.unit}` : ""}`;
  const exact = (ticks * msPerTick) / 60_000;
  const minutes = exact < 1439.5 ? Math.round(exact) : 60 * Math.round(exact / 60);
  const parts = [[Math.floor(minutes / 1440), "d"], [Math.floor(minutes / 60) % 24, "h"], [minutes % 60, "min"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

const closedOn = (machine) => data.closed[machines.calendar[machine]];

function firstClosedAfter(closed, time) {
  let [low, high] = [0, closed.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (closed[middle][1] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

const openPieces = (machine, from, to) => outside(closedOn(machine), from, to, to);

// The pieces of a stretch that lie in none of the closed spans that begin before `until`.
function outside(closed, from, to, until) {
  const pieces = [];
  for (let index = firstClosedAfter(closed, from); index < closed.length && closed[index][0] < Math.min(to, until); index++) {
    if (closed[index][0] > from) pieces.push([from, closed[index][0]]);
    from = closed[index][1];
  }
  return from < to ? [...pieces, [from, to]] : pieces;
}

const openTime = (machine, from, to) => openPieces(machine, from, to).reduce((sum, [a, b]) => sum + b - a, 0);

// A setup is shown as late as it can be, in open time.
function setupStart(machine, start, setup) {
  const closed = closedOn(machine);
  for (let index = firstClosedAfter(closed, start) - 1; index >= 0 && closed[index][1] > start - setup; index--) {
    setup -= start - closed[index][1];
    start = closed[index][0];
  }
  return start - setup;
}

// One that needs a setter has its own times.
function setupSpan(schedule, task) {
  if (schedule.setupFrom?.[task] >= 0) return [schedule.setupFrom[task], schedule.setupTo[task]];
  return [setupStart(schedule.machine[task], schedule.start[task], schedule.setup[task]), schedule.start[task]];
}

const knownEnds = new WeakMap();

function jobEnds(schedule) {
  if (!knownEnds.has(schedule)) {
    const ends = jobs.name.map(() => -Infinity);
    tasks.job.forEach((job, task) => schedule.start[task] !== null && (ends[job] = Math.max(ends[job], endOf(schedule, task))));
    knownEnds.set(schedule, ends);
  }
  return knownEnds.get(schedule);
}

const missesDeadline = (schedule, job) => jobEnds(schedule)[job] > (datesOf(schedule)?.mustEndBy[job] ?? Infinity);
// As `wanted_by` has it: the due date, unless a sooner deadline is missed.
function wantedBy(schedule, job) {
  const due = datesOf(schedule)?.due[job] ?? Infinity;
  return missesDeadline(schedule, job) ? Math.min(due, datesOf(schedule).mustEndBy[job]) : due;
}
const lateness = (schedule, job) => jobEnds(schedule)[job] - wantedBy(schedule, job);
const differs = (one, other, task) => ["start", "length", "machine"].some((key) => one[key][task] !== other[key][task]);
const overrunText = (schedule, job) => `${span(jobEnds(schedule)[job] - datesOf(schedule).mustEndBy[job])} past its deadline`;
const matches = (job) => jobs.name[job].toLowerCase().includes(view.query);

function machineTimes(schedule) {
  const makespan = Math.max(largest(jobEnds(schedule)), 0);
  const times = machines.name.map((_, machine) => ({ work: 0, setup: 0, open: openTime(machine, 0, makespan) }));
  for (const task of tasksOf(schedule)) {
    const [own, pieces] = [times[schedule.machine[task]], batchOf(schedule, task)[0] === task ? workPieces(schedule, task) : []];
    own.work += pieces.reduce((sum, [from, to]) => sum + Math.max(to, 0) - Math.max(from, 0), 0);
    own.setup += (schedule.setup?.[task] ?? 0) + (schedule.teardown?.[task] ?? 0);
  }
  return times.map((own) => ({ ...own, idle: Math.max(own.open - own.work - own.setup, 0), closed: makespan - own.open }));
}
