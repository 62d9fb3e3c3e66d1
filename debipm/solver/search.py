"""The one search for the highest peak of fitness over κ₀.

Small fish have several peaks, one for each age of first spawning. So the search surveys the whole
range, looks closer wherever a peak could hide, and only then climbs.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from debipm._support.checks import Array

BOUNDS = (0.01, 1.0)
RIVALRY = 0.01
"""A peak within this share of the highest is its rival."""

# Where the search first looks, as shares of the range: closer together at high κ₀.
_SCAN = np.append([0, 0.28, 0.43, 0.54, 0.63, 0.69, 0.74], np.linspace(0.775, 1, 11))
# How far, as a share of the top, fitness may rise without a sign in a gap wider than this.
_UNSEEN, _WIDE = 0.02, 0.025
# Lesser bumps and narrower gaps than these are not looked into, and make no peak of their own.
_RIPPLE, _NARROWEST = 2e-4, 0.004
# A climb ends within this bracket, once the top of its parabola is no higher than this share.
_BRACKET, _GAIN = 1.5e-3, 1e-7
_MOST_CLIMBS = 4


class Survey(NamedTuple):
    """Fitness at some values of κ₀."""

    height: Array
    trusted: Array
    """False where the height is an artefact of the mesh."""
    feeble: Array
    """True where the eggs count for next to nothing."""


Objective = Callable[[Array, bool], Survey]
"""Surveys these values of κ₀, roughly or exactly."""


class Peak(NamedTuple):
    """κ₀* and the κ₀ of its nearest rival. Either is NaN if there is none."""

    kappa0: float = math.nan
    rival: float = math.nan


class Summit(NamedTuple):
    """The exact top of one hill."""

    height: float
    kappa0: float
    feeble: bool


def _joined(points: Array, survey: Survey, new: Array, more: Survey) -> tuple[Array, Survey]:
    """Two surveys as one, in rising order of κ₀."""
    points, order = np.unique(np.append(points, new), return_index=True)
    return points, Survey(*(np.append(*both)[order] for both in zip(survey, more, strict=True)))


def _unevenness(points: Array, height: Array) -> Array:
    """For each gap, how far off the cubic through their neighbours its ends lie."""
    differences = height
    for order in range(1, 5):
        differences = np.diff(differences) / (points[order:] - points[:-order])
    middle = points[2:-2]
    distances = [middle - points[shift : len(middle) + shift] for shift in (0, 1, 3, 4)]
    miss = np.abs(differences * np.prod(distances, axis=0))
    miss = miss[np.clip(np.arange(len(points)) - 2, 0, len(miss) - 1)]
    return np.maximum(miss[:-1], miss[1:])


def _top(survey: Survey) -> float:
    return float(survey.height[survey.trusted if survey.trusted.any() else ...].max())


def _explore(objective: Objective, bounds: tuple[float, float]) -> tuple[Array, Survey]:
    """Halve each gap in which fitness could come near the top, until its course is predictable."""
    points = np.interp(_SCAN, [0, 1], bounds)
    survey = objective(points, True)
    while not survey.feeble.all():
        top, height, widths = _top(survey), survey.height, np.diff(points)
        leeway = _unevenness(points, height) + _UNSEEN * top * (widths > _WIDE)
        reach = np.maximum(height[:-1], height[1:]) + leeway
        worthwhile = (
            (reach > (1 - RIVALRY) * top) & (leeway > _RIPPLE * top) & (widths > _NARROWEST)
        )
        credible = (survey.trusted[:-1] | survey.trusted[1:]) | ~survey.trusted.any()
        gaps = np.flatnonzero(worthwhile & credible & ~(survey.feeble[:-1] & survey.feeble[1:]))
        if not gaps.size:
            break
        new = (points[gaps] + points[gaps + 1]) / 2
        points, survey = _joined(points, survey, new, objective(new, True))
    return points, survey


def _vertex(points: Array, height: Array) -> tuple[float, float]:
    """The top of the parabola through three points, or the middle one if it has none."""
    (a, b, c), (left, middle, right) = points.tolist(), height.tolist()
    rise, fall = (middle - left) / (b - a), (right - middle) / (c - b)
    if rise <= fall:
        return b, middle
    top = (a + b) / 2 + (c - a) / 2 * rise / (rise - fall)
    return top, left + (top - a) * (rise + (fall - rise) / (c - a) * (top - b))


def _first_guess(points: Array, height: Array, hill: int) -> float:
    """Where the rough survey puts the top of a hill."""
    if hill in (0, len(points) - 1):
        return points[hill]
    near = slice(hill - 1, hill + 2)
    top = _vertex(points[near], height[near])[0]
    first = np.clip(np.searchsorted(points, top) - 2, 0, len(points) - 4)
    around = slice(first, first + 4)
    _, bend, slope, _ = np.linalg.solve(np.vander(points[around] - top), height[around])
    return float(np.clip(top - slope / (2 * bend), *points[near][[0, -1]])) if bend < 0 else top


def _climb(objective: Objective, points: Array, height: Array, hill: int) -> Summit:
    """The exact top of a hill that the rough survey shows."""
    low, high = points[max(hill - 1, 0) : hill + 2][[0, -1]]
    centre, reach, grid = _first_guess(points, height, hill), (high - low) / 2, 0
    known, exact = np.zeros(0), Survey(np.zeros(0), np.zeros(0, bool), np.zeros(0, bool))
    for attempt in count():
        width = high - low
        step = min(width / 10, _BRACKET / 3)
        wanted = np.append(np.linspace(low, high, grid), centre + np.array([-step, 0, step]))
        if new := sorted(set(wanted.clip(low, high).tolist()) - set(known.tolist())):
            known, exact = _joined(known, exact, np.array(new), objective(np.array(new), False))
        best = int(exact.height.argmax())
        centre = here = known[best]
        # On a flat top the rough survey can mislead, so an open side reaches further each time.
        low = known[best - 1] if best else max(here - reach, points[0])
        high = known[best + 1] if best + 1 < len(known) else min(here + reach, points[-1])
        gain = 0.0
        if len(known) > 2:
            first = min(max(best - 1, 0), len(known) - 3)
            near = slice(first, first + 3)
            top, peak = _vertex(known[near], exact.height[near])
            if low < top < high:
                centre, gain = top, peak - exact.height[best]
        if high - low < (_BRACKET if gain <= _GAIN * exact.height[best] else _BRACKET / 100):
            break
        # Where the parabola keeps missing, a plain grid narrows the bracket.
        keeps_missing = attempt > 0 and high - low > width / 4
        grid = 6 if keeps_missing else 0
        reach *= 2
    return Summit(float(exact.height[best]), float(centre), bool(exact.feeble[best]))


def _hills(points: Array, survey: Survey) -> list[int]:
    """The points that are worth climbing from, highest first: the best hill and its challengers."""
    height = survey.height
    padded = np.concatenate([[-np.inf], height, [-np.inf]])
    hills = np.flatnonzero((height > padded[:-2]) & (height >= padded[2:]))
    if survey.trusted[hills].any():
        hills = hills[survey.trusted[hills]]
    tops = {hill: height[hill] for hill in hills.tolist()}
    for hill in set(tops) - {0, len(points) - 1}:
        tops[hill] = _vertex(points[hill - 1 : hill + 2], height[hill - 1 : hill + 2])[1]
    best, *others = sorted(tops, key=lambda hill: -tops[hill])

    def challenges(hill: int) -> bool:
        valley = height[min(best, hill) : max(best, hill) + 1].min()
        apart = valley < (1 - 2 * _RIPPLE) * tops[hill]
        return tops[hill] > (1 - (1.5 * RIVALRY if apart else _RIPPLE)) * tops[best]

    return [best, *(hill for hill in others if challenges(hill) and not survey.feeble[hill])]


def highest_peak(objective: Objective, bounds: tuple[float, float] = BOUNDS) -> Peak:
    """The κ₀ within `bounds` at which fitness is highest; NaN if the eggs do not matter there.

    A peak that is not trusted yields to any that is.
    """
    points, survey = _explore(objective, bounds)
    if survey.feeble.all() or not np.ptp(survey.height) > 1e-9 * survey.height.max():
        return Peak()
    hills = _hills(points, survey)[:_MOST_CLIMBS]
    if survey.feeble[hills[0]]:
        return Peak()
    climbs = (_climb(objective, points, survey.height, hill) for hill in hills)
    best, *others = sorted(climbs, reverse=True)
    if best.feeble:
        return Peak()
    for other in others:
        between = (points - best.kappa0) * (points - other.kappa0) < 0
        if between.any() and other.height >= (1 - RIVALRY) * best.height:
            lowest = points[between][[survey.height[between].argmin()]]
            if objective(lowest, False).height[0] < (1 - _RIPPLE) * other.height:
                return Peak(best.kappa0, other.kappa0)
    return Peak(best.kappa0)
