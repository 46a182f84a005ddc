"""The paper's plain neural network: one hidden layer between 48 loads and the next 24."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..timeline import Timeline
from .lagged import LaggedModel, training_examples

# The paper gives no sizes. These are judgements, not fitted, that keep training to about a second.
_HIDDEN, _STEPS, _BATCH, _RATE = 64, 1500, 128, 0.01


@dataclass(frozen=True)
class PlainNetwork(LaggedModel):
    layers: list[list[float] | list[list[float]]]

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Self:
        import torch

        low, span, inputs, outputs = training_examples(timeline)
        # Training is on standardised values, and the weights are then restated for the [0, 1] scale.
        mean, spread = inputs.mean(), inputs.std() or 1.0
        x, y = (
            torch.tensor(np.nan_to_num((part - mean) / spread), dtype=torch.float32)
            for part in (inputs, outputs)
        )
        known = torch.tensor(np.isfinite(outputs))
        random, width = torch.Generator().manual_seed(seed), outputs.shape[1]
        sizes = [inputs.shape[1] * _HIDDEN, _HIDDEN, _HIDDEN * width, width]
        weights = (0.05 * torch.randn(sum(sizes), generator=random)).requires_grad_()
        # Few examples are soon overfitted.
        steps = min(_STEPS, 100 + len(inputs) // 2)
        # Adam, spelled out because importing torch.optim takes longer than this training.
        first, second = torch.zeros(sum(sizes)), torch.zeros(sum(sizes))
        for step, rows in enumerate(torch.randint(len(inputs), (steps, _BATCH), generator=random), start=1):
            into, bias, out, offset = weights.split(sizes)  # type: ignore[no-untyped-call]
            hidden = torch.addmm(bias, x[rows], into.view(-1, _HIDDEN)).tanh()
            predicted = torch.addmm(offset, hidden, out.view(_HIDDEN, -1))
            (gradient,) = torch.autograd.grad(((predicted - y[rows]).abs() * known[rows]).mean(), weights)
            first.lerp_(gradient, 0.1)
            second.lerp_(gradient * gradient, 0.01)
            rate = _RATE * (1 - step / (steps + 1)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
            weights.data.addcdiv_(first, second.sqrt().add_(1e-8), value=-rate)
        into, bias, out, offset = np.split(weights.detach().numpy().astype(float), np.cumsum(sizes)[:-1])
        into, out = into.reshape(-1, _HIDDEN) / spread, out.reshape(_HIDDEN, -1) * spread
        layers = into, bias - mean * into.sum(axis=0), out, offset * spread + mean
        return cls(low, span, [layer.tolist() for layer in layers])

    def _next(self, inputs: np.ndarray) -> np.ndarray:
        into, bias, out, offset = map(np.array, self.layers)
        return np.asarray(np.tanh(inputs @ into + bias) @ out + offset)

    def parameters(self) -> dict[str, str | float]:
        return {"inputs": len(self.layers[0]), "hidden_units": len(self.layers[1])}
