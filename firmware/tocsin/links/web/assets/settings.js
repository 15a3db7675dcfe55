// Settings and filters, with backup and the clock.

const OUTCOMES = {
  relay: () => "Airs at once",
  timed_relay: (delay) => `Waits for the operator, and airs by itself after ${delay}`,
  timed_ignore: (delay) => `Waits for the operator, and is dropped after ${delay}`,
  manual: () => "Waits for the operator",
  log_only: () => "Is logged, and does not air",
};

// `draft` gives the settings as they stand in the form, saved or not.
function whatIfCard(draft) {
  const stamp = new Date(box.status.time * 1000),
    pad = (n, width) => String(n).padStart(width, "0");
  const day = Math.floor((stamp - Date.UTC(stamp.getUTCFullYear())) / 864e5) + 1;
  const issued = pad(day, 3) + pad(stamp.getUTCHours(), 2) + pad(stamp.getUTCMinutes(), 2);
  const header = h("input.mono", {
    value: `ZCZC-WXR-TOR-${draft()?.home ?? "000000"}+0030-${issued}-EXAMPLE -`,
    spellcheck: "false",
  });
  const result = h("div.stack", { role: "status" });
  const onsubmit = action(async () => {
    fill(result);
    const answer = await api("POST", "what-if", { header: header.value, settings: draft() });
    fill(
      result,
      h(
        "p",
        h("strong", OUTCOMES[answer.action](duration(answer.delay_seconds))),
        answer.codes_only && ", codes only",
        ` (${answer.reason}).`,
      ),
      empty(answer.text),
      answer.time_fault &&
        h("p.fault", "Heard now, it would not air by itself: " + answer.time_fault),
      answer.duplicate && h("p.fault", "Heard now, it would be a duplicate."),
    );
  });
  return h(
    "form.card.stack",
    { onsubmit },
    h("h2", "What would this header do?"),
    labelled(
      "Header",
      h("div.joined", header, h("button", { type: "submit" }, "Try it")),
      "Nothing is sent or logged.",
    ),
    result,
  );
}

// Leaves out what is blank. A row of a list stays, so that the box can say what it lacks.
function pruned(value) {
  if (Array.isArray(value)) return value.map(pruned);
  if (value?.constructor !== Object) return value;
  const blank = (item, key) =>
    item === undefined || (typeof item === "object" && !Object.keys(item).length && key !== "days");
  return Object.fromEntries(
    Object.entries(value)
      .map(([key, item]) => [key, pruned(item)])
      .filter(([key, item]) => !blank(item, key)),
  );
}

function upkeepCards() {
  async function restore(file) {
    const words = "Every setting is replaced. Users, tokens, certificates and stored secrets stay.";
    if (
      !(await ask(`Restore ${file.name}?`, h("p", words), "Restore", () =>
        api("PUT", "backup", file),
      ))
    )
      return;
    box.unsaved = () => false;
    toast("The settings are restored");
    await showPage();
  }
  const setClock = () =>
    ask(
      "Set the box's clock?",
      h("p", `This computer says ${dayAndTime(Date.now() / 1000)} at the station.`),
      "Set the clock",
      () => api("PUT", "clock", { unix: Math.round(Date.now() / 1000) }),
    );
  return [
    card(
      "Backup",
      empty("A backup holds every setting, and no password, token or key."),
      h(
        "div.row",
        h("a.button", { href: "/api/backup", download: "" }, "Download a backup"),
        fileButton("Restore…", ".json", restore),
      ),
    ),
    card(
      "Clock",
      empty("Alerts are valid only for a time, so the clock must be right."),
      h("div", button("", "Set it from this computer…", setClock)),
    ),
  ];
}

let settingsSection = "";

async function settingsPage() {
  let stored, draft, clean;
  const tables = box.schema.fields.filter((field) => field.kind === "table");
  const sections = [
    ["", "Station"],
    ...tables.map((field) => [field.key, field.label]),
    ["upkeep", "Backup and clock"],
  ];
  const menu = h("div.sections"),
    body = h("div.stack"),
    problem = h("p.error", { role: "alert" });
  const bar = h(
    "div.card.save",
    h("div", h("strong", "Unsaved changes"), problem),
    h(
      "div.row",
      button("", "Discard", () => take(stored)),
      button(".primary", "Save", save),
    ),
  );
  const form = {
    changed() {
      bar.hidden = !box.unsaved();
      problem.textContent = "";
    },
  };
  function take(answer) {
    [stored, draft, form.secrets] = [answer, structuredClone(answer.settings), answer.secrets];
    clean = JSON.stringify(pruned(draft));
    box.unsaved = () => JSON.stringify(pruned(draft)) !== clean;
    form.changed();
    show(settingsSection);
  }
  function show(key) {
    settingsSection = key;
    for (const item of menu.children) item.setAttribute("aria-current", item.dataset.key === key);
    const field = tables.find((other) => other.key === key);
    if (key === "upkeep") return fill(body, upkeepCards());
    if (!field)
      return fill(
        body,
        card(
          "Station",
          controls(
            box.schema.fields.filter((other) => other.kind !== "table"),
            draft,
            [],
            form,
          ),
        ),
      );
    const order =
      "National alerts come first. Then these are tried in order, then the state plan's; the first match decides.";
    fill(
      body,
      card(field.label, key === "filter" && empty(order), tableControls(field, draft, [], form)),
      key === "filter" && whatIfCard(() => pruned(draft)),
    );
  }
  async function save() {
    try {
      take(await api("PUT", "settings", { settings: pruned(draft), revision: stored.revision }));
      toast("The settings are saved");
      $("main").focus({ preventScroll: true });
    } catch (error) {
      const path = [...(error.path ?? [])];
      if (path.length) show(tables.some((field) => field.key === path[0]) ? path[0] : "");
      problem.textContent = error.message;
      while (path.length && !$(`[data-path="${CSS.escape(path.join("."))}"]`)) path.pop();
      const input =
        path.length && $(`[data-path="${CSS.escape(path.join("."))}"] :is(input, select)`);
      if (input) (input.setAttribute("aria-invalid", "true"), input.focus());
    }
  }
  fill(
    menu,
    sections.map(([key, label]) => button("", label, () => show(key), { "data-key": key })),
  );
  take(await api("GET", "settings"));
  return [heading("Settings"), h("div.settings", menu, h("div.stack", body, bar))];
}
