// The chips around the RP2040, at bus level. They keep their state when the RP2040 restarts.

// APS6404L. It refreshes itself only while deselected, so the longest transfer is kept.
export class Psram {
  memory = new Uint8Array(8 << 20);
  longestSelectNanos = 0;
  selectedAt = null;

  select(selected, nanos) {
    if (!selected && this.selectedAt !== null && this.count > 1) {
      this.longestSelectNanos = Math.max(this.longestSelectNanos, nanos - this.selectedAt);
    }
    this.selectedAt = selected ? nanos : null;
    this.count = this.address = 0;
  }

  exchange(byte) {
    if (this.selectedAt === null) return 0xff;
    const index = this.count++;
    if (index === 0) this.command = byte;
    else if (index < 4) this.address = ((this.address << 8) | byte) & (this.memory.length - 1);
    else if (this.command === 0x02) this.memory[this.address++] = byte;
    else if (this.command === 0x03) return this.memory[this.address++];
    return 0xff;
  }
}

// Two 74HC595s and two 74HC165s on one clock and one latch.
export class ShiftRegisters {
  closed = 0; // keys and contacts
  outputs = 0;
  shiftedIn = 0;
  shiftingOut = 0xffff;

  constructor(signature) {
    this.signature = signature;
  }

  latch(high) {
    if (high) this.outputs = this.shiftedIn;
    else this.shiftingOut = (this.signature << 12) | (~this.closed & 0xfff);
  }

  exchange(byte) {
    const answer = this.shiftingOut >> 8;
    this.shiftedIn = ((this.shiftedIn << 8) | byte) & 0xffff;
    this.shiftingOut = ((this.shiftingOut << 8) | 0xff) & 0xffff;
    return answer;
  }
}

// An HD44780 behind a PCF8574.
export class Lcd {
  text = new Uint8Array(128).fill(32);
  port = 0;
  address = 0; // negative while glyphs are being defined
  fourBit = false;
  high = null;

  start() {}

  read() {
    return this.port;
  }

  write(port) {
    const falling = this.port & 4 && !(port & 4) && !(this.port & 2);
    const [nibble, data] = [this.port & 0xf0, this.port & 1];
    this.port = port;
    if (!falling) return;
    if (this.fourBit && this.high === null) {
      this.high = nibble;
      return;
    }
    const byte = this.fourBit ? this.high | (nibble >> 4) : nibble;
    this.high = null;
    if (data && this.address >= 0) this.text[this.address++ & 127] = byte;
    else if (data);
    else if (byte & 0x80) this.address = byte & 127;
    else if (byte & 0x40) this.address = -1;
    else if (byte & 0x20) this.fourBit = !(byte & 0x10);
    else if (byte === 1) this.text.fill(32), (this.address = 0);
  }

  get rows() {
    return [0, 64, 20, 84].map((at) => String.fromCharCode(...this.text.slice(at, at + 20)));
  }
}

const toBcd = (value) => ((value / 10) << 4) | value % 10;
const fromBcd = (value) => (value >> 4) * 10 + (value & 15);

// DS3231. With `seconds` null its battery is dead: the oscillator-stopped flag is up.
export class Ds3231 {
  registers = new Uint8Array(19);
  pointer = 0;

  constructor(clock, seconds) {
    this.clock = clock;
    this.offset = (seconds ?? 946684800) - clock.nanos / 1e9;
    this.registers[15] = seconds === null ? 0x88 : 0x08;
  }

  start(reading) {
    const t = new Date((this.offset + this.clock.nanos / 1e9) * 1000);
    const time = [t.getUTCSeconds(), t.getUTCMinutes(), t.getUTCHours(), t.getUTCDay() + 1];
    const date = [t.getUTCDate(), t.getUTCMonth() + 1, t.getUTCFullYear() % 100];
    this.registers.set([...time, ...date].map(toBcd));
    this.addressed = reading;
  }

  read() {
    const value = this.registers[this.pointer];
    this.pointer = (this.pointer + 1) % 19;
    return value;
  }

  write(byte) {
    if (!this.addressed) {
      [this.pointer, this.addressed] = [byte, true];
      return;
    }
    this.registers[this.pointer] = byte;
    if (this.pointer === 6) {
      const [second, minute, hour, , day, month, year] = [...this.registers].map(fromBcd);
      const set = Date.UTC(2000 + year, month - 1, day, hour, minute, second);
      this.offset = set / 1000 - this.clock.nanos / 1e9;
    }
    this.pointer = (this.pointer + 1) % 19;
  }
}

// Integrates a pin's high time over equal intervals, as a simple low-pass filter would.
export class PinCapture {
  bins = new Float32Array(1 << 16);
  high = false;
  last = 0;

  constructor(binNanos) {
    this.binNanos = binNanos;
  }

  change(high, nanos) {
    const end = nanos / this.binNanos;
    while (end + 1 >= this.bins.length) {
      const longer = new Float32Array(this.bins.length * 2);
      longer.set(this.bins);
      this.bins = longer;
    }
    for (let at = this.last; this.high && at < end; at = Math.floor(at) + 1) {
      this.bins[Math.floor(at)] += Math.min(end, Math.floor(at) + 1) - at;
    }
    [this.high, this.last] = [high, end];
  }

  until(nanos) {
    this.change(this.high, nanos);
    return this.bins.subarray(0, Math.floor(this.last));
  }
}
