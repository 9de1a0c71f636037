const ACCENT = "#175cd3";
const CHOSEN = "#f04438";
const CONFIG = { displayModeBar: false, responsive: true };
// Plotly reads its labels as markup.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const labelOf = (name) => asText(title(name));
const axis = (text, more = {}) => ({
  title: { text, standoff: 8 }, gridcolor: "#eef0f3", zeroline: false, automargin: true, exponentformat: "none", ...more,
});
const layout = (more) => ({
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#475467" },
  colorway: [ACCENT, "#f79009", "#12b76a", "#9e77ed", "#ee46bc"],
  legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
  hoverlabel: { bgcolor: "#1d2939", font: { color: "white" }, align: "left" },
  ...more,
});
const describe = (row) =>
  [`<b>Schedule ${row.solution}</b>`, ...measures.map((name) => `${labelOf(name)}: ${figure(row[name])}`)].join("<br>");

function scatter(rows, chosen, [x, y]) {
  const third = objectives.find((name) => name !== x && name !== y);
  const shade = third && {
    color: column(third, rows),
    colorscale: [[0, "#0b3d91"], [0.5, "#2e90fa"], [1, "#b2ddff"]],
    colorbar: { title: { text: labelOf(third), side: "right" }, thickness: 10, outlinewidth: 0, exponentformat: "none" },
  };
  const points = {
    x: column(x, rows), y: column(y, rows), customdata: column("solution", rows), text: rows.map(describe),
    mode: "markers", hoverinfo: "text",
    marker: { size: rows.length > 200 ? 7 : 10, color: ACCENT, line: { color: "white", width: 0.7 }, ...shade },
  };
  const ring = {
    x: [chosen[x]], y: [chosen[y]], mode: "markers", hoverinfo: "skip",
    marker: { size: 18, symbol: "circle-open", color: CHOSEN, line: { width: 3 } },
  };
  return [[points, ring], { xaxis: axis(labelOf(x)), yaxis: axis(y === "solution" ? "Schedule" : labelOf(y)) }];
}

// Plotly's own parallel coordinates need WebGL and cannot be clicked, so these are plain lines.
function parallelCoordinates(rows, chosen) {
  const ranges = objectives.map((name) => [smallest(column(name, [chosen, ...rows])), largest(column(name, [chosen, ...rows]))]);
  const heights = (row) => objectives.map((name, i) => (row[name] - ranges[i][0]) / (ranges[i][1] - ranges[i][0] || 1));
  const places = objectives.map((_, index) => index);
  const each = (valuesOf) => rows.flatMap((row) => [...valuesOf(row), null]);
  const lines = {
    x: each(() => places), y: each(heights), mode: "lines+markers", hoverinfo: "text",
    customdata: each((row) => places.map(() => row.solution)), text: each((row) => places.map(() => describe(row))),
    line: { color: `rgba(23,92,211,${Math.max(0.07, Math.min(0.6, 20 / rows.length))})`, width: 1 },
    marker: { size: 4, color: ACCENT },
  };
  const highlight = { x: places, y: heights(chosen), hoverinfo: "skip", line: { color: CHOSEN, width: 3 } };
  const annotations = ranges.flatMap((range, x) =>
    range.map((value, y) => ({ x, y, text: figure(value), showarrow: false, bgcolor: "white", yshift: y ? 13 : -13 })));
  return [[lines, highlight], {
    annotations,
    xaxis: axis("", { tickvals: places, ticktext: objectives.map(labelOf), gridcolor: "#98a2b3" }),
    yaxis: { visible: false, range: [-0.1, 1.1] },
  }];
}

function drawFront(axes) {
  const rows = inView();
  const [traces, more] = (objectives.length > 3 ? parallelCoordinates : scatter)(rows, view.chosen, axes);
  const uirevision = [...axes, rows.length].join();
  return Plotly.react("front", traces, layout({ showlegend: false, hovermode: "closest", uirevision, ...more }), CONFIG);
}

function drawConvergence() {
  const traces = objectives.map((name) => {
    const values = data.history[name];  // These are null until a schedule is within the hard limits.
    const first = values.find((value) => value !== null);
    const best = values.at(-1);
    return {
      name: labelOf(name), x: data.history.seconds, customdata: values, line: { shape: "hv" },
      mode: values.length > 2 ? "lines" : "lines+markers",
      y: values.map((value) => (value === null ? null : (100 * (value - best)) / Math.abs(best || first || 1))),
      hovertemplate: "%{customdata:,} after %{x:.1f} s",
    };
  });
  const axes = { xaxis: axis("Seconds", { rangemode: "tozero" }), yaxis: axis("", { ticksuffix: " %", rangemode: "tozero" }) };
  Plotly.newPlot("convergence", traces, layout({ showlegend: true, ...axes }), CONFIG);
}

function drawIslands() {
  const islands = data.run.islands;
  const bars = (name, key, whole) => ({
    name, type: "bar", x: islands.map((island) => asText(island.label)),
    y: islands.map((island) => (100 * island[key]) / (whole || 1)), hovertemplate: "%{y:.1f} %",
  });
  const seconds = islands.reduce((sum, island) => sum + island.seconds, 0);
  const traces = [bars("Computing time", "seconds", seconds), bars("Schedules found", "on_front", data.front.length)];
  Plotly.newPlot("islands", traces, layout({ xaxis: axis("", { type: "category" }), yaxis: axis("", { ticksuffix: " %" }) }), CONFIG);
}
