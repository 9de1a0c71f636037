// The chosen schedule as `islands export` writes it.
function csvName(name) {
  const text = /^('*\s*[=+\-@]|'*[\t\r])/.test(name) ? `'${name}` : name; // or a spreadsheet would run it
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const listed = (name) => (/[;"\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);

function csvOf(schedule) {
  const digits = (value) => value.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 17 });
  const number = (ticks) => digits(ticks / data.ticksPerUnit);
  const cell = (value) => (typeof value === "number" ? digits(value) : csvName(Array.isArray(value) ? value.map(listed).join("; ") : (value ?? "")));
  const stamp = (ticks) => dateAt(ticks).toISOString().replace("T", " ").replace(/(\.000)?Z/, "");
  const order = tasksOf(schedule).sort((a, b) => schedule.start[a] - schedule.start[b] || (schedule.rank ? schedule.rank[a] - schedule.rank[b] : 0));
  const [carriedOver, beside] = [data.carriedOver[order.length], schedule.beside ?? {}];
  const lines = order.map((task, row) => {
    const times = [schedule.start[task], endOf(schedule, task)];
    const names = [csvName(jobs.name[tasks.job[task]]), tasks.step[task], tasks.sublot[task], csvName(machines.name[schedule.machine[task]])];
    const mode = schedule.mode ? [csvName(data.modes[schedule.mode[task] - 1] ?? "")] : [];
    const route = tasks.route ? [csvName(tasks.route[task])] : [];
    const leaves = schedule.blocks ? [number, ...(dates ? [stamp] : [])].map((text) => text(times[1] + schedule.blocks[task])) : [];
    const held = resources ? [csvName(heldNames(schedule, task).map(listed).join("; "))] : [];
    const labels = [tasks.label?.[task], tasks.family?.[task]].filter((text) => typeof text === "string");
    const last = [...labels, ...Object.values(beside).map((column) => column[task]), ...(carriedOver ? [carriedOver[row]] : [])];
    return [...names, ...mode, ...route, ...times.map(number), ...(dates ? times.map(stamp) : []), ...leaves, ...held, ...(batching ? [schedule.batch[task] || ""] : []), ...last.map(cell)].join();
  });
  const extras = [dates && "start_at,end_at", schedule.blocks && (dates ? "leaves,leaves_at" : "leaves"), resources && "resources", batching && "batch", tasks.label && "step,family", ...Object.keys(beside), carriedOver && "carried_over"].filter(Boolean);
  return [[`job,operation,sublot,machine,${schedule.mode ? "mode," : ""}${tasks.route ? "route," : ""}start,end`, ...extras].join(), ...lines, ""].join("\n");
}

function download() {
  const text = csvOf(scheduleOf(view.chosen.solution));
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : ""; // by which Excel knows UTF-8
  const href = URL.createObjectURL(new Blob([mark + text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `schedule-${view.chosen.solution}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
