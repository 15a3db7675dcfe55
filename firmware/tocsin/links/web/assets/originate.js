// Sending the station's own alerts and tests.

// Any audio file that the browser can read, as the 16-bit mono WAV that the box takes.
async function toWav(file, rate) {
  const audio = await new OfflineAudioContext(1, 1, rate)
    .decodeAudioData(await file.arrayBuffer())
    .catch(() => {
      throw new Error("the browser cannot read that file as audio");
    });
  const channels = Array.from({ length: audio.numberOfChannels }, (_, at) =>
    audio.getChannelData(at),
  );
  const mix = channels[0].map((_, at) => channels.reduce((sum, channel) => sum + channel[at], 0));
  const peak = mix.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0.01);
  const samples = Int16Array.from(mix, (sample) => (sample / peak) * 16384); // peaks at -6 dB
  const size = samples.byteLength,
    words = (...values) => new Uint32Array(values);
  return new Blob([
    "RIFF",
    words(36 + size),
    "WAVEfmt ",
    words(16, 0x10001, rate, 2 * rate, 0x100002),
    "data",
    words(size),
    samples,
  ]);
}

function recordingsCard(first) {
  const list = h("div.stack");
  const input = select(
    box.status.levels.map((_, at) => [at + 1, inputName(at + 1)]),
    String(box.status.levels.length),
  );
  let recording = false;
  const reload = async () => draw(await api("GET", "originate"));
  function draw({ recordings, voice_rate }) {
    recording = Object.values(recordings).includes("recording");
    keep(list, recordings, () =>
      Object.entries(recordings).map(([slot, state]) => {
        const path = "recordings/" + slot,
          running = state === "recording";
        const toggle = () =>
          api("POST", path + (running ? "/stop" : "/start"), { input: Number(input.value) }).then(
            reload,
          );
        return h(
          "div.entry.stack",
          h(
            "div.heading",
            h("h3", sentence(slot)),
            tag(sentence(state), { ready: "good", recording: "air" }[state]),
          ),
          h(
            "div.row",
            button("", running ? "Stop" : "Record", toggle, { id: "record-" + slot }),
            fileButton("Upload", "audio/*", async (file) =>
              reload(await api("PUT", path, await toWav(file, voice_rate))),
            ),
            state === "ready" && button("", "Listen", () => listen(sentence(slot), "/api/" + path)),
          ),
        );
      }),
    );
  }
  draw(first);
  const reloadOnce = action(reload);
  return card(
    "Recordings",
    empty("Up to two minutes each, kept until the power goes."),
    labelled("Record from", input),
    follows(list, () => recording && reloadOnce()),
  );
}

async function originatePage() {
  const offer = await api("GET", "originate");
  const described = box.schema.fields.find((field) => field.key === "template").fields;
  const fields = described.filter((field) => !["name", "event", "minutes"].includes(field.key));
  const periods = [
    15,
    30,
    45,
    60,
    90,
    120,
    180,
    240,
    360,
    720,
    1440,
    ...offer.templates.map((given) => given.minutes),
  ];
  const periodName = (minutes) =>
    minutes < 60 ? minutes + " minutes" : minutes / 60 + (minutes > 60 ? " hours" : " hour");
  fields.unshift({
    key: "event",
    kind: "choice",
    label: "Event",
    choices: eventOptions(offer.events),
  });
  fields.splice(3, 0, {
    key: "minutes",
    kind: "choice",
    label: "Valid for",
    default: 60,
    choices: [...new Set(periods)]
      .sort((a, b) => a - b)
      .map((minutes) => [minutes, periodName(minutes)]),
  });
  const form = h("div");
  let message;
  function start(template) {
    const { name, ...rest } = structuredClone(template);
    message = rest;
    const changed = () => {
      $('[data-path="message.input"]', form).hidden = message.voice !== "live";
    };
    fill(form, controls(fields, message, ["message"], { changed, secrets: [] }));
    changed();
  }
  const templates = [
    ...offer.templates,
    { ...offer.defaults, name: "Another event", event: undefined },
  ];
  const names = templates.map((given, at) => [at, eventName(given.name)]);
  start(templates[0]);
  const onsubmit = action(async () => {
    if (!message.event) throw new Error("choose an event");
    const chosen = {
      ...message,
      locations: message.locations ?? [],
      input: message.input ? Number(message.input) : null,
    };
    const preview = await api("POST", "originate/preview", chosen);
    const body = [
      alertWords(preview),
      preview.warnings.map((text) => h("p.fault", sentence(text))),
      empty("This takes the air at once, and other stations may relay it."),
    ];
    const send = () => api("POST", "originate", chosen);
    if (await ask(`Send this ${eventName(message.event)}?`, body, "Send now", send, "danger"))
      location.hash = "live";
  });
  return [
    heading("Originate"),
    h(
      "div.columns",
      h(
        "form.card.stack",
        { onsubmit },
        h("h2", "Message"),
        labelled(
          "Start from",
          select(names, "0", { onchange: (event) => start(templates[event.target.value]) }),
        ),
        form,
        h("div", h("button.primary", { type: "submit" }, "Review and send…")),
      ),
      recordingsCard(offer),
    ),
  ];
}
