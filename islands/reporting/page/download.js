// The chosen schedule as `islands export` writes it.
function csvName(name) {
  const text = /^('*\s*[=+\-@]|'*[\t\r])/.test(name) ? `'${name}` : name; // or a spreadsheet would run it
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const listed = (name) => (/[;"\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);

function csvOf(schedule) {
  const number = (ticks) => (ticks / data.ticksPerUnit).toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 17 });
  const stamp = (ticks) => dateAt(ticks).toISOString().replace("T", " ").replace(/(\.000)?Z/, "");
  const order = [...tasks.job.keys()].sort((a, b) => schedule.start[a] - schedule.start[b] || (schedule.rank ? schedule.rank[a] - schedule.rank[b] : 0));
  const lines = order.map((task, row) => {
    const times = [schedule.start[task], endOf(schedule, task)];
    const names = [csvName(jobs.name[tasks.job[task]]), tasks.step[task], tasks.sublot[task], csvName(machines.name[schedule.machine[task]])];
    const mode = schedule.mode ? [csvName(data.modes[schedule.mode[task] - 1] ?? "")] : [];
    const leaves = schedule.blocks ? [number, ...(dates ? [stamp] : [])].map((text) => text(times[1] + schedule.blocks[task])) : [];
    const held = resources ? [csvName(heldNames(schedule, task).map(listed).join("; "))] : [];
    const labels = [tasks.label?.[task], tasks.family?.[task], data.carriedOver && (data.carriedOver[row] ?? "")].filter((text) => typeof text === "string");
    return [...names, ...mode, ...times.map(number), ...(dates ? times.map(stamp) : []), ...leaves, ...held, ...(batching ? [schedule.batch[task] || ""] : []), ...labels.map(csvName)].join();
  });
  const extras = [dates && "start_at,end_at", schedule.blocks && (dates ? "leaves,leaves_at" : "leaves"), resources && "resources", batching && "batch", tasks.label && "step,family", data.carriedOver && "carried_over"].filter(Boolean);
  return [[`job,operation,sublot,machine,${schedule.mode ? "mode," : ""}start,end`, ...extras].join(), ...lines, ""].join("\n");
}

function download() {
  const text = csvOf(scheduleOf(view.chosen.solution));
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : ""; // by which Excel knows UTF-8
  const href = URL.createObjectURL(new Blob([mark + text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `schedule-${view.chosen.solution}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
