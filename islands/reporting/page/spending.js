// The chosen schedule's power against the tariff, and what its cost is made of.
const COST_NAMES = { energy: "Energy, at the tariff", machines: "Machines' rates", operations: "Operations' own costs", setups: "Setups" };
const rounded = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 2 });

function drawSpending() {
  const own = data.schedules[view.chosen.solution].spending;
  byId("spending").hidden = !own;
  if (!own) return;
  const costs = Object.entries(own.costs);
  const total = costs.reduce((sum, [, cost]) => sum + cost, 0);
  const rows = costs.map(([name, cost]) => [COST_NAMES[name], rounded(cost), total ? `${Math.round((100 * cost) / total)} %` : ""]);
  fillTable(byId("costs"), ["What is paid for", "Cost", "Share"], [...rows, ["In all", rounded(total), ""]]);
  byId("costs").hidden = !costs.length;
  byId("power").hidden = !own.power;
  if (!own.power) return;
  const { energy, peak_power: peak } = own.values;
  byId("spending-note").textContent = [
    `It draws ${rounded(energy)} of energy${peak === undefined ? "" : `, and at most ${rounded(peak)} at once`}.`,
    own.isAveraged && "The chart shows means over short spans, which can be lower.",
  ].filter(Boolean).join(" ");
  const at = (ticks) => (dates ? new Date(Date.parse(data.dates.start) + ticks * msPerTick).toISOString() : ticks / data.ticksPerUnit);
  const steps = (name, times, y, more) => ({ name, x: times.map(at), y, mode: "lines", line: { shape: "hv", width: 1.5 }, ...more });
  const traces = [steps("Power", own.time, own.power, { fill: "tozeroy" })];
  if (data.tariff) traces.push(steps("Price", data.tariff.time, data.tariff.price, { yaxis: "y2" }));
  Plotly.react("power", traces, layout({
    showlegend: Boolean(data.tariff), hovermode: "x",
    xaxis: axis(dates ? "" : title(data.unit ?? "time"), { range: [at(0), at(own.time.at(-1))] }),
    yaxis: axis("Power", { rangemode: "tozero" }),
    yaxis2: axis("Price", { overlaying: "y", side: "right", showgrid: false, tickmode: "auto", rangemode: "tozero" }),
  }), CONFIG);
}
