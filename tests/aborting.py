"""A short docking that can abort."""

from hardware import ERRORS, LIDAR, PULSED
from ruled import approach

BACK_AWAY = {"abort.burn": "[0, -0.5, 0] m/s"}
SHORT = {
    "start.position": "[0, -60, 0] m",
    "game.duration": "900 s",
    "pursuer.law": "planned",
    "pursuer.max_acceleration": "10 mm/s^2",
    "corridor.range": "40 m",
    "corridor.half_angle": "15 deg",
    "speed_limit.base": "0.15 m/s",
    "speed_limit.slope": "0.002 1/s",
}
REAL = PULSED | LIDAR | ERRORS | {"thrusters.delay": "1.5 s"}


def docking(*overrides):
    return approach(SHORT, *overrides)
