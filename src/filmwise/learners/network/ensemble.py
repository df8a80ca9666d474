"""Train an ensemble of multilayer perceptrons with AdamW."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from filmwise.graph.tables import Ensemble
from filmwise.learners.network.hyperparameters import Hyperparameters
from filmwise.learners.network.torch_state import isolated_torch


class Perceptrons(nn.Module):
    """Independent tanh networks of one shape, stacked so that one product serves them all."""

    def __init__(
        self, members: int, varying: np.ndarray, hidden: Sequence[int], rng: np.random.Generator
    ) -> None:
        """Draw the weights as `nn.Linear` does. `varying` marks the inputs that vary."""
        super().__init__()
        self.weights, self.biases = nn.ParameterList(), nn.ParameterList()
        for layer, (inputs, outputs) in enumerate(pairwise([len(varying), *hidden, 1])):
            bound = 1 / np.sqrt(inputs)
            weights = rng.uniform(-bound, bound, (members, inputs, outputs))
            if layer == 0:
                weights[:, ~varying] = 0  # they get no gradient, and must have no effect
            self.weights.append(_tensor(weights))
            self.biases.append(_tensor(rng.uniform(-bound, bound, (members, 1, outputs))))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """Map inputs (members, rows, inputs) to outputs (members, rows)."""
        *hidden, (last_weights, last_biases) = zip(self.weights, self.biases, strict=True)
        activations = inputs
        for weights, biases in hidden:
            activations = _tanh(torch.baddbmm(biases, activations, weights))
        # Transposed, because a product that gives one row is faster than one that gives a column.
        return torch.baddbmm(last_biases, last_weights.mT, activations.mT).squeeze(1)

    def to_arrays(self) -> Ensemble:
        """Copy the weights into the form that an expression graph holds."""
        return Ensemble(
            tuple(weights.detach().double().numpy() for weights in self.weights),
            tuple(biases.detach().double().numpy()[:, 0] for biases in self.biases),
        )


def absolute_deviations(errors: torch.Tensor, log_scale: float) -> torch.Tensor:
    """Calculate the loss of each row from the error in its standardised target.

    If the target is a logarithm, of which one unit is `log_scale`, this is the relative deviation
    that rankings score. Beyond a factor of e it grows only as the logarithm, so that one wrong
    row cannot decide the fit.
    """
    if not log_scale:
        return errors.abs()
    log_ratio = errors * log_scale
    capped = log_ratio.clamp(-1, 1)
    return (capped.expm1() + (log_ratio - capped)).abs() / log_scale


def train_ensemble(
    inputs: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    log_scale: float,
    settings: Hyperparameters,
    seed: int,
) -> Ensemble:
    """Train one network for each row of `targets` and `weights`, which are (members, rows).

    A member never sees the rows to which it gives no weight. There is no early stopping: a few
    unequal groups are too noisy a guide, and the weight decay does that work.

    References
    ----------
    Loshchilov and Hutter (2019), Decoupled weight decay regularization, ICLR.
    Smith and Topin (2019), Super-convergence, arXiv:1708.07120.
    """
    rng = np.random.default_rng(seed)
    batches = _draw_batches(weights, settings, rng)
    with isolated_torch():
        z, y = _tensor(inputs), _tensor(targets)
        network = Perceptrons(len(targets), np.ptp(inputs, axis=0) > 0, settings.hidden, rng)
        optimiser = torch.optim.AdamW(
            network.parameters(), weight_decay=settings.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, settings.learning_rate, total_steps=settings.steps
        )
        for rows in torch.from_numpy(batches):
            optimiser.zero_grad()
            errors = network(z[rows]) - y.gather(1, rows)
            absolute_deviations(errors, log_scale).mean().backward()
            optimiser.step()
            schedule.step()
        return network.to_arrays()


def _draw_batches(
    weights: np.ndarray, settings: Hyperparameters, rng: np.random.Generator
) -> np.ndarray:
    """Draw rows in proportion to their weights, as an array (steps, members, batch size)."""
    shape = (settings.steps, settings.batch_size)
    drawn = []
    for own in weights:  # the same distribution as from `rng.choice`, in a fifth of the time
        rows = np.flatnonzero(own)
        counts = rng.multinomial(math.prod(shape), own[rows] / own.sum())
        drawn.append(rng.permutation(np.repeat(rows, counts)).reshape(shape))
    return np.stack(drawn, axis=1)


def _tanh(values: torch.Tensor) -> torch.Tensor:
    """Calculate tanh from the logistic function, which is several times as fast in PyTorch."""
    return 2 * torch.sigmoid(2 * values) - 1


def _tensor(values: np.ndarray) -> torch.Tensor:
    """Convert to single precision, which is twice as fast and far finer than any measurement."""
    return torch.from_numpy(np.array(values, dtype=np.float32))
