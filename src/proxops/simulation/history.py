"""The table in which the loop logs the first run of a block, one row for each instant."""

from proxops.compiled import Array, Record, subroutine

TIME, STATE, PURSUER, EVADER, TRACK, B, PURSUER_BOUND, EVADER_BOUND = 0, 1, 7, 10, 13, 19, 20, 21
ESTIMATE, SIGMA = 22, 31  # with navigation only

_STATE = ["x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
_ACCELERATION = ["ax_m_s2", "ay_m_s2", "az_m_s2"]


def column_names(linear: bool, navigated: bool) -> list[str]:
    """The table's columns in order, each with its unit."""
    estimated = _STATE + [f"evader_{name}" for name in _ACCELERATION] if navigated else []
    return [
        "time_s",
        *_STATE,
        *(f"{player}_{name}" for player in ("pursuer", "evader") for name in _ACCELERATION),
        *(f"evader_{'offset' if linear else 'inertial'}_{name}" for name in _STATE),
        "b_s",
        "pursuer_bound_m_s2",
        "evader_bound_m_s2",
        *(f"{kind}_{name}" for kind in ("estimated", "sigma") for name in estimated),
    ]


@subroutine
def log(block: Record, history: Array, row: int) -> None:
    truth, estimate = block.truth, block.estimate
    history[row, TIME] = truth.time
    for axis in range(3):
        history[row, STATE + axis] = truth.position[axis, 0]
        history[row, STATE + 3 + axis] = truth.velocity[axis, 0]
        history[row, PURSUER + axis] = block.pursuer_engine.thrust[axis, 0]
        history[row, EVADER + axis] = block.evader_engine.thrust[axis, 0]
        history[row, TRACK + axis] = block.world.position[axis, 0]
        history[row, TRACK + 3 + axis] = block.world.velocity[axis, 0]
    b = block.pursuer.b[0]
    history[row, B] = b if b == b else block.evader.b[0]
    history[row, PURSUER_BOUND] = block.pursuer.bound[0]
    history[row, EVADER_BOUND] = block.evader.bound[0]
    if estimate.filtered:
        for axis in range(3):
            history[row, ESTIMATE + axis] = estimate.position[axis, 0]
            history[row, ESTIMATE + 3 + axis] = estimate.velocity[axis, 0]
            history[row, ESTIMATE + 6 + axis] = estimate.evader_acceleration[axis, 0]
        for entry in range(9):
            history[row, SIGMA + entry] = block.sigmas[entry]
