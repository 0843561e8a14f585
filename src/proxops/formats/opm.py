"""One state, from an OPM or a CDM, flown to other times through any manoeuvres listed."""

import numpy as np

from proxops.errors import InputError
from proxops.formats.coasting import LONGEST_COAST, rtn_rows
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch, duration_text
from proxops.formats.manoeuvres import Manoeuvre, listed_manoeuvres
from proxops.formats.orbit_source import Burn, check_plausible, span_around
from proxops.formats.powered_flight import Flight
from proxops.formats.quantities import CCSDS_UNITS, STATE_UNITS
from proxops.formats.segment import Segment

UNFLOWN = "The OPM lists a manoeuvre"
_QUIET_COAST = 300.0  # s, in which the forces left out move a low orbit by a few metres


class SingleState:
    def __init__(self, segment: Segment) -> None:
        frame = segment.frame()
        self._kind, self._key = segment.kind, "TCA" if segment.kind == "CDM" else "EPOCH"
        self.centre, self.epoch = frame.centre, segment.epoch_of(segment.require(self._key))
        self.coverage = [span_around(self.epoch, LONGEST_COAST)]
        state = np.array([segment.number(key, units) for key, units in STATE_UNITS.items()])
        check_plausible(state, [segment.require("X").line], self.centre, CCSDS_UNITS)
        self._warnings = frame.warnings_at(self.epoch)
        manoeuvres = listed_manoeuvres(segment, self.epoch, frame)
        self._faulty = [each for each in manoeuvres if each.fault]
        self._followed = [each for each in manoeuvres if each.delta_v.any()]
        state = frame.to_gcrf(state, self.epoch)
        self._flight = Flight(self.centre, self.epoch, state, self._followed)

    def states(self, ticks: np.ndarray) -> np.ndarray:
        for epoch in map(Epoch.from_ticks, ticks[[0, -1]]):
            if abs(elapsed := epoch - self.epoch) > LONGEST_COAST:
                raise InputError(
                    f"{epoch} is {duration_text(elapsed)} from the {self._kind}'s {self._key}, "
                    f"{self.epoch}, and a state is coasted for at most "
                    f"{duration_text(LONGEST_COAST)}. Choose a nearer epoch, or another file."
                )
        return self._flight.states(ticks)

    def warnings_at(self, epoch: Epoch) -> list[str]:
        warnings = list(self._warnings)
        if abs(epoch - self.epoch) > _QUIET_COAST:
            warnings.append(
                f"The {self._kind}'s state was coasted for {duration_text(epoch - self.epoch)} "
                "with J2 alone. In low orbit that drifts by hundreds of metres a revolution."
            )
        start, stop = sorted((self.epoch, epoch))
        warnings.extend(
            f"{UNFLOWN} at {each.start}, within the coast to {epoch}, that is not "
            f"applied. {each.fault[0].upper()}{each.fault[1:]}"
            for each in self._faulty
            if start < stop and each.start <= stop and start <= each.stop
        )
        return warnings

    def burns(self, start: Epoch, stop: Epoch) -> list[Burn]:
        return self.burns_cut_at([start, stop])

    def burns_cut_at(self, edges: list[Epoch]) -> list[Burn]:
        """The burns between each two `edges`, from one flight through each manoeuvre."""
        start, stop, burns = edges[0], edges[-1], list[Burn]()
        for each in self._followed:
            if each.start == each.stop:
                burns += [self._impulse(each)] if start < each.stop <= stop else []
            elif (first := max(start, each.start)) < (last := min(stop, each.stop)):
                inner = (edge for edge in edges if first < edge < last)
                burns += self._thrust(each, [first, *inner, last])
        return burns

    def _impulse(self, manoeuvre: Manoeuvre) -> Burn:
        (before,) = self._flight.states(np.array([manoeuvre.start.ticks - 1]))
        delta_v = rtn_rows(before) @ manoeuvre.in_gcrf(before)
        return Burn(manoeuvre.start, manoeuvre.stop, delta_v, float(np.linalg.norm(delta_v)))

    def _thrust(self, manoeuvre: Manoeuvre, edges: list[Epoch]) -> list[Burn]:
        # Gauss's rule, with enough points to follow the axes as they turn in a low orbit.
        bounds = np.array([edge - edges[0] for edge in edges])
        lengths = np.diff(bounds)[:, None]
        panels = 1 + int(lengths.max() / 1000)
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = lengths / panels / 2
        times = bounds[:-1, None] + half * (nodes + 1 + 2 * np.arange(panels)[:, None]).ravel()
        ticks, order = np.unique(edges[0].ticks_after(times.ravel()), return_inverse=True)
        paces = map(manoeuvre.pace, (ticks[order] - manoeuvre.start.ticks) / TICKS_PER_SECOND)
        shares = half * np.tile(weights, panels) * np.reshape(list(paces), times.shape)
        states = self._flight.states(ticks)[order]
        turned = [rtn_rows(state) @ manoeuvre.in_gcrf(state) for state in states]
        gains = np.einsum("ij,ijk->ik", shares, np.reshape(turned, (*times.shape, 3)))
        sizes = shares.sum(axis=1) * np.linalg.norm(manoeuvre.delta_v)
        return list(map(Burn, edges, edges[1:], gains, sizes.tolist()))
