import random

import numpy as np
import pytest
from census import expected_genes, random_plan

from frugalgp import BreedError, InputError, breed_pooled


def make_child(index, mum, dad, out):
    out[:] = -1  # which would spoil a parent that shared the buffer
    out[:] = (3 * mum + dad + index) % 1009


def make_twins(index, mum, dad, elder, younger):
    make_child(index, mum, dad, elder)
    make_child(index + 1, mum, dad, younger)


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_many_generations_reuse_at_most_the_bound_in_buffers_with_the_same_result(threads):
    chance, spares, seen = random.Random(threads), [], {}
    population = [np.arange(2000) * start for start in range(12)]
    for _ in range(30):
        plan = random_plan(chance, 12, 12)
        expected = [
            (3 * population[m] + population[d] + i) % 1009 for i, m, d in expected_genes(plan)
        ]
        population = breed_pooled(
            population,
            plan,
            make_child,
            threads,
            make_twins=make_twins,
            evaluate=np.sum,
            spares=spares,
        )
        assert np.array_equal(population, expected)
        assert population.fitness == [child.sum() for child in expected]
        seen |= {id(buffer): buffer for buffer in population + spares}
    assert 12 < len(seen) <= 12 + 2 * threads


def test_the_rows_of_a_matrix_serve_as_buffers():
    matrix = np.array([[1, 1], [5, 5]])
    brood = breed_pooled(list(matrix), [0], lambda i, mum, dad, out: np.add(mum, mum is dad, out))
    assert (brood[0].tolist(), matrix.tolist()) == ([2, 2], [[1, 1], [2, 2]])


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda index, mum, dad, out: mum + dad, "into the buffer"),
        (lambda index, mum, dad, out: mum, "into the buffer"),
        (lambda index, mum, dad, out: mum.fill(9), "read-only"),
    ],
)
def test_a_callback_that_misuses_its_arrays_is_stopped_with_the_parents_intact(mistake, cause):
    spares = []
    with pytest.raises(BreedError, match=cause) as caught:
        breed_pooled([np.ones(2)], [0], mistake, spares=spares)
    assert (caught.value.parents[0].tolist(), len(spares)) == ([1, 1], 1)


ONE = np.zeros(4)


@pytest.mark.parametrize(
    ("other", "spares", "cause"),
    [
        (ONE, [], r"parents\[0\] and parents\[1\] share memory"),
        (ONE[:], [], "share memory"),
        (np.zeros(4), [ONE], r"parents\[0\] and spares\[0\] share memory"),
        (np.zeros(5), [], r"parents\[1\] is float64 of shape \(5,\)"),
        (np.zeros(4), [np.zeros(4, np.int8)], r"spares\[0\] is int8"),
        (np.zeros(8)[::2], [], "contiguous"),
        (np.frombuffer(bytes(32)), [], "writable"),
        ([0.0] * 4, [], "numpy array"),
        (np.zeros(4), (), "spares must be a list"),
    ],
)
def test_arrays_that_cannot_take_each_others_place_are_refused(other, spares, cause):
    parents = [ONE, other]
    with pytest.raises(InputError, match=cause):
        breed_pooled(parents, [0], make_child, spares=spares)
    assert parents[1] is other
