// Form controls, made from the box's own description of its settings.

const eventOptions = (codes) =>
  codes
    .map((code) => [code, `${eventName(code)} (${code})`])
    .sort((a, b) => a[1].localeCompare(b[1]));

function optionsOf(field, value) {
  const { events, originators, zones, plans } = box.schema;
  if (field.key === "plan")
    return [["", "None"], ...[...new Set(kept([plans, value]))].map((n) => [n, n])];
  return {
    choice: field.choices,
    event: [...field.choices, ...eventOptions(events.map((event) => event.code))],
    originator: originators.map(([code, name]) => [code, `${name} (${code})`]),
    zone: zones.map((zone) => [zone, zone.replaceAll("_", " ")]),
    bool: field.default == null && [
      ["", "Default"],
      [true, "On"],
      [false, "Off"],
    ],
  }[field.kind];
}

// Values as removable chips, above a control that adds one.
function chips(field, value, set) {
  const options = optionsOf(field) ?? field.choices;
  const list = h("div.chips");
  let items = kept([value]);
  const nameOf = (item) =>
    options.find(([key]) => key === item)?.[1] ?? placeNames.get(item) ?? item;
  const change = (next) => {
    items = next;
    set(field.many ? (next.length ? next : undefined) : next[0]);
    draw();
  };
  const add = (item) => change(field.many ? [...new Set([...items, item])] : [item]);
  let adder = placeSearch(field.choices, add);
  if (field.kind !== "place") {
    // Arrow keys change a closed list at each press, so adding takes a button.
    const choice = select([["", "Choose…"], ...options], "");
    const more = () => {
      if (choice.value) add(choice.value);
      choice.value = "";
    };
    choice.onblur = more;
    adder = h("div.joined", choice, button("", "Add", more));
  }
  function draw() {
    const remove = (item) => {
      change(items.filter((other) => other !== item));
      $("input, select", adder).focus();
    };
    fill(
      list,
      items.map((item) =>
        h(
          "span.chip",
          nameOf(item),
          button("", "×", () => remove(item), { "aria-label": "Remove " + nameOf(item) }),
        ),
      ),
    );
    if (!items.length && field.default?.length)
      fill(list, empty("Default: " + kept([field.default]).map(nameOf).join(", ")));
  }
  draw();
  namePlaces(items).then(draw, () => {});
  return h("div.picker", adder, list);
}

const tick = (label, checked, onchange) =>
  h("label.tick", h("input", { type: "checkbox", checked, onchange }), label);

function ticks(field, value, set) {
  const chosen = new Set(value ?? field.default);
  return h(
    "fieldset.field.wide",
    h("legend", field.label),
    h(
      "div.row",
      field.choices.map(([key, text]) =>
        tick(text, chosen.has(key), (event) => {
          event.target.checked ? chosen.add(key) : chosen.delete(key);
          set([...chosen]);
        }),
      ),
    ),
  );
}

function secret(value, set, held) {
  const placeholder = held && value !== "" ? "Set, and never shown" : "Not set";
  const input = h("input", { type: "password", autocomplete: "new-password", placeholder, value });
  input.oninput = () => set(input.value || undefined);
  const remove = () => {
    input.value = "";
    input.placeholder = "Not set";
    set("");
  };
  return h("div.joined", input, held && button("", "Remove", remove));
}

function typed(field, value, set) {
  const numeric = ["int", "number"].includes(field.kind);
  const input = h("input", {
    value: kept([value]).join(", "),
    placeholder: kept([field.default]).join(", "),
    spellcheck: "false",
    autocapitalize: "none",
    inputmode: numeric && field.low >= 0 && "decimal",
  });
  input.oninput = () => {
    const text = input.value.trim();
    set(text ? (field.many ? kept(text.split(/[\s,;]+/)) : text) : undefined);
  };
  return input;
}

const HINTS = {
  call_sign: "Up to eight characters, such as WXYZ/FM.",
  home: "The county of licence.",
  counties: "Alerts for these places concern this station.",
  plan: "Ready-made filters. Your own are tried first.",
  mode: "In manual mode most alerts wait for an operator.",
  "network.address": "Such as 192.168.1.20/24. Leave it blank for DHCP.",
  "web.https": "On by default, except in the simulator.",
  "web.allow": "Addresses or networks, such as 10.0.0.0/24. Blank allows all.",
  "web.names": "Other names by which the box is reached.",
  "web.rivendell_port": "Plain HTTP for RWT tokens alone. Rivendell's script uses 80.",
  "mqtt.host": "Leave this section blank to turn MQTT off.",
  "mqtt.station": "By default, the call sign.",
};

// One field of `values`, which it edits in place. `path` is how the box names it in an error.
function control(field, values, path, form) {
  const value = values[field.key],
    name = path.join(".");
  const set = (next) => {
    values[field.key] = next;
    form.changed();
  };
  const options = optionsOf(field, value);
  let element;
  if (field.kind === "bool" && !options) {
    element = tick(field.label, value ?? field.default, (event) => set(event.target.checked));
  } else if (field.kind === "choice" && field.many) {
    element = ticks(field, value, set);
  } else if (field.kind === "place" || (options && field.many)) {
    element = labelled(field.label, chips(field, value, set), HINTS[name]);
  } else if (options) {
    const all =
      field.default == null && field.kind !== "bool" ? [["", "Choose…"], ...options] : options;
    const onchange = (event) => {
      const key = all[event.target.selectedIndex][0];
      set(key === "" ? undefined : key);
    };
    element = labelled(
      field.label,
      select(all, String(value ?? field.default ?? ""), { onchange }),
      HINTS[name],
    );
  } else {
    const range =
      field.kind !== "text" && field.high != null && `From ${field.low} to ${field.high}.`;
    const input = field.secret
      ? secret(value, set, form.secrets.includes(name))
      : typed(field, value, set);
    element = labelled(field.label, input, HINTS[name] ?? range);
  }
  element.dataset.path = name;
  return element;
}

function controls(fields, values, path, form) {
  const plain = fields
    .filter((field) => field.kind !== "table")
    .map((field) => control(field, values, [...path, field.key], form));
  const boxes = plain.filter((element) => element.matches(".tick"));
  return h(
    "div.fields",
    { "data-path": path.join(".") },
    plain.filter((element) => !boxes.includes(element)),
    boxes.length > 0 && h("div.wide.row", boxes),
    fields
      .filter((field) => field.kind === "table")
      .map((field) => h("div.wide", tableControls(field, values, path, form))),
  );
}

// A table, or a list of them that can grow, shrink and be put in order.
function tableControls(field, values, path, form) {
  path = [...path, field.key];
  if (!field.many) return controls(field.fields, (values[field.key] ??= {}), path, form);
  const rows = (values[field.key] ??= []),
    element = h("div.stack", { "data-path": path.join(".") });
  const noun = field.label.replace(/s$/, "");
  const edit = (change, focus) => () => {
    change();
    form.changed();
    draw();
    (
      $(`[data-path="${[...path, focus()].join(".")}"] :is(input, select)`) ??
      element.lastChild.firstChild
    )?.focus();
  };
  function draw() {
    fill(
      element,
      rows.map((row, at) =>
        h(
          "div.entry.stack",
          h(
            "div.heading",
            h("h3", `${noun} ${at + 1}`),
            h(
              "div.row",
              at > 0 &&
                button(
                  ".quiet",
                  "Move up",
                  edit(
                    () => rows.splice(at - 1, 0, ...rows.splice(at, 1)),
                    () => at - 1,
                  ),
                ),
              button(
                ".quiet",
                "Remove",
                edit(
                  () => rows.splice(at, 1),
                  () => at,
                ),
              ),
            ),
          ),
          controls(field.fields, row, [...path, at], form),
        ),
      ),
      h(
        "div",
        rows.length < field.most &&
          button(
            "",
            "Add " + noun[0].toLowerCase() + noun.slice(1),
            edit(
              () => rows.push({}),
              () => rows.length - 1,
            ),
          ),
      ),
    );
  }
  draw();
  return element;
}
