"""An RP2040 rack unit on rp2040js, which runs a real MicroPython image and the real drivers."""
