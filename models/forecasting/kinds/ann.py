"""The paper's plain neural network: one hidden layer between 48 loads and the next 24."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from .lagged import LaggedModel

_HIDDEN = 64
_STEPS, _BATCH, _RATE = 1500, 128, 0.01


class PlainNetwork(LaggedModel):
    def _learn(self, inputs: np.ndarray, outputs: np.ndarray, lags: np.ndarray) -> None:
        import torch

        # Training is on standardised values, and the weights are then restated for the [0, 1] scale.
        mean, spread = inputs.mean(), inputs.std() or 1.0
        given, wanted = (
            torch.tensor(np.nan_to_num((part - mean) / spread), dtype=torch.float32)
            for part in (inputs, outputs)
        )
        known = torch.tensor(np.isfinite(outputs))
        random, width = torch.Generator().manual_seed(self.seed), outputs.shape[1]
        sizes = [len(lags) * _HIDDEN, _HIDDEN, _HIDDEN * width, width]
        weights = (0.05 * torch.randn(sum(sizes), generator=random)).requires_grad_()
        # Few examples are soon learned by heart.
        steps = min(_STEPS, 100 + len(inputs) // 2)
        # Adam, spelled out because importing torch.optim takes longer than this training.
        first, second = torch.zeros(sum(sizes)), torch.zeros(sum(sizes))
        for step, rows in enumerate(torch.randint(len(inputs), (steps, _BATCH), generator=random), start=1):
            into, bias, out, offset = weights.split(sizes)  # type: ignore[no-untyped-call]
            said = torch.addmm(
                offset, torch.addmm(bias, given[rows], into.view(-1, _HIDDEN)).tanh(), out.view(_HIDDEN, -1)
            )
            (gradient,) = torch.autograd.grad(((said - wanted[rows]).abs() * known[rows]).mean(), weights)
            first.lerp_(gradient, 0.1)
            second.lerp_(gradient * gradient, 0.01)
            rate = _RATE * (1 - step / (steps + 1)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
            weights.data.addcdiv_(first, second.sqrt().add_(1e-8), value=-rate)
        into, bias, out, offset = np.split(weights.detach().numpy().astype(float), np.cumsum(sizes)[:-1])
        into = into.reshape(-1, _HIDDEN) / spread
        self.layers = [
            into,
            bias - mean * into.sum(axis=0),
            out.reshape(_HIDDEN, -1) * spread,
            offset * spread + mean,
        ]

    def _next(self, inputs: np.ndarray) -> np.ndarray:
        into, bias, out, offset = self.layers
        return np.asarray(np.tanh(inputs @ into + bias) @ out + offset)

    def parameters(self) -> dict[str, str | float]:
        return {"inputs": len(self.layers[0]), "hidden_units": len(self.layers[1])}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"layers": [layer.tolist() for layer in self.layers]}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = super().from_dict(stored)
        model.layers = [np.array(layer) for layer in stored["layers"]]
        return model
