"""State transition matrices along any inertial path."""

import numpy as np


def transitions_to_start(mu: float, positions: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Φ(0, t) at each node of each path, by leapfrog `steps` in a point mass's gravity gradient."""
    radius = np.linalg.norm(positions, axis=2)[..., None, None]
    outer = positions[..., None] * positions[..., None, :]
    gradients = mu / radius**3 * (3 * outer / radius**2 - np.eye(3))
    back = np.tile(np.eye(6), (*positions.shape[:2], 1, 1))
    for node, step in enumerate(steps.T[..., None, None], 1):
        of_position, of_velocity = back[:, node - 1, :, :3], back[:, node - 1, :, 3:]
        of_position = of_position - step / 2 * of_velocity @ gradients[:, node - 1]
        back[:, node, :, 3:] = of_velocity = of_velocity - step * of_position
        back[:, node, :, :3] = of_position - step / 2 * of_velocity @ gradients[:, node]
    return back
