const axes = [objectives[0], objectives[1] ?? "solution"];
const tableRows = new Map();
let chosen;

function drawHeader() {
  const { run } = data;
  const count = data.front.length;
  const proof = run.status === "optimal" ? ", proved optimal" : "";
  byId("summary").textContent = `${title(run.instance.summary)}. ${figure(count)} verified schedule${count > 1 ? "s" : ""}${proof}.`;
  for (const name of objectives) {
    const card = add(byId("bests"), "div");
    add(card, "span", `Best ${title(name).toLowerCase()}`);
    add(card, "b", figure(smallest(column(name))));
    add(card, "small", run.lower_bounds[name] ? `lower bound ${figure(run.lower_bounds[name])}` : "\u00a0");
  }
  byId("footer").textContent =
    `${figure(run.evaluations)} evaluations in ${run.search_seconds.toFixed(1)} s, seed ${run.seed}, ` +
    `islands ${run.versions["shop-islands"]}. Times are in the unit of the input.`;
}

function drawAxisChoices() {
  ["Across", "Up"].forEach((text, index) => {
    const select = add(add(byId("axes"), "label", `${text} `), "select");
    objectives.forEach((name) => add(select, "option", title(name), { value: name }));
    select.value = axes[index];
    select.onchange = () => {
      axes[index] = select.value;
      drawFront(chosen, axes);
    };
  });
}

function drawTable() {
  const table = byId("solutions");
  const header = add(table.tHead, "tr");
  const headings = { solution: "No.", ...Object.fromEntries(objectives.map((n) => [n, title(n)])), island: "Found by" };
  for (const [key, text] of Object.entries(headings)) {
    const cell = add(header, "th", text, { tabindex: 0 });
    cell.onclick = () => sortTable(cell, key);
  }
  for (const row of data.front) {
    const line = add(table.tBodies[0], "tr", "", { tabindex: 0 });
    add(line, "td", `${row.solution === data.knee ? "★ " : ""}${row.solution}`);
    objectives.forEach((name) => add(line, "td", figure(row[name])));
    add(line, "td", row.island);
    line.onclick = () => choose(row.solution);
    tableRows.set(row.solution, line);
  }
  table.onkeydown = (event) => event.key === "Enter" && event.target.click();
}

function sortTable(cell, key) {
  const sign = cell.ariaSort === "ascending" ? -1 : 1;
  for (const other of cell.parentNode.children) other.ariaSort = null;
  cell.ariaSort = sign > 0 ? "ascending" : "descending";
  const sorted = [...data.front].sort((a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key])));
  byId("solutions").tBodies[0].append(...sorted.map((row) => tableRows.get(row.solution)));
}

function choose(solution) {
  tableRows.get(chosen?.solution)?.classList.remove("selected");
  chosen = data.front.find((row) => row.solution === solution);
  tableRows.get(solution).classList.add("selected");
  byId("chosen").textContent = `Schedule ${solution}`;
  byId("values").replaceChildren();
  objectives.forEach((name) => add(byId("values"), "span", `${title(name)} ${figure(chosen[name])}`));
  drawGantt(solution);
  return drawFront(chosen, axes);
}

function chooseAndReveal(solution) {
  const scroller = byId("solutions").parentNode;
  const line = tableRows.get(solution);
  scroller.scrollTop = line.offsetTop - byId("solutions").tHead.offsetHeight - 4 * line.offsetHeight;
  return choose(solution);
}

drawHeader();
if (objectives.length === 3) drawAxisChoices();
drawTable();
chooseAndReveal(data.knee).then((plot) => plot.on("plotly_click", (click) => chooseAndReveal(click.points[0].customdata)));
drawConvergence();
drawIslands();
byId("rows").onchange = byId("zoom").oninput = window.onresize = () => drawGantt(chosen.solution);
document.onmousemove = followPointer;
