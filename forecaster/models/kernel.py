"""The compiled ELM fitness: hidden layer, normal equations and residuals for a whole population.

Rows come in chunks that fit the processor's cache, shaped (chunk, column, row), so that every inner
loop runs over adjacent rows, a vector at a time. An exact error is summed from real residuals, so
rounding cannot make it negative or falsely small. One from H in single precision has no such
promise. Every sum over rows is in double precision.
"""

from typing import Any

import numpy as np

from forecaster.models.activation import TILE, activate, set_weights
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.compiling import compiled, helper
from forecaster.support.vectors import LANES, LINE, WIDE, broadcast, load, store, totals


@compiled("f8[::1](i8)")
def aligned_room(count: int) -> Floats:
    """Unset doubles that start on a cache line, so that no vector straddles two."""
    memory = np.empty(count + LINE)
    skip = np.int64(memory.ctypes.data % (8 * LINE)) // 8
    return memory[LINE - skip : LINE - skip + count]


@helper
def _four(hidden: Floats, node: int, r: int) -> Any:
    return (
        load(hidden, node, r),
        load(hidden, node + 1, r),
        load(hidden, node + 2, r),
        load(hidden, node + 3, r),
    )


@helper
def _add_products(sums: Any, left: Any, right: Any) -> Any:
    return (
        sums[0] + left * right[0],
        sums[1] + left * right[1],
        sums[2] + left * right[2],
        sums[3] + left * right[3],
    )


@helper
def _add_column(gram: Floats, row: int, column: int, sums: Any) -> None:
    for a, total in enumerate(totals(*sums)):
        gram[row + a, column] += total


@helper
def _add_diagonal(gram: Floats, hidden: Floats, chunk: Floats, i: int, rows: int, halves: Any) -> None:
    """A tile on the diagonal is symmetric. The six sums that it can spare make room for H'y."""
    zero = broadcast(0.0)
    s0 = s1 = s2 = s3 = by_y = (zero, zero, zero, zero)
    for r in range(0, rows, LANES):
        h = _four(hidden, i, r)
        if halves[0]:
            s0 = s0[0] + h[0] * h[0], zero, zero, zero
            s1 = s1[0] + h[0] * h[1], s1[1] + h[1] * h[1], zero, zero
            by_y = _add_products(by_y, load(chunk, len(chunk) - 1, r), h)
        if halves[1]:
            s2 = s2[0] + h[0] * h[2], s2[1] + h[1] * h[2], s2[2] + h[2] * h[2], zero
            s3 = _add_products(s3, h[3], h)
    if halves[0]:
        _add_column(gram, i, i, s0)
        _add_column(gram, i, i + 1, s1)
        _add_column(gram, i, len(hidden), by_y)
    if halves[1]:
        _add_column(gram, i, i + 2, s2)
        _add_column(gram, i, i + 3, s3)


@helper
def _add_tile(gram: Floats, hidden: Floats, i: int, j: int, rows: int, halves: Any) -> None:
    """`halves` says whether to add the tile's first two columns, and its last two."""
    zero = broadcast(0.0)
    s0 = s1 = s2 = s3 = (zero, zero, zero, zero)
    for r in range(0, rows, LANES):
        left, right = _four(hidden, i, r), _four(hidden, j, r)
        if halves[0]:
            s0, s1 = _add_products(s0, right[0], left), _add_products(s1, right[1], left)
        if halves[1]:
            s2, s3 = _add_products(s2, right[2], left), _add_products(s3, right[3], left)
    if halves[0]:
        _add_column(gram, i, j, s0)
        _add_column(gram, i, j + 1, s1)
    if halves[1]:
        _add_column(gram, i, j + 2, s2)
        _add_column(gram, i, j + 3, s3)


@helper
def _add_gram(gram: Floats, hidden: Floats, chunk: Floats, nodes: int, rows: int) -> None:
    """Add H'H to the upper triangle of `gram`, and H'y to the column after it.

    It is built in TILE x TILE pieces. With 16 registers, each is summed in two halves.
    """
    for i in range(0, len(hidden), TILE):
        _add_diagonal(gram, hidden, chunk, i, rows, (True, WIDE))
        if not WIDE and i + 2 < nodes:
            _add_diagonal(gram, hidden, chunk, i, rows, (False, True))
        for j in range(i + TILE, len(hidden), TILE):
            _add_tile(gram, hidden, i, j, rows, (True, WIDE))
            if not WIDE and j + 2 < nodes:
                _add_tile(gram, hidden, i, j, rows, (False, True))


@helper
def _squared_residual(hidden: Floats, chunk: Floats, beta: Floats, rows: int) -> float:
    total = zero = broadcast(0.0)
    for r in range(0, rows, LANES):
        even, odd = load(chunk, len(chunk) - 1, r), zero
        for n in range(0, len(hidden), TILE):
            h = _four(hidden, n, r)
            even, odd = (
                even - beta[n] * h[0] - beta[n + 2] * h[2],
                odd - beta[n + 1] * h[1] - beta[n + 3] * h[3],
            )
        total += (even + odd) * (even + odd)
    return totals(total, zero, zero, zero)[0]


@helper
def _error_from_grams(grams: Floats, squares: Floats, chosen: Mask, beta: Floats, nodes: int) -> float:
    """y'y - 2 beta'H'y + beta'H'H beta over the chosen blocks. It needs no H, but its terms nearly cancel."""
    total = 0.0
    for block in range(len(grams)):
        if chosen[block]:
            gram = grams[block]
            total += squares[block]
            for i in range(nodes):
                row = gram[i, i] * beta[i] / 2 - gram[i, len(gram)]
                for j in range(i + 1, nodes):
                    row += gram[i, j] * beta[j]
                total += 2 * beta[i] * row
    return total


@helper
def _mix(hidden: Floats, mixer: Floats, rows: int) -> None:
    """Multiply H by an upper triangular matrix, in place. `mixer` is that matrix's transpose."""
    zero = broadcast(0.0)
    for n in range(0, len(hidden), TILE):
        for i in range(0, rows, 2 * LANES):
            first = second = (zero, zero, zero, zero)
            for j in range(i, rows):
                outputs = hidden[n, j], hidden[n + 1, j], hidden[n + 2, j], hidden[n + 3, j]
                first = _add_products(first, load(mixer, j, i), outputs)
                second = _add_products(second, load(mixer, j, i + LANES), outputs)
            for node in range(TILE):
                store(hidden, n + node, i, first[node])
                store(hidden, n + node, i + LANES, second[node])


@helper
def _sum_grams(system: Floats, grams: Floats, chosen: Mask) -> None:
    system.fill(0.0)
    for block in range(len(grams)):
        if chosen[block]:
            gram = grams[block]
            for i in range(len(system)):
                for j in range(0, system.shape[1], LANES):
                    store(system, i, j, load(system, i, j) + load(gram, i, j))


@helper
def _solve(gram: Floats, beta: Floats, nodes: int, ridge: float) -> bool:
    """Solve (H'H + ridge I) beta = H'y by LDL', in the upper triangle of `gram`. False if it is singular."""
    for k in range(nodes):
        gram[k, k] += ridge
    for k in range(nodes):
        if not gram[k, k] > 0.5 * ridge:  # Exact pivots are at least `ridge`.
            return False
        inverse = 1 / gram[k, k]
        for i in range(k + 1, nodes):
            factor = gram[k, i] * inverse
            for j in range(i // LANES * LANES, gram.shape[1], LANES):
                store(gram, i, j, load(gram, i, j) - factor * load(gram, k, j))
    for k in range(nodes - 1, -1, -1):
        total = gram[k, len(gram)]
        for j in range(k + 1, nodes):
            total -= gram[k, j] * beta[j]
        beta[k] = total / gram[k, k]
    return True


@helper
def _room(layers: int, height: int, width: int) -> Floats:
    return aligned_room(layers * height * width).reshape(layers, height, width)


@compiled(
    "f8[::1](f8[:, :, ::1], b1, f8, f8[:, :, ::1], f4[:, :, ::1], f8[:, :, ::1], i8[::1], i8[::1],"
    " f8[::1], b1[:, ::1], b1[:, ::1], i8, f8)"
)
def squared_errors(
    layers: Floats,
    single: bool,
    enough: float,
    chunks: Floats,
    singles: Floats,
    mixers: Floats,
    lengths: Indices,
    blocks: Indices,
    squares: Floats,
    fitted: Mask,
    scored: Mask,
    activation: int,
    ridge: float,
) -> Floats:
    """The sum of squared errors of each hidden layer, or NaN where its normal equations break down.

    `layers` is (candidate, node, inputs + bias). Unless `enough` is NaN, the answer ends at the first
    error that is not above it. `chunks` holds the inputs, then each row's gain, which is 0 on padding,
    then the target; `singles` is its copy. Chunk c has `lengths[c]` rows, padding included, and belongs
    to block `blocks[c]`. If the chunks are skeletons, `mixers` has their mixers. `squares` is each block's
    y'y. Fold f fits on the blocks `fitted[f]` and is scored on `scored[f]`.
    """
    nodes, columns = layers.shape[1:]
    height = (nodes + TILE - 1) // TILE * TILE  # Nodes past the last give zero, and are not solved for.
    width, rows = (height // LINE + 1) * LINE, chunks.shape[2]
    # An odd number of cache lines from one row to the next spreads H over all the cache's sets.
    hidden = _room(1 if single else len(chunks), height, rows + LINE)
    hidden[:, nodes:] = 0.0
    grams, system = _room(len(squares), height, width), _room(1, height, width)[0]
    sums, weights = _room(1, TILE, rows)[0], np.zeros((height, columns))
    single_sums, single_weights = sums.view(np.float32), np.zeros((height, columns), np.float32)
    beta, errors = np.zeros(height), np.zeros(len(layers))

    for candidate in range(len(layers)):
        if single:
            set_weights(single_weights, layers[candidate], activation)
        else:
            set_weights(weights, layers[candidate], activation)
        grams.fill(0.0)
        for c in range(len(chunks)):
            own = hidden[0 if single else c]
            if single:
                activate(own, single_sums, singles[c], single_weights, nodes, lengths[c], activation)
            else:
                activate(own, sums, chunks[c], weights, nodes, lengths[c], activation)
            if len(mixers):
                _mix(own, mixers[c], lengths[c])
            _add_gram(grams[blocks[c]], own, chunks[c], nodes, lengths[c])
        for fold in range(len(fitted)):
            _sum_grams(system, grams, fitted[fold])
            if not _solve(system, beta, nodes, ridge):
                errors[candidate] = np.nan
            elif single:
                errors[candidate] += _error_from_grams(grams, squares, scored[fold], beta, nodes)
            else:
                for c in range(len(chunks)):
                    if scored[fold, blocks[c]]:
                        errors[candidate] += _squared_residual(hidden[c], chunks[c], beta, lengths[c])
        if not (np.isnan(enough) or errors[candidate] > enough):
            return errors[: candidate + 1]
    return errors
