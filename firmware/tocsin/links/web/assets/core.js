"use strict";
// Building elements and calling the API. Text only ever becomes text nodes, never markup.

const ROLES = ["viewer", "operator", "engineer"];
const box = { session: null, schema: null, status: null, unsaved: () => false };
const may = (role) => ROLES.indexOf(box.session.role) >= ROLES.indexOf(role);
const $ = (selector, within = document) => within.querySelector(selector);
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const kept = (children) => children.flat(9).filter((child) => child || child === 0);
const fill = (element, ...children) => (element.replaceChildren(...kept(children)), element);

// h("button.primary", { onclick }, "Send"). The attributes may be left out.
function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const drawn = ["svg", "path", "circle", "line", "text", "title"].includes(tag);
  const element = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  if (tag === "button") element.type = "button";
  fill(element, children);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on") || name === "value") element[name] = value ?? "";
    else if (value === true) element.setAttribute(name, "");
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return element;
}

// Fill an element only when `data` has changed, so that polling does not take the focus away.
function keep(element, data, build) {
  const signature = JSON.stringify(data);
  if (element.signature === signature) return;
  element.signature = signature;
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  fill(element, build(data));
  if (focused) document.getElementById(focused)?.focus();
}

// Have `update` called with each new status, for as long as the element is on the page.
function follows(element, update) {
  element.classList.add("follows");
  return Object.assign(element, { update });
}

async function call(method, path, body, signal) {
  const headers = { "X-CSRF-Token": box.session?.csrf ?? "" };
  if (body && !(body instanceof Blob)) body = JSON.stringify(body);
  const response = await fetch(path, { method, headers, body, signal }).catch(() => {
    throw new Error("the box does not answer");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    box.unsaved = () => false;
    location.reload();
  }
  const answer = await response.json().catch(() => ({}));
  throw Object.assign(new Error(answer.error ?? response.statusText), answer);
}

const api = async (method, path, ...rest) => (await call(method, "/api/" + path, ...rest)).json();

function toast(text, bad) {
  const note = h(bad ? "p.bad" : "p", sentence(text));
  fill($("#toast"), note);
  setTimeout(() => note.remove(), bad ? 9000 : 4000);
}

// An event handler that runs once at a time, and shows what went wrong.
function action(work) {
  let running = false;
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    if (running) return;
    running = true;
    try {
      await work(event);
    } catch (error) {
      toast(error.message, true);
    }
    running = false;
  };
}

const button = (spec, text, work, more) =>
  h("button" + spec, { onclick: action(work), ...more }, text);
const card = (title, ...children) => h("section.card.stack", title && h("h2", title), children);
const heading = (title, ...tools) => h("div.heading", h("h1", title), h("div.row", tools));
const tag = (text, tone = "plain") => h("span.tag." + tone, text);
const empty = (text) => h("p.soft", text);

let lastId = 0;
function labelled(label, control, hint) {
  const input = control.matches("input, select, textarea") ? control : $("input, select", control);
  input.id ||= "field-" + ++lastId;
  return h("div.field", h("label", { for: input.id }, label), control, hint && empty(hint));
}

const select = (options, value, more) =>
  h(
    "select",
    { value, ...more },
    options.map(([key, text]) => h("option", { value: key }, text)),
  );

function table(names, rows) {
  const cells = (row) => row.map((cell, at) => h("td", { "data-name": names[at] }, cell));
  return h(
    "table",
    h(
      "thead",
      h(
        "tr",
        names.map((name) => h("th", { scope: "col" }, name)),
      ),
    ),
    h(
      "tbody",
      rows.map((row) => h("tr", cells(row))),
    ),
  );
}

function fileButton(text, accept, work) {
  const input = h("input", { type: "file", accept, hidden: true });
  input.onchange = action(async () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) await work(files[0], files);
  });
  input.multiple = accept.includes(".key");
  return [button("", text, () => input.click()), input];
}

// Resolves true once `work` has succeeded. Cancel has the focus, so a stray Enter does nothing.
function ask(title, body, verb, work = () => {}, tone = "primary") {
  return new Promise((resolve) => {
    const problem = h("p.error", { role: "alert" });
    const cancel = button("", verb ? "Cancel" : "Close", () => dialog.close());
    const onsubmit = action(async () => {
      try {
        await work();
        dialog.close("done");
      } catch (error) {
        problem.textContent = sentence(error.message);
      }
    });
    const dialog = h(
      "dialog.card",
      { "aria-label": title },
      h(
        "form.stack",
        { onsubmit },
        h("h1", title),
        body,
        problem,
        h("div.row.end", cancel, verb && h("button." + tone, { type: "submit" }, verb)),
      ),
    );
    dialog.onclose = () => (dialog.remove(), resolve(dialog.returnValue === "done"));
    document.body.append(dialog);
    dialog.showModal();
    ($("input, select", dialog) ?? cancel).focus();
  });
}

// Nothing sounds until someone asks for it.
async function listen(title, path, live) {
  const src = live ? path : URL.createObjectURL(await (await call("GET", path)).blob());
  const player = h("audio", { controls: true, autoplay: true, src });
  const warning = "An input may carry live alert tones. Keep this away from an open microphone.";
  await ask(title, [player, live && empty(warning)]);
  player.removeAttribute("src");
  player.load();
  URL.revokeObjectURL(src);
}

// Times are the station's, wherever the browser is.
function stationTime(time, parts) {
  const date = new Date(typeof time === "string" ? time : time * 1000);
  return date.toLocaleString("en-US", {
    timeZone: box.status.time_zone,
    hourCycle: "h23",
    ...parts,
  });
}
const CLOCK = { hour: "2-digit", minute: "2-digit", second: "2-digit" };
const DAY = { month: "short", day: "numeric" };
const dayAndTime = (time) => stationTime(time, { ...DAY, ...CLOCK });
const today = () =>
  new Date((box.status.time + box.status.utc_offset) * 1000).toISOString().slice(0, 10);
const decibels = (peak) => Math.max(-60, Math.round(20 * Math.log10(peak / 32767)));
const eventName = (code) => box.schema.events.find((event) => event.code === code)?.name ?? code;
const inputName = (number) =>
  "Input " +
  number +
  (box.status.input_names[number - 1] ? " · " + box.status.input_names[number - 1] : "");

function duration(seconds) {
  if (seconds < 3600) return Math.floor(seconds / 60) + ":" + String(seconds % 60).padStart(2, "0");
  const hours = Math.floor(seconds / 3600);
  return hours < 48
    ? `${hours} h ${Math.floor(seconds / 60) % 60} min`
    : Math.floor(hours / 24) + " days";
}
