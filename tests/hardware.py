"""Overrides that give a scenario real thrusters, sensors and air."""

PULSED = {"thrusters.layout": "axes", "thrusters.minimum_pulse": "20 ms"}
LIDAR = {
    "navigation.range_sigma": "1 cm",
    "navigation.range_share": "0.1 %",
    "navigation.bearing_sigma": "0.05 deg",
}
ERRORS = {"campaign.thrust_scale_sigma": "2 %", "campaign.pointing_sigma": "0.5 deg"}
PASSIVE = {"evader.law": "coast", "evader.max_acceleration": None}
AIR = {
    "drag.density": "3e-12 kg/m^3",
    "pursuer.ballistic_coefficient": "20 kg/m^2",
    "evader.ballistic_coefficient": "100 kg/m^2",
}
ONE_OF_EACH = {
    "sensor.gnss.position_sigma": "20 cm",
    "sensor.camera.bearing_sigma": "0.02 deg",
    "sensor.camera.ranges": "[5, 1000] m",
    "sensor.lidar.range_sigma": "2 cm",
    "sensor.lidar.bearing_sigma": "0.05 deg",
    "sensor.lidar.ranges": "[0, 40] m",
}
BIASES_OF_EACH = {
    "sensor.gnss.position_bias_sigma": "10 cm",
    "sensor.camera.bearing_bias_sigma": "0.02 deg",
    "sensor.lidar.range_bias_sigma": "1 cm",
    "sensor.lidar.bearing_bias_sigma": "0.05 deg",
}
