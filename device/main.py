"""MicroPython runs this file at every start."""

import micropython

micropython.kbd_intr(-1)  # at once: a host's first frame may hold the byte of Ctrl-C
try:
    from forewarn_device.pico.boot import boot

    boot()
finally:
    micropython.kbd_intr(3)
