"""Fit a nonlinear mixed model: parameters that all organs share, and each organ's departures.

The method is that of Lindstrom and Bates (1990), with Student's t for the noise, so that a misread
frame counts for little. The uncertainty is Laplace's approximation.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats

# From the shared parameters and a row of departures for each organ, to a row of residuals for each
# organ. A residual of exactly 0 stands for no observation.
Residuals: TypeAlias = Callable[[Floats, Floats], Floats]

TAILS = 4  # degrees of freedom of the noise
PRIOR_COUNT = 2  # the observations that a prior spread, or the prior noise, counts for
ROUNDS = 60  # of Gauss-Newton, at most
SETTLED = 0.02  # standard deviations; a smaller step ends the fit
NUDGE = 1e-5  # of a standard deviation, for derivatives


@dataclass(frozen=True)
class Beliefs:
    """Normal distributions: of the shared parameters, and of departures and residuals about 0."""

    mean: Floats
    covariance: Floats
    spreads: Floats  # the standard deviation of each kind of departure
    noise: float


@dataclass(frozen=True)
class Fit(Beliefs):
    departures: Floats  # a row for each organ
    own_covariances: Floats  # of each row, were the shared parameters known
    gains: Floats  # how each row falls as the shared parameters rise
    cost: float = 0  # which compares fits to the same data

    def drawn(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Shared parameters and departures that explain the data about as well."""
        shift = np.linalg.cholesky(self.covariance) @ rng.normal(size=len(self.mean))
        own = np.linalg.cholesky(self.own_covariances) @ rng.normal(
            size=(*self.departures.shape, 1)
        )
        return self.mean + shift, self.departures - self.gains @ shift + own[..., 0]


@np.errstate(all="ignore")  # a step that overflows costs NaN, and is shortened
def fitted(residuals: Residuals, prior: Beliefs, start: Floats, departures: Floats) -> Fit:
    """The posterior, searched for from these shared parameters and departures."""
    now = replace(prior, mean=start)
    for _ in range(ROUNDS):
        goal = _newton(residuals, prior, now, departures)
        step, own_step = goal.mean - now.mean, goal.departures - departures
        before = _cost(residuals, prior, now, departures)
        for share in 0.5 ** np.arange(8):
            moved = replace(now, mean=now.mean + share * step), departures + share * own_step
            if _cost(residuals, prior, *moved) <= before:
                break
        else:
            moved = now, departures
        fit = replace(goal, mean=moved[0].mean, departures=(departures := moved[1]))
        was, now = now.noise, (fit := _with_variances(fit, residuals, prior))
        progress = np.abs(share * step / np.sqrt(fit.covariance.diagonal())).max()
        if max(progress, abs(now.noise / was - 1)) < SETTLED:
            break
    count = np.count_nonzero(residuals(fit.mean, departures))
    return replace(
        fit, cost=_cost(residuals, prior, fit, departures) + 2 * count * np.log(fit.noise)
    )


def _cost(residuals: Residuals, prior: Beliefs, now: Beliefs, departures: Floats) -> float:
    """Twice the negative log-posterior, but for a constant."""
    misfit = (TAILS + 1) * np.log1p((residuals(now.mean, departures) / now.noise) ** 2 / TAILS)
    off = now.mean - prior.mean
    surprise = off @ np.linalg.solve(prior.covariance, off)
    return float(misfit.sum() + surprise + ((departures / now.spreads) ** 2).sum())


def _weights(errors: Floats, noise: float) -> Floats:
    return (TAILS + 1) / (TAILS * noise**2 + errors**2)


def _newton(residuals: Residuals, prior: Beliefs, now: Beliefs, departures: Floats) -> Fit:
    """The posterior of the linearised model. Each organ is eliminated by a Schur complement."""
    errors, count = residuals(now.mean, departures), len(now.mean)
    nudges = np.diag(NUDGE * np.append(np.sqrt(prior.covariance.diagonal()), prior.spreads))
    nudged = [residuals(now.mean + n[:count], departures + n[count:]) for n in nudges]
    slopes = (errors[..., None] - np.stack(nudged, axis=-1)) / nudges.diagonal()
    weighted = slopes.mT * _weights(errors, now.noise)[:, None]
    normal, gradient = weighted @ slopes, (weighted @ errors[..., None])[..., 0]

    own_covariances = np.linalg.inv(normal[:, count:, count:] + np.diag(now.spreads**-2))
    gains = own_covariances @ normal[:, count:, :count]
    own_gradient = (gradient[:, count:] - departures / now.spreads**2)[..., None]
    precision = np.linalg.inv(prior.covariance)
    reduced = normal[:, :count, :count] - normal[:, :count, count:] @ gains
    pull = gradient[:, :count] - (gains.mT @ own_gradient)[..., 0]
    covariance = np.linalg.inv(reduced.sum(axis=0) + precision)
    step = covariance @ (pull.sum(axis=0) - precision @ (now.mean - prior.mean))
    moved = departures + (own_covariances @ own_gradient)[..., 0] - gains @ step
    return Fit(now.mean + step, covariance, now.spreads, now.noise, moved, own_covariances, gains)


def _with_variances(fit: Fit, residuals: Residuals, prior: Beliefs) -> Fit:
    """With the spreads and the noise estimated again, by MacKay's (1992) counts of parameters."""
    covariances = fit.own_covariances + fit.gains @ fit.covariance @ fit.gains.mT
    determined = (1 - covariances.diagonal(axis1=1, axis2=2) / fit.spreads**2).sum(axis=0)
    squares = (fit.departures**2).sum(axis=0) + PRIOR_COUNT * prior.spreads**2
    spreads = np.sqrt(squares / (determined + PRIOR_COUNT))

    errors = residuals(fit.mean, fit.departures)
    shared = len(fit.mean) - np.trace(np.linalg.solve(prior.covariance, fit.covariance))
    free = max(np.count_nonzero(errors) - determined.sum() - shared, 0)
    square = fit.noise**2 * (_weights(errors, fit.noise) * errors**2).sum()
    noise = np.sqrt((square + PRIOR_COUNT * prior.noise**2) / (free + PRIOR_COUNT))
    return replace(fit, spreads=spreads, noise=float(noise))
