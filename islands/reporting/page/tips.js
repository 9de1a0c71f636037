// What is under the pointer in the Gantt chart: its tip, its job, and that job's links.
const linksOf = (job) => (plant?.links ?? []).filter((pair) => pair.some((task) => tasks.job[task] === job));

function dueText(schedule, job) {
  const [done, late, own] = [`Job done at ${moment(jobEnds(schedule)[job])}`, lateness(schedule, job), datesOf(schedule)];
  if (missesDeadline(schedule, job)) return `${done}, and must end by ${deadline(own.mustEndBy[job])}: ${overrunText(schedule, job)}`;
  return late === -Infinity ? done : `${done}, due at ${deadline(own.due[job])}: ${late > 0 ? `${span(late)} late` : "on time"}`;
}

function workText(schedule, task) {
  const length = schedule.length[task];
  if (isEarlier(schedule) && !schedule.work) return `${span(length)} in all`;
  const inOpenTime = () => workPieces(schedule, task).reduce((sum, [from, to]) => sum + to - from, 0);
  const work = schedule.work?.[task] ?? (fixedTasks.has(task) && statusOf(task) !== "running" ? length : inOpenTime());
  return span(work) + (work < length ? `, and paused for ${span(length - work)}` : "");
}

function handoversOf(schedule, task) {
  const { holds } = schedule;
  const later = holdsOf(schedule, task).filter((hold) => holds.start[hold] > schedule.start[task]);
  return later.slice(0, 8).map((hold) => `${resources.name[holds.resource[hold]]} takes over at ${moment(holds.start[hold])}`);
}

function tripText([task, vehicle, origin, start, end]) {
  const way = `from ${machines.name[origin] ?? "the store"} to ${machines.name[frame.schedule.machine[task]]}`;
  return `${data.vehicles[vehicle]} takes ${jobs.name[tasks.job[task]]} ${way}\nFrom ${moment(start)} to ${moment(end)}`;
}

function taskText(schedule, task) {
  const [job, machine, start, end] = [tasks.job[task], schedule.machine[task], schedule.start[task], endOf(schedule, task)];
  const sublot = jobs.sublots[job] > 1 ? `, sublot ${tasks.sublot[task]} of ${jobs.sublots[job]}` : "";
  const linked = (side, text) => {
    const others = linksOf(job).filter((pair) => tasks.job[pair[side]] === job).map((pair) => jobs.name[tasks.job[pair[1 - side]]]);
    return others.length && `${text} ${[...new Set(others)].join(", ")}`;
  };
  return [
    `${jobs.name[job]}, operation ${stepOf(task)}${sublot}`,
    schedule !== frame.schedule && `In ${nameOf(view.rival)}`,
    `On ${machines.name[machine] ?? "a machine that is gone"}${statusOf(task) && schedule === frame.schedule ? `, ${statusOf(task)}` : ""}`,
    `From ${moment(start)} to ${moment(end)} (${workText(schedule, task)})`,
    schedule.mode?.[task] && `In the mode ${data.modes[schedule.mode[task] - 1]}`,
    heldNames(schedule, task).length && `With ${heldNames(schedule, task).join(", ")}`,
    schedule.batch?.[task] && batchText(schedule, task),
    schedule.blocks?.[task] && `Blocks its machine until ${moment(end + schedule.blocks[task])}`,
    schedule.setup?.[task] && `After a setup of ${span(schedule.setup[task])}`,
    schedule.beside?.changeover_resources?.[task].length && `Set up by ${schedule.beside.changeover_resources[task].join(", ")} from ${moment(schedule.setupFrom[task])}`,
    schedule.teardown?.[task] && `Then a teardown of ${span(schedule.teardown[task])}`,
    ...handoversOf(schedule, task),
    schedule.beside?.vehicle?.[task] && `Brought by ${schedule.beside.vehicle[task]}`,
    !isEarlier(schedule) && jobs.release[job] && `Job released at ${moment(jobs.release[job])}`,
    linked(1, "Waits for"),
    linked(0, "Feeds"),
    dueText(schedule, job),
  ].filter(Boolean).join("\n");
}

function pointedAt(event) {
  const [chart, scroller] = ["gantt", "chart"].map((id) => byId(id).getBoundingClientRect());
  const job = event.target.dataset?.job;
  if (job !== undefined) return { job: Number(job), text: `${jobs.name[job]}\n${dueText(frame.schedule, Number(job))}` };
  const isOnAnAxis = event.clientX < scroller.left + frame.left || event.clientY < scroller.top + frame.top;
  if (isOnAnAxis || !byId("gantt").contains(event.target)) return null;
  const [x, y] = [event.clientX - chart.left, event.clientY - chart.top];
  for (const [isRival, [schedule, shown]] of frame.shown.entries()) {
    const inLane = shown.filter((task) => {
      const [top, height] = band(schedule, task, frame.y(schedule, task, isRival));
      return top <= y && y <= top + height;
    });
    const distance = (task) => Math.max(frame.x(schedule.start[task]) - x, x - frame.x(endOf(schedule, task)));
    const task = inLane.length ? leastBy(inLane, distance) : null;
    if (task !== null && distance(task) < 3) return { job: tasks.job[task], text: taskText(schedule, task) };
  }
  const isUnder = ([, vehicle, , start, end]) => frame.x(start) - 2 < x && x < frame.x(end) + 2 && vehicleTop(vehicle) <= y && y <= vehicleTop(vehicle) + frame.barHeight;
  const trip = tripsInView().find(isUnder);
  return trip ? { job: tasks.job[trip[0]], text: tripText(trip) } : null;
}

function drawFocus(job) {
  const [layer, { schedule, x, barHeight }] = [byId("focus"), frame];
  if (layer.dataset.focus === String(job)) return;
  layer.dataset.focus = job;
  layer.replaceChildren();
  frame.shown.forEach(([own, shown], isRival) => {
    const shapes = shown.filter((task) => tasks.job[task] === job).map((task) => barShape(own, task, frame.y(own, task, isRival)));
    add(layer, "path", "", { class: "outline", d: shapes.join("") });
  });
  const middle = (task) => frame.y(schedule, task, false) + barHeight / 2;
  for (const [before, after] of linksOf(job).filter((pair) => pair.every((task) => schedule.start[task] !== null))) {
    const [from, to] = [x(endOf(schedule, before)), x(schedule.start[after])];
    add(layer, "path", "", { class: "link", d: `M${from} ${middle(before)}C${from + 30} ${middle(before)} ${to - 30} ${middle(after)} ${to} ${middle(after)}` });
  }
}

function followPointer(event) {
  const [tip, found] = [byId("tip"), pointedAt(event)];
  drawFocus(found?.job);
  tip.hidden = !found;
  if (!found) return;
  tip.textContent = found.text;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
}
