import json
import logging
from dataclasses import replace

import numpy as np
import optuna
import pytest

import filmwise
from filmwise.data.groups.folds import INNER_FOLDS
from filmwise.selection import tuning
from filmwise.selection.workers import Workers
from tests.simulated import condensation, plain, prepared


def test_interrupted_tuning_resumes_where_it_stopped(tmp_path, monkeypatch):
    frame, score, calls = plain(lambda x, z: x * z, 24, noise=0.1), tuning._fold_losses, []
    options = {"target": "y", "folds": 2, "tune": 3}
    straight = filmwise.fit("ann", frame, **options)

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return score(*arguments)

    monkeypatch.setattr(tuning, "_fold_losses", counted)
    with pytest.raises(KeyboardInterrupt):
        filmwise.fit("ann", frame, out=tmp_path / "m.json", **options)
    assert len(json.loads((tmp_path / "m.tuning.json").read_text())) == 4
    resumed = filmwise.fit("ann", frame, out=tmp_path / "m.json", **options)
    assert len(calls) == 3 * 3 + 1  # three studies, and the trial that was cut short
    assert resumed.details == straight.details


def test_the_journal_answers_only_for_the_same_problem(monkeypatch):
    monkeypatch.setattr(tuning, "_fold_losses", lambda network, data: [1.0, 1.0])
    journal, frame = tuning.Journal(None), condensation(12)
    shah = filmwise.load_model("shah1979")

    def is_new(data, network):
        before = len(journal.losses)
        tuning.tuned(network, [data], 1, Workers(), journal)
        return len(journal.losses) > before

    def anchored_on(model):
        return prepared("anchored", frame, anchors=[model])

    data, network = anchored_on(shah)
    assert is_new(data, network)
    assert not is_new(*anchored_on(filmwise.load_model("shah1979")))
    other_c = {**shah.constants, "c": replace(shah.constants["c"], value=3.0)}
    assert is_new(*anchored_on(replace(shah, constants=other_c)))
    assert is_new(*anchored_on(replace(shah, expression=2 * shah.expression)))
    assert "k_l" in data.looked_up
    assert is_new(data.with_columns(k_l=data["k_l"] * 1.01), network)
    first, *rest = network.inputs
    squared = replace(first, expression=first.expression**2)
    assert is_new(data, replace(network, inputs=(squared, *rest)))
    assert is_new(replace(data, grouped_by="rows"), network)


def test_tuning_is_silent_and_leaves_optunas_verbosity_alone(caplog):
    data, network = prepared("ann", plain(lambda x, z: x * z, 12), target="y")
    logger = logging.getLogger("optuna")
    with caplog.at_level(logging.INFO, "optuna"):
        logger.addHandler(caplog.handler)
        caplog.clear()
        try:
            tuning.tuned(network, [data], 2, Workers(), tuning.Journal(None))
        finally:
            logger.removeHandler(caplog.handler)
        assert optuna.logging.get_verbosity() == logging.INFO
    assert not caplog.records


def search(monkeypatch, loss, trials, journal=None):
    """Tune with a made-up loss of the settings, and give the result and each run's settings."""
    data, network = prepared("ann", plain(np.add, 12), target="y")
    runs = []

    def fold_losses(candidate, data):
        runs.append(candidate.settings)
        return loss(candidate.settings)

    monkeypatch.setattr(tuning, "_fold_losses", fold_losses)
    (best,) = tuning.tuned(network, [data], trials, Workers(), journal or tuning.Journal(None))
    return best.settings, runs, network.settings_for(data)


def test_early_trials_already_follow_the_scores(monkeypatch):
    def tried(sign):
        runs = search(monkeypatch, lambda s: [2 + sign * s.weight_decay] * 3, 5)[1]
        return {settings.weight_decay for settings in runs}

    assert tried(1) != tried(-1)


def test_hopeless_trials_get_only_the_short_run(monkeypatch):
    best, runs, defaults = search(monkeypatch, lambda s: [abs(s.weight_decay - 0.02)] * 3, 20)
    full = [settings for settings in runs if settings.steps == defaults.steps]
    assert full[0] == defaults
    assert len(runs) - len(full) == 20
    assert tuning.RANDOM_TRIALS <= len(full) < 20
    assert best == min(full, key=lambda settings: abs(settings.weight_decay - 0.02))


def test_a_gain_on_one_fold_alone_does_not_replace_the_defaults(monkeypatch):
    def loss(settings):
        return [1.0, 1.0, 1.0] if settings.weight_decay == 0.5 else [0.5, 1.2, 1.2]

    best, _, defaults = search(monkeypatch, loss, 3)
    assert best == defaults


def test_a_trial_trains_only_the_networks_of_the_inner_folds(stack_sizes):
    data, network = prepared("ann", plain(np.add, 12), target="y")
    tuning.tuned(network, [data], 1, Workers(), tuning.Journal(None))
    assert stack_sizes == [INNER_FOLDS]


def test_the_journal_of_an_earlier_release_opens_and_is_kept(monkeypatch, tmp_path):
    released = "0123456789abcdef0123 (None, ['x', 'z'])"
    (tmp_path / "tuning.json").write_text(json.dumps({released: 7.5}))
    search(monkeypatch, lambda s: [1.0] * 3, 2, tuning.Journal(tmp_path / "tuning.json"))
    assert tuning.Journal(tmp_path / "tuning.json").losses[released] == [7.5]
