"""The ESP32-S3 rack unit, on a DevKitC-1 with octal PSRAM."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from tocsin.drivers.rack import Rack

ROOT = "/station"

# Net name to GPIO number. The straps (3, 45, 46) drive only inputs that cannot pull them.
PINS = {
    "serial_1_tx": 1,
    "serial_1_rx": 2,
    "panel_latch": 3,
    "audio_mclk": 4,
    "adc_bck": 5,
    "adc_ws": 6,
    "adc_data": 7,
    "i2c_sda": 8,
    "i2c_scl": 9,
    "eth_cs": 10,
    "eth_mosi": 11,
    "eth_sck": 12,
    "eth_miso": 13,
    "eth_int": 14,
    "dac_bck": 15,
    "panel_enable": 16,
    "serial_2_tx": 17,
    "serial_2_rx": 18,
    "program_relay": 21,
    "panel_mosi": 38,
    "mp3_cs": 39,
    "mp3_dreq": 40,
    "panel_miso": 41,
    "mp3_reset": 42,
    "dac_data": 45,
    "dac_ws": 46,
    "mp3_dcs": 47,
    "panel_sck": 48,
}


def build() -> "Rack":
    import machine

    from tocsin.drivers.ethernet import Ethernet
    from tocsin.drivers.heap_store import HeapStore
    from tocsin.drivers.i2s_in import I2sIn
    from tocsin.drivers.i2s_out import I2sOut
    from tocsin.drivers.mulaw_memory import MulawMemory
    from tocsin.drivers.rack import Rack
    from tocsin.drivers.vs1053 import Vs1053
    from tocsin.same.timing import BLOCK

    machine.freq(240_000_000)
    # The decoder is deselected before anything else uses its bus.
    selects = [machine.Pin(PINS[name], machine.Pin.OUT, value=1) for name in ("mp3_cs", "mp3_dcs")]
    board = Rack(PINS, ROOT, spi=2, first_uart=1, overhead=4096)
    board.name = "esp32s3_rack"
    board.log_bytes = 3 << 20
    board.oversample = 2
    # The audio's DMA buffers come first, as they must be in internal memory.
    board.audio_in = I2sIn(PINS["audio_mclk"], PINS["adc_bck"], PINS["adc_ws"], PINS["adc_data"])
    board.audio_out = I2sOut(PINS["dac_bck"], PINS["dac_ws"], PINS["dac_data"])
    board.network = True
    board.chores.append(Ethernet(PINS, 1, board).service)
    store = HeapStore(4608 << 10)
    if not store.size:
        board.faults["psram"] = "none found: alerts are relayed without their voice"
    board.voice_memory = MulawMemory(store, 0, 2 * BLOCK)

    dreq = machine.Pin(PINS["mp3_dreq"], machine.Pin.IN, machine.Pin.PULL_DOWN)
    reset = machine.Pin(PINS["mp3_reset"], machine.Pin.OUT, value=0)
    board.mp3 = mp3 = Vs1053(board.spi, selects[0], selects[1], dreq, reset)

    def service_mp3() -> None:
        mp3.service()
        if mp3.fault:
            board.faults["mp3"] = mp3.fault
        else:
            board.faults.pop("mp3", None)

    board.chores.append(service_mp3)
    return board
