"""The extended Kalman filter (EKF), its sensors, and the disturbance observer."""
