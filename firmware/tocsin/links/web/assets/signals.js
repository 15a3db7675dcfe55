// Each input's signal quality over time.

// `points` are [time, value, words]; `range` is the values at the bottom and the top.
function chart(label, points, [since, until], range, timeParts) {
  const x = (time) => 32 + (420 * (time - since)) / (until - since);
  const clipped = (value) => Math.min(Math.max(value, range[0]), range[1]);
  const y = (value) => 108 - (100 * (clipped(value) - range[0])) / (range[1] - range[0]);
  const levels = [0, 1, 2, 3].map((step) => range[0] + (step * (range[1] - range[0])) / 3);
  const shown = points.filter(([time]) => time >= since && time <= until);
  return h(
    "figure",
    h("figcaption.soft", label),
    h(
      "svg.chart",
      { viewBox: "0 0 460 130", role: "img", "aria-label": label },
      levels.map((level) => [
        h("line", { x1: 32, x2: 452, y1: y(level), y2: y(level) }),
        h("text", { x: 26, y: y(level) + 4, "text-anchor": "end" }, level),
      ]),
      ["start", "middle", "end"].map((anchor, at) =>
        h(
          "text",
          { x: 32 + 210 * at, y: 126, "text-anchor": anchor },
          stationTime(since + (at * (until - since)) / 2, timeParts),
        ),
      ),
      shown.length > 1 &&
        h("path", { d: "M" + shown.map(([time, value]) => `${x(time)},${y(value)}`).join("L") }),
      shown
        .slice(shown.length > 100 ? -1 : 0)
        .map(([time, value, words]) =>
          h("circle", { cx: x(time), cy: y(value), r: 3 }, h("title", words)),
        ),
      !shown.length &&
        h("text", { x: 242, y: 62, "text-anchor": "middle" }, "No header heard in this period"),
    ),
  );
}

function inputCard(number, quality) {
  const heard = quality.headers["input " + number] ?? [],
    last = heard.at(-1);
  const snr = heard.map((point) => [
    point.time,
    point.snr_db,
    `${dayAndTime(point.time)}: ${point.headers} headers, ${point.snr_db} dB, worst ${point.worst_snr_db} dB`,
  ]);
  const peaks = quality.levels.map(({ time, peaks }) => [
    time,
    decibels(peaks[number - 1]),
    decibels(peaks[number - 1]) + " dB",
  ]);
  const figures = last && [
    ["SNR", last.snr_db + " dB"],
    ["Level", last.level_db + " dB"],
    ["Twist", last.twist_db + " dB"],
    ["Rate error", last.rate_error_ppm + " ppm"],
  ];
  const fault = box.status.faults["input " + number];
  return card(
    "",
    h("div.heading", h("h2", inputName(number)), fault && tag(sentence(fault), "bad")),
    figures &&
      h(
        "dl.figures",
        figures.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
      ),
    chart(
      "Signal-to-noise ratio of headers, dB",
      snr,
      [quality.since, quality.until],
      [0, 45],
      DAY,
    ),
    chart(
      "Peak level over the last day, dB of full scale",
      peaks,
      [quality.until - 86400, quality.until],
      [-60, 0],
      { weekday: "short", hour: "2-digit", minute: "2-digit" },
    ),
  );
}

async function signalsPage() {
  const body = h("div.halves");
  const days = select(
    [
      [7, "Last week"],
      [90, "Last 90 days"],
      [730, "Last two years"],
    ],
    "90",
    { "aria-label": "Period" },
  );
  async function load() {
    const quality = await api("GET", "quality?days=" + days.value);
    fill(
      body,
      box.status.levels.map((_, at) => inputCard(at + 1, quality)),
    );
  }
  days.onchange = () => load().catch((error) => toast(error.message, true));
  await load();
  return [heading("Signals", days), body, !may("engineer") && whatIfCard(() => undefined)];
}
