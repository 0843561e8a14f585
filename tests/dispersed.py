"""A small campaign in which everything is dispersed."""

import proxops

EVERYTHING = {
    "start.position": "[10, -60, 5] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "600 s",
    "game.speed": "0.1 m/s",
    "evader.max_acceleration": "0.5 mm/s2",
    "campaign.runs": 300,
    "campaign.position_sigma": "5 m",
    "campaign.velocity_sigma": "[1, 2, 3] cm/s",
    "campaign.noise_scale": [0.5, 4],
    "campaign.evader_laws": ["coast", "game", "burn", "weave", "flee", "random"],
    "campaign.evader_direction": "random",
    "campaign.evader_period": "[10, 1000] s",
    "campaign.evader_lead_time": "[0, 600] s",
}


def dispersed(overrides=None):
    return proxops.load("noisy", EVERYTHING).with_overrides(overrides or {})
