// Secondary resources and batches: who holds what, and each resource's load over time.
const { resources, batching } = data;
const LOAD_LANE = 24;
const knownHolds = new WeakMap();
const knownBatches = new WeakMap();

function remembered(known, schedule, make) {
  if (!known.has(schedule)) known.set(schedule, make());
  return known.get(schedule);
}

// The tasks that share a task's batch, itself included.
function batchOf(schedule, task) {
  if (!schedule.batch?.[task]) return [task];
  const batches = remembered(knownBatches, schedule, () => Map.groupBy(schedule.batch.keys(), (own) => schedule.batch[own]));
  return batches.get(schedule.batch[task]);
}

// What a task's batch holds, as indices into the schedule's holds.
function holdsOf(schedule, task) {
  if (!schedule.holds) return [];
  const firstOf = (own) => batchOf(schedule, own)[0];
  const byTask = remembered(knownHolds, schedule, () => Map.groupBy(schedule.holds.task.keys(), (hold) => firstOf(schedule.holds.task[hold])));
  return byTask.get(firstOf(task)) ?? [];
}

const heldNames = (schedule, task) => (schedule.needs ?? []).map((need) => resources.name[need[task]]).filter((name) => name !== undefined);

// Work goes on while its machine is open, and each resource that it holds at the time.
// Work that is handed over brings its own stretches.
function workPieces(schedule, task) {
  const { holds, start: { [task]: start } } = schedule;
  if (isEarlier(schedule)) return [[start, endOf(schedule, task)]];
  if (schedule.stretches?.[task]) return schedule.stretches[task];
  let pieces = openPieces(schedule.machine[task], start, endOf(schedule, task));
  for (const hold of holdsOf(schedule, task)) {
    const closed = resources.closed[resources.availability[holds.resource[hold]]];
    const until = holds.start[hold] + holds.length[hold];
    pieces = pieces.flatMap(([from, to]) => (from >= until ? [[from, to]] : outside(closed, from, to, until)));
  }
  return pieces;
}

function batchText(schedule, task) {
  const members = batchOf(schedule, task);
  const size = members.reduce((sum, member) => sum + batching.size[member], 0);
  const others = members.filter((member) => member !== task).map((member) => jobs.name[tasks.job[member]]);
  const company = others.length ? `, with ${others.slice(0, 12).join(", ")}${others.length > 12 ? ", …" : ""}` : "";
  const room = `${figure(+size.toPrecision(12))} of ${figure(batching.capacity[schedule.machine[task]])}`;
  return `Batch ${schedule.batch[task]} of ${batching.recipes[batching.recipe[task]]}, ${room} full${company}`;
}

// For each resource, the times from which it has so many units present and held.
function resourceLoads(schedule, horizon) {
  const changes = resources.name.map((_, resource) => resources.levels[resources.availability[resource]].map(([time, units]) => [time, units, 0]));
  const { resource, amount, length } = schedule.holds;
  schedule.holds.start.forEach((start, hold) => {
    changes[resource[hold]].push([Math.max(start, 0), null, amount[hold]], [Math.max(start + length[hold], 0), null, -amount[hold]]);
  });
  return changes.map((own) => {
    let [present, held] = [0, 0];
    const steps = own.sort((a, b) => a[0] - b[0]).filter(([time]) => time < horizon).map(([time, units, change]) => {
      [present, held] = [units ?? present, held + change];
      return { time, present, held: present && held };
    });
    steps.forEach((step, index) => (step.until = steps[index + 1]?.time ?? horizon));
    return steps.filter((step) => step.until > step.time);
  });
}

function drawResources() {
  byId("resource-section").hidden = !resources;
  if (!resources) return;
  const schedule = scheduleOf(view.chosen.solution);
  const horizon = Math.max(largest(jobEnds(schedule)), 1);
  const loads = resourceLoads(schedule, horizon);
  const total = (steps, kind) => steps.reduce((sum, step) => sum + step[kind] * (step.until - step.time), 0);
  const busy = loads.map((steps) => total(steps, "held") / (total(steps, "present") || 1));
  const order = [...loads.keys()].sort(descending((resource) => busy[resource])).slice(0, MOST_ROWS);
  const chart = byId("resources");
  const left = 16 + 7 * Math.max(8, largest(resources.name.map((name) => shortened(name).length)));
  const [width, height] = [chart.parentNode.clientWidth - 4, AXIS_HEIGHT + order.length * LOAD_LANE];
  const perTick = (width - left - 60) / horizon;
  const x = (time) => +(left + 4 + time * perTick).toFixed(2);
  chart.replaceChildren();
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) chart.setAttribute(name, value);
  for (const [time, text] of axisTicks({ perTick, from: 0, to: horizon, horizon })) {
    add(chart, "path", "", { class: "grid", d: `M${x(time)} ${AXIS_HEIGHT - 4}V${height}` });
    add(chart, "text", text, { class: "soft", x: x(time), y: 10, "text-anchor": "middle" });
  }
  order.forEach((resource, lane) => {
    const [steps, floor] = [loads[resource], AXIS_HEIGHT + (lane + 1) * LOAD_LANE - 3];
    const most = Math.max(largest(steps.flatMap((step) => [step.present, step.held])), 1);
    const row = add(chart, "g", "", { class: "resource" });
    add(row, "title", `${resources.name[resource]}: up to ${counted(most, "unit")}`);
    for (const kind of ["present", "held"]) {
      const outline = steps.map((step) => `V${(floor - (step[kind] / most) * (LOAD_LANE - 6)).toFixed(1)}H${x(step.until)}`);
      add(row, "path", "", { class: kind, d: `M${x(0)} ${floor}${outline.join("")}V${floor}z` });
    }
    add(row, "text", shortened(resources.name[resource]), { x: left - 4, y: floor - 9, "text-anchor": "end" });
    add(row, "text", `${Math.round(100 * busy[resource])} %`, { x: width - 8, y: floor - 9, "text-anchor": "end" });
  });
  byId("resources-note").textContent = "Grey is the units that are present, and blue those that work holds. " +
    `The busiest first: ${resources.name[order[0]]} is held for ${Math.round(100 * busy[order[0]])} % of its time.` +
    (loads.length > order.length ? ` The first ${MOST_ROWS} of ${figure(loads.length)} are shown.` : "");
}
