// Six places where rp2040js 1.4.3 differs from the chip in ways that this firmware would meet.

const SECTOR = 4096;
const PAGE = 256;
const PAGE_NANOS = 400e3; // typical for the Pico's W25Q16JV
const DREQ_PWM_WRAP0 = 24;
const UART_TX_INTERRUPT = 1 << 5;
const CSR_CENTRED_AND_ON = 3;
const PIO_STEPS = 16;

// Flash is not writable: turn the boot ROM's erase and program routines into breakpoints.
// `stall(nanos, erases)` passes the time for which the chip can do nothing else.
function writableFlash(mcu, eraseNanos, stall) {
  const rom = new Uint16Array(mcu.bootrom.buffer);
  const code = (name) => name.charCodeAt(0) | (name.charCodeAt(1) << 8);
  const traps = new Map([[code("RE"), 1], [code("RP"), 2]]);
  for (let entry = rom[0x14 / 2] / 2; rom[entry]; entry += 2) {
    const trap = traps.get(rom[entry]);
    if (trap) rom.set([0xbe00 | trap, 0x4770], rom[entry + 1] >> 1); // bkpt; bx lr
  }
  mcu.onBreak = (trap) => {
    const [offset, second, third] = mcu.core.registers;
    if (trap === 1) {
      mcu.flash.fill(0xff, offset, offset + second);
      stall((second / SECTOR) * eraseNanos, second / SECTOR);
    } else if (trap === 2) {
      for (let i = 0; i < third; i++) mcu.flash[offset + i] &= mcu.readUint8(second + i);
      stall((third / PAGE) * PAGE_NANOS, 0);
    } else {
      throw new Error(`the image stopped at a breakpoint at 0x${mcu.core.PC.toString(16)}`);
    }
  };
}

// Round robin stays on channel 0, because the setter masks with the shift.
function roundRobin({ adc }) {
  Object.defineProperty(adc, "activeChannel", {
    get: () => (adc.cs >> 12) & 7,
    set: (channel) => (adc.cs = (adc.cs & ~(7 << 12)) | ((channel & 7) << 12)),
  });
}

// A PWM wrap asks for one transfer, not for every transfer from then on.
function wrapPulse({ pwm, dma }) {
  const wrap = pwm.channelInterrupt.bind(pwm);
  pwm.channelInterrupt = (slice) => {
    wrap(slice);
    dma.clearDREQ(DREQ_PWM_WRAP0 + slice);
  };
}

// In phase-correct mode the outputs never rise. The counter goes up to TOP and down again, an
// output is high while the counter is below its level, and new levels are taken at zero.
function phaseCorrect({ pwm, clock }) {
  for (const slice of pwm.channels) {
    const outputs = [(high) => slice.setA(high), (high) => slice.setB(high)].map((set) => ({
      set,
      fall: clock.createAlarm(() => set(false)),
      rise: clock.createAlarm(() => set(true)),
    }));
    let running = false;
    const bottom = clock.createAlarm(() => {
      const [counts, nanos] = [slice.top + 1, (slice.timer.prescaler * 1e9) / pwm.clockFreq];
      outputs.forEach(({ set, fall, rise }, side) => {
        const level = (slice.cc >>> (16 * side)) & 0xffff;
        set(level > 0);
        if (level === 0 || level >= counts) return;
        fall.schedule(level * nanos);
        rise.schedule((2 * counts - level) * nanos);
      });
      bottom.schedule(2 * counts * nanos);
      pwm.channelInterrupt(slice.index);
    });
    const updateEnable = slice.updateEnable.bind(slice);
    slice.updateEnable = () => {
      const wanted = (slice.csr & CSR_CENTRED_AND_ON) === CSR_CENTRED_AND_ON;
      if (wanted && !running) bottom.schedule(0);
      if (!wanted) bottom.cancel();
      running = wanted;
      if (wanted) slice.timer.enable = false;
      else updateEnable();
    };
  }
}

// PIO runs on the host's timers; step it from the simulated clock instead.
function clockedPio(mcu) {
  for (const pio of mcu.pio) {
    const alarm = mcu.clock.createAlarm(() => {
      for (let i = 0; i < PIO_STEPS && !pio.stopped; i++) pio.step();
      if (!pio.stopped) pio.run();
    });
    pio.run = () => alarm.schedule((PIO_STEPS * 1e9) / mcu.clkSys);
  }
}

// The transmit interrupt is raised again as it is cleared. Raise it only when a byte has left.
function uartInterrupt(mcu, sent) {
  mcu.uart.forEach((uart, index) => {
    uart.checkInterrupts = () =>
      mcu.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    uart.onByte = (byte) => {
      sent(index, byte);
      uart.interruptStatus |= UART_TX_INTERRUPT;
      uart.checkInterrupts();
    };
  });
}

export function correct(mcu, { eraseNanos, stall, sent }) {
  writableFlash(mcu, eraseNanos, stall);
  roundRobin(mcu);
  wrapPulse(mcu);
  phaseCorrect(mcu);
  clockedPio(mcu);
  uartInterrupt(mcu, sent);
}
