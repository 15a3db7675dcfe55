// Reads MicroPython's heap from outside, so that measuring costs the firmware nothing.
// It marks from the same roots as the collector: what it leaves unmarked, a collection would free.

const RAM = 0x20000000;
const BLOCK = 16;
const FREE = 0;
const TAIL = 2;

export class Heap {
  constructor(mcu) {
    this.mcu = mcu;
    this.words = new Uint32Array(mcu.sram.buffer);
    this.area = null;
  }

  // The collector's own record: table, table length, other tables, pool start, pool end.
  find() {
    const { words } = this;
    for (let i = 0; i < words.length / 4; i++) {
      const [table, length] = [words[i], words[i + 1]];
      if (table >>> 20 !== RAM >>> 20 || length < 1024 || length > 4224) continue;
      for (let at = i + 3; at <= i + 4; at++) {
        if (words[at] > table && words[at + 1] - words[at] === length * 4 * BLOCK) {
          return { table: table - RAM, blocks: length * 4, pool: words[at] };
        }
      }
    }
    return null;
  }

  // Bytes that are free or garbage, and the longest run of them. Null before the heap exists.
  measure() {
    this.area ??= this.find();
    if (!this.area) return null;
    const { words } = this;
    const { sram, core } = this.mcu;
    const { table, blocks, pool } = this.area;
    const kind = (block) => (sram[table + (block >> 2)] >> ((block & 3) * 2)) & 3;
    const live = (this.live ??= new Uint8Array(blocks)).fill(0);
    const waiting = [];
    const scan = (values, from, to) => {
      for (let i = from; i < to; i++) {
        const offset = values[i] - pool;
        if (offset < 0 || offset >= blocks * BLOCK || offset & (BLOCK - 1)) continue;
        const block = offset / BLOCK;
        if (live[block] || kind(block) === FREE || kind(block) === TAIL) continue;
        live[block] = 1;
        waiting.push(block);
      }
    };
    scan(words, 0, table >> 2);
    scan(words, (core.SP - RAM) >> 2, words.length);
    scan(core.registers, 0, 13);
    const first = (pool - RAM) >> 2;
    while (waiting.length) {
      const head = waiting.pop();
      let end = head + 1;
      while (end < blocks && kind(end) === TAIL) live[end++] = 1;
      scan(words, first + head * 4, first + end * 4);
    }
    let [free, run, largest] = [0, 0, 0];
    for (let block = 0; block < blocks; block++) {
      run = live[block] ? 0 : run + 1;
      free += 1 - live[block];
      if (run > largest) largest = run;
    }
    return { free: free * BLOCK, largest: largest * BLOCK };
  }
}
