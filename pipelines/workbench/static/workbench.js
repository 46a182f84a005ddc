// Glue between the page, Shiny and Plotly. What is shown is decided on the server.
"use strict";

const byId = (id) => document.getElementById(id);
const act = (action, values) => Shiny.setInputValue("action", { ...values, action }, { priority: "event" });
// A half-typed or unreal date has no value, and must not pass for one that was left empty.
const typedIn = (field) => (field.validity.badInput ? "?" : field.value);
const fieldsOf = (group) =>
  Object.fromEntries([...group.querySelectorAll("[name]"), group].filter((e) => e.name).map((e) => [e.name, typedIn(e)]));

// Actions: a button's click, a change within a group of fields, or a form's submission.
let answerIsAwaited = false;
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-action], [data-whole]");
  if (button?.dataset.whole) return showAll(byId(`${button.dataset.whole}-chart`));
  if (!button) return;
  answerIsAwaited = ["verify", "plan"].includes(button.dataset.action);
  act(button.dataset.action, button.dataset);
});
function sendChange({ target }) {
  const group = target.closest("[data-change]");
  if (group) act(group.dataset.change, { ...group.dataset, ...fieldsOf(group) });
  if (target.name === "drag") draw("time");
}
document.addEventListener("change", sendChange);
// The browser reports no change between an empty date and an unreal one.
document.addEventListener("focusout", (event) => event.target.type === "date" && !event.target.value && sendChange(event));
document.addEventListener("submit", (event) => {
  event.preventDefault();
  act(event.target.dataset.submit, { ...event.target.dataset, ...fieldsOf(event.target) });
});

// A file may be dropped anywhere on its card. One over the reader's limit is not sent.
for (const type of ["dragover", "drop"]) {
  window.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    const input = event.target.closest(".card")?.querySelector("[type=file]");
    if (type !== "drop" || !input) return;
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }, true);
}
window.addEventListener("change", (event) => {
  const file = [...(event.target.files ?? [])].find((each) => each.size > document.body.dataset.largestFile);
  if (!file) return;
  event.stopPropagation();
  act("too_large", { role: event.target.closest(".card").id, name: file.name, size: file.size });
  event.target.value = "";
}, true);

// Charts.
const figures = {};
let marks = {};
const config = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false, doubleClick: "autosize" };
const dragging = () => document.querySelector("[name=drag]:checked").value;
const showAll = (chart) => Plotly.relayout(chart, { "xaxis.autorange": true, "yaxis.autorange": chart.id === "heat-chart" && "reversed" || true });

function draw(name) {
  const chart = byId(`${name}-chart`), figure = figures[name], isNew = !chart.data;
  chart.parentElement.classList.toggle("drawn-chart", Boolean(figure));
  if (!figure) return Plotly.purge(chart);
  if (name === "time") Object.assign(figure.layout, marks, { dragmode: dragging() === "zoom" ? "zoom" : "select", selections: [] });
  Plotly.react(chart, figure.data, { ...figure.layout }, { ...config });
  if (!isNew || name !== "time") return;
  chart.on("plotly_selected", choose);
  chart.on("plotly_relayout", (changes) => {
    const [from, to] = chart.layout.xaxis.range;
    if (Object.keys(changes).some((key) => key.startsWith("xaxis."))) act("view", { from, to });
  });
}

function choose(selection) {
  if (!selection?.range || dragging() === "zoom") return;
  const [first, last] = selection.range.x.map((time) => time.slice(0, 10)).sort();
  if (dragging() === "exclude") return act("declare", { first, last });
  setPeriod(dragging(), [first, last]);
  act("period", { period: dragging(), first, last });
}

function setPeriod(name, [first, last]) {
  byId(`${name}_first`).value = first;
  byId(`${name}_last`).value = last;
}

// The keys move a chart's edges by these shares of its width.
const MOVES = { "+": [0.25, -0.25], "=": [0.25, -0.25], "-": [-0.5, 0.5], ArrowLeft: [-0.2, -0.2], ArrowRight: [0.2, 0.2] };
document.addEventListener("keydown", (event) => {
  const chart = event.target, move = MOVES[event.key];
  if (!move || event.ctrlKey || event.metaKey || event.altKey || !chart.matches(".zoomable") || !chart.layout) return;
  event.preventDefault();
  const { range, type } = chart.layout.xaxis;
  const asNumber = (edge) => (typeof edge === "string" ? Date.parse(`${edge.slice(0, 10)}T${edge.slice(11, 19) || "00:00"}Z`) : edge);
  const edges = range.map(asNumber), moved = edges.map((edge, side) => edge + move[side] * (edges[1] - edges[0]));
  Plotly.relayout(chart, { "xaxis.range": type === "date" ? moved.map((edge) => new Date(edge).toISOString().slice(0, 19)) : moved });
});

Shiny.addCustomMessageHandler("charts", (changed) => {
  Object.assign(figures, changed);
  if (changed.time) document.body.classList.add("has-readings");
  // Each is shown as soon as it is drawn.
  for (const name in changed) setTimeout(draw, 0, name);
});
Shiny.addCustomMessageHandler("detail", (readings) => {
  if (figures.time?.data.length !== 2) return;
  figures.time.data = [readings, figures.time.data[1]];
  draw("time");
});
Shiny.addCustomMessageHandler("marks", (changed) => {
  if (JSON.stringify(changed) === JSON.stringify(marks)) return;
  marks = changed;
  if (figures.time) setTimeout(draw, 0, "time");
});
Shiny.addCustomMessageHandler("periods", (periods) => Object.entries(periods).forEach((each) => setPeriod(...each)));
Shiny.addCustomMessageHandler("words", ({ language, phrases, locale }) => {
  document.documentElement.lang = language;
  Object.assign(config, { locale: language, locales: { [language]: locale } });
  for (const element of document.querySelectorAll("[data-say]")) element.textContent = phrases[element.dataset.say];
});

// When a part of the page is drawn again, it keeps the keyboard's focus and what was typed into its forms.
$(document).on("shiny:value", ({ target }) => {
  const hadFocus = target.contains(document.activeElement);
  const typed = [...target.querySelectorAll("form [id]")].map(({ id, value }) => [id, value]);
  setTimeout(() => {
    for (const [id, value] of typed) if (byId(id)) byId(id).value = value;
    if (hadFocus && !target.contains(document.activeElement)) target.focus({ preventScroll: true });
    if (target.id === "answer" && answerIsAwaited) {
      answerIsAwaited = Boolean(target.querySelector(".waiting"));
      target.scrollIntoView({ block: "nearest" });
    }
  });
});
$(document).on("shiny:connected", () => Shiny.setInputValue("browser_zone", Intl.DateTimeFormat().resolvedOptions().timeZone));
// Leaving the page would lose all that was entered.
window.addEventListener("beforeunload", (event) => {
  if (document.body.classList.contains("has-readings") && byId("closed").hidden) event.preventDefault();
});
$(document).on("shiny:disconnected", () => (byId("closed").hidden = false));
