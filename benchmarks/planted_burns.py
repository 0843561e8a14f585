"""Are burns found in ephemerides where there are some, and only there? Seeded made-up files.

`python benchmarks/planted_burns.py FIRST COUNT` sweeps other seeds. Those under 10,000 were used
in developing the search.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from formats.made_up_ephemerides import MODELS, case_of, outcome_of

FIRST, COUNT = 100_000, 600
CLARITIES = ((0, 3), (3, 10), (10, 30), (30, np.inf))


def measure(first: int = FIRST, count: int = COUNT) -> list[tuple[str, str]]:
    cases = list(map(case_of, range(first, first + count)))
    with tempfile.TemporaryDirectory() as folder:
        rows = [(case, case.clarity(), outcome_of(case, Path(folder))) for case in cases]
    false_burns = sum(outcome.false_burns for *_, outcome in rows)
    figures = [("False burns", f"{false_burns} in {2 * count} files")]
    for model in MODELS:
        own = [(clarity, outcome) for case, clarity, outcome in rows if case.model == model]
        bands = [
            [outcome.size_error is not None for clarity, outcome in own if low <= clarity < high]
            for low, high in CLARITIES
        ]
        found = ", ".join(f"{sum(band)} of {len(band)}" for band in bands)
        figures.append((f"{model}, found at <3, <10, <30, more", found))
    errors = [abs(each.size_error) for *_, each in rows if each.size_error is not None]
    unsaid = [
        np.linalg.norm(case.burn.delta_v)
        for case, _, outcome in rows
        if outcome.size_error is None and not outcome.warned
    ]
    return [
        *figures,
        (
            "Error in Δv: median, 95%, worst",
            ", ".join(map("{:.2%}".format, np.quantile(errors, [0.5, 0.95, 1]))),
        ),
        ("Largest burn missed with no warning", f"{max(unsaid, default=0):.2f} m/s"),
    ]


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<42}{figure}")
