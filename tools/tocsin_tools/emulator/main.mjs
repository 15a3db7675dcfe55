// Runs a unit for `chip.py`: one JSON request a line on standard input, one reply a line.

import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { setImmediate, setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";

import { Unit } from "./unit.mjs";

let unit = null;
let printed = "";
let serving = null;

const view = (type, path) => new type(new Uint8Array(readFileSync(path)).buffer);

// Runs freely, at no more than real time, with the USB serial port on a loopback socket.
async function serve(port) {
  let client = null;
  const server = createServer({ noDelay: true }, (socket) => {
    client?.destroy();
    client = socket;
    socket.on("data", (data) => data.forEach((byte) => unit.typed.push(byte)));
    socket.on("error", () => {});
  });
  await new Promise((resolve, reject) => server.on("error", reject).listen(port, "127.0.0.1", resolve));
  const keep = unit.onConsole;
  unit.onConsole = (data) => client?.writable && client.write(data);
  let stop = false;
  const running = (async () => {
    while (!stop) {
      const [began, from] = [performance.now(), unit.nanos];
      for (let i = 0; i < 4; i++) unit.advance();
      const ahead = (unit.nanos - from) / 1e6 - (performance.now() - began);
      await (ahead >= 1 ? setTimeout(ahead) : setImmediate());
    }
  })();
  serving = async () => {
    stop = true;
    await running;
    client?.destroy();
    server.close();
    unit.onConsole = keep;
    serving = null;
  };
  return server.address().port;
}

const requests = {
  async start({ library, rom, flash, options }) {
    const loaded = await import(pathToFileURL(library));
    unit = new Unit(loaded, view(Uint32Array, rom), readFileSync(flash), options);
    unit.onConsole = (data) => (printed += data.toString("latin1"));
  },
  run({ seconds, until }) {
    const end = unit.nanos + seconds * 1e9;
    while (unit.nanos < end && !(until && printed.includes(until))) unit.advance();
    const length = until && printed.includes(until) ? printed.indexOf(until) + until.length : Infinity;
    const text = printed.slice(0, length);
    printed = printed.slice(text.length);
    return text;
  },
  type: ({ text }) => void Buffer.from(text, "latin1").forEach((byte) => unit.typed.push(byte)),
  play({ input, path }) {
    unit.inputs[input] = { samples: view(Int16Array, path), from: unit.nanos };
  },
  serial({ port, text }) {
    Buffer.from(text, "latin1").forEach((byte) => unit.arriving[port].push(byte));
    unit.feeders[port]();
    return Buffer.from(unit.serial[port].splice(0)).toString("latin1");
  },
  hold: ({ bits }) => void (unit.panel.closed = bits),
  broken: ({ name, broken }) => unit.setBroken(name, broken),
  power: () => unit.powerUp(unit.mcu.flash, null),
  measure: () => unit.startMeasuring(),
  load: () => unit.load,
  capture: ({ name, path }) => writeFileSync(path, unit[name].until(unit.nanos)),
  flash: ({ path, from, to }) => writeFileSync(path, unit.mcu.flash.subarray(from, to)),
  serve: ({ port }) => serve(port),
  state: () => ({
    seconds: unit.nanos / 1e9,
    relay: unit.relay,
    outputs: unit.panel.outputs,
    lcd: unit.lcd.rows,
    restarts: unit.restarts,
    erases: unit.erases,
    free_heap: unit.heap.measure()?.free ?? null,
    min_free_heap: unit.leastFree,
    min_free_run: unit.leastRun,
    longest_psram_select_us: unit.psram.longestSelectNanos / 1e3,
  }),
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  let reply;
  try {
    await serving?.();
    reply = { result: (await requests[request.request](request)) ?? null };
  } catch (error) {
    reply = { error: error.message };
  }
  process.stdout.write(JSON.stringify(reply) + "\n");
}
await serving?.();
