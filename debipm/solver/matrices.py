"""Linear algebra for projection matrices, whether dense, sparse or a product of two factors."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

from debipm._support.checks import Array

Matrix = Any
"""A NumPy array, a SciPy sparse array or a `Product`."""
Solver = Callable[[Array, bool], Array]


class Product:
    """A square matrix kept as `tall @ wide`, so that its algebra has the small inner size."""

    __array_ufunc__ = None  # makes `array @ product` come to __rmatmul__

    def __init__(self, tall: Array, wide: Any) -> None:
        self.tall, self.wide = tall, sparse.csc_array(wide)
        self.shape = (len(tall), len(tall))

    def __matmul__(self, vector: Array) -> Array:
        return self.tall @ (self.wide @ vector)

    def __rmatmul__(self, vector: Array) -> Array:
        return (vector @ self.tall) @ self.wide

    def __add__(self, other: Any) -> "Product":
        """The sum with a sparse matrix that has few rows in use, such as a fertility matrix."""
        rows = used_rows(other)
        placed = np.zeros((self.shape[0], len(rows)))
        placed[rows, np.arange(len(rows))] = 1
        return Product(np.hstack([self.tall, placed]), sparse.vstack([self.wide, other[rows, :]]))

    def toarray(self) -> Array:
        """The full matrix, without the slight negatives that interpolation leaves."""
        return np.maximum(self.tall @ self.wide, 0)


def dense(matrix: Matrix) -> Array:
    """Any matrix as a new NumPy array."""
    return matrix.copy() if isinstance(matrix, np.ndarray) else matrix.toarray()


def used_rows(matrix: Matrix) -> Any:
    """The indices of the rows of a non-negative matrix that are not all zero."""
    return np.flatnonzero(matrix @ np.ones(matrix.shape[1]))


def scale_columns(matrix: Matrix, factors: Array) -> Matrix:
    """The matrix with each column multiplied by its factor."""
    if isinstance(matrix, Product):
        return Product(matrix.tall, scale_columns(matrix.wide, factors))
    return matrix * factors if isinstance(matrix, np.ndarray) else matrix @ sparse.diags(factors)


def _closure(step: Callable[[Array], Array], classes: Array) -> Array:
    while ((more := classes | (step(1.0 * classes) > 0)) != classes).any():
        classes = more
    return classes


def reached(matrix: Matrix, classes: Array) -> Array:
    """These classes, as a mask, with all that can be reached from them."""
    return _closure(lambda mask: matrix @ mask, classes)


def leading_to(matrix: Matrix, classes: Array) -> Array:
    """These classes, as a mask, with all from which they can be reached."""
    return _closure(lambda mask: mask @ matrix, classes)


def _core(matrix: Matrix) -> Matrix:
    """A matrix with the same non-zero eigenvalues, as small as is known."""
    return matrix.wide @ matrix.tall if isinstance(matrix, Product) else matrix


def _reversed(matrix: sparse.csc_array) -> sparse.csc_array:
    """`matrix[::-1, ::-1]`, which SciPy takes ten times as long over."""
    rows, starts = matrix.shape[0] - 1 - matrix.indices[::-1], matrix.nnz - matrix.indptr[::-1]
    return sparse.csc_array((matrix.data[::-1].copy(), rows, starts), matrix.shape)


def resolvent(matrix: Matrix, shift: float) -> Solver:
    """Factorise shift·I − matrix. The result solves it, or its transpose, for a right-hand side."""
    if isinstance(matrix, Product):
        inner = resolvent(_core(matrix), shift)

        def through_core(values: Array, transposed: bool) -> Array:
            if transposed:
                return (values + matrix.wide.T @ inner(matrix.tall.T @ values, True)) / shift
            return (values + matrix.tall @ inner(matrix.wide @ values, False)) / shift

        return through_core
    if sparse.issparse(matrix) and matrix.nnz > 0.3 * matrix.shape[0] ** 2:
        matrix = matrix.toarray()
    if sparse.issparse(matrix):
        # Fish mostly grow, so with its classes reversed the matrix is nearly upper triangular and
        # its factors hardly fill in. Above the dominant eigenvalue no pivoting is needed.
        shifted = (shift * sparse.eye_array(matrix.shape[0], format="csc") - matrix).tocsc()
        lu = sparse_linalg.splu(_reversed(shifted), permc_spec="NATURAL", diag_pivot_thresh=0)
        return lambda values, transposed: lu.solve(values[::-1], "T" if transposed else "N")[::-1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", linalg.LinAlgWarning)  # callers test the solution
        factors = linalg.lu_factor(shift * np.eye(len(matrix)) - matrix, check_finite=False)
    return lambda values, transposed: linalg.lu_solve(
        factors, values, int(transposed), check_finite=False
    )


def spectral_radius(matrix: Matrix) -> float:
    """The dominant eigenvalue of a non-negative matrix, by LAPACK.

    It has the largest real part, even where others match it in modulus (a periodic life cycle).
    """
    return max(float(linalg.eigvals(dense(_core(matrix))).real.max()), 0.0)


class Eigensystem(NamedTuple):
    """A dominant eigenvalue with Σ right = 1 and left · right = 1; NaN where not unique."""

    value: float
    right: Array
    left: Array


def _inverse_iteration(solver: Solver, size: int, steps: int) -> tuple[Array, Array, float, bool]:
    """Two right and two left vectors from different starts, the gap to the shift, and success."""
    right = left = np.column_stack([np.ones(size), np.linspace(1, 2, size) ** 4])
    overlap = np.inf
    for _ in range(steps):
        before, overlap_before = (right, left), overlap
        right, left = solver(right, False), solver(left, True)
        gap = before[0][:, 0].sum() / right[:, 0].sum()
        right, left = right / right.sum(axis=0), left / left.sum(axis=0)
        overlap = left[:, 0] @ right[:, 0]
        change = max(np.abs(right - before[0]).sum(), np.abs(left - before[1]).sum())
        if change < 1e-11 and abs(overlap - overlap_before) < 1e-10 * abs(overlap):
            return right, left, gap, True
    return right, left, gap, False


def _nearest_eigenvalue(matrix: Matrix, solver: Solver, shift: float) -> float:
    """The eigenvalue nearest below `shift`, by Arnoldi's method on the inverse."""
    if matrix.shape[0] < 200:
        return spectral_radius(matrix)
    inverse = sparse_linalg.LinearOperator(matrix.shape, lambda x: solver(x, False), dtype=float)
    try:
        start = np.ones(matrix.shape[0])
        (largest,) = sparse_linalg.eigs(inverse, 1, v0=start, maxiter=30, return_eigenvectors=False)
    except sparse_linalg.ArpackError:
        return spectral_radius(matrix)
    return max(shift - 1 / abs(largest), 0.0)


def dominant_below(matrix: Matrix, ceiling: float) -> Eigensystem | None:
    """`dominant`, for a `ceiling` that is only thought to be one; None if it is not."""
    try:
        solver = resolvent(matrix, ceiling)
    except RuntimeError:  # SuperLU's word for a singular matrix
        return None
    # Only above the dominant eigenvalue does the resolvent keep a positive vector positive.
    if not (solver(np.ones(matrix.shape[0]), True) > 0).all():
        return None
    return dominant(matrix, ceiling, solver)


def dominant(
    matrix: Matrix, ceiling: float | None = None, solver: Solver | None = None
) -> Eigensystem:
    """The dominant eigenvalue of a non-negative matrix, with both its vectors.

    `ceiling` is a number known to lie above the eigenvalue. The closer it is, the less work.
    `solver` is its resolvent, if that is at hand.
    """
    size, settled = matrix.shape[0], False
    if ceiling is None:
        value = spectral_radius(matrix)
    else:
        solver = solver or resolvent(matrix, ceiling)
        right, left, gap, settled = _inverse_iteration(solver, size, steps=8)
        value = ceiling - gap if settled else _nearest_eigenvalue(matrix, solver, ceiling)
    if value < 1e-12:
        return Eigensystem(0.0, np.full(size, np.nan), np.full(size, np.nan))
    if not settled:
        solver = resolvent(matrix, value * (1 + 1e-10))
        right, left, _, settled = _inverse_iteration(solver, size, steps=30)

    # Starts that end apart mean a repeated eigenvalue. If they agree and yet never settle, it is
    # defective: left · right tends to zero, and the left vector cannot be scaled.
    unique = np.abs(right[:, 0] - right[:, 1]).sum() < 1e-6
    stable = np.maximum(right[:, 0], 0) if unique else np.full(size, np.nan)
    values = np.maximum(left[:, 0], 0) if settled else np.full(size, np.nan)
    return Eigensystem(float(value), stable, values / (values @ stable))
