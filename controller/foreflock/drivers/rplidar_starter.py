"""Starts an RPLIDAR, and starts it again when it stops, in the order that Slamtec's protocol recommends.

Every request ends a scan, and a scan sends nothing until the motor runs steadily. So a slow motor is left in peace.
"""

import math
import struct
import time
from collections.abc import Callable, Iterator
from functools import reduce
from operator import xor

from foreflock.transport.port import Port

SCAN = b"\xa5\x20"
STOP = b"\xa5\x25"
RESET = b"\xa5\x40"
GET_HEALTH = b"\xa5\x52"
SET_PWM = b"\xa5\xf0"
PROTECTION_STOP = 2
"""The health of a lidar that has found a fault in itself. It then scans only after a reset."""

_USUAL_PWM = 660
"""Of 1,023."""
_BETWEEN_REQUESTS_S = 0.005
_REPLY_S = 0.5
_REBOOT_S = 2.0
_SPIN_UP_S = 15.0
_SILENCE_S = 1.0
_RESETS_TO_HOPE = 2
_SLOW_MOTOR = "answers, but its motor has not reached a steady speed; if that lasts, check its 5 V supply and its belt"


def pwm_request(pwm: int) -> bytes:
    request = SET_PWM + struct.pack("<BH", 2, pwm)
    return request + bytes([reduce(xor, request)])


class Starter:
    def __init__(self, takes_pwm: bool) -> None:
        self.complaint: str | None = None
        self.is_starting = False
        self._takes_pwm = takes_pwm
        self._health: tuple[int, int] | None = None
        self._is_acknowledged = self._has_samples = False
        self._resets = self._openings = 0
        self._now_s = -math.inf
        self._routine: Iterator[None] | None = None

    def hear_health(self, status: int, error_code: int) -> None:
        self._health = status, error_code
        if status == PROTECTION_STOP:
            remedy = "is being reset" if self._resets < _RESETS_TO_HOPE else "resets have not ended that"
            self.complaint = (
                f"is in protection stop, with error code {error_code:#06x}, and {remedy}; "
                "check its 5 V supply, and that its head turns freely"
            )

    def hear_scan_reply(self) -> None:
        self._is_acknowledged, self.complaint = True, _SLOW_MOTOR

    def hear_samples(self) -> None:
        self._has_samples, self.is_starting, self.complaint, self._resets = True, False, None, 0

    def tend(self, port: Port, now_s: float) -> None:
        self._now_s = now_s
        if self._routine is None or self._openings != port.openings:  # Plugged in again, it starts from nothing.
            self._routine, self._openings = self._keep_scanning(port), port.openings
        next(self._routine)

    def rest(self, port: Port) -> None:
        port.write(STOP)
        if self._takes_pwm:
            time.sleep(_BETWEEN_REQUESTS_S)
            port.write(pwm_request(0))
        port.set_dtr(True)

    def _keep_scanning(self, port: Port) -> Iterator[None]:
        """Yields wherever it has to wait."""
        port.set_dtr(False)  # The A1's motor runs while DTR is clear.
        port.write(STOP)  # A program that was killed has left it scanning.
        yield from self._wait(_BETWEEN_REQUESTS_S)
        while True:
            self._health = None
            port.write(GET_HEALTH)
            yield from self._wait(_REPLY_S, lambda: self._health is not None)
            if self._is_in_protection_stop():
                yield from self._reset(port)
            else:
                yield from self._scan(port)

    def _is_in_protection_stop(self) -> bool:
        return self._health is not None and self._health[0] == PROTECTION_STOP

    def _reset(self, port: Port) -> Iterator[None]:
        self.is_starting = self._resets < _RESETS_TO_HOPE
        self._resets += 1
        port.write(RESET)
        yield from self._wait(_REBOOT_S)

    def _scan(self, port: Port) -> Iterator[None]:
        """Returns when the samples stop, or never come."""
        self.is_starting = self._health is not None
        if self._takes_pwm:
            port.write(pwm_request(_USUAL_PWM))  # The A2's adapter drives its motor. The A1 ignores this.
            yield from self._wait(_BETWEEN_REQUESTS_S)
        self._is_acknowledged = self._has_samples = False
        port.write(SCAN)
        yield from self._wait(_SILENCE_S, lambda: self._is_acknowledged or self._has_samples)
        if self._is_acknowledged or self._health:
            self.complaint = None if self._has_samples else _SLOW_MOTOR
            yield from self._wait(_SPIN_UP_S, lambda: self._has_samples)
        else:
            self.complaint = None
        while self._has_samples:
            self._has_samples = False
            yield from self._wait(_SILENCE_S, lambda: self._has_samples)

    def _wait(self, most_s: float, is_over: Callable[[], bool] = lambda: False) -> Iterator[None]:
        deadline_s = self._now_s + most_s
        while self._now_s < deadline_s and not is_over():
            yield
