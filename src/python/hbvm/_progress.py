"""Shows how far a long call has come."""

import math
import sys
import time
from collections.abc import Callable
from typing import Union

Progress = Union[bool, Callable[[float], object]]


class Meter:
    """Writes a line on standard error, or passes the fraction that is done to the user's function."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.started, self.has_written = progress, time.monotonic(), False

    def show(self, fraction: float, place: str) -> None:
        if callable(self.progress):
            self.progress(fraction)
        elif self.progress:
            elapsed = time.monotonic() - self.started
            left = f"  {elapsed * (1 - fraction) / fraction:.0f} s left" if 0 < fraction < 1 else ""
            share = "" if math.isnan(fraction) else f"{fraction:4.0%}  "
            print(f"\r{share + place + left:60}", end="", file=sys.stderr, flush=True)
            self.has_written = True

    def close(self) -> None:
        if self.has_written:
            print(file=sys.stderr)
