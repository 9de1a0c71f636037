"use strict";
// Names come from users' files, so they reach the page through textContent alone.
const data = JSON.parse(document.getElementById("data").textContent);
const objectives = data.run.objectives;
const byId = (id) => document.getElementById(id);
const title = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const figure = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 9 });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const column = (name, rows = data.front) => rows.map((row) => row[name]);
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const rowOf = new Map(data.front.map((row) => [row.solution, row]));
// What a planner weighs: the objectives, and how many jobs are late.
const measures = "late_jobs" in data.front[0] ? [...objectives, "late_jobs"] : objectives;
const view = { chosen: null, rival: null, allowed: data.front, star: null, query: "", explained: null };
data.front.forEach((row, index) => Object.assign(row, {
  choiceScore: data.choice.score[index], choicePunctuality: data.choice.punctuality?.[index] ?? 0, isUseful: data.choice.useful[index],
}));

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

// A cell is text, or a function that fills it.
function fillTable(table, headings, rows) {
  table.replaceChildren();
  const header = add(add(table, "thead"), "tr");
  headings.forEach((text) => add(header, "th", text));
  const body = add(table, "tbody");
  return rows.map((cells) => {
    const line = add(body, "tr");
    cells.forEach((cell) => (cell instanceof Function ? cell(add(line, "td")) : add(line, "td", cell)));
    return line;
  });
}
