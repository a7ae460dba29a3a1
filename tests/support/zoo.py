"""Codes of many kinds, and other generators for them."""

import itertools

import numpy as np
import scipy.sparse

import sinter_fdbp as f


def toric_3d(size):
    """Qubits on edges, with every vertex and face check. A cube's six faces multiply to the identity."""
    step = np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=1)
    x, y, z = (np.kron(np.kron(*factors[:2]), factors[2]) for factors in _along_each_axis(step))
    none = np.zeros_like(x)
    return f.StabilizerCode.from_css(np.hstack([x.T, y.T, z.T]), np.block([[y, x, none], [z, none, x], [none, z, y]]))


def _along_each_axis(step):
    return [[step if axis == own else np.eye(len(step), dtype=int) for axis in range(3)] for own in range(3)]


def toric_4d(size):
    """Qubits on faces, and checks on edges and cubes, all of which are redundant."""
    points = list(itertools.product(range(size), repeat=4))

    def boundary(dimension):
        lower = {
            cell: i for i, cell in enumerate(itertools.product(itertools.combinations(range(4), dimension - 1), points))
        }
        cells = list(itertools.product(itertools.combinations(range(4), dimension), points))
        matrix = np.zeros((len(lower), len(cells)), int)
        for column, (axes, point) in enumerate(cells):
            for axis, shift in itertools.product(axes, (0, 1)):
                moved = tuple((value + shift * (own == axis)) % size for own, value in enumerate(point))
                matrix[lower[tuple(own for own in axes if own != axis), moved], column] ^= 1
        return matrix

    return f.StabilizerCode.from_css(boundary(2), boundary(3).T)


def reed_muller(order, variables):
    """Dense and of high rate: both kinds of check are the monomials up to this order."""
    points = np.array(list(itertools.product((0, 1), repeat=variables)))
    subsets = (subset for size in range(order + 1) for subset in itertools.combinations(range(variables), size))
    checks = np.array([points[:, list(subset)].prod(axis=1) for subset in subsets])
    return f.StabilizerCode.from_css(checks, checks)


def concatenated_steane():
    hamming = np.arange(1, 8) >> np.arange(3)[:, None] & 1
    checks = np.vstack([np.kron(np.eye(7, dtype=int), hamming), np.kron(hamming, [[1, 1, 1, 0, 0, 0, 0]])])
    return f.StabilizerCode.from_css(checks, checks)


def with_generators(code, sums):
    """The same code and logical operators, with the generators `sums @ generators`."""
    generators = np.array([np.concatenate(pauli.to_numpy()) for pauli in code.stabilizers], int)
    return f.StabilizerCode(scipy.sparse.csr_array(sums @ generators % 2), logicals=code.logical_matrix)


def other_generators(count, seed=0):
    """By name, sums of `count` generators that span them all."""
    rng, same = np.random.default_rng(seed), np.eye(count, dtype=int)
    with_next = same + np.eye(count, k=1, dtype=int)
    mixed = same.copy()
    for row, other in (rng.choice(count, 2, replace=False) for _ in range(count)):
        mixed[row] ^= mixed[other]
    return {
        "twice": np.vstack([same, same]),
        "with products": np.vstack([same, with_next]),
        "only products": with_next,
        "mixed": mixed,
        "shuffled": rng.permutation(same),
    }
