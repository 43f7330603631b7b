"""Adam, taken for each matrix of a stack in the eigenbases of its gradient's row and column covariances."""

from collections.abc import Iterator

import numpy as np

from tledger.chemistry.factorizations.centring import Array

_MOMENTUM, _MEMORY = 0.95, 0.99
_STEPS_A_BASIS = 20
_WARM_UP, _HELD, _LAST = 50, 0.3, 0.01


class Adam:
    """Turns each gradient into a move whose entries are at most one in size."""

    def __init__(self) -> None:
        self.steps = 0
        self.mean: Array | float = 0.0
        self.variance: Array | float = 0.0

    def move(self, gradient: Array) -> Array:
        self.steps += 1
        self.mean = _MOMENTUM * self.mean + (1 - _MOMENTUM) * gradient
        self.variance = _MEMORY * self.variance + (1 - _MEMORY) * self._turned(gradient) ** 2
        spread = np.sqrt(self.variance / (1 - _MEMORY**self.steps))
        # Where the gradient has never pointed, the quotient would be one of rounding errors.
        spread += 1e-5 * spread.max() + 1e-20
        return np.clip(self._turned_back(self._turned(self.mean) / spread) / (1 - _MOMENTUM**self.steps), -1, 1)

    def _turned(self, matrices: Array) -> Array:
        return matrices

    def _turned_back(self, matrices: Array) -> Array:
        return matrices


class RotatedAdam(Adam):
    def move(self, gradient: Array) -> Array:
        transposed = gradient.swapaxes(1, 2)
        products = [gradient @ transposed, transposed @ gradient]
        if not self.steps:
            self.covariances = products
            self.bases = [np.ascontiguousarray(np.linalg.eigh(product)[1][..., ::-1]) for product in products]
        else:
            self.covariances = [_MEMORY * old + new for old, new in zip(self.covariances, products, strict=True)]
        if self.steps % _STEPS_A_BASIS == _STEPS_A_BASIS - 1:
            self.bases = [np.linalg.qr(each @ old)[0] for each, old in zip(self.covariances, self.bases, strict=True)]
        return super().move(gradient)

    def _turned(self, matrices: Array) -> Array:
        return self.bases[0].swapaxes(1, 2) @ matrices @ self.bases[1]

    def _turned_back(self, matrices: Array) -> Array:
        return self.bases[0] @ matrices @ self.bases[1].swapaxes(1, 2)


def rates(steps: int, highest: float) -> Iterator[float]:
    """A rate that rises, holds, and then falls linearly almost to nothing."""
    for step in range(steps):
        falling = min(1.0, (1 - step / steps) / (1 - _HELD))
        yield highest * min(1.0, (step + 1) / min(_WARM_UP, _HELD * steps)) * max(falling, _LAST)
