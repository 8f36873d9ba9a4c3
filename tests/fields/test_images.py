"""Factors of gridded fields, their classification, and reading arrays."""

import io

import numpy as np
import pytest
from scipy.linalg import sqrtm

from analytics import FieldProblem, InputError, TooLargeError, classify_subjects, read_table
from analytics.fields import classifying
from analytics.fields.classifying import score_features
from analytics.fields.components import METHODS, gram_matrix
from analytics.smoothing.splines import SplineBasis
from tailsight.examples.field_simulators import SimulatedFields, double_gamma


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def test_the_gram_matrix_integrates():
    fine = np.linspace(0, 22, 20_001)
    values = SplineBasis(0, 22, 9).design(fine).toarray()
    assert gram_matrix(23, 9).sum() == pytest.approx(22)
    np.testing.assert_allclose(
        gram_matrix(23, 9),
        np.trapezoid(values[:, :, None] * values[:, None], fine, axis=0),
        atol=1e-6,
    )


def test_axis_by_axis_equals_the_kronecker_product(rng):
    fields, grid = rng.normal(size=(2, 30, 9, 7, 8)), (9, 7, 8)
    fit = FieldProblem(fields, size=5).fit(4)
    design, gram = np.ones((2, 1, 1))
    for n in grid:
        design, gram = (
            np.kron(design, SplineBasis(0, n - 1, 5).design(np.arange(n)).toarray()),
            np.kron(gram, gram_matrix(n, 5)),
        )
    mean = fields.mean(axis=0).reshape(30, -1)
    coefficients, root = np.linalg.lstsq(design, (mean - mean.mean(axis=0)).T)[0].T, sqrtm(gram)
    values, vectors = np.linalg.eigh(root @ coefficients.T @ coefficients @ root)
    np.testing.assert_allclose(fit.shares, values[:-5:-1] / values.sum())
    loadings = np.linalg.lstsq(design, fit.factors.reshape(4, -1).T)[0]
    np.testing.assert_allclose(loadings.T @ gram @ loadings, np.eye(4), atol=1e-8)
    np.testing.assert_allclose(
        abs(loadings), abs(np.linalg.solve(root, vectors[:, :-5:-1])), atol=1e-7
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("grid", [(60,), (14, 12), (12, 10, 3)])
def test_each_method_finds_a_planted_region(method, grid):
    region = (slice(5, 9), slice(2, 6), slice(0, 3))[: len(grid)]
    fields = SimulatedFields(grid, [region], [6], 80, events=[10, 40])
    fit = FieldProblem(fields, method=method).fit(2, trim=0.06)
    assert np.corrcoef(fit.scores(0)[:, 0], fields.loadings[:, 0])[0, 1] > 0.99
    assert fit.regions()["centre"][0] == pytest.approx((6.5, 3.5, 1)[: len(grid)], abs=1)
    assert fit.shares[0] > fit.noise_shares()[0]


def test_noise_seldom_passes_for_a_factor(rng):
    fields = [rng.normal(size=(1, 40, 12, 12)) for _ in range(30)]
    for sample in fields:
        sample[0, :, 2:6, 2:6] += rng.normal(0, 5, (40, 1, 1))
    passed = np.array(
        [(fit := FieldProblem(sample).fit(2)).shares > fit.noise_shares() for sample in fields]
    )
    assert passed[:, 0].all()
    assert passed[:, 1].mean() < 0.25


def test_reactions_and_the_response():
    scores = np.array([0.0, 3, 3, 3, 1, 2, 2, 2, 9])[:, None]
    assert score_features(scores, [0, 4, 7]) == pytest.approx(np.std([3, 1], ddof=1))
    assert double_gamma(np.array([5.4]))[0] == pytest.approx(1 - 0.35 * 0.5**12 * np.exp(6))


def test_true_labels_are_told_and_shuffled_ones_are_not(rng):
    labels, fields = np.arange(16) % 2, rng.normal(size=(16, 30, 20))
    fields[..., 4:8] += (2 + 2 * labels)[:, None, None] * rng.normal(size=(30, 1))
    problem, options = FieldProblem(fields), {"count": 2, "trim": 0.2}
    found = classify_subjects(problem, labels, left_out=3, most_folds=10, **options)
    assert (found.accuracy > 0.9, found.folds, found.majority) == (True, 10, 0.5)
    chance = [
        classify_subjects(
            problem, rng.permutation(labels), left_out=4, most_folds=4, **options
        ).accuracy
        for _ in range(20)
    ]
    assert np.mean(chance) == pytest.approx(0.5, abs=0.1)


def test_a_held_out_subject_changes_nothing_that_is_learnt(rng, monkeypatch):
    seen, fields = [], rng.normal(size=(8, 20, 12))
    monkeypatch.setattr(
        classifying, "_tuned_guess", lambda x, y, new, seed: seen.append(x / x.max()) or 0
    )
    for factor in (1, 100):
        fields[0] *= factor
        classify_subjects(FieldProblem(fields), np.arange(8) % 2, trim=0.2)
    np.testing.assert_allclose(seen[8], seen[0])
    assert not np.allclose(seen[9], seen[1])


def test_an_archive_becomes_a_long_table(rng):
    values = rng.normal(size=(2, 6, 3, 4))
    frame = read_table(npz(maps=values, labels=["a", "b"], events=[1, 4])).frame
    assert frame.iloc[-17].tolist() == [1, 4, 1, 3, values[1, 4, 1, 3], "b", 1]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"values": np.ones((5, 5))}, r"shape \(5, 5\)"),
        ({"values": np.ones((2, 5, 5)), "labels": np.array([{}, {}])}, "Python objects"),
        ({"values": np.ones((2, 5, 5)), "labels": [1]}, "each of the 2 subjects"),
        ({"values": np.ones((2, 5, 5)), "events": [7]}, "from 0 to 4"),
        ({"values": np.ones((2, 5, 5), complex)}, "Give numbers"),
    ],
)
def test_wrong_arrays_are_refused(arrays, message):
    with pytest.raises(InputError, match=message):
        read_table(npz(**arrays))


def test_huge_and_damaged_archives(rng):
    with pytest.raises(TooLargeError, match="memory map"):
        read_table(npz(values=np.zeros((5, 1000, 1000), bool)))
    with pytest.raises(InputError, match="damaged"):
        read_table(npz(values=rng.normal(size=(2, 6, 9)))[:-40])
