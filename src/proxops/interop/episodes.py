"""Episodes flown in step on the compiled loop. Every environment is a thin layer over these."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxops import arguments
from proxops.compiled import LANES, Array
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError, quoted
from proxops.interop.encoding import Encoding
from proxops.interop.reward import Cost
from proxops.scenario.scenario import Scenario
from proxops.scenario.tables import MAX_SEED
from proxops.simulation.assurance.beforehand import warnings_beforehand
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import outcome


def episode_seed(given: int | None, generator: np.random.Generator) -> int:
    """An episode's `simulation.seed`: the one given to `reset`, or else the generator's next."""
    return int(generator.integers(MAX_SEED)) if given is None else given


def block_rows(count: int) -> list[slice]:
    """Which of `count` episodes each block holds."""
    return [slice(first, first + LANES) for first in range(0, count, LANES)]


class Episodes:
    """Any number of runs of a scenario, in which the `learners` (roles) act from outside."""

    def __init__(
        self,
        scenario: Scenario,
        learners: Sequence[int],
        periods_per_action: int,
        miss_weight: float | None,
        speed_weight: float | None,
        end_on_breach: bool = False,
        breach_cost: float | None = None,
    ) -> None:
        if not isinstance(end_on_breach, bool | np.bool_):
            raise InputError(f"end_on_breach is {quoted(end_on_breach)}. Give True or False.")
        if end_on_breach and not scenario.rules:
            raise InputError("end_on_breach needs a rule to break. Add one, like [speed_limit].")
        if breach_cost is not None and not end_on_breach:
            raise InputError(
                "breach_cost is paid when a breach ends an episode. Set end_on_breach."
            )
        if EVADER in learners and math.isinf(scenario.goal.eta):
            raise InputError(
                "game.eta is infinite, so any thrust would cost the evader an infinite reward. "
                "Give a finite one, like eta = 2."
            )
        self.scenario = scenario
        self.encodings = {role: Encoding(scenario, role, periods_per_action) for role in learners}
        self._steps = self.encodings[learners[0]].steps
        self._cost = Cost(scenario, miss_weight, speed_weight, breach_cost)
        self._end_on_breach, self._breached = end_on_breach, False
        self._flights: list[Flight] = []
        self._applied: dict[str, np.ndarray] = {}
        if scenario.pursuer.safety_filter:
            for warning in warnings_beforehand(scenario, EXTERNAL if EVADER in learners else None):
                warnings.warn(warning, stacklevel=2)

    def begin(self, seeds: Sequence[int], options: Mapping[str, Any] | None) -> None:
        """Start an episode for each seed, from `options["start"]` or the scenario's start."""
        runs = Runs.nominal(self.scenario, len(seeds))
        starts = arguments.states("start", (options or {}).get("start", self.scenario.start))
        if starts.ndim == 2 and len(starts) != len(seeds):
            raise InputError(
                f"start has {len(starts)} states, for {len(seeds)} episodes. "
                "Give one state, or one for each."
            )
        runs.start[:] = starts
        runs = dataclasses.replace(runs, seed=np.array(seeds, np.int64))
        pursuer, evader = (EXTERNAL if r in self.encodings else None for r in (PURSUER, EVADER))
        self._rows = block_rows(len(runs))
        self._flights = [Flight(self.scenario, runs[rows], pursuer, evader) for rows in self._rows]
        self._actions_taken, self._paid, self._breached = 0, np.zeros(len(seeds)), False
        self._applied = {}

    @property
    def finished(self) -> bool:
        return bool(self._flights) and (self._flights[0].finished or self._breached)

    def observations(self, role: int) -> Array:
        return self.encodings[role].observations(self._flights[0].time, self._states(role))

    def step(self, actions: Mapping[int, Any], shape: tuple[int, ...]) -> dict[int, Array]:
        """Fly each learner's actions, which must have `shape`, and return its rewards."""
        if not self._flights or self.finished:
            when = "is over" if self._flights else "has not begun"
            raise InputError(f"The episode {when}. Call reset() before step().")
        commands = {
            role: encoding.accelerations(actions[role], shape).reshape(-1, 3)
            for role, encoding in self.encodings.items()
        }
        self._actions_taken += 1
        periods = int(self._steps[self._actions_taken]) - self._flights[0].step
        changes = self._of_filters("changes") if self.scenario.pursuer.safety_filter else None
        for rows, flight in zip(self._rows, self._flights, strict=True):
            for role, command in commands.items():
                flight.command(role, command[rows])
            flight.advance(periods)
        if changes is not None:
            self._note_applied(periods, self._of_filters("changes") > changes)
        if self._end_on_breach:  # which only a single episode may ask for
            margins = self.margins()
            self._breached = any(margins[r.name][0] < 0.0 for r in self.scenario.enforced_rules)
        costs = self._new_costs()
        return {role: -costs if role == PURSUER else costs for role in commands}

    def outcomes(self) -> dict[str, np.ndarray]:
        """The measures of `Result.summary`, with a row for each finished episode."""
        blocks = [outcome(flight) for flight in self._flights]
        measures = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        measures["arrived"] &= self._flights[0].finished
        return measures

    def margins(self) -> dict[str, Array]:
        """Each rule's least margin so far, by name, with a row for each episode."""
        if not self.scenario.rules:
            return {}
        least = np.concatenate([flight.margins()[0] for flight in self._flights], axis=1)
        return {rule.name: row for rule, row in zip(self.scenario.rules, least, strict=True)}

    def only_info(self) -> dict[str, Any]:
        """The `info` of a reset or a step, where there is just one episode."""
        return {
            key: {name: v[0] if v.ndim > 1 else v[0].item() for name, v in measures.items()}
            for key, measures in self.infos().items()
        }

    def infos(self) -> dict[str, dict[str, np.ndarray]]:
        infos = {"margins": self.margins()} if self.scenario.rules else {}
        if self._applied:
            infos["applied"] = self._applied
        return infos | {"outcome": self.outcomes()} if self.finished else infos

    def _of_filters(self, name: str) -> Array:
        return np.concatenate(
            [flight.assurance[name][..., : flight.runs].T for flight in self._flights]
        )

    def _note_applied(self, periods: int, is_filtered: np.ndarray) -> None:
        """The mean of the pursuer's commands since its last action, as the filter let them by."""
        mean = self._of_filters("commanded") / periods
        action = mean / self.scenario.pursuer.bound
        self._applied = {"command": mean, "action": action, "filtered": is_filtered}
        for flight in self._flights:
            flight.assurance["commanded"] = 0.0

    def _states(self, role: int) -> Array:
        return np.concatenate([flight.states(flight.navs[role]) for flight in self._flights])

    def _effort(self, role: int) -> Array:
        return np.concatenate([f.engines[role]["cost"][: f.runs] for f in self._flights])

    @np.errstate(all="ignore")
    def _new_costs(self) -> Array:
        paid = self._cost.running(self._effort(PURSUER), self._effort(EVADER))
        costs, self._paid = paid - self._paid, paid
        if self.finished:
            costs += self._cost.terminal(self._states(EVADER))
        if self._breached:
            costs += self._cost.breach
        if not np.isfinite(costs).all():
            raise InputError(
                "The episode diverged: its cost grew past what a number can hold. Give both "
                "players a max_acceleration, raise game.eta, or check that start is in SI."
            )
        return costs
