"""The two rack units: the same blocks, with the values that each one's converters need."""

from hardware import catalog
from hardware.blocks import esp32s3, front_panel, inputs, outputs, power, rp2040, station_wiring
from hardware.blocks.analog import LowPass
from hardware.blocks.inputs import InputStage
from hardware.blocks.outputs import OutputStage
from hardware.design import Design

# The input filters are close to Chebyshev, with values chosen for the best worst corner.
_INPUT_CAPACITORS = "10n", "10n", "470p", "10n", "150p"
_OUTPUT_CAPACITORS = "10n", "10n", "2.2n", "10n", "1n"


def _shared(name: str, title: str, heard: InputStage, sent: OutputStage) -> Design:
    design = Design(name, title, catalog.HOUSING)
    for number in 1, 2, 3, 4:
        inputs.monitor_input(design, number, heard)
    outputs.air_filter(design, sent)
    outputs.line_drivers(design)
    outputs.programme(design)
    outputs.speaker(design, sent)
    station_wiring.relays(design)
    station_wiring.contacts(design)
    station_wiring.serial_ports(design)
    front_panel.lamps(design)
    front_panel.keys(design)
    front_panel.display_and_clock(design)
    power.power(design)
    return design


def rp2040_rack() -> Design:
    heard = LowPass(("15.8k",), ("11.8k", "51.1k", "54.9k", "23.2k"), _INPUT_CAPACITORS)
    sent = LowPass(("5.9k",), ("5.23k", "8.45k", "12.1k", "12.1k"), _OUTPUT_CAPACITORS)  # 4.2 kHz
    design = _shared(
        "rp2040_rack",
        "Tocsin RP2040 unit",
        InputStage(heard, coupled=False),
        OutputStage(sent, ("air_pwm",), ("speaker_pwm",), "3.3k"),
    )
    rp2040.processor(design)
    return design


def esp32s3_rack() -> Design:
    heard = LowPass(("6.34k",), ("5.11k", "16.2k", "48.7k", "4.64k"), _INPUT_CAPACITORS)
    # 8.6 kHz. The source resistors are in the ratio of the DAC's and the decoder's full scales.
    sent = LowPass(("6.04k", "5.11k"), ("2.55k", "4.12k", "5.9k", "5.9k"), _OUTPUT_CAPACITORS)
    design = _shared(
        "esp32s3_rack",
        "Tocsin ESP32-S3 unit",
        InputStage(heard, coupled=True),
        OutputStage(sent, ("dac_air", "mp3_air"), ("dac_speaker", "mp3_speaker"), "33k"),
    )
    esp32s3.processor(design)
    esp32s3.input_converters(design)
    esp32s3.input_merger(design)
    esp32s3.output_converters(design)
    return design


UNITS = rp2040_rack, esp32s3_rack
