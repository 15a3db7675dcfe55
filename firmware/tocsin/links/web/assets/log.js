// The log, the week's required tests, and the voices that the box still holds.

const TONES = {
  sent: "good",
  sending: "good",
  cleared: "good",
  received: "note",
  confirmed: "note",
  recovered: "warn",
  dropped: "warn",
  aborted: "warn",
  refused: "warn",
  warning: "warn",
  reset: "warn",
  fault: "bad",
};
const KINDS = [
  ["", "Everything"],
  ["received,recovered,duplicate,refused", "Received"],
  ["sent", "Sent"],
  ["aborted,dropped", "Not sent"],
  ["fault,cleared,warning,reset,started,outage,lost,damaged", "Faults and restarts"],
  ["changed,access", "Changes and sign-ins"],
  ["note,explained,out of service,in service,saved", "Entries"],
];

function logTable(records, timeParts) {
  return h(
    "div.log",
    table(
      ["Time", "Entry", "Details"],
      records.map((record) => {
        const event = /^ZCZC-...-(...)/.exec(record.header ?? "")?.[1];
        const title = event
          ? eventName(event)
          : record.kind === "eom"
            ? "End of message"
            : sentence(record.reason ?? "");
        const more = kept([
          event && record.reason,
          record.source,
          record.by && "by " + record.by,
          record.quality && `${record.quality.snr_db} dB SNR`,
        ]);
        return [
          h("time", { title: record.time }, stationTime(record.time, timeParts)),
          tag(record.kind === "eom" ? "EOM" : sentence(record.kind), TONES[record.kind]),
          [
            h("div", title, more.length > 0 && h("span.soft", " · " + more.join(" · "))),
            record.text && empty(record.text),
            timeParts.day && record.header && h("code.soft", record.header),
          ],
        ];
      }),
    ),
  );
}

function askForText(title, label, send, suggestions = []) {
  const input = h("input", { maxlength: 300, list: "suggestions", autocomplete: "off" });
  const list = h(
    "datalist",
    { id: "suggestions" },
    suggestions.map((value) => h("option", { value })),
  );
  return ask(title, [labelled(label, input), list], "Enter in the log", () => send(input.value));
}

function weekCard(duties, changed) {
  const date = h("input", {
    type: "date",
    value: today(),
    "aria-label": "A day of the week to show",
  });
  const body = h("div"),
    title = h("h2", "This week");
  async function load() {
    const asked = date.value,
      week = await api("GET", "week?date=" + asked);
    if (asked !== date.value) return;
    title.textContent = `Tests, ${week.first_day} to ${week.last_day}`;
    fill(
      body,
      table(
        ["Test", "Status", "Record"],
        week.required.map((line) => [
          sentence(line.name),
          tag(sentence(line.status), { done: "good", missing: "bad" }[line.status]),
          [
            line.record &&
              `${eventName(line.record.header.slice(9, 12))}, ${dayAndTime(line.record.time)}`,
            line.reasons.map((reason) => h("div", reason.reason)),
            line.status === "missing" &&
              may("operator") &&
              button(".quiet", "Give the reason", () => explain(line.key)),
          ],
        ]),
      ),
    );
  }
  async function explain(key) {
    const send = (text) => api("POST", "log/reasons", { key, text });
    if (await askForText("Why was this test missed?", sentence(key), send, duties.reasons))
      await changed();
  }
  function print() {
    const sheet = open("/sheet?date=" + date.value);
    sheet.addEventListener("load", () => sheet.print());
  }
  date.onchange = () => load().catch((error) => toast(error.message, true));
  date.onchange();
  const missed = duties.unexplained.map(({ key, text }) =>
    h(
      "div.heading.fault",
      sentence(text),
      may("operator") && button(".quiet", "Give the reason", () => explain(key)),
    ),
  );
  return card(
    "",
    h("div.heading", title, h("div.row", date, button(".primary", "Print the sheet", print))),
    missed,
    body,
  );
}

function recordsCard() {
  const search = h("input", { type: "search" }),
    kind = select(KINDS, "");
  const from = h("input", { type: "date" }),
    to = h("input", { type: "date" });
  const body = h("div"),
    download = h("a.button", { download: "" }, "Download CSV");
  const more = button("", "Show older entries", () => load(records.at(-1).id));
  let records = [],
    asked = 0;
  async function load(before) {
    const query = new URLSearchParams({
      q: search.value,
      kind: kind.value,
      from: from.value,
      to: to.value,
    });
    download.href = "/api/log.csv?" + query;
    const mine = ++asked,
      page = await api("GET", `log?text=1&before=${before ?? ""}&${query}`);
    if (mine !== asked) return;
    records = before ? [...records, ...page.records] : page.records;
    fill(
      body,
      records.length
        ? logTable(records, { year: "numeric", ...DAY, ...CLOCK })
        : empty("No entry matches."),
    );
    more.hidden = !page.more;
  }
  const reload = (event) => (
    event?.preventDefault(),
    load().catch((error) => toast(error.message, true))
  );
  reload();
  return card(
    "",
    h("div.heading", h("h2", "Entries"), download),
    h(
      "form.filters",
      { onchange: reload, onsubmit: reload },
      labelled("Search", search),
      labelled("Show", kind),
      labelled("From", from),
      labelled("To", to),
    ),
    body,
    h("div", more),
  );
}

async function logPage() {
  const [duties, { alerts }] = [await api("GET", "duties"), await api("GET", "alerts")];
  const out = duties.out_of_service_since,
    voices = alerts.filter((alert) => alert.voice);
  const entry = (text, label, send) =>
    button("", text, async () => (await askForText(text, label, send)) && showPage());
  const saved = () =>
    ask(
      "Is a copy of the log kept elsewhere?",
      h("p", "Once you say so, the oldest entries may go when the box needs the room."),
      "Yes, it is",
      () => api("POST", "log/saved"),
    );
  return [
    heading(
      "Log",
      may("operator") && [
        entry("Add a note", "Note", (text) => api("POST", "log/notes", { text })),
        entry(out ? "Return to service" : "Take out of service", "Reason", (text) =>
          api("PUT", "service", { in_service: Boolean(out), text }),
        ),
      ],
    ),
    out && h("p.fault", "Out of service since " + dayAndTime(out)),
    weekCard(duties, showPage),
    voices.length > 0 &&
      card(
        "Stored voice",
        voices.map((alert) =>
          h(
            "div.heading",
            h("div", h("div", eventName(alert.event)), h("code.soft", alert.header)),
            listenButton(alert, ""),
          ),
        ),
      ),
    recordsCard(),
    h(
      "div.row",
      empty(
        `The log fills ${Math.round((100 * duties.log_used) / duties.log_bytes)}% of its space.`,
      ),
      may("operator") && button(".quiet", "I have kept a copy", saved),
    ),
  ];
}
