// The Gantt chart. Only what is in view is drawn, and where that is too much, bars are merged.
const AXIS_HEIGHT = 24;
const LETTER_WIDTH = 6.2;
const MOST_BARS = 4000;
const HOURS_APART = [0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, ...Array.from({ length: 30 }, (_, power) => 168 * 2 ** power)];
const colour = (index) => `hsl(${(index * 137.508 + 210) % 360} 62% ${[74, 83, 68][index % 3]}%)`;
const shortened = (name) => (name.length > 26 ? name.slice(0, 25) + "…" : name);
const laneOfMachine = new Map(machines.order.map((machine, lane) => [machine, lane]));
let frame; // where everything is, as last drawn

function newFrame() {
  const [schedule, rival] = [scheduleOf(view.chosen.solution), view.rival && scheduleOf(view.rival)];
  const byJob = byId("rows").value === "jobs";
  const names = byJob ? jobs.name : [...machines.order.map((machine) => machines.name[machine]), ...data.vehicles];
  const laneHeight = Math.max(rival ? 30 : 17, Math.min(40, 420 / names.length));
  const makespan = Math.max(largest(jobEnds(schedule)), rival ? largest(jobEnds(rival)) : 1, 1);
  const horizon = Math.max(makespan, largest(jobs.due.filter((due) => due <= 1.1 * makespan)));
  const left = 16 + 7 * Math.max(8, largest(names.map((name) => shortened(name).length)));
  const room = byId("chart").clientWidth - left - 30;
  const perTick = (room * 2 ** byId("zoom").value) / horizon;
  const top = AXIS_HEIGHT + (canBeLate && !byJob ? 16 : 0);
  const x = (ticks) => left + 4 + Math.max(ticks, 0) * perTick;
  const laneOf = (own, task) => (byJob ? tasks.job[task] : laneOfMachine.get(own.machine[task]));
  const barHeight = rival ? laneHeight / 2 - 2 : laneHeight - 4;
  const y = (own, task, isRival) => top + laneOf(own, task) * laneHeight + 2 + (isRival ? barHeight : 0);
  const size = { width: x(horizon) + 25, height: top + names.length * laneHeight + 4 };
  const chain = new Set(chainOf(view.explained));
  return { schedule, rival, chain, byJob, names, laneHeight, barHeight, horizon, left, top, perTick, x, y, laneOf, ...size };
}

function drawGantt() {
  const scroller = byId("chart");
  const middle = frame && (scroller.scrollLeft + (scroller.clientWidth - frame.left) / 2) / frame.perTick;
  frame = newFrame();
  byId("gantt").setAttribute("width", frame.width);
  byId("gantt").setAttribute("height", frame.height);
  if (middle) scroller.scrollLeft = middle * frame.perTick - (scroller.clientWidth - frame.left) / 2;
  drawInView();
}

function drawInView() {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = byId("chart");
  const { perTick, laneHeight, top, names } = frame;
  Object.assign(frame, {
    from: (scrollLeft - 4) / perTick, to: (scrollLeft + clientWidth - frame.left) / perTick,
    firstLane: Math.max(0, Math.floor((scrollTop - top) / laneHeight)),
    stopLane: Math.min(names.length, Math.ceil((scrollTop + clientHeight) / laneHeight)),
  });
  const chart = byId("gantt");
  chart.replaceChildren();
  drawClosedTime(chart);
  const ticks = axisTicks(frame);
  ticks.forEach(([time]) => add(chart, "path", "", { class: "grid", d: `M${frame.x(time)} 0V${frame.height}` }));
  frame.shown = [frame.schedule, frame.rival].filter(Boolean).map((own) => [own, tasksInView(own)]);
  frame.isMerged = frame.shown[0][1].length > MOST_BARS;
  frame.shown.forEach(([own, shown], isRival) => (frame.isMerged ? drawMerged : drawBars)(chart, own, shown, isRival));
  drawTrips(chart);
  add(chart, "g", "", { id: "focus" });
  drawAxes(chart, ticks, scrollLeft, scrollTop);
  drawLegend();
}

const STATUS_MARKS = {
  done: "Greyed work is done.",
  running: "Work in a green frame is running.",
  freed: "Work in a dashed frame was due to have begun, and is planned anew.",
  pinned: "Work in a violet frame is pinned.",
  fixed: "Hatched work is fixed.",
};

function tasksInView(schedule) {
  const { from, to, firstLane, stopLane, laneOf } = frame;
  return tasksOf(schedule).filter((task) => {
    const [start, lane] = [schedule.setupFrom?.[task] >= 0 ? schedule.setupFrom[task] : schedule.start[task], laneOf(schedule, task)];
    const end = schedule.teardownTo?.[task] ?? endOf(schedule, task) + (schedule.blocks?.[task] ?? 0);
    return start - (schedule.setup?.[task] ?? 0) <= to && end >= from && lane >= firstLane && lane < stopLane;
  });
}

function box(from, to, y, height) {
  const width = Math.max(frame.x(to) - frame.x(from), 1).toFixed(2);
  return `M${frame.x(from).toFixed(2)} ${y}h${width}v${height}h-${width}z`;
}

function drawClosedTime(chart) {
  const { byJob, firstLane, stopLane, laneHeight, top, from, to, horizon } = frame;
  const boxes = machines.order.slice(firstLane, byJob ? 0 : stopLane).flatMap((machine, index) =>
    closedOn(machine).filter(([closes, opens]) => opens > from && closes < Math.min(to, horizon))
      .map(([closes, opens]) => box(closes, Math.min(opens, horizon), top + (firstLane + index) * laneHeight, laneHeight)));
  if (boxes.length) add(chart, "path", "", { class: "closed", d: boxes.join("") });
}

const isSought = (task) => (view.explained === null ? matches(tasks.job[task]) : tasks.job[task] === view.explained || frame.chain.has(task));
const isFaded = (task) => !isSought(task) || (view.explained === null && frame.rival && !differs(frame.schedule, frame.rival, task));

// Work that runs at once on one machine lies stacked. Gives a task's top and its height.
function band(schedule, task, top) {
  if (frame.byJob) return [top, frame.barHeight];
  const members = batchOf(schedule, task);
  const height = frame.barHeight / (schedule.stripes?.[task] ?? members.length);
  return [top + (schedule.stripe?.[task] ?? members.indexOf(task)) * height, height];
}

const vehicleTop = (vehicle) => frame.top + (machines.name.length + vehicle) * frame.laneHeight + 2;
const tripsInView = () => (frame.byJob ? [] : (frame.schedule.trips ?? []).filter(([, , , start, end]) => start <= frame.to && end >= frame.from));

// One shape for each job keeps the chart quick, however many trips there are.
function drawTrips(chart) {
  for (const [job, trips] of Map.groupBy(tripsInView(), ([task]) => tasks.job[task])) {
    const d = trips.map(([, vehicle, , start, end]) => box(start, end, vehicleTop(vehicle), frame.barHeight)).join("");
    add(chart, "path", "", { class: trips.some(([task]) => isSought(task)) ? "trip" : "trip faded", d, fill: colour(job) });
  }
}

// A bar is full while its work goes on, and a thin line where it pauses.
function barShape(schedule, task, top) {
  const [start, end, [y, height]] = [schedule.start[task], endOf(schedule, task), band(schedule, task, top)];
  const pieces = workPieces(schedule, task);
  if (pieces.length < 2) return box(start, end, y, height);
  const pauses = pieces.slice(1).map(([opens], index) => box(pieces[index][1], opens, y + height / 2 - 1.5, 3));
  return [...pieces.map(([from, to]) => box(from, to, y, height)), ...pauses].join("");
}

function drawBars(chart, schedule, shown, isRival) {
  const { byJob, barHeight, x } = frame;
  for (const task of shown) {
    const [job, machine, start, end] = [tasks.job[task], schedule.machine[task], schedule.start[task], endOf(schedule, task)];
    const [y, group] = [frame.y(schedule, task, isRival), add(chart, "g", "", { class: isFaded(task) ? "faded" : "" })];
    const beside = [schedule.setup?.[task] && setupSpan(schedule, task), schedule.teardown?.[task] && [schedule.teardownFrom[task], schedule.teardownTo[task]]];
    if (!byJob && beside.some(Boolean)) {
      const pieces = beside.filter(Boolean).flatMap(([from, to]) => openPieces(machine, from, to));
      add(group, "path", "", { class: "setup", d: pieces.map(([a, b]) => box(a, b, y + barHeight / 3, barHeight / 3)).join("") });
    }
    if (schedule.blocks?.[task]) {
      const [top, height] = band(schedule, task, y);
      add(group, "path", "", { class: "blocking", d: box(end, end + schedule.blocks[task], top, height), fill: colour(byJob ? machine : job) });
    }
    const d = barShape(schedule, task, y);
    add(group, "path", "", { class: isRival ? "rival" : "task", d, fill: colour(byJob ? machine : job) });
    if (statusOf(task) && !isRival) add(group, "path", "", { class: `status ${statusOf(task)}`, d });
    if (end > wantedBy(schedule, job)) {
      const [top, height] = band(schedule, task, y);
      const thickness = Math.min(3, height / 3);
      add(group, "path", "", { class: "overdue", d: box(Math.max(start, wantedBy(schedule, job)), end, top + height - thickness, thickness) });
    }
    const members = byJob ? [task] : batchOf(schedule, task);
    if (task !== members.at(-1) || (!byJob && schedule.stripes?.[task] > members.length)) continue;
    if (!byJob && schedule.batch?.[task]) add(chart, "path", "", { class: "batch", d: box(start, end, y, barHeight) });
    const name = members.length > 1 ? counted(members.length, "job") : (byJob ? machines.name[machine] : jobs.name[job]) ?? "";
    const pieces = workPieces(schedule, task);
    const [from, to] = leastBy(pieces.length ? pieces : [[start, end]], ([a, b]) => a - b);
    if (name.length * LETTER_WIDTH + 2 < x(to) - x(from)) {
      add(group, "text", name, { class: "name", x: (x(from) + x(to)) / 2, y: y + barHeight / 2 });
    }
  }
}

// Each pixel of a lane is shaded by how busy it is, and red where the work is late.
function drawMerged(chart, schedule, shown, isRival) {
  const [busy, found, isSeeking] = [new Map(), [], view.query || view.explained !== null];
  for (const task of shown) {
    const [job, y] = [tasks.job[task], frame.y(schedule, task, isRival)];
    if (isSeeking && isSought(task)) found.push(barShape(schedule, task, y));
    if (!busy.has(y)) busy.set(y, new Map());
    const pieces = workPieces(schedule, task);
    const members = frame.byJob ? 1 : batchOf(schedule, task).length;
    for (const [from, to] of pieces) {
      const [left, right] = [frame.x(Math.max(from, frame.from)) / 3, frame.x(Math.min(to, frame.to)) / 3];
      for (let cell = Math.floor(left); cell < right; cell++) {
        const sums = busy.get(y).get(cell) ?? busy.get(y).set(cell, [0, 0]).get(cell);
        const share = (Math.min(right, cell + 1) - Math.max(left, cell)) / members;
        sums[0] += share;
        sums[1] += to > wantedBy(schedule, job) ? share : 0;
      }
    }
  }
  const shapes = [[], []];
  for (const [y, cells] of busy) {
    for (const [cell, sums] of cells) {
      sums.forEach((share, isLate) => {
        const height = (Math.min(share, 1) * frame.barHeight).toFixed(1);
        if (share) shapes[isLate].push(`M${3 * cell} ${y + frame.barHeight}h3v-${height}h-3z`);
      });
    }
  }
  const dimmed = isSeeking ? " faded" : "";
  ["load", "load late"].forEach((kind, index) => add(chart, "path", "", { class: kind + dimmed, d: shapes[index].join("") }));
  add(chart, "path", "", { class: "found", d: found.join("") });
}

function axisTicks({ perTick, from, to: end, horizon }) {
  const to = Math.min(end, horizon);
  const power = 10 ** Math.floor(Math.log10(90 / perTick / data.ticksPerUnit));
  let step = Math.max(1, [1, 2, 5, 10].map((factor) => factor * power * data.ticksPerUnit).find((ticks) => ticks * perTick >= 89));
  let origin = 0;
  if (dates) {
    step = HOURS_APART.map((hours) => (hours * 3.6e6) / msPerTick).find((ticks) => ticks * perTick >= 76);
    origin = (Date.UTC(1970, 0, 5) - Date.parse(dates.start)) / msPerTick; // a Monday
  }
  const ticks = [];
  for (let count = Math.ceil((Math.max(from, 0) - origin) / step); origin + count * step <= to; count++) {
    const time = origin + count * step;
    const isHour = dates && hourText(dateAt(time)) !== "00:00";
    const text = isHour ? `${dayText(dateAt(time)).slice(0, 3)} ${hourText(dateAt(time))}` : dates && dayText(dateAt(time));
    ticks.push([time, text ?? moment(time)]);
  }
  return ticks;
}

// They stay in view, over the bars.
function drawAxes(chart, ticks, scrollLeft, scrollTop) {
  const { x, left, top, names, laneHeight, firstLane, stopLane, byJob } = frame;
  const now = plant?.now ?? null;
  if (byJob) drawDueDates(chart, (job) => top + (job + 0.5) * laneHeight - 5);
  add(chart, "rect", "", { class: "blank", y: scrollTop, width: frame.width, height: top });
  ticks.forEach(([time, text]) => add(chart, "text", text, { class: "soft", x: x(time), y: scrollTop + 12, "text-anchor": "middle" }));
  if (!byJob) drawDueDates(chart, () => scrollTop + AXIS_HEIGHT + 3);
  if (now !== null) add(chart, "path", "", { class: "now", d: `M${x(now)} ${scrollTop + AXIS_HEIGHT - 4}V${frame.height}` });
  const lanes = add(chart, "g", "", { id: "lanes" });
  add(lanes, "rect", "", { class: "blank", x: scrollLeft, y: scrollTop + AXIS_HEIGHT, width: left, height: frame.height });
  for (let lane = firstLane; lane < stopLane; lane++) {
    const y = top + lane * laneHeight;
    if (y < scrollTop + top - laneHeight / 2) continue;
    add(lanes, "text", shortened(names[lane]), { x: scrollLeft + left - 4, y: y + laneHeight / 2, "text-anchor": "end" });
    const [group, above] = [lane, lane - 1].map((own) => machines.group[machines.order[own]]);
    const isNewGroup = !byJob && lane > 0 && group !== above;
    if (isNewGroup || frame.rival) add(lanes, "path", "", { class: "divider", d: `M${scrollLeft} ${y}H${frame.width}` });
  }
}

// Late jobs last, so that red shows where due dates coincide.
function drawDueDates(chart, heightOf) {
  const { schedule, byJob, firstLane, stopLane, from, to, horizon, x } = frame;
  const shown = [...jobs.due.keys()].filter((job) => {
    const due = wantedBy(schedule, job);
    const isInView = due >= Math.max(from, 0) && due <= Math.min(to, horizon);
    return isInView && matches(job) && (!byJob || (job >= firstLane && job < stopLane));
  });
  if (shown.length > 400) return;
  for (const job of shown.sort((a, b) => (lateness(schedule, a) > 0) - (lateness(schedule, b) > 0))) {
    const kind = lateness(schedule, job) > 0 ? "due late" : "due";
    add(chart, "path", "", { class: kind, d: `M${x(wantedBy(schedule, job)) - 5} ${heightOf(job)}h10l-5 10z`, "data-job": job });
  }
}

function drawLegend() {
  const { byJob, isMerged, schedule, rival } = frame;
  const names = byJob ? machines.name : jobs.name;
  byId("key").replaceChildren();
  if (names.length <= 40 && !isMerged) {
    names.forEach((name, index) => add(byId("key"), "span", shortened(name), { style: `border-color: ${colour(index)}` }));
  }
  byId("legend").textContent = [
    isMerged ? "Height shows how busy each lane is; zoom in for single operations." : `Each colour is a ${byJob ? "machine" : "job"}.`,
    view.explained === null ? "Point at work to follow its job, and click to see where its time goes."
      : `${jobs.name[view.explained]} and the chain that sets its end stand out.`,
    rival && `Upper bars are ${nameOf(view.chosen.solution)} and lower bars ${nameOf(view.rival)}; what is the same in both is pale.`,
    rival && isEarlier(rival) && `Pauses in ${nameOf(view.rival)} are not drawn.`,
    (schedule.setup || schedule.teardown) && !byJob && !isMerged && `Thin grey bars are setups${schedule.teardown ? " and teardown" : ""}.`,
    schedule.trips && !byJob && "A vehicle's bars are its loaded trips.",
    schedule.blocks && !isMerged && "Pale bars are finished work that blocks its machine.",
    [...data.closed, ...(resources?.closed ?? [])].some((spans) => spans.length) && "Closed time is shaded, and a thin line is a pause.",
    batching && !byJob && !isMerged && "A frame is a batch, with a stripe for each job.",
    ...Object.entries(STATUS_MARKS).filter(([status]) => tasks.job.some((_, task) => statusOf(task) === status)).map(([, text]) => text),
    (plant?.now ?? null) !== null && "The dark line is now.",
    canBeLate && `▼ marks a due date${hasDeadlines ? " or a missed deadline" : ""}, and red marks late work.`,
  ].filter(Boolean).join(" ");
}
