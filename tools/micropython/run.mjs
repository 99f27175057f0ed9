// Usage: node run.mjs COMPILED_FOLDER TICKS_A_COLLECTION < recording
// Prints a line for each tick, and last the memory used.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [folder, ticksACollection] = process.argv.slice(2);
const [settings, ...ticks] = readFileSync(0, "utf8").trimEnd().split("\n");
const python = await loadMicroPython({ heapsize: 256 * 1024 }); // It grows if it must.

function copy(from, to) {
  python.FS.mkdirTree(to);
  for (const name of readdirSync(from)) {
    const path = join(from, name);
    if (statSync(path).isDirectory()) copy(path, `${to}/${name}`);
    else python.FS.writeFile(`${to}/${name}`, readFileSync(path));
  }
}

// This port collects garbage only on its way back to JavaScript, hence two calls.
function liveBytes() {
  python.runPython("gc.collect()");
  python.runPython("live = gc.mem_alloc()");
  return python.globals.get("live");
}

copy(folder, "/lib");
python.runPython("import gc");
const bare = liveBytes();
python.runPython("from player import Player");
const loaded = liveBytes();
python.globals.set("line", settings);
// Reading the heap at every tick is slow, so it is done only when measuring in earnest.
python.runPython(`player = Player(line${ticksACollection === "1" ? ", gc.mem_alloc" : ""})`);

python.runPython("play = player.play");
const play = python.globals.get("play");
liveBytes();
let between = 0;
const lines = ticks.map((tick, index) => {
  const played = play(tick);
  if (index % Number(ticksACollection) === 0) between = Math.max(between, liveBytes());
  return played;
});
python.runPython("most = player.most_bytes");
const most = python.globals.get("most");
const memory = { loaded: loaded - bare, between: between - bare, during: Math.max(0, most - bare) };
console.log([...lines, JSON.stringify(memory)].join("\n"));
