"""The growing season of `model.season`, fast, and for any fish and any number of days.

dm/dt depends on mass alone, so all growing fish follow the same curve, shifted in time, and so
do all shrinking fish. One quadrature gives the time and the reserve along it; a season is then
two look-ups for each fish. Each κ₀ has its own curve, and they are worked out together, as the
rows of one table.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array, kelvin, non_negative, whole_number
from debipm._support.errors import InputError
from debipm.model import physiology
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.model.season import (
    FEMALE_SHARE,  # noqa: F401  (for readers of `debipm.season`)
    HEAVIEST,
    LIGHTEST,
    elapsed_days,
    female_eggs,
    first_season_days,
    refuse_runaway,
)

# Cubic interpolation at this spacing is good to about 1e-7 of the mass.
_SPACING = 0.1
# A fish within exp(-18) of a mass at which growth stops is taken to be at that mass.
_REACH = 18.0
# A sum of daily rates is their integral R, plus half the rate on the first and last days, plus the
# change in R″/12 (Euler and Maclaurin). These act on the coefficients of a cubic piece of R.
_SLOPE = np.diag([3.0, 2.0, 1.0], k=-1)
_EULER_MACLAURIN = np.eye(4) + _SLOPE @ _SLOPE / 12


@dataclass(frozen=True)
class Budget:
    """αC = `gain` · m^`gain_exponent`, M = `cost` · m^`cost_exponent`, and κ(m).

    `kappa0` is one number, or a column of them.
    """

    gain: float
    gain_exponent: float
    cost: float
    cost_exponent: float
    kappa0: Any
    kappa_mass: float

    @classmethod
    def at(cls, temperature: float, parameters: Parameters) -> "Budget":
        """The budget at a temperature in kelvin."""
        p = parameters
        return cls(
            p.assimilation * float(physiology.consumption(1, temperature, p)),
            p.consumption_exponent,
            float(physiology.maintenance(1, temperature, p)),
            float(physiology.maintenance_exponent(temperature, p)),
            p.kappa0,
            p.kappa_m * p.kappa_reference_mass,
        )

    def rates(self, mass: Array) -> tuple[Array, Array]:
        """Growth and reserve gain in g/day."""
        log_mass = np.log(mass)
        return physiology.divide_budget(
            self.gain * np.exp(self.gain_exponent * log_mass),
            self.kappa0 * np.exp(mass / -self.kappa_mass),
            self.cost * np.exp(self.cost_exponent * log_mass),
        )

    def growing(self, kappa0: float) -> tuple[float, float]:
        """The masses between which καC > M at this κ₀; equal if there are none.

        ln(καC / M) is concave in ln m, so they form one interval, around its peak.
        """
        if kappa0 * self.gain == 0:
            return 0.0, 0.0
        level = math.log(kappa0 * self.gain) - math.log(self.cost)
        tilt = self.gain_exponent - self.cost_exponent

        def margin(log_mass: float) -> float:
            return level + tilt * log_mass - min(math.exp(log_mass) / self.kappa_mass, 1e9)

        def edge(outside: float) -> float:
            # On a concave curve Newton's method closes in from outside, and never overshoots.
            for _ in range(100):
                step = margin(outside) / (tilt - math.exp(outside) / self.kappa_mass)
                outside -= step
                if abs(step) < 1e-11:
                    break
            return math.exp(outside)

        low, high = math.log(LIGHTEST), math.log(HEAVIEST)
        peak = min(math.log(max(tilt * self.kappa_mass, LIGHTEST)), high) if tilt > 0 else low
        if margin(peak) <= 1e-6:  # so slight a margin is lost in rounding near the ends
            return 0.0, 0.0
        # At this mass the fall in κ alone outweighs the most that the other terms ever give.
        beyond = math.log(self.kappa_mass * (level + max(tilt * low, tilt * high)))
        return (
            0.0 if margin(low) > 0 else edge(low),
            math.inf if margin(high) > 0 else edge(min(beyond, high)),
        )

    def starving(self) -> tuple[float, float]:
        """The masses between which αC < M; equal if there are none."""
        tilt = self.gain_exponent - self.cost_exponent
        if self.gain == 0 or abs(tilt) < 1e-6:
            return (0.0, math.inf) if self.gain < self.cost * (1 - 1e-4) else (0.0, 0.0)
        log_edge = (math.log(self.cost) - math.log(self.gain)) / tilt
        edge = math.inf if log_edge > math.log(HEAVIEST) else math.exp(log_edge)
        edge = 0.0 if edge < LIGHTEST else edge
        return (edge, math.inf) if tilt < 0 else (0.0, edge)


def _hermite(knots: Array, values: Array, slopes: Array) -> Array:
    """The cubic from each knot to the next, row after row: four coefficients, highest first."""
    # A row's unused end may repeat its last knot. No look-up reaches those pieces.
    width = np.maximum(knots[:, 1:] - knots[:, :-1], 1e-50)
    chord, first = (values[:, 1:] - values[:, :-1]) / width, slopes[:, :-1]
    bend = (first + slopes[:, 1:] - 2 * chord) / width
    return np.array([bend / width, (chord - first) / width - bend, first, values[:, :-1]]).reshape(
        4, -1
    )


def _cubic(pieces: Array, piece: Array, offset: Array) -> Array:
    """The value of each chosen piece, this far past its first knot."""
    value = pieces[0].take(piece)
    for coefficients in pieces[1:]:
        value *= offset
        value += coefficients.take(piece)
    return value


def _running_integral(values: Array) -> Array:
    """Along each row, from its third value to its third last, by the quintic through six values."""
    inner, middle = values[:, 2:-3] + values[:, 3:-2], values[:, 1:-4] + values[:, 4:-1]
    steps = 802 * inner - 93 * middle + 11 * (values[:, :-5] + values[:, 5:])
    total = np.zeros((len(values), steps.shape[1] + 1))
    np.cumsum(steps * (_SPACING / 1440), axis=1, out=total[:, 1:])
    return total


class Moment(NamedTuple):
    """A time on a curve: its piece of the table, the days into that, and the days past the end."""

    piece: Array
    offset: Array
    overrun: Array


class Trajectory:
    """Mass and reserve against a clock in days, for fish that start from `first` grams onwards.

    `low`, `high` and `first` are columns, with a row for each curve; the first two bound the masses
    that move this way. A curve is tabulated evenly in ln((m − low) / (1 − m / high)): that pushes a
    mass at which growth stops out to infinity, so the endless approach to it needs no special care.
    """

    def __init__(self, budget: Budget, low: Array, high: Array, first: Array, rising: bool) -> None:
        self._low, self._high, self._sign = low, high, 1.0 if rising else -1.0
        top = np.where(high < math.inf, np.log(high) + _REACH, math.log(HEAVIEST))
        bottom = np.log(np.where(low > 0, low * math.exp(-_REACH), LIGHTEST))
        self._limits = (bottom, top) if rising else (-top, -bottom)
        self._start = self._position(first)
        steps = np.maximum(1, np.ceil((self._limits[1] - self._start) / _SPACING)).astype(int)
        position = self._start + np.minimum(np.arange(-2, steps.max() + 3), steps + 2) * _SPACING

        mass = self._mass(position)
        growth, reserve_rate = budget.rates(mass)
        pace = (
            (mass - low) * (1 - mass / high) / (1 - low / high) / np.maximum(np.abs(growth), 1e-200)
        )
        clock, stored = _running_integral(pace), _running_integral(reserve_rate * pace)
        position, pace, reserve_rate = position[:, 2:-2], pace[:, 2:-2], reserve_rate[:, 2:-2]
        # Where growth runs away, the clock stops advancing in floating point: end the curve there.
        moving = clock[:, 1:] > clock[:, :-1] * (1 + 1e-13)
        self._steps = np.where(
            moving.all(1), steps[:, 0], np.minimum(moving.argmin(1), steps[:, 0])
        )[:, None]

        rows = np.arange(len(clock))[:, None]
        self._times, self._first_piece = clock, rows * steps.max()
        self._last_time, self._last_rate = clock[rows, self._steps], reserve_rate[rows, self._steps]
        self._clock_at = _hermite(position, clock, pace)
        self._position_at = _hermite(clock, position, 1 / pace)
        self._stored_at = _hermite(clock, stored, reserve_rate)

    def _position(self, mass: Array) -> Array:
        mass = np.minimum(mass, self._high)
        logit = np.log(np.maximum(mass - self._low, 1e-200) / (1 + 1e-15 - mass / self._high))
        return np.minimum(np.maximum(self._sign * logit, self._limits[0]), self._limits[1])

    def _mass(self, position: Array) -> Array:
        odds = np.exp(self._sign * position)
        return (odds + self._low) / (1 + odds / self._high)

    def clock(self, mass: Array) -> Array:
        """When each curve passes these masses. One that it does not pass gets the nearer end."""
        steps = np.maximum(self._position(mass) - self._start, 0) * (1 / _SPACING)
        np.minimum(steps, self._steps, out=steps)
        piece = np.minimum(steps.astype(np.intp), self._steps - 1)
        return _cubic(self._clock_at, piece + self._first_piece, (steps - piece) * _SPACING)

    def moment(self, clock: Array) -> Moment:
        """Where these times lie in the table."""
        within = np.minimum(clock, self._last_time)
        piece = np.empty(within.shape, np.intp)
        for row, steps in enumerate(self._steps[:, 0].tolist()):
            piece[row] = self._times[row, 1:steps].searchsorted(within[row], "right")
        piece += self._first_piece
        return Moment(piece, within - self._clock_at[3].take(piece), clock - within)

    def mass(self, moment: Moment) -> Array:
        """The mass at these moments; infinite if growth has run away by then."""
        mass = self._mass(_cubic(self._position_at, moment.piece, moment.offset))
        if self._sign > 0:
            mass[(moment.overrun > 0) & (self._high == math.inf)] = math.inf
        return np.maximum(mass, LIGHTEST)

    def stored(self, first: Moment, last: Moment, daily: bool) -> Array:
        """The reserve gained between two moments: its integral, or the sum of its daily rates."""
        opening = closing = self._stored_at
        if daily:
            opening = (_EULER_MACLAURIN - _SLOPE / 2) @ self._stored_at
            closing = (_EULER_MACLAURIN + _SLOPE / 2) @ self._stored_at
        gain = _cubic(closing, last.piece, last.offset) - _cubic(opening, first.piece, first.offset)
        return gain + self._last_rate * (last.overrun - first.overrun)


class Season(NamedTuple):
    """What a season does to each fish."""

    mass: Array
    """Mass at the end, in g: the mean μ_g of Eq. 9."""
    reserve: Array
    """Reserve stored while mature, in g."""
    maturity_day: Array
    """Days that pass before the reserve starts to fill; inf if a growing fish never matures."""


def _growing(
    budget: Budget, ends: Array, mass: Array, days: Array, p: Parameters, wait: Array | None
) -> Season:
    """The season of the fish between the two `ends` of growth, in a row for each κ₀.

    What it says of other fish means nothing.
    """
    low, high = ends[:, :1], ends[:, 1:]
    lightest = np.where(mass > low, mass, np.inf).min(axis=1, keepdims=True)
    curve = Trajectory(budget, low, high, lightest, rising=True)
    clock = curve.clock(np.append(mass, p.maturation_mass))
    start, daily = clock[:, :-1], p.reserve == "daily"
    if wait is None:
        wait = np.maximum(np.where(p.maturation_mass < high, clock[:, -1:], np.inf) - start, 0)
        wait[:, mass >= p.maturation_mass] = 0
        wait = np.ceil(wait) if daily else wait
    end = curve.moment(start + days)
    reserve = curve.stored(curve.moment(start + np.minimum(wait, days)), end, daily)
    return Season(curve.mass(end), np.maximum(reserve, 0) * (wait <= days), wait)


def _shrunk(budget: Budget, mass: Array, days: Array) -> Array:
    """The end mass of starving fish. They have nothing to allocate, so κ₀ does not matter."""
    low, high, first = (np.array([[one]]) for one in (*budget.starving(), mass.max()))
    curve = Trajectory(replace(budget, kappa0=1.0), low, high, first, rising=False)
    return curve.mass(curve.moment(curve.clock(mass) + days))[0]


def integrate(
    budget: Budget,
    mass: Array,
    days: Array,
    parameters: Parameters,
    maturity_day: Array | None = None,
) -> Season:
    """Run each fish for its own number of days. `maturity_day` overrides when each matures.

    If the budget has a column of κ₀, the results have a row for each.
    """
    p, kappa0 = parameters, np.reshape(budget.kappa0, (-1, 1))
    # First, as if no fish grew. The daily sum counts both the first day and the last.
    mature, counted = mass >= p.maturation_mass, days + (p.reserve == "daily")
    reserve = replace(budget, kappa0=kappa0).rates(mass)[1] * (counted * mature)
    end, wait = np.empty_like(reserve), np.empty_like(reserve)
    end[:], wait[:] = mass, np.where(mature, 0, np.inf)

    low, high = budget.starving()
    if (starving := (mass > low) & (mass < high)).any():
        end[:, starving] = _shrunk(budget, mass[starving], days[starving])

    ends = np.array([budget.growing(one) for one in kappa0[:, 0].tolist()])
    growing = (mass > ends[:, :1]) & (mass < ends[:, 1:])
    if (rows := growing.any(axis=1)).any():
        held = None if maturity_day is None else maturity_day[None, :]
        grown = _growing(replace(budget, kappa0=kappa0[rows]), ends[rows], mass, days, p, held)
        for whole, part in zip((end, reserve, wait), grown, strict=True):
            whole[rows] = np.where(growing[rows], part, whole[rows])

    refuse_runaway(end)
    if np.ndim(budget.kappa0):
        return Season(end, reserve, wait)
    return Season(end[0], reserve[0], wait[0])


def grow(
    mass: ArrayLike,
    temperature: float,
    parameters: Parameters = PIKE,
    days: ArrayLike | None = None,
) -> Season:
    """Grow fish of these masses (g) at a temperature (K) for `days`, by default one season.

    `mass` and `days` broadcast, so one mass and many days trace a growth curve.
    """
    budget = Budget.at(kelvin(temperature), checked(parameters))
    start, span = np.broadcast_arrays(
        non_negative("mass", mass),
        non_negative("days", elapsed_days(parameters) if days is None else days),
    )
    if not LIGHTEST <= start.min() <= start.max() <= HEAVIEST:
        raise InputError(f"mass must lie between {LIGHTEST:g} and {HEAVIEST:g} g.")
    season = integrate(budget, start.ravel(), span.ravel(), parameters)
    return Season(*(values.reshape(start.shape) for values in season))


def fecundity(mass: ArrayLike, temperature: float, parameters: Parameters = PIKE) -> Array:
    """f (Eq. 14): female eggs next spring, from a survivor that starts the season at this mass."""
    return female_eggs(grow(mass, temperature, parameters).reserve, parameters)


def age1_mass(temperature: float, parameters: Parameters = PIKE) -> float:
    """μ_o (Eq. 15): mean mass in g at age 1, after the first season's growth from the egg."""
    days = first_season_days(parameters)
    return float(grow(parameters.egg_mass, temperature, parameters, days).mass)


def mass_at_age(temperature: float, parameters: Parameters = PIKE, oldest: int = 20) -> Array:
    """Mass in g at ages 1 to `oldest`, of a fish that grows by the mean every year."""
    seasons = np.arange(whole_number("oldest", oldest, least=1)) + parameters.first_season
    days = elapsed_days(parameters) * seasons
    return grow(parameters.egg_mass, temperature, parameters, days).mass
