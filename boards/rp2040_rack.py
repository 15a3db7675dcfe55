"""The RP2040 rack unit. A stock Pico has the same pins, except for input 4."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from tocsin.drivers.rack import Rack

ROOT = "/station"

# Net name to GPIO number.
PINS = {
    "serial_1_tx": 0,
    "serial_1_rx": 1,
    "air_pwm": 2,
    "speaker_pwm": 3,
    "serial_2_tx": 4,
    "serial_2_rx": 5,
    "panel_sck": 10,
    "panel_mosi": 11,
    "panel_miso": 12,
    "panel_latch": 13,
    "panel_enable": 14,
    "psram_miso": 16,
    "psram_cs": 17,
    "psram_sck": 18,
    "psram_mosi": 19,
    "i2c_sda": 20,
    "i2c_scl": 21,
    "program_relay": 22,
    "input_1": 26,
    "input_2": 27,
    "input_3": 28,
    "input_4": 29,
}


def build() -> "Rack":
    import machine

    from tocsin.drivers.aps6404 import Aps6404
    from tocsin.drivers.mulaw_memory import MulawMemory
    from tocsin.drivers.rack import Rack
    from tocsin.drivers.rp2040_adc import SPILL_BYTES, Rp2040Adc
    from tocsin.drivers.rp2040_pwm import Rp2040Pwm
    from tocsin.same.timing import BLOCK

    if machine.freq() != 125_000_000:  # the output's rate is divided from it
        machine.freq(125_000_000)
    board = Rack(PINS, ROOT, spi=1, first_uart=0)
    board.name = "rp2040_rack"
    board.log_bytes = 640 << 10
    board.oversample = 1
    psram = Aps6404(PINS["psram_sck"], PINS["psram_mosi"], PINS["psram_miso"], PINS["psram_cs"])
    if not psram.size:
        board.faults["psram"] = "no answer on SPI: alerts are relayed without their voice"
    board.audio_in = Rp2040Adc(psram)
    board.audio_out = Rp2040Pwm(PINS["air_pwm"], board.audio_in)
    board.voice_memory = MulawMemory(psram, SPILL_BYTES, BLOCK)
    return board
