"""The one step that every iterative fit repeats, and the weights that make it robust."""

import numpy as np

from lpipe.core.arrays import Floats


def gauss_newton_step(
    jacobian: Floats, residuals: Floats, weights: Floats | float = 1, damping: Floats | float = 0
) -> Floats:
    """The change of parameters that best cancels the residuals, by weighted least squares.

    `jacobian` has a row for each parameter and a column for each residual. `damping`, one number or
    one for each parameter, holds still those that the data leave open. Leading axes are batches.
    """
    gradient = (jacobian * weights) @ residuals[..., None]
    return np.linalg.solve(normal_matrix(jacobian, weights, damping), gradient)[..., 0]


def normal_matrix(jacobian: Floats, weights: Floats | float, damping: Floats | float) -> Floats:
    """Its inverse is the parameters' covariance, for residuals of unit variance."""
    return (jacobian * weights) @ jacobian.mT + damping * np.eye(jacobian.shape[-2])


def robust_weights(errors: Floats, scatter: float) -> Floats:
    """Geman-McClure weights: an error much larger than `scatter` counts for next to nothing."""
    return np.asarray(1 / (1 + (errors / scatter) ** 2) ** 2)
