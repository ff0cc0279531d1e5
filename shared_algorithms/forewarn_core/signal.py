"""The one signal: F8 − FP2 at 250 Hz, in ADS1299 counts, as 32-bit words.

A sample that cannot be trusted is replaced by a mark, a value that no difference of two 24-bit
channels can take. So one array carries a signal and its faults, on the board and on the host.
"""

from .shim import const, micropython

RATE = const(250)
LIMIT = const(1 << 24)  # a real sample lies in -LIMIT .. LIMIT - 1

GAP = const(1 << 25)
LEAD_OFF = const(GAP + 1)
RAILED = const(GAP + 2)

RAIL = const(8_220_835)  # 98 % of full scale: the amplifier saturates before the converter does


@micropython.viper
def derive(f8: int, fp2: int, lead_off: int) -> int:
    """One sample or mark, from both channels' signed counts and their lead-off bits."""
    if lead_off:
        return LEAD_OFF
    if f8 >= RAIL or f8 + RAIL <= 0 or fp2 >= RAIL or fp2 + RAIL <= 0:
        return RAILED
    return f8 - fp2
