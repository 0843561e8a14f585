"""Scenarios with rules, and a stand-in for a law that takes waypoints."""

import proxops
from proxops.guidance.registry import PURSUER_LAWS

CORRIDOR = {"corridor.range": "200 m", "corridor.half_angle": "10 deg"}
LIMIT = {"speed_limit.base": "0.1 m/s", "speed_limit.slope": "0.002 1/s"}
BASE = {
    "orbit.altitude": "420 km",
    "orbit.inclination": "51.6 deg",
    "start.position": "[-20, -250, 10] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "2400 s",
    "game.speed": "0.08 m/s",
    "game.direction": [0, 1, 0],
    "evader.law": "coast",
}
# Every kind of rule, loose enough for the game law to keep on BASE.
KEPT = {
    "keep_out.station.size": "20 m",
    "keep_out.station.until": "300 s",
    "keep_out.station.drift_time": "900 s",
    "keep_out.array.size": "[5, 10, 25] m",
    "keep_out.array.centre": "[30, -20, 0] m",
    "corridor.range": "60 m",
    "corridor.half_angle": "45 deg",
    "speed_limit.base": "0.15 m/s",
    "speed_limit.slope": "0.002 1/s",
}


def approach(*overrides):
    """A docking along the V-bar from 250 m, by the game law."""
    merged = {key: value for each in (BASE, *overrides) for key, value in each.items()}
    return proxops.load("paper", BASE).with_overrides(merged)


def let_coast_take_waypoints(monkeypatch):
    monkeypatch.setitem(PURSUER_LAWS, "coast", PURSUER_LAWS["coast"]._replace(keeps_rules=True))


def margins_of(result):
    return {rule["name"]: rule["margin"] for rule in result.summary["rules"]}
