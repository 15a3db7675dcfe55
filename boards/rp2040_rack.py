"""The RP2040 rack unit. A stock Pico has the same pins, except for input 4."""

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
