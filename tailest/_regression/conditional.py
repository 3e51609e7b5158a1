"""Each row's distribution given its features.

A row's target is a value ``z0`` of the baseline, moved in two steps::

    z    = m + (u - m) * ((z0 - m) / (u - m)) ** heaviness    where z0 > u, else z0,
    g(y) = location + scale * g(z).

The first is a *stretch*, and a model may have one for each of several thresholds ``u``,
or none. Every step rises with ``z0``, so quantiles never cross. The *typical row* has
the location 0, the scale 1 and the heaviness 1, so the baseline is its distribution.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._distributions.continuous import log_ratio
from .._distributions.distribution import FAR
from .._typing import Array, Numbers
from .curves import RowCurves
from .hazard_curve import HazardCurve
from .heaps import Heaps
from .link import Link


class TailThreshold(NamedTuple):
    """The baseline's median ``m``, and a threshold ``u`` in its tail."""

    m: float
    u: float

    def log_excess(self, z: Array) -> Array:
        """Return ``ln((z - m) / (u - m))``, or 0 under the threshold."""
        return log_ratio(np.maximum(z, self.u) - self.m, self.u - self.m)

    def stretched(self, z: Array, heaviness: Numbers) -> Array:
        """Multiply the log excess, and so a power law's ``xi``, by the heaviness."""
        log_size = math.log(self.u - self.m) + heaviness * self.log_excess(z)
        return np.where(
            (z > self.u) & (heaviness != 1),
            self.m + np.exp(np.minimum(log_size, math.log(FAR))),
            z,
        )


class Stretch(NamedTuple):
    """Each row's heaviness above one threshold."""

    threshold: TailThreshold
    heaviness: Array

    def applied(self, z0: Array) -> Array:
        return self.threshold.stretched(z0, self.heaviness)

    def undone(self, z: Array) -> Array:
        return self.threshold.stretched(z, 1 / self.heaviness)

    def take(self, rows: Array | slice) -> "Stretch":
        return self._replace(heaviness=self.heaviness[rows])


def unstretched(z: Array, stretches: Sequence[Stretch]) -> Array:
    """Return the baseline's ``z0``. The stretches' thresholds must ascend."""
    for stretch in stretches:
        z = stretch.undone(z)
    return z


class LocationScale(NamedTuple):
    """Each row's location and scale under a link, relative to the typical row."""

    link: Link
    location: Array
    scale: Array

    @classmethod
    def around(
        cls, link: Link, centre: Array, spread: Array, typical: tuple[float, float]
    ) -> "LocationScale":
        """Take each row's centre and spread of ``g(y)``, and the typical row's two."""
        typical_centre, typical_spread = typical
        scale = spread / typical_spread
        return cls(link, location=centre - scale * typical_centre, scale=scale)

    @property
    def _is_typical(self) -> Array:
        """Which rows keep their values exactly, so that rounding cannot miss a tie."""
        return (self.location == 0) & (self.scale == 1)

    def target(self, z: Array) -> Array:
        """Return each row's ``y``, given the typical row's value ``z``."""
        with np.errstate(over="ignore"):
            y = self.link.inverse(self.location + self.scale * self.link.of(z))
        return np.where(self._is_typical, z, y)

    def standardised(self, y: Array) -> Array:
        """Return the ``z`` that is as rare in the typical row as each ``y`` is."""
        with np.errstate(over="ignore"):
            z = self.link.inverse((self.link.of(y) - self.location) / self.scale)
        return np.where(self._is_typical, y, z)

    def take(self, rows: Array | slice) -> "LocationScale":
        return self._replace(location=self.location[rows], scale=self.scale[rows])


@dataclass(frozen=True)
class ConditionalCurves(RowCurves):
    """The rows' distributions. Each mixes the heaps with the model above."""

    baseline: HazardCurve
    heaps: Heaps
    # Each of these has an entry for each row.
    location_scale: LocationScale
    stretches: Sequence[Stretch]
    # The probability of each heap and of none, as `heaps` describes it.
    masses: Array

    def take(self, rows: Array | slice) -> "ConditionalCurves":
        return replace(
            self,
            location_scale=self.location_scale.take(rows),
            stretches=[stretch.take(rows) for stretch in self.stretches],
            masses=self.masses[:, rows],
        )

    def _hazard_of_model(self, x: Array) -> Array:
        z = self.location_scale.standardised(x)
        return self.baseline.hazard_at(unstretched(z, self.stretches))

    @cached_property
    def _hazard_at_floor(self) -> Array:
        """A row that is off a heap at the least value is known to lie above it."""
        if not self.heaps.has_least:
            return np.zeros(self.n_rows)
        return self._hazard_of_model(np.full(self.n_rows, self.heaps.floor))

    def _value_off_heaps(self, t: Array) -> Array:
        z = self.baseline.value_at(t + self._hazard_at_floor)
        for stretch in reversed(self.stretches):
            z = stretch.applied(z)
        return np.maximum(self.location_scale.target(z), self.heaps.floor)

    def _hazard_off_heaps(self, x: Array) -> Array:
        t = self._hazard_of_model(x) - self._hazard_at_floor
        return np.where(x < self.heaps.floor, 0, t)

    def value_at(self, t: Array) -> Array:
        return self.heaps.value_at(t, self.masses, self._value_off_heaps)

    def hazard_at(self, x: Array) -> Array:
        return self.heaps.hazard_at(x, self.masses, self._hazard_off_heaps(x))

    @property
    def xi_factor(self) -> Array:
        # A scale on the logarithm is a power of z.
        is_logarithm = math.isinf(self.location_scale.link.high)
        scale = self.location_scale.scale
        factors = [stretch.heaviness for stretch in self.stretches]
        return np.prod([scale if is_logarithm else np.ones(len(scale)), *factors], 0)

    @property
    def last_xi(self) -> Array:
        return self.baseline.last_xi * self.xi_factor
