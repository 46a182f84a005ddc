"""The paper's plain neural network: one hidden layer between 48 loads and the next 24."""

from __future__ import annotations

import math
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
        share = torch.tensor(np.isfinite(outputs)) / (_BATCH * outputs.shape[1])
        random, width = torch.Generator().manual_seed(seed), outputs.shape[1]
        shapes = [(inputs.shape[1], _HIDDEN), (_HIDDEN,), (_HIDDEN, width), (width,)]
        sizes = [math.prod(shape) for shape in shapes]
        weights = 0.05 * torch.randn(sum(sizes), generator=random)
        # Few examples are soon overfitted.
        steps = min(_STEPS, 100 + len(inputs) // 2)
        # Adam, spelled out because importing torch.optim takes longer than this training.
        first, second = torch.zeros(sum(sizes)), torch.zeros(sum(sizes))
        gradient = torch.empty_like(weights)
        (into, bias, out, offset), (d_into, d_bias, d_out, d_offset) = (
            [part.view(shape) for part, shape in zip(torch.split(whole, sizes), shapes, strict=True)]
            for whole in (weights, gradient)
        )
        for step, rows in enumerate(torch.randint(len(inputs), (steps, _BATCH), generator=random), start=1):
            batch = x.index_select(0, rows)
            hidden = torch.addmm(bias, batch, into).tanh_()
            error = torch.addmm(offset, hidden, out).sub_(y.index_select(0, rows))
            # The gradient of the mean absolute error, by hand, as autograd takes as long as the sums do.
            d_predicted = error.sign_().mul_(share.index_select(0, rows))
            d_hidden = torch.ops.aten.tanh_backward(d_predicted @ out.T, hidden)
            for d_matrix, d_constant, given, d_result in (
                (d_out, d_offset, hidden, d_predicted),
                (d_into, d_bias, batch, d_hidden),
            ):
                torch.mm(given.T, d_result, out=d_matrix)
                torch.sum(d_result, dim=0, out=d_constant)
            first.lerp_(gradient, 0.1)
            second.lerp_(gradient * gradient, 0.01)
            rate = _RATE * (1 - step / (steps + 1)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
            weights.addcdiv_(first, second.sqrt().add_(1e-8), value=-rate)
        entry, shift, leaving, level = (each.numpy().astype(float) for each in (into, bias, out, offset))
        entry /= spread
        layers = entry, shift - mean * entry.sum(axis=0), leaving * spread, level * spread + mean
        return cls(low, span, [layer.tolist() for layer in layers])

    def _next(self, inputs: np.ndarray) -> np.ndarray:
        into, bias, out, offset = map(np.array, self.layers)
        return np.asarray(np.tanh(inputs @ into + bias) @ out + offset)

    def parameters(self) -> dict[str, str | float]:
        return {"inputs": len(self.layers[0]), "hidden_units": len(self.layers[1])}
