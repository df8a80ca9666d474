from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

import filmwise
from filmwise.data.groups.folds import INNER_FOLDS, inner_folds
from filmwise.graph import walk
from filmwise.graph.tables import Nearest
from filmwise.learners.features import Features
from filmwise.learners.network import ensemble
from filmwise.learners.network.ensemble import Perceptrons, absolute_deviations
from filmwise.learners.network.hyperparameters import MEMBERS, Hyperparameters
from filmwise.learners.network.learner import UNTRUSTED
from filmwise.model.prediction import values
from filmwise.selection.ranking import Plan, rank_models
from tests.simulated import condensation, plain, prepared

BIASED = ["shah2022", "thome2003", "cavallini2006"]


def held_out(model, data=None, folds=None, **options):
    dataset, learner = prepared(model, data, **options)
    return rank_models(dataset, [learner], Plan(folds, shuffled=False)).results[0]


@pytest.mark.parametrize(
    ("hold_out", "anchors", "goal"),
    [("fluid", [], 6.5), ("series", [], 7.5), ("source", [], 7.5), ("fluid", BIASED, 8.5)],
)
def test_anchored_holds_on_unseen_groups(hold_out, anchors, goal):
    """Its anchor has 6.6 %, or 10.2 if biased. It is cautious with only three inner fluids."""
    assert held_out("anchored", hold_out=hold_out, anchors=anchors).scores.mean_deviation <= goal


def test_far_from_the_data_anchored_is_its_anchor():
    model = filmwise.fit("anchored", anchors=BIASED)
    steam = {"fluid": "steam", "d": 0.017, "G": 20, "x": 0.5, "T_sat": 373.15, "dT": 5}
    consensus = np.prod(filmwise.evaluate(BIASED, **steam)) ** (1 / 3)
    assert filmwise.evaluate(model, **steam) == pytest.approx(consensus, rel=1e-6)
    near, far = (filmwise.predict(model, d) for d in (None, condensation(4, fluid="steam")))
    assert near["in_range"].all()
    assert not far["in_range"].any()
    assert (far["high"] / far["low"]).min() > (near["high"] / near["low"]).max()


def test_the_centres_are_not_the_measured_points():
    data, learner = prepared("anchored")
    model = learner.fit_each([data])[0].model
    nearest = next(n.data for n in walk(model.expression) if isinstance(n.data, Nearest))
    assert len(nearest.centres) <= len(data) // 3
    assert nearest(Features.of(learner.inputs, data, "h").values).min() > 1e-6


@pytest.mark.parametrize("name", ["ann", "anchored"])
def test_ten_rows_and_a_constant_input(name):
    frame = plain(lambda x, z: 2 + x, rows=10).assign(z=3.0)
    model = filmwise.fit(name, frame, target="y", inputs="x,z", folds=2)
    assert model.details["score"]["fitted_deviation"] < 5
    assert model.details["importance"] == pytest.approx({"x": 100, "z": 0})


def test_it_learns_a_target_of_either_sign():
    data, learner = prepared("ann", plain(lambda x, z: np.sin(x) * z, 400), target="y")
    model = learner.fit_each([data.take(np.arange(30, 400))])[0].model
    assert np.abs(values(model, data) - data["y"])[:30].mean() < 0.1


def test_the_loss_is_the_relative_deviation_up_to_a_factor_of_e():
    """With one unit worth 0.5 in the logarithm; the values are worked by hand."""
    errors = torch.tensor([np.log(1.2), np.log(0.7), 3.0]) / 0.5
    np.testing.assert_allclose(0.5 * absolute_deviations(errors, 0.5), [0.2, 0.3, np.e - 1 + 2])


def test_one_set_does_not_affect_another():
    data, learner = prepared("ann", plain(np.add), target="y")
    fewer = data.take(np.arange(25))
    alone, together = (learner.fit_each(sets)[-1].model for sets in ([fewer], [data, fewer]))
    np.testing.assert_array_equal(values(alone, data), values(together, data))


def laboratories(seed, count):
    """Simulated: each has its own window on a curved surface, and its own bias of about 10 %."""
    rng, source = np.random.default_rng(seed), np.repeat(np.arange(count), 20)
    u, v = rng.uniform(-1, 1, (2, count))[:, source] + rng.normal(0, 0.4, (2, len(source)))
    error = rng.normal(0, 0.1, count)[source] + rng.normal(0, 0.03, len(source))
    y = np.exp(0.8 * u - 0.5 * v + 0.4 * np.cos(2 * u) + error)
    return pd.DataFrame({"source": source, "u": np.exp(u), "v": np.exp(v), "y": y})


def test_with_few_laboratories_anchored_beats_its_anchor_and_gbm():
    """The goals of benchmarks/few_laboratories.py: trained on 7, and scored on 20 others."""
    scores = []
    for seed in range(3):
        data, learner = prepared("anchored", laboratories(seed, 27), target="y")
        gbm = prepared("gbm", laboratories(seed, 27), target="y")[1]
        rows, held = data.take(np.arange(140)), data.take(np.arange(140, len(data)))
        models = [each.fit_each([rows])[0].model for each in (learner, gbm, learner.anchor)]
        found = [values(model, held) for model in models]
        scores.append(np.abs(found / held["y"] - 1).mean(axis=1))
    anchored, gbm, anchor = np.transpose(scores)
    assert (anchored < 1.1 * anchor).all()
    assert np.median(anchored) < min(np.median(anchor), np.median(gbm))


def test_a_correction_that_misleads_on_other_laboratories_is_not_applied():
    """Simulated: neighbours are biased in opposite ways, so each teaches the wrong thing."""
    source = np.repeat(np.arange(4), 10)
    x = 1 + source % 2 + np.tile(np.linspace(0, 0.5, 10), 4)
    frame = pd.DataFrame(
        {"source": source, "x": x, "y": x * np.array([1.2, 0.8, 0.8, 1.2])[source]}
    )
    data, learner = prepared("anchored", frame, target="y", anchors=["y = b1*x"], fixed={"b1": 1})
    fit = learner.fit_each([data])[0]
    assert fit.model.details["network"]["trust"] == 0
    assert UNTRUSTED in fit.model.notes
    np.testing.assert_allclose([values(fit.model, data), fit.out_of_fold()], [x, x])


def test_a_callers_torch_settings_change_nothing_and_are_kept():
    data, learner = prepared("ann", plain(np.add, 12), target="y")
    usual, random_state = values(learner.fit_each([data])[0].model, data), torch.get_rng_state()
    torch.set_default_dtype(torch.float64)
    try:
        with torch.no_grad(), torch.inference_mode(), torch.autocast("cpu"), torch.device("meta"):
            found = values(learner.fit_each([data])[0].model, data)
            assert not torch.is_grad_enabled()
            assert torch.get_default_dtype() == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)
    np.testing.assert_array_equal(found, usual)
    assert torch.equal(torch.get_rng_state(), random_state)


@pytest.mark.parametrize("anchor", ["power_law", "refit:shah1979", "Nu = b1 * Re_eq^b2"])
def test_a_fitted_anchor_has_not_seen_the_fold_that_calibrates_it(anchor):
    """Doubling one fold's h must not move what is predicted for that fold."""
    free = ["all"] * (anchor == "refit:shah1979")
    data, learner = prepared("anchored", condensation(24, noise=0.05), anchors=[anchor], free=free)
    # So strong a decay takes every weight to zero, which leaves the anchor alone.
    learner = replace(learner, settings=Hyperparameters((2,), 100, 1e9, learning_rate=1e-9))
    out = inner_folds(data, 0) == 0
    doubled = data.with_columns(h=data["h"] * (1 + out))
    one, other = (fit.out_of_fold() for fit in learner.fit_each([data, doubled]))
    np.testing.assert_allclose(one[out], other[out], rtol=1e-6)
    assert np.abs(other[~out] / one[~out] - 1).max() > 0.01


@pytest.mark.parametrize("anchors", [[], ["y = b1 * x^b2"]])
def test_four_rows_are_enough_for_a_fitted_anchor(anchors):
    assert held_out("anchored", plain(np.add, 4), 2, target="y", anchors=anchors).scores.points == 4


def test_a_correction_against_physics_is_reported():
    frame = condensation()
    for power, warned in ((0, False), (-1.5, True)):
        bent = frame.assign(h=frame["h"] * (frame["G"] / 300) ** power)
        data, learner = prepared("anchored", bent, anchors=["akers1959"])
        notes = learner.with_diagnostics(learner.fit_each([data])[0].model, data).notes
        assert any("fall with rising G" in note for note in notes) == warned


def test_an_equation_can_be_the_anchor():
    frame = plain(lambda x, z: 2 * x + np.sin(z))
    alone = held_out("y = b1*x", frame, 2)
    anchored = held_out("anchored", frame, 2, anchors=["y = b1*x"])
    assert anchored.scores.mean_deviation < alone.scores.mean_deviation / 3


def test_fitted_models_beat_the_published_pressure_gradients(outside):
    models = ["published", "refit:kim_mudawar2012", "consensus", "anchored"]
    ranking = filmwise.rank(outside / "keniar_2021_pressure_gradient.csv", models, target="dpdz")
    score = dict(zip(ranking["model"], ranking["mean_deviation"], strict=True))
    assert ranking.attrs["hold_out"] == "fluid"
    assert ranking["kind"][0] != "published"
    assert score["anchored"] < score["consensus"]


def test_the_trained_module_is_the_saved_tanh_network():
    """The saved form is evaluated by NumPy's tanh, and the module by PyTorch's sigmoid."""
    rng = np.random.default_rng(0)
    module = Perceptrons(3, np.ones(4, dtype=bool), (5, 6), rng)
    inputs = rng.normal(0, 5, (50, 4))
    found = module(torch.from_numpy(inputs).float().expand(3, -1, -1)).detach().numpy()
    assert found == pytest.approx(module.to_arrays().members(inputs), abs=1e-6)


def test_rows_are_drawn_in_proportion_to_their_weights():
    weights = np.array([[0, 1, 3, 0], [2, 0, 0, 2]], dtype=float)
    settings = Hyperparameters((1,), steps=400, weight_decay=0, learning_rate=0.1)
    drawn = ensemble._draw_batches(weights, settings, np.random.default_rng(0))
    for member, own in enumerate(weights):
        for half in np.split(drawn[:, member], 2):  # early steps see what late ones see
            shares = np.bincount(half.ravel(), minlength=4) / half.size
            assert shares == pytest.approx(own / own.sum(), rel=0.05)


def test_ann_trains_the_networks_of_its_inner_folds_only_on_request(stack_sizes):
    data, network = prepared("ann", plain(np.add, 12), target="y")
    (fit,) = network.fit_each([data])
    assert stack_sizes == [MEMBERS]
    assert np.isfinite(fit.out_of_fold()).all()
    assert stack_sizes == [MEMBERS, INNER_FOLDS]
