"use strict";
// Names come from users' files, so they reach the page through textContent alone.
const data = JSON.parse(document.getElementById("data").textContent);
const objectives = data.run.objectives;
const byId = (id) => document.getElementById(id);
const title = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const figure = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 9 });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const column = (name) => data.front.map((row) => row[name]);

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}
