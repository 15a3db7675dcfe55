"""The drivers' sample loops give the same under real viper as under the models' stand-in for it."""

import textwrap

from host_tests.support.models.unit import Unit
from host_tests.support.runtimes import run_micropython

# Full-scale noise, so that every sign and clipping branch is taken.
SCRIPT = """
from array import array
from binascii import crc32
state, noise = 1, array("h")
for _ in range(4096):
    state = state * 75 % 65537
    noise.append(state - 32769)
work, voice, out = (array("h", bytes(2 * size)) for size in (1100, 4096, 8192))
i2s_in._pick(noise, 3, work, voice, 1024)
i2s_in._halve(work, out, 512)
sums = [crc32(voice), crc32(out)]
i2s_out._weave(out, noise, work)
sums.append(crc32(out))
rp2040_pwm._stage(work, noise, 1)
rp2040_pwm._interpolate(work, 0, 0, out, 8000, 1)
sums.append(crc32(out))
codes = bytearray(512)
mulaw_memory._compress(512, 0, 0, noise, codes, mulaw_memory._SEGMENTS)
mulaw_memory._expand(512, 0, 0, codes, out)
sums += [crc32(codes), crc32(out)]
sums.append(rp2040_adc._pick(2, 0, 512, array("h", (x & 4095 for x in noise)), out, 9000))
sums.append(crc32(out))
"""
DRIVERS = {
    "esp32s3_rack": ("i2s_in", "i2s_out", "mulaw_memory"),
    "rp2040_rack": ("rp2040_adc", "rp2040_pwm"),
}


def test_real_viper_and_the_models_agree_on_every_sample_loop():
    modelled = {
        name: Unit(board).mcu.module("tocsin.drivers." + name)
        for board, names in DRIVERS.items()
        for name in names
    }
    imports = f"""
    import sys
    class absent:
        ADC = DMA = I2S = PWM = Pin = Timer = mem32 = None
    sys.modules["machine"] = sys.modules["_rp2"] = absent
    from tocsin.drivers import {", ".join(modelled)}
    """
    exec(SCRIPT, modelled)
    printed = run_micropython(textwrap.dedent(imports) + SCRIPT + "print(sums)")
    assert printed.strip() == str(modelled["sums"])
