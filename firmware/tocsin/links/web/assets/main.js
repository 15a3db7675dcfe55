// Moving between pages, and keeping up with the box.

const PAGES = [
  ["live", "viewer", livePage],
  ["originate", "operator", originatePage],
  ["log", "viewer", logPage],
  ["signals", "viewer", signalsPage],
  ["settings", "engineer", settingsPage],
  ["security", "viewer", securityPage],
];
let currentPage = "",
  turns = 0,
  polls = 0;

async function showPage() {
  const allowed = PAGES.filter(([, role]) => may(role));
  const [name, , build] = allowed.find(([other]) => "#" + other === location.hash) ?? allowed[0];
  if (
    box.unsaved() &&
    !(await ask("Leave without saving?", empty("Your changes will be lost."), "Leave"))
  ) {
    return history.replaceState(null, "", "#" + currentPage);
  }
  const turn = ++turns,
    main = $("main"),
    first = !currentPage;
  currentPage = name;
  box.unsaved = () => false;
  main.ondragover = main.ondrop = null;
  fill(
    $("nav"),
    allowed.map(([other]) =>
      h("a", { href: "#" + other, "aria-current": other === name && "page" }, sentence(other)),
    ),
  );
  let page;
  try {
    page = await build();
  } catch (error) {
    page = card(
      "This page did not load",
      h("p", sentence(error.message)),
      h("div", button("", "Try again", showPage)),
    );
  }
  if (turn !== turns) return;
  fill(main, page);
  if (!first) main.focus({ preventScroll: true });
  showStatus();
}

function showStatus() {
  const { call_sign, alerts, clock_set, time, zone_name } = box.status,
    [front] = alerts;
  const news = front && `${eventName(front.event)} is ${front.state}`;
  $("#station").textContent = call_sign;
  $("#clock").textContent = clock_set
    ? `${stationTime(time, CLOCK)} ${zone_name}`
    : "Clock not set";
  document.title = kept([news, call_sign, "Tocsin"]).join(" · ");
  document.body.classList.remove("stale");
  // On the live page the alert is in plain view, so there it is only announced.
  keep(
    $("#banner"),
    [news, currentPage],
    () => news && (currentPage === "live" ? h("p.unseen", news) : h("a", { href: "#live" }, news)),
  );
  for (const element of document.querySelectorAll(".follows")) element.update(box.status);
}

async function refresh() {
  const poll = ++polls;
  try {
    const status = await api("GET", "status", undefined, AbortSignal.timeout(20000));
    if (poll !== polls) return;
    box.status = status;
    box.heard = performance.now();
  } catch {
    return;
  }
  showStatus();
}

// A picture that has stopped must not pass for a quiet station.
function watchForSilence() {
  if (document.hidden || performance.now() - box.heard < 5000) return;
  document.body.classList.add("stale");
  keep($("#banner"), "stale", () =>
    h("p", `No answer from the box. This is how it was at ${stationTime(box.status.time, CLOCK)}.`),
  );
}

async function start() {
  box.session = await api("GET", "session");
  box.schema = await api("GET", "schema");
  box.status = await api("GET", "status");
  box.heard = performance.now();
  $("#skip").onclick = () => $("main").focus();
  $("#sign-out").onclick = action(async () => location.reload(await api("DELETE", "session")));
  onhashchange = showPage;
  onbeforeunload = (event) => {
    if (box.unsaved()) event.preventDefault();
  };
  setInterval(watchForSilence, 1000);
  await showPage();
  for (;;) {
    await new Promise((wake) =>
      setTimeout(wake, currentPage === "live" && !document.hidden ? 250 : 1000),
    );
    await refresh();
  }
}

start().catch((error) =>
  fill($("main"), card("The console did not load", h("p", sentence(error.message)))),
);
