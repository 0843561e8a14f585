"""The `reserve` law's choices, each with what it trades.

tests/guidance/test_tuning.py moves each one both ways, and shows what is lost.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Longer cells cannot turn the thrust with the orbit, and so need more of it: the loss is
    # (2π/cells)²/24, which is 0.07% here. Shorter ones only cost time.
    cells_per_orbit: float = 48.0
    # The longest cell, as a share of its time-to-go. A switch of thrust inside a cell loses up to
    # this share squared, which is under the 1% margin that `check` asks for. Less only costs time.
    cell_share: float = 1.0 / 16.0
    # The share of the time-to-go that passes between plans. With more, errors grow for longer
    # before they are answered, and the miss grows. Less only costs time.
    replan_share: float = 0.04
    # The share of its cost that a plan may leave unsaved, which the next replanning can still
    # save. With more, the arrival turns late and spends more Δv. Less only costs time.
    precision: float = 1e-4
    # A plan keeps its level if it needs one that differs by less than this share of the way up to
    # the assured level. So a thin margin gets none. With more, the limit falls behind what the
    # plan needs, and sensor noise causes a larger speed error. Less only costs time.
    leeway: float = 0.03
    # The share of the assured acceleration that a plan would like to keep within. With more, it
    # has nothing left for errors in thrust. With less, it spends more Δv.
    cruise: float = 0.92
    # How much of that is given up at the very end, where a late manoeuvre or a noisy measurement
    # must be answered at once. With less, they cause misses. With more, it spends more Δv.
    taper_depth: float = 0.7
    # The taper lasts this share of the game, which trades as its depth does.
    taper_share: float = 0.06
    # Thrust past the limit, for each unit by which the primer passes it. A softer limit spends a
    # thin margin on saving energy. A harder one gains nothing, and takes more steps to solve.
    softness: float = 2e-5
    # The same within the taper, where a harder limit turns the thrust to chase sensor noise.
    final_softness: float = 1e-3
    # The share of each tolerance by which a plan may give way. More is a larger miss by design.
    # With less, the last commands chase sensor noise.
    give: float = 0.1
