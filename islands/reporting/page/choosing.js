// Narrowing the front: limits, the short list, and the table of all schedules.
const limits = {};
const tableRows = new Map();
const ranges = Object.fromEntries(measures.map((name) => [name, [smallest(column(name)), largest(column(name))]]));
const scaled = (row, name) => (row[name] - ranges[name][0]) / (ranges[name][1] - ranges[name][0] || 1);
const fromIdeal = (row) => objectives.reduce((sum, name) => sum + scaled(row, name) ** 2, 0);
const leastBy = (rows, value) => rows.reduce((best, row) => (value(row) < value(best) ? row : best));
const apart = (one, other) => largest(measures.map((name) => Math.abs(scaled(one, name) - scaled(other, name))));

// As `Result.pick` has it.
function starOf(rows) {
  const most = data.choice.mostAboveLeast * smallest(column("choicePunctuality", rows));
  return leastBy(rows.filter((row) => row.choicePunctuality <= most), (row) => row.choiceScore);
}

// Far ends of the front would squeeze the rest into a corner, so they are shown on request.
function inView() {
  const useful = view.allowed.filter((row) => row.isUseful || row === view.star || row === view.chosen);
  return byId("far").checked || !view.allowed.some((row) => row.isUseful) ? view.allowed : useful;
}

function drawLimits() {
  for (const name of measures) {
    const values = [...new Set(column(name))].sort((a, b) => a - b);
    const label = add(byId("limits"), "label", `${title(name)} at most`);
    const box = add(label, "input", "", { type: "number", step: "any", placeholder: values.at(-1), "data-limit": name });
    box.style.width = `calc(${Math.max(7, largest(values.map((value) => String(value).length)))}ch + 36px)`;
    const last = values.length - 1;
    const slider = add(label, "input", "", { type: "range", min: 0, max: last, value: last, "aria-label": title(name) });
    box.oninput = () => {
      limits[name] = box.value === "" ? Infinity : Number(box.value);
      slider.value = values.findLastIndex((value) => value <= limits[name]);
      narrow();
    };
    slider.oninput = () => {
      box.value = slider.value < last ? values[slider.value] : "";
      box.oninput();
    };
  }
}

function narrow() {
  view.allowed = data.front.filter((row) => measures.every((name) => row[name] <= (limits[name] ?? Infinity)));
  const [allowed, wasStar] = [new Set(view.allowed), view.chosen === view.star];
  view.star = allowed.size ? starOf(view.allowed) : null;
  const far = view.allowed.filter((row) => !row.isUseful).length;
  byId("far-label").hidden = !far || far === allowed.size;
  byId("far-label").lastChild.textContent = `Show ${counted(far, "far end")} too`;
  byId("why").textContent = !view.star ? "" : view.star.solution === data.choice.default
    ? data.choice.why : `Of the schedules that are left, the same rule takes schedule ${view.star.solution}.`;
  for (const [row, line] of tableRows) {
    line.hidden = !allowed.has(row);
    line.cells[0].textContent = `${row === view.star ? "★ " : ""}${row.solution}`;
  }
  byId("allowed").textContent = allowed.size
    ? `${figure(allowed.size)} of ${counted(data.front.length, "schedule")}`
    : "No schedule is within these limits: loosen one.";
  drawShortList();
  return chooseAndReveal(view.star && (wasStar || !allowed.has(view.chosen)) ? view.star : view.chosen);
}

// The star, then the best of each measure, where that is clearly another schedule.
function shortList() {
  if (!view.star) return [];
  const picks = new Map([[view.star, ["★ Recommended"]]]);
  const rows = inView();
  for (const name of measures.toReversed()) {
    const least = smallest(column(name, rows));
    const bests = rows.filter((row) => row[name] === least);
    const best = bests.find((row) => picks.has(row)) ?? starOf(bests);
    const isLeast = least === smallest(column(name, view.allowed));
    const label = name === "late_jobs" ? `${isLeast ? "Fewest" : "Few"} late jobs` : `${isLeast ? "Least" : "Low"} ${title(name).toLowerCase()}`;
    if (picks.has(best)) picks.get(best).push(label);
    else if (picks.size < 6 && [...picks.keys()].every((row) => apart(row, best) > 0.05)) picks.set(best, [label]);
  }
  return [...picks];
}

function tradeInWords(row, base) {
  const change = (name) => {
    const [amount, isLess] = [Math.abs(row[name] - base[name]), row[name] < base[name]];
    if (name === "late_jobs") return `${figure(amount)} ${isLess ? "fewer" : "more"} late job${amount > 1 ? "s" : ""}`;
    const ratio = row[name] / base[name];
    const size = ratio >= 2 && base[name] ? `${figure(+ratio.toPrecision(2))} times the` : null;
    const share = base[name] ? `${figure(+Math.abs(100 * (ratio - 1)).toPrecision(2))} %` : figure(amount);
    return `${row[name] ? size ?? `${share} ${isLess ? "less" : "more"}` : "no"} ${title(name).toLowerCase()}`;
  };
  const list = (test) => new Intl.ListFormat("en-GB").format(measures.filter(test).map(change));
  const [gains, losses] = [list((name) => row[name] < base[name]), list((name) => row[name] > base[name])];
  return title([gains, losses].filter(Boolean).join(", for ") || "the same on every count") + ".";
}

function drawShortList() {
  byId("shortlist").replaceChildren();
  for (const [row, labels] of shortList()) {
    const card = add(byId("shortlist"), "button", "", { "data-solution": row.solution });
    add(card, "b", labels.join(" · "));
    const own = measures.map((name) => `${title(name).toLowerCase()} ${figure(row[name])}`).join(", ");
    add(card, "span", row === view.star ? `${title(own)}.` : tradeInWords(row, view.star));
    add(card, "small", `Schedule ${row.solution}${row === view.star ? "" : ", against the starred one"}`);
    card.onclick = () => chooseAndReveal(row);
  }
}

function drawTable() {
  const [table, keys] = [byId("solutions"), ["solution", ...measures, "island"]];
  const cells = data.front.map((row) => ["", ...measures.map((name) => figure(row[name])), row.island]);
  fillTable(table, ["No.", ...measures.map(title), "Found by"], cells).forEach((line, index) => {
    line.tabIndex = 0;
    line.onclick = () => choose(data.front[index]);
    tableRows.set(data.front[index], line);
  });
  [...table.tHead.rows[0].cells].forEach((cell, index) => {
    cell.tabIndex = 0;
    cell.onclick = () => sortTable(cell, keys[index]);
  });
  table.onkeydown = (event) => event.key === "Enter" && event.target.click();
}

function sortTable(cell, key) {
  const sign = cell.ariaSort === "ascending" ? -1 : 1;
  for (const other of cell.parentNode.children) other.ariaSort = null;
  cell.ariaSort = sign > 0 ? "ascending" : "descending";
  const sorted = data.front.toSorted((a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key])));
  byId("solutions").tBodies[0].append(...sorted.map((row) => tableRows.get(row)));
}

function chooseAndReveal(row) {
  const [table, line] = [byId("solutions"), tableRows.get(row)];
  table.parentNode.scrollTop = line.offsetTop - table.tHead.offsetHeight - 4 * line.offsetHeight;
  return choose(row);
}
