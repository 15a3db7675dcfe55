// The working picture of the front panel.

const HOLD_MS = 1000;
const LAMPS = [
  ["valid", "green"],
  ["selected", "amber"],
  ["sending", "red"],
  ["attention", "red"],
  ["fault", "amber"],
];
const lamp = (colour, label) => h("span.lamp." + colour, { role: "img", "data-label": label });

function light(element, on) {
  element.classList.toggle("on", Boolean(on));
  element.setAttribute("aria-label", element.dataset.label + (on ? " on" : " off"));
}

function panelKey(key, face) {
  const press = (more) =>
    api("POST", "panel/keys", { key, ...more }).then(refresh, (error) =>
      toast(error.message, true),
    );
  const element = h(
    "button.key." + key,
    { "aria-label": sentence(key) + " key", disabled: !may("operator") },
    face,
  );
  if (key !== "send" && key !== "abort") return Object.assign(element, { onclick: () => press() });
  // As on the real panel, these two act when let go after a hold, on what was shown as it began.
  let hold = null;
  const cancel = () => {
    hold = null;
    element.classList.remove("held");
  };
  const down = () => {
    hold ??= { since: performance.now(), screen: box.status.panel?.screen };
    element.classList.add("held");
  };
  const up = () => {
    if (hold) press(performance.now() - hold.since >= HOLD_MS && { held_on: hold.screen });
    cancel();
  };
  const onKey = (act) => (event) => {
    if ([" ", "Enter"].includes(event.key)) act(event.preventDefault());
  };
  return Object.assign(element, {
    title: "Hold for a second",
    onpointerdown: (event) => {
      if (!event.button) down();
    },
    onpointerup: up,
    onpointerleave: cancel,
    onblur: cancel,
    onkeydown: onKey(down),
    onkeyup: onKey(up),
    oncontextmenu: () => false,
  });
}

function frontPanel() {
  const inputs = box.status.levels.map((_, at) => ({
    lamp: lamp("green", `Input ${at + 1} signal`),
    name: h("span"),
    bar: h("i"),
    value: h("span.value"),
  }));
  const lamps = LAMPS.map(([name, colour]) => lamp(colour, sentence(name)));
  const lcd = h("div.lcd", { role: "img" });
  const arrows = { up: "▲", left: "◀", enter: "OK", right: "▶", down: "▼" };
  const element = h(
    "section.rack",
    { "aria-label": "Front panel" },
    h(
      "div.meters",
      inputs.map((input, at) =>
        h(
          "div.input",
          input.lamp,
          button(
            "",
            input.name,
            () => listen(inputName(at + 1), `/api/inputs/${at + 1}/audio?seconds=120`, true),
            { title: "Listen" },
          ),
          input.value,
          h("div.meter", input.bar),
        ),
      ),
    ),
    h(
      "div.display",
      lcd,
      h(
        "div.lamps",
        LAMPS.map(([name], at) => h("div", lamps[at], name)),
      ),
    ),
    h(
      "div.pad",
      Object.entries(arrows).map(([key, face]) => panelKey(key, face)),
    ),
    h(
      "div.actions",
      ["listen", "send", "abort"].map((key) => panelKey(key, key)),
    ),
  );
  function update({ panel, levels }) {
    inputs.forEach((input, at) => {
      const level = decibels(levels[at]);
      light(input.lamp, panel?.lamps["lamp_input_" + (at + 1)]);
      keep(input.name, inputName(at + 1), String);
      input.value.textContent = level > -60 ? level + " dB" : "–";
      input.bar.style.width = (-level / 60) * 100 + "%";
    });
    LAMPS.forEach(([name], at) => light(lamps[at], panel?.lamps["lamp_" + name]));
    keep(lcd, panel?.lcd ?? [], (rows) =>
      [...rows.join("")].map((character) => h("span", character)),
    );
    lcd.setAttribute("aria-label", "Display: " + (panel?.lcd ?? []).join(" "));
  }
  return { element, update };
}
