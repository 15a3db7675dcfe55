"""What the simulations need to know about each unit's converters, and the voltages they make."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hardware.kinds import Range, within
from hardware.spice.bench import Array
from tocsin.same.timing import SAMPLE_US

LOGIC = within("logic", 3.3, 0.03)  # the module's regulator

_UPDATE_S = SAMPLE_US * 1e-6 / 2  # both units put out two values for each of the receiver's samples
_PERIODS = 5  # of the carrier, for each duty
_CELLS = 6  # simulation steps in a period of the carrier
_DAC_STEPS = 10
_DAC_STOP_BAND = 10 ** (-50 / 20)


def _pwm(samples: NDArray[np.int16]) -> Array:
    """The pin's pulses, from -1 to 1, as their exact mean over each step."""
    # This runs the board's own driver against a model of the chip's registers.
    pwm = importlib.import_module("host_tests.support.pwm")
    counts, centred = pwm.carrier()
    duty = np.repeat(np.asarray(pwm.duties(samples), dtype=np.float64), _PERIODS) / counts
    high = duty[:, None] * _CELLS
    # The pin is high while the counter is under the duty. A centred one counts up, then down.
    cells: Array = np.clip(high / (1 + centred) - np.arange(_CELLS), 0, 1)
    if centred:
        cells += cells[:, ::-1]
    return 2 * cells.ravel() - 1


def _dac(samples: NDArray[np.int16]) -> Array:
    """A sigma-delta DAC whose filter leaves the first two images just 50 dB down."""
    stuffed = np.zeros(len(samples) * _DAC_STEPS)
    stuffed[::_DAC_STEPS] = samples / 32768 * _DAC_STEPS
    cycles = np.fft.rfftfreq(len(stuffed), 1 / _DAC_STEPS)  # in each input sample
    shape = np.interp(cycles, (0.45, 0.55, 1.45, 1.55), (1, _DAC_STOP_BAND, _DAC_STOP_BAND, 0))
    return np.asarray(np.fft.irfft(np.fft.rfft(stuffed) * shape, len(stuffed)), dtype=np.float64)


@dataclass(frozen=True)
class Converters:
    oversample: int  # as the firmware's board has it
    voice_hz: float  # the top of the band that must pass
    adc_load: str  # what the ADC's pin looks like, for the net {pin}
    adc_rail: str  # the parameter that the pin must stay within
    air_net: str
    air_swing: Range  # peak to peak, as a share of the logic supply
    air_ohms: float
    also_on_air: str  # other sources that are summed, while silent
    waveform: Callable[[NDArray[np.int16]], Array]
    step: float


CONVERTERS = {
    "rp2040_rack": Converters(
        oversample=1,
        voice_hz=3400,
        adc_load="Radc {pin} 0 100k",
        adc_rail="logic",
        air_net="air_pwm",
        air_swing=Range("swing", 0.99, 1, 1),
        air_ohms=50,
        also_on_air="",
        waveform=_pwm,
        step=_UPDATE_S / _PERIODS / _CELLS,
    ),
    "esp32s3_rack": Converters(
        oversample=2,
        voice_hz=7000,
        adc_load="Radc {pin} adc_bias 60k\nVadc adc_bias 0 {{analog/2}}",
        adc_rail="analog",
        air_net="dac_air",
        air_swing=Range("swing", 0.6, 0.65, 0.7),
        air_ohms=100,
        also_on_air="Rmp3 mp3_air 0 1",
        waveform=_dac,
        step=_UPDATE_S / _DAC_STEPS,
    ),
}
