"""The states of a simulated RPLIDAR, and its answers to requests, as Slamtec's protocol describes them."""

import math
from collections.abc import Callable

from foreflock.drivers.rplidar import HEALTH, HEALTH_REPLY, SCAN_REPLY
from foreflock.drivers.rplidar_starter import GET_HEALTH, PROTECTION_STOP, RESET, SCAN, SET_PWM, pwm_request

ERROR_CODE = 0x8001
_BOOT_TEXT = b"RP LIDAR System.\r\nFirmware Ver 1.29 - rc9, HW Ver 7\r\nModel: 18\r\n"
_REBOOT_S = 0.8
_PWM_REQUEST_BYTES = len(pwm_request(0))


class RPLidarCore:
    def __init__(self, spin_up_s: float, resets_needed: float, needs_pwm: bool, clock: Callable[[], float]) -> None:
        self.resets_needed = resets_needed
        """Above 0, it is in protection stop."""
        self.pwm = 0
        self._spin_up_s = spin_up_s
        self._needs_pwm = needs_pwm
        self._clock = clock
        self._steady_at_s = math.inf
        self._deaf_until_s = -math.inf
        self._pending = b""

    @property
    def is_measuring(self) -> bool:
        has_power = self.pwm > 0 or not self._needs_pwm
        return has_power and not self.resets_needed and self._clock() >= self._steady_at_s

    def answer(self, data: bytes) -> bytes:
        data, answers = self._pending + data, b""
        while len(data) >= (length := _PWM_REQUEST_BYTES if data.startswith(SET_PWM) else len(SCAN)):
            if data[0] != SCAN[0]:
                length = 1
            elif self._clock() >= self._deaf_until_s:
                answers += self._obey(data[:length])
            data = data[length:]
        self._pending = data
        return answers

    def _obey(self, request: bytes) -> bytes:
        self._steady_at_s = math.inf  # Every request ends a scan.
        if request == GET_HEALTH:
            return HEALTH_REPLY + (
                HEALTH.pack(PROTECTION_STOP, ERROR_CODE) if self.resets_needed else HEALTH.pack(0, 0)
            )
        if request == RESET:
            self.resets_needed = max(self.resets_needed - 1, 0)
            self._deaf_until_s = self._clock() + _REBOOT_S
            return _BOOT_TEXT
        if request == SCAN and not self.resets_needed:
            self._steady_at_s = self._clock() + self._spin_up_s
            return SCAN_REPLY
        if request == pwm_request(pwm := int.from_bytes(request[3:5], "little")):
            self.pwm = pwm
        return b""
