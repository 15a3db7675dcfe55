// Runs the script on standard input under MicroPython with ulab.
// Arguments: the npm package's folder, the firmware folder, and a folder to appear as /data.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [runtime, firmware, data] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(path.join(runtime, "micropython.mjs")));
const python = await loadMicroPython({
  url: path.join(runtime, "micropython-ulab.wasm"),
  heapsize: 64 << 20,
});

function copyIn(from, to) {
  python.FS.mkdir(to);
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [path.join(from, entry.name), `${to}/${entry.name}`];
    if (entry.name === "__pycache__") continue;
    if (entry.isDirectory()) copyIn(source, target);
    else python.FS.writeFile(target, fs.readFileSync(source));
  }
}

copyIn(firmware, "/firmware");
copyIn(data, "/data");
try {
  python.runPython("import sys; sys.path.insert(0, '/firmware')");
  python.runPython(fs.readFileSync(0, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
