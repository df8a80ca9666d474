"""Adam on mini-batches, for many rows. Each network stops where its unseen rows do best."""

from collections.abc import Sequence

import numpy as np
import torch

from filmwise.modelling.learner import sample
from filmwise.modelling.networks.batch import Pupil, Shape, padded

ROUNDS = 20
BATCH = 128
RATE = 0.02
WATCHED = 2000  # unseen rows that each network is checked on
SMOOTHING = 0.03  # of the absolute miss, in standard deviations of the target


def train(pupils: Sequence[Pupil], shape: Shape, steps: int, team: int) -> torch.Tensor:
    """Each `team` of consecutive networks stops together: one fold alone is too noisy a guide."""
    flat = torch.tensor(np.array([shape.initial(p) for p in pupils]), dtype=torch.float32)
    flat.requires_grad_()
    optimiser = torch.optim.Adam([flat], betas=(0.9, 0.99))
    decay = torch.tensor([[p.decay] for p in pupils])
    tables = {id(p.z): np.column_stack([p.z, p.y, p.weights]).astype("f4") for p in pupils}
    rows = [(tables[id(p.z)], np.flatnonzero(p.seen), np.flatnonzero(~p.seen)) for p in pupils]
    watched = padded([t[out[sample(len(out), WATCHED, 0)]] for t, _, out in rows], torch.float32)
    generators = [np.random.default_rng(p.seed) for p in pupils]

    def losses(flat: torch.Tensor, batch: torch.Tensor) -> torch.Tensor:
        misses = shape.signals(flat, batch[..., :-2])[-1][..., 0] - batch[..., -2]
        return ((misses.square() + SMOOTHING**2).sqrt() * batch[..., -1]).sum(1)

    best, least = flat.detach().clone(), torch.full((len(pupils),), torch.inf)
    for progress in np.array_split(np.arange(steps) / steps, ROUNDS):
        drawn = [
            table[rng.choice(seen, (len(progress), BATCH))]
            for (table, seen, _), rng in zip(rows, generators, strict=True)
        ]
        mean = torch.zeros_like(best)  # over a round, which smooths out the noise of the batches
        for done, batch in zip(progress, torch.from_numpy(np.stack(drawn, axis=1)), strict=True):
            rate = optimiser.param_groups[0]["lr"] = RATE * min(20 * done + 0.01, 1 - done)
            optimiser.zero_grad()
            losses(flat, batch).sum().backward()
            optimiser.step()
            with torch.no_grad():
                flat *= 1 - rate * decay
                mean += flat / len(progress)
        loss = losses(mean, watched).view(-1, team).sum(1).repeat_interleave(team)
        best, least = torch.where((loss < least)[:, None], mean, best), torch.minimum(loss, least)
    return best
