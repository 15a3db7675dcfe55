// The live page: the alerts that wait, and what is wrong.

const alertWords = (alert) => [h("p.words", alert.text), h("code.soft", alert.header)];
const listenButton = (alert, spec) =>
  alert.voice &&
  button(spec, "Listen", () => listen(eventName(alert.event), `/api/alerts/${alert.id}/voice`), {
    id: "listen-" + alert.id,
  });

function alertTiming(alert) {
  if (alert.state === "on air") return sentence(box.status.phase);
  if (alert.state === "queued")
    return box.status.hold_off && !alert.by ? "Held off by automation" : "Next to air";
  if (alert.due_seconds === null) return "Expires in " + duration(alert.expires_seconds);
  return (alert.airs_when_due ? "Airs by itself in " : "Dropped in ") + duration(alert.due_seconds);
}

function alertCard(alert) {
  const onAir = alert.state === "on air",
    name = eventName(alert.event);
  const decide = (verb, title, label) => () =>
    ask(
      title,
      alertWords(alert),
      label,
      () => api("POST", `alerts/${alert.id}/${verb}`).then(refresh),
      "danger",
    );
  return h(
    "article.card.stack.alert." + alert.severity,
    h(
      "div.heading",
      h(
        "div.row",
        h("h2", name),
        tag(sentence(alert.state), onAir ? "air" : "warn"),
        alert.recovered && tag("Recovered: check it first", "bad"),
      ),
      h("strong.timing"),
    ),
    alertWords(alert),
    h(
      "div.heading",
      h(
        "div.row",
        may("operator") &&
          alert.state === "waiting" &&
          button(".danger", "Send", decide("send", `Send this ${name}?`, "Send now"), {
            id: "send-" + alert.id,
          }),
        may("operator") &&
          alert.live &&
          button(".primary", "Finish speaking", () => api("POST", "originate/finish")),
        listenButton(alert, ""),
        may("operator") &&
          button(
            "",
            onAir ? "End now" : "Abort",
            onAir
              ? decide("abort", "Cut this message short?", "End it")
              : decide("abort", `Discard this ${name}?`, "Discard"),
            { id: "abort-" + alert.id },
          ),
      ),
      empty(
        alert.source === "local"
          ? "Originated by " + alert.by
          : "From " + alert.source.replace("cap", "CAP"),
      ),
    ),
  );
}

function stationFacts(status) {
  const state = (up) => tag(up ? "Up" : "Down", up ? "good" : "bad");
  const contacts = (closed) =>
    h(
      "span.row",
      closed.map((on, at) =>
        h(
          "span.tag" + (on ? ".warn" : ".plain"),
          { role: "img", "aria-label": `${at + 1} ${on ? "closed" : "open"}` },
          at + 1,
        ),
      ),
    );
  return [
    [
      "Program relay",
      status.program_relay ? tag("Tocsin has the air", "air") : tag("Program on air", "good"),
    ],
    ["Relays", contacts(status.relays)],
    ["Contact inputs", contacts(status.contacts)],
    ["Mode", sentence(status.mode)],
    [
      "Next weekly test",
      status.next_test
        ? stationTime(status.next_test, { weekday: "short", hour: "2-digit", minute: "2-digit" })
        : "None due",
    ],
    ...status.feeds.map((feed) => [sentence(feed.name), state(feed.up)]),
    ...Object.entries(status.links).map(([name, link]) => [
      name === "mqtt" ? "MQTT" : "Syslog",
      state(link.connected),
    ]),
  ].map(([name, value]) => h("div", h("dt", name), h("dd", value)));
}

function simulatorCard() {
  const number = select(
    box.status.levels.map((_, at) => [at + 1, "Input " + (at + 1)]),
    "1",
  );
  const event = select(
    ["SVR", "TOR", "RMT", "RWT", "EAN"].map((code) => [
      code,
      eventName(code).replace("Severe ", ""),
    ]),
    "SVR",
  );
  async function play(path, body) {
    const answer = await api("POST", "simulator/inputs/" + number.value + path, body);
    toast(
      answer.kind === "cap"
        ? "The document is on the CAP feed"
        : `Playing ${answer.seconds} s on input ${number.value}`,
    );
  }
  const zone = h(
    "div.drop",
    h("span", "Drop an audio or CAP file here"),
    fileButton("Choose a file", "", (file) => play("", file)),
  );
  const element = card(
    "Simulator",
    h("div.pair", labelled("Play on", number), labelled("Sample alert", event)),
    button("", "Play the sample", () => play("/sample", { event: event.value })),
    zone,
    empty("An old recording has expired, so the box logs it and does not relay it."),
  );
  // A file may be dropped anywhere on the page; on a meter, it goes to that input.
  const main = $("main");
  main.ondragover = (drag) => (zone.classList.add("over"), drag.preventDefault());
  main.ondragleave = () => zone.classList.remove("over");
  main.ondrop = action((drop) => {
    drop.preventDefault();
    main.ondragleave();
    const meter = drop.target.closest(".input");
    if (meter) number.value = [...meter.parentNode.children].indexOf(meter) + 1;
    return drop.dataTransfer.files[0] && play("", drop.dataTransfer.files[0]);
  });
  return element;
}

function livePage() {
  const panel = frontPanel(),
    alerts = h("div.stack.waiting"),
    facts = h("dl"),
    faults = h("div.stack");
  const activity = h("div");
  let seen = -1;
  async function loadActivity() {
    const { records } = await api("GET", "log?count=6");
    keep(activity, records, () =>
      records.length ? logTable(records, CLOCK) : empty("Nothing has been logged."),
    );
  }
  function update(status) {
    panel.update(status);
    const steady = status.alerts.map(({ due_seconds, expires_seconds, ...alert }) => ({
      ...alert,
      live: status.live && alert.source === "local",
    }));
    keep(alerts, [steady, status.call_sign], () => [
      !status.call_sign &&
        card(
          "Set up this station",
          h(
            "p",
            "The box has no call sign or service area yet, so it relays only national alerts.",
          ),
          may("engineer") &&
            h("div", h("a.button.primary", { href: "#settings" }, "Open the settings")),
        ),
      steady.length
        ? steady.map(alertCard)
        : status.call_sign &&
          card("No alert is waiting", empty("The box is listening to its inputs.")),
    ]);
    alerts
      .querySelectorAll(".timing")
      .forEach((timing, at) => keep(timing, alertTiming(status.alerts[at]), String));
    const { program_relay, relays, contacts, mode, next_test, feeds, links } = status;
    keep(facts, [program_relay, relays, contacts, mode, next_test, feeds, links], () =>
      stationFacts(status),
    );
    keep(faults, Object.entries(status.faults), (all) =>
      all.length
        ? all.map(([part, reason]) => h("p.fault", h("strong", sentence(part) + ": "), reason))
        : [],
    );
    faults.hidden = !faults.children.length;
    if (seen !== status.events)
      loadActivity().catch(() => {
        seen = -1;
      });
    seen = status.events;
  }
  return [
    h("h1.unseen", "Live"),
    follows(panel.element, update),
    h(
      "div.columns.live",
      h(
        "div.stack",
        alerts,
        h(
          "section.card.stack",
          h("div.heading", h("h2", "Latest activity"), h("a", { href: "#log" }, "Whole log")),
          activity,
        ),
      ),
      h(
        "div.stack",
        card("Station", faults, facts),
        box.session.simulator && may("operator") && simulatorCard(),
      ),
    ),
  ];
}
