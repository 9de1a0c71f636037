const axes = [objectives[0], objectives[1] ?? "solution"];

function drawHeader() {
  const { run } = data;
  const count = data.front.length;
  const proof = run.status === "optimal" ? ", proved optimal" : "";
  byId("summary").textContent = `${title(run.instance.summary)}. ${figure(count)} verified schedule${count > 1 ? "s" : ""}${proof}.${run.progress ? ` ${run.progress}.` : ""}`;
  if (run.missed_limits?.length) add(byId("summary"), "b", ` No schedule within the hard limits was found: ${run.missed_limits.join("; ")}.`, { class: "missed" });
  const absent = run.islands.filter((island) => island.took_part === false).map((island) => island.label);
  if (absent.length) add(byId("summary"), "b", ` Took no part in the search: ${someOf(absent)}.`);
  byId("guess-section").hidden = !run.guesses && !run.notes;
  [...(run.guesses ?? []), ...(run.notes ?? [])].forEach((text) => add(byId("guesses"), "li", text));
  for (const name of objectives) {
    const card = add(byId("bests"), "div");
    add(card, "span", `Best ${title(name).toLowerCase()}`);
    add(card, "b", figure(smallest(column(name))));
    add(card, "small", run.lower_bounds[name] ? `lower bound ${figure(run.lower_bounds[name])}` : "\u00a0");
  }
  byId("footer").textContent =
    `${figure(run.evaluations)} evaluations in ${run.search_seconds.toFixed(1)} s, seed ${run.seed}, ` +
    `islands ${run.versions["shop-islands"]}. Figures are in ${data.unit ?? "the unit of the input"}.`;
}

function drawAxisChoices() {
  ["Across", "Up"].forEach((text, index) => {
    const select = add(add(byId("axes"), "label", `${text} `), "select");
    objectives.forEach((name) => add(select, "option", title(name), { value: name }));
    select.value = axes[index];
    select.onchange = () => {
      axes[index] = select.value;
      drawFront(axes);
    };
  });
}

function choose(row) {
  tableRows.get(view.chosen)?.classList.remove("selected");
  tableRows.get(row).classList.add("selected");
  for (const card of byId("shortlist").children) card.ariaPressed = Number(card.dataset.solution) === row.solution;
  if (row !== view.chosen) {
    view.chosen = row;
    byId("chosen").textContent = `Schedule ${row.solution}`;
    byId("values").replaceChildren();
    measures.forEach((name) => add(byId("values"), "span", `${title(name)} ${figure(row[name])}`));
    drawFigures(row.plainFigures);
    drawMachines();
    drawResources();
    drawSpending();
    drawChosen();
  }
  return drawFront(axes);
}

function drawFigures(figures) {
  byId("plain").replaceChildren();
  for (const [name, value] of Object.entries(figures)) {
    const card = add(byId("plain"), "div");
    add(card, "span", name);
    add(card, "b", value);
  }
}

function drawChosen() {
  drawJobs();
  drawReasons();
  drawDifferences();
  drawGantt();
}

function drawRivalChoices() {
  const select = byId("rival");
  for (const value of OTHER_PLANS.keys()) add(select, "option", nameOf(value), { value });
  data.front.forEach(({ solution }) => add(select, "option", nameOf(solution), { value: solution }));
  view.rival = OTHER_PLANS.size ? (select.value = [...OTHER_PLANS.keys()].at(-1)) : null;
  select.onchange = () => {
    view.rival = OTHER_PLANS.has(select.value) ? select.value : Number(select.value) || null;
    drawChosen();
  };
  byId("pin").onclick = () => {
    select.value = view.chosen.solution;
    select.onchange();
  };
}

// Paper cannot scroll, so the whole chart is drawn and scaled to the page.
function preparePrint() {
  byId("zoom").value = 0;
  byId("chart").classList.toggle("whole", byId("rows").value !== "jobs" || jobs.name.length < 500);
  drawGantt();
  byId("gantt").setAttribute("viewBox", `0 0 ${frame.width} ${frame.height}`);
}

function endPrint() {
  byId("gantt").removeAttribute("viewBox");
  byId("chart").classList.remove("whole");
  drawGantt();
}

drawHeader();
drawWhatIf();
if (objectives.length === 3) drawAxisChoices();
drawLimits();
drawTable();
drawRivalChoices();
byId("zoom").max = Math.max(5, Math.ceil(Math.log2(tasks.job.length / machines.name.length / 6)));
narrow().then((plot) => plot.on("plotly_click", (click) => chooseAndReveal(rowOf.get(click.points[0].customdata))));
drawConvergence();
drawIslands();
byId("search").oninput = () => {
  view.query = byId("search").value.trim().toLowerCase();
  drawChosen();
};
byId("rows").onchange = byId("zoom").oninput = drawGantt;
window.onresize = () => [drawGantt, drawResources].forEach((draw) => draw());
byId("chart").onscroll = drawInView;
byId("gantt").onclick = (event) => explainJob(pointedAt(event)?.job ?? null);
byId("all-reasons").onclick = () => explainJob(null);
byId("far").onchange = narrow;
byId("download").onclick = download;
[window.onbeforeprint, window.onafterprint] = [preparePrint, endPrint];
document.onmousemove = followPointer;
