"""What the safety filter remembers from one step to the next, for a block of runs."""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import LANE_VALUES, LANE_VECTORS, LANES, Record, record_type, subroutine
from proxops.guidance.safety_filter.backup import PIECE_SIZE, Piece, put_piece
from proxops.guidance.safety_filter.premises import WORLD, Specification, set_up_world
from proxops.guidance.safety_filter.search import SEARCH
from proxops.guidance.safety_filter.tube import TUBE_SIZE, Tube, put_tube

_TUBES = (np.float64, (LANES, TUBE_SIZE))

ASSURANCE = record_type(
    is_on=np.int64,
    is_given=np.int64,  # whether `wanted` is set from outside, and not by a law
    expected=np.float64,  # the time of the next step, or NaN before the first
    wanted=LANE_VECTORS,
    world=WORLD,
    search=SEARCH,
    peaks=(np.float64, (2, LANES)),  # of late, in the errors of the position and the velocity
    was_near=LANE_VALUES,  # the aim, when the tubes were made
    braking=_TUBES,  # for each kind of backup, as they suit the present
    drifting=_TUBES,
    held=_TUBES,  # about the backup in hand
    pieces=(np.float64, (LANES, PIECE_SIZE)),  # of that backup, now
    # Of the last step
    assured=LANE_VALUES,  # whether it was verified
    changed=LANE_VALUES,
    # Running totals, in periods
    periods=np.float64,
    changes=LANE_VALUES,
    unassured=LANE_VALUES,
    upsets=LANE_VALUES,  # the pursuer was outside its tube, so a premise had failed
    commanded=LANE_VECTORS,
)
Assurance = Annotated[Record, ASSURANCE]


def set_up_assurance(assurance: Record, specification: Specification, is_given: bool) -> None:
    assurance["is_on"], assurance["is_given"], assurance["expected"] = True, is_given, math.nan
    set_up_world(assurance["world"], specification)


@subroutine
def hold(assurance: Record, run: int, tube: Tube, piece: Piece, assured: bool) -> None:
    """Make this the backup in hand."""
    put_tube(assurance.held, run, tube)
    put_piece(assurance.pieces, run, piece)
    assurance.assured[run] = assured
