"""The time-optimal pursuit-evasion game: how soon can the best evader be caught?

Both thrust at their bounds, and the pursuer may arrive at any speed. Capture is certain as soon as
the thrust left over, U − W, would reach an evader that coasts. Until then the `escape` evader
beats every pursuer. So the value of the game is the duration at which that proof fails.
"""

import proxops


def lasting(duration: float) -> proxops.Scenario:
    return proxops.load("time-optimal", {"game.duration": f"{duration} s"})


def capture_time(too_short: float = 2400.0, enough: float = 2600.0) -> float:
    while enough - too_short > 0.02:
        middle = 0.5 * (too_short + enough)
        escapes = proxops.check(lasting(middle)).summary["escape_proven"]
        too_short, enough = (middle, enough) if escapes else (too_short, middle)
    return enough


def main() -> None:
    value = capture_time()
    print(f"The best evader is caught after {value:,.1f} s")
    for share in (0.99, 1.01):
        summary = proxops.simulate(lasting(share * value)).summary
        ending = "arrives" if summary["arrived"] else f"misses by {summary['miss_m'] / 1e3:.1f} km"
        print(f"With {share:.0%} of that time, the reserve law {ending}")


if __name__ == "__main__":
    main()
