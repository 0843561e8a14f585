"""A whole approach as the tracker reads it: short pieces, each a cubic with its gain."""

import numpy as np

from proxops.compiled import record_type

TERMS = 5  # the cubic's four coefficients, lowest power first, and then the thrust

PIECE = record_type(
    opens=np.float64,
    closes=np.float64,
    gain=(np.float64, (3, 6)),  # from an error in the state to the acceleration that is taken off
    terms=(np.float64, (TERMS, 6)),  # of the state, in the share of the piece that has passed
    # What each component of an error in the start adds to them, on the way back to the plan.
    rejoining=(np.float64, (TERMS, 6, 6)),
)
