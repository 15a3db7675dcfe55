// The RP2040 wired to its peripherals, and the loop that runs and measures it.

import { correct } from "./corrections.mjs";
import { Ds3231, Lcd, PinCapture, Psram, ShiftRegisters } from "./devices.mjs";
import { Heap } from "./heap.mjs";

const SLICE_NANOS = 1e6; // how often the heap is looked at, and the grain of the busy record
const WATCHDOG = 0x40058;
const ROSC = 0x40060;
const [LOW, HIGH] = [0, 1];

export class Unit {
  constructor(library, rom, flash, options) {
    Object.assign(this, { library, rom, options });
    this.clock = new library.RP2040().clock;
    this.clock.tick(options.uptime * 1e9);
    this.origin = this.clock.nanos;
    this.psram = new Psram();
    this.panel = new ShiftRegisters(options.signature);
    this.lcd = new Lcd();
    this.rtc = new Ds3231(this.clock, options.time);
    this.air = new PinCapture(options.captureNanos);
    this.speaker = new PinCapture(options.captureNanos);
    this.broken = new Set(options.broken);
    this.inputs = [null, null, null, null];
    this.serial = [[], []];
    this.arriving = [[], []];
    this.typed = [];
    this.onConsole = () => {};
    this.relay = []; // [seconds, closed]
    this.busy = []; // nanoseconds awake in each slice
    this.restarts = 0;
    this.startMeasuring();
    this.powerUp(flash, null);
  }

  get nanos() {
    return this.clock.nanos - this.origin;
  }

  startMeasuring() {
    this.measuredFrom = this.busy.length;
    this.leastFree = this.leastRun = null;
    this.erases = 0;
  }

  // `watchdog` is the old one after a restart, and null after a loss of power.
  powerUp(flash, watchdog) {
    const { library, clock, options } = this;
    clock.nextAlarm = null;
    const mcu = (this.mcu = new library.RP2040(clock));
    mcu.logger = { debug() {}, info() {}, warn() {}, error() {} };
    mcu.loadBootrom(this.rom);
    mcu.flash.set(flash);
    mcu.core.PC = 0x10000000;
    correct(mcu, {
      eraseNanos: options.eraseMs * 1e6,
      stall: (nanos, erases) => ((this.erases += erases), clock.tick(nanos)),
      sent: (port, byte) => this.serial[port].push(byte),
    });
    // The SDK seeds its random numbers from the ring oscillator, and waits for it to be stable.
    let noise = 1;
    mcu.peripherals[ROSC].readUint32 = (offset) =>
      offset === 0x1c ? ((noise = (noise * 48271) % 0x7fffffff) >> 8) & 1 : 0xffffffff;
    const dog = mcu.peripherals[WATCHDOG];
    if (watchdog) Object.assign(dog, { scratchData: watchdog.scratchData, reason: watchdog.reason });
    this.restarting = false;
    dog.onWatchdogTrigger = () => {
      this.restarting = true;
      dog.alarm.enable = false; // or it would fire again without time passing
    };
    this.heap = new Heap(mcu);
    this.connected = false;
    this.usb = new library.USBCDC(mcu.usbCtrl);
    this.usb.onDeviceConnected = () => (this.connected = true);
    this.usb.onSerialData = (data) => this.onConsole(Buffer.from(data));
    this.wirePins();
    this.wireSpi();
    this.wireI2c();
    this.wireSerial();
  }

  // Bytes arrive at the port's own rate, and are lost if its FIFO is full.
  wireSerial() {
    this.feeders = this.mcu.uart.map((uart, port) => {
      let feeding = false;
      const alarm = this.clock.createAlarm(() => {
        if (uart.enabled) uart.feedByte(this.arriving[port][0]);
        this.arriving[port].shift();
        feeding = false;
        feed();
      });
      const feed = () => {
        if (feeding || !this.arriving[port].length) return;
        feeding = true;
        alarm.schedule(1e10 / (uart.enabled ? uart.baudRate : 9600));
      };
      feed();
      return feed;
    });
  }

  wirePins() {
    const { mcu, options } = this;
    const on = (name, listener) => mcu.gpio[options.pins[name]].addListener(listener);
    const relay = (closed) => {
      if (closed !== (this.relay.at(-1)?.[1] ?? false)) this.relay.push([this.nanos / 1e9, closed]);
    };
    relay(false);
    this.air.change(false, this.nanos);
    this.speaker.change(false, this.nanos);
    this.psram.select(false, this.nanos);
    on("program_relay", (state) => relay(state === HIGH));
    on("air_pwm", (state) => this.air.change(state === HIGH, this.nanos));
    on("speaker_pwm", (state) => this.speaker.change(state === HIGH, this.nanos));
    on("psram_cs", (state) => this.psram.select(state === LOW, this.nanos));
    on("panel_latch", (state) => this.panel.latch(state !== LOW));
    const convert = mcu.adc.onADCRead;
    mcu.adc.onADCRead = (channel) => {
      const input = this.inputs[channel];
      const at = input ? Math.round((this.nanos - input.from) / options.inputNanos) : 0;
      const code = 2048 + Math.round((input?.samples[at] ?? 0) / 16);
      mcu.adc.channelValues[channel] = Math.min(code, 4095);
      convert(channel);
    };
  }

  wireSpi() {
    for (const name of ["psram", "panel"]) {
      const spi = this.mcu.spi[(this.options.pins[`${name}_sck`] >> 3) & 1];
      let frame = 0;
      const done = this.clock.createAlarm(() => {
        let answer = 0;
        for (let shift = spi.dataBits - 8; shift >= 0; shift -= 8) {
          const byte = this.broken.has(name) ? 0xff : this[name].exchange((frame >> shift) & 0xff);
          answer |= byte << shift;
        }
        spi.completeTransmit(answer);
      });
      spi.onTransmit = (value) => {
        frame = value;
        done.schedule(((spi.dataBits + 1.5) * 1e9) / spi.clockFrequency); // with the gap after it
      };
    }
  }

  wireI2c() {
    const { mcu, options } = this;
    const bus = mcu.i2c[(options.pins.i2c_sda >> 1) & 1];
    let [device, finish] = [null, null];
    const alarm = this.clock.createAlarm(() => finish());
    const afterByte = (action) => {
      finish = action;
      const periods = bus.sclLowPeriod + bus.sclHighPeriod;
      alarm.schedule((9 * periods * 1e9) / mcu.clkSys);
    };
    bus.onStart = () => this.broken.has("i2c") || bus.completeStart();
    bus.onConnect = (address, reading) => {
      const name = { 0x27: "lcd", 0x68: "rtc" }[address];
      device = this.broken.has(name) ? null : this[name];
      device?.start(!!reading);
      afterByte(() => bus.completeConnect(!!device));
    };
    bus.onWriteByte = (byte) => afterByte(() => (device.write(byte), bus.completeWrite(true)));
    bus.onReadByte = () => afterByte(() => bus.completeRead(device.read()));
    this.updateI2c = () => {
      mcu.gpio[options.pins.i2c_scl].setInputValue(true);
      mcu.gpio[options.pins.i2c_sda].setInputValue(!this.broken.has("i2c"));
    };
    this.freeI2c = () => (bus.txFIFO.reset(), bus.completeStop());
    this.updateI2c();
  }

  setBroken(name, broken) {
    if (name === "i2c" && !broken && this.broken.has(name)) this.freeI2c();
    if (name === "lcd") this.lcd = new Lcd();
    this.broken[broken ? "add" : "delete"](name);
    this.updateI2c();
  }

  // Runs for one slice, or to the end of a flash operation that began in it.
  advance() {
    const { clock, mcu, usb } = this;
    const { core } = mcu;
    while (this.connected && this.typed.length && !usb.txFIFO.full) {
      usb.sendSerialByte(this.typed.shift());
    }
    const began = clock.nanos;
    const end = this.origin + (this.busy.length + 1) * SLICE_NANOS;
    const cycleNanos = 1e9 / mcu.clkSys;
    let asleep = 0;
    while (clock.nanos < end && !this.restarting) {
      if (core.waiting) {
        const nanos = Math.min(clock.nextAlarm ? clock.nanosToNextAlarm : Infinity, end - clock.nanos);
        asleep += nanos;
        clock.tick(nanos);
      } else {
        core.cycles = 0; // the divider adds its wait here
        core.executeInstruction();
        clock.tick(core.cycles * cycleNanos);
      }
    }
    const awake = Math.min(clock.nanos, end) - began - asleep;
    this.busy.push((this.carried ?? 0) + awake);
    while (this.nanos >= (this.busy.length + 1) * SLICE_NANOS) this.busy.push(SLICE_NANOS);
    this.carried = Math.max(0, this.nanos - this.busy.length * SLICE_NANOS);
    const heap = awake > SLICE_NANOS / 4 && this.options.watchHeap && this.heap.measure();
    if (heap) {
      this.leastFree = Math.min(this.leastFree ?? Infinity, heap.free);
      this.leastRun = Math.min(this.leastRun ?? Infinity, heap.largest);
    }
    if (this.restarting) {
      this.restarts++;
      this.powerUp(mcu.flash, mcu.peripherals[WATCHDOG]);
    }
  }

  // The share of each millisecond that the core was awake or stalled, since `startMeasuring`.
  get load() {
    return this.busy.slice(this.measuredFrom).map((nanos) => nanos / SLICE_NANOS);
  }
}
