"""LU factorisation without pivoting, in single precision, eight columns at a time.

Single precision would lose the small storage term beside the large conductances on the diagonal.
So the diagonal is not carried at all: a last row makes each column sum to zero, and a pivot is minus
the sum of what lies below it, in which nothing cancels (Grassmann, Taksar and Heyman, 1985).
"""

import numpy as np

cimport cython
from libc.math cimport fabs

from femrwu._core.factors cimport Factors
from femrwu._core.lanes cimport (
    WIDTH, Lanes, flush_denormals, kernel, lanes_add, lanes_add_product, lanes_clear, lanes_copy,
    prefetch, restore_denormals,
)
from femrwu._core.vectors cimport total_size

cdef double SAFE_MULTIPLIER = 1e4, LARGEST_MULTIPLIER = 1e10
cdef enum:
    AHEAD = 4096    # bytes; solves wait on memory, so they ask for it early


cdef struct Layout:
    int count               # of panels
    const int* order        # the node of each column, or -1
    const int* starts       # of each panel's rows
    const int* rows
    # For each row i of a panel with the diagonal block D: A[i, panel], and -inv(D) A[panel, i].
    Lanes* lower
    Lanes* upper
    Lanes* inverses         # the columns of each inv(D)
    Lanes* left             # work, by row; zero between calls
    Lanes* top              # the same, and next to it in memory
    Lanes* units            # the identity


@cython.final
cdef class PanelFactors(Factors):
    """For a matrix laid out as the Jacobian is, with the pattern that `fill.panel_pattern` gives."""

    cdef Layout layout
    cdef list arrays
    cdef const int[::1] starts, mirror
    cdef int[::1] place
    cdef public double[::1] scales      # by node: 1 / the size of its column
    # The scaled matrix by panel, with the last row in place of the diagonal; and where it all goes.
    cdef public float[::1] values
    cdef int[::1] value_starts, slots, targets
    cdef float[::1] x
    # The panels that are yet to update a panel form a list; each waits at one of its rows.
    cdef int[::1] first_waiting, next_waiting, waits_at
    cdef double worst                   # the square of the largest multiplier

    def __init__(self, starts, columns, mirror, order, panel_starts, panel_rows):
        self.size, self.starts, self.mirror = len(starts) - 1, starts, mirror
        self.place = np.argsort(order[:self.size]).astype(np.intc)
        self.scales = np.zeros(self.size)
        self.x = np.zeros(len(order) + 1, np.float32)
        self.first_waiting, self.next_waiting, self.waits_at = np.zeros((3, len(panel_starts)), np.intc)
        self.arrays = []
        cdef Lanes* work = self.lanes(2 * len(order) + 2)
        self.layout = Layout(
            len(panel_starts) - 1, self.kept(order), self.kept(panel_starts), self.kept(panel_rows),
            self.lanes(len(panel_rows)), self.lanes(len(panel_rows)), self.lanes(len(order)),
            work, work + <Py_ssize_t>len(order) + 1, self.lanes(WIDTH),
        )
        for k in range(WIDTH):
            self.layout.units[k].at[k] = 1
        self.plan_loading(columns)
        heights = np.diff(panel_starts).astype(float)
        self.cost = 2.5 + heights @ heights / (heights.sum() + 25 * len(heights)) / 4.5

    cdef plan_loading(self, const int[::1] columns):
        """An entry goes to `left` if it lies below its panel's diagonal block, and otherwise to `top`."""
        cdef int last = self.layout.count * WIDTH, top = last + 1, slot = 0, k, node, entry, i
        self.values = np.full(columns.shape[0] + last - self.size, -1, np.float32)
        self.slots, self.targets = np.empty((2, self.values.shape[0]), np.intc)
        self.value_starts = np.zeros(self.layout.count + 1, np.intc)
        for k in range(last):
            node = self.layout.order[k]
            self.targets[slot] = last * WIDTH + k % WIDTH
            slot += 1
            if node >= 0:
                self.slots[node] = slot - 1
                for entry in range(self.starts[node], self.starts[node + 1]):
                    i = self.place[columns[entry]]
                    if i // WIDTH >= k // WIDTH:
                        self.slots[self.mirror[entry]] = slot
                        self.targets[slot] = (top + i) * WIDTH + k % WIDTH
                        slot += 1
                    if i // WIDTH > k // WIDTH:
                        self.slots[entry], self.targets[slot] = slot, i * WIDTH + k % WIDTH
                        slot += 1
            self.value_starts[k // WIDTH + 1] = slot

    cdef const int* kept(self, const int[::1] array):
        self.arrays.append(array)
        return &array[0]

    cdef Lanes* lanes(self, Py_ssize_t count) except NULL:
        """Zeros that start on a cache line."""
        cdef size_t address = <size_t>self.kept(np.zeros((count + 2) * WIDTH, np.intc))
        return <Lanes*>(address + -address % 64)

    cdef bint factorise(self, const double* matrix) noexcept nogil:
        cdef double total, size
        cdef int i, entry
        for i in range(self.size):
            total, size = matrix[i], fabs(matrix[i])
            for entry in range(self.starts[i], self.starts[i + 1]):
                total += matrix[self.mirror[entry]]
                size += fabs(matrix[self.mirror[entry]])
            if not 1e-300 < size < 1e300:
                return False
            self.scales[i] = size = 1 / size
            self.values[self.slots[i]] = <float>(-total * size)
            for entry in range(self.starts[i], self.starts[i + 1]):
                self.values[self.slots[entry]] = <float>(matrix[self.mirror[entry]] * size)
        return self.factorise_values()

    def restored(self):
        """The factors follow from the `values`, which take far less room."""
        self.factorise_values()

    cdef bint factorise_values(self) noexcept nogil:
        cdef unsigned mode = flush_denormals()
        eliminate(self)
        restore_denormals(mode)
        self.is_doubtful = self.worst > SAFE_MULTIPLIER * SAFE_MULTIPLIER
        return self.worst < LARGEST_MULTIPLIER * LARGEST_MULTIPLIER

    cdef void solve(self, const double* right, double* solution) noexcept nogil:
        cdef const int* place = &self.place[0]
        cdef const double* scales = &self.scales[0]
        cdef float* x = &self.x[0]
        cdef double size = total_size(right, self.size) + 1e-300, scale = 1 / size
        cdef Py_ssize_t i
        cdef unsigned mode = flush_denormals()
        self.x[self.size:] = 0
        for i in range(self.size):
            x[place[i]] = <float>(right[i] * scale)
        substitute(self.layout, x)
        for i in range(self.size):
            solution[i] = x[place[i]] * size * scales[i]
        restore_denormals(mode)

    cdef void solve_many(self, const double* rights, double* solutions, int count) noexcept nogil:
        cdef Py_ssize_t k = 0
        cdef unsigned mode = flush_denormals()
        while k < count:
            solve_in_lanes(self, rights + k * self.size, solutions + k * self.size, min(count - k, WIDTH))
            k += WIDTH
        restore_denormals(mode)


cdef kernel eliminate(PanelFactors self) noexcept nogil:
    """Left-looking: each panel gathers the updates of those before it."""
    cdef Layout layout = self.layout
    cdef int panel, source, following, slot
    self.first_waiting[:] = -1
    self.worst = 0
    for panel in range(layout.count):
        for slot in range(self.value_starts[panel], self.value_starts[panel + 1]):
            (<float*>layout.left)[self.targets[slot]] = self.values[slot]
        source = self.first_waiting[panel]
        while source >= 0:
            following = self.next_waiting[source]
            wait(self, source, update(&layout, self.waits_at[source], layout.starts[source + 1], panel))
            source = following
        if not finish(&layout, panel, &self.worst):
            for source in range(layout.count * WIDTH + 1):
                lanes_clear(layout.left + source)
                lanes_clear(layout.top + source)
            return
        wait(self, panel, layout.starts[panel])


cdef inline void wait(PanelFactors self, int panel, int entry) noexcept nogil:
    cdef int target = self.layout.rows[entry] // WIDTH
    self.waits_at[panel], self.next_waiting[panel] = entry, self.first_waiting[target]
    self.first_waiting[target] = panel


cdef inline int update(const Layout* layout, int entry, int end, int panel) noexcept nogil:
    """Apply a source's rows, from `entry` on, to a panel. Returns its first entry below that panel."""
    cdef const int* rows = layout.rows
    cdef Lanes block[WIDTH]
    cdef int below = entry
    while rows[below] < (panel + 1) * WIDTH:
        below += 1
    transpose(layout, layout.lower, entry, below, block)
    add_products(layout.top, rows + entry, block, layout.upper + entry, end - 1 - entry)
    transpose(layout, layout.upper, entry, below, block)
    add_products(layout.left, rows + below, block, layout.lower + below, end - below)
    return below


cdef inline void transpose(
    const Layout* layout, const Lanes* vectors, int first, int end, Lanes* block
) noexcept nogil:
    """By products, since lanes that are written one by one would have to pass through memory."""
    cdef Py_ssize_t entry, k
    for k in range(WIDTH):
        lanes_clear(block + k)
    for entry in range(first, end):
        for k in range(WIDTH):
            lanes_add(block + k, layout.units + <unsigned>layout.rows[entry] % WIDTH, vectors[entry].at[k])


cdef inline void add_products(
    Lanes* totals, const int* rows, const Lanes* block, const Lanes* vectors, int count
) noexcept nogil:
    cdef Lanes columns[WIDTH]   # a copy, which can stay in registers
    cdef Lanes total, other     # two sums, since each addition waits for the one before
    cdef Py_ssize_t q, k
    for k in range(WIDTH):
        lanes_copy(columns + k, block + k)
    for q in range(count):
        lanes_copy(&total, totals + rows[q])
        lanes_clear(&other)
        for k in range(WIDTH // 2):
            lanes_add(&total, columns + 2 * k, vectors[q].at[2 * k])
            lanes_add(&other, columns + 2 * k + 1, vectors[q].at[2 * k + 1])
        lanes_add(&total, &other, 1)
        lanes_copy(totals + rows[q], &total)


cdef inline bint finish(const Layout* layout, int panel, double* worst) noexcept nogil:
    """Move a panel from the work space into the factors. False if a pivot is too small."""
    cdef Lanes* inverse = layout.inverses + panel * WIDTH
    cdef Lanes* row
    cdef Lanes sums, squares, total
    cdef Py_ssize_t entry, k
    lanes_clear(&sums)
    lanes_clear(&squares)
    for entry in range(layout.starts[panel], layout.starts[panel + 1]):
        row = layout.left + layout.rows[entry]
        lanes_copy(layout.lower + entry, row)
        lanes_add(&sums, row, 1)
        lanes_add_product(&squares, row, row)
        lanes_clear(row)
    if not invert(layout.top + panel * WIDTH, sums, squares, inverse, worst):
        return False
    for entry in range(layout.starts[panel], layout.starts[panel + 1]):
        row = layout.top + layout.rows[entry]
        lanes_clear(&total)
        for k in range(WIDTH):
            lanes_add(&total, inverse + k, row.at[k])
        lanes_clear(layout.upper + entry)
        lanes_add(layout.upper + entry, &total, -1)
        lanes_clear(row)
    return True


cdef inline bint invert(
    Lanes* columns, Lanes sums, Lanes squares, Lanes* inverse, double* worst
) noexcept nogil:
    """Gauss-Jordan by columns, which it clears. `sums` and `squares` are of the rows below them."""
    cdef double pivot, size
    cdef float factor, scale
    cdef Lanes own
    cdef int i, j, k
    for k in range(WIDTH):
        lanes_clear(inverse + k)
        inverse[k].at[k] = 1
    for k in range(WIDTH):
        pivot, size = -sums.at[k], squares.at[k] + 1e-40
        for i in range(k + 1, WIDTH):
            pivot -= columns[k].at[i]
            size += columns[k].at[i] * columns[k].at[i]
        if not size <= pivot * pivot * worst[0]:
            worst[0] = size / (pivot * pivot)
            if not worst[0] < LARGEST_MULTIPLIER * LARGEST_MULTIPLIER:
                return False
        scale = <float>(1 / pivot)
        for j in range(WIDTH):
            if j != k:
                factor = -columns[j].at[k] * scale
                lanes_add(columns + j, columns + k, factor)
                lanes_add(inverse + j, inverse + k, factor)
                sums.at[j] += sums.at[k] * factor
        lanes_copy(&own, inverse + k)
        lanes_clear(inverse + k)
        lanes_add(inverse + k, &own, scale)
        lanes_copy(&own, columns + k)
        lanes_clear(columns + k)
        lanes_add(columns + k, &own, scale)
    for k in range(WIDTH):
        lanes_clear(columns + k)
    return True


cdef kernel substitute(Layout layout, float* x) noexcept nogil:
    """Forward, a row's sum is kept in lanes until its own panel's turn."""
    cdef Lanes* own
    cdef float* parts
    cdef Lanes total, other
    cdef float known
    cdef Py_ssize_t panel, entry, k
    for panel in range(layout.count):
        own = <Lanes*>x + panel
        lanes_clear(&total)
        for k in range(WIDTH):
            parts = <float*>(layout.left + panel * WIDTH + k)
            known = ((parts[0] + parts[4]) + (parts[2] + parts[6])) + (
                (parts[1] + parts[5]) + (parts[3] + parts[7])
            )
            lanes_add(&total, layout.inverses + panel * WIDTH + k, own.at[k] - known)
            lanes_clear(<Lanes*>parts)
            prefetch(layout.inverses + panel * WIDTH + k, AHEAD // 4)
        lanes_copy(own, &total)
        for entry in range(layout.starts[panel], layout.starts[panel + 1] - 1):
            prefetch(layout.lower + entry, AHEAD)
            lanes_add_product(layout.left + layout.rows[entry], layout.lower + entry, &total)
    for panel in reversed(range(layout.count)):
        own = <Lanes*>x + panel
        lanes_copy(&total, own)
        lanes_clear(&other)
        entry = layout.starts[panel + 1] - 1
        while entry > layout.starts[panel]:  # in pairs, which may take in the last row: it is zero
            prefetch(layout.upper + entry, -AHEAD)
            lanes_add(&other, layout.upper + entry, x[layout.rows[entry]])
            lanes_add(&total, layout.upper + entry - 1, x[layout.rows[entry - 1]])
            entry -= 2
        if entry == layout.starts[panel]:
            lanes_add(&total, layout.upper + entry, x[layout.rows[entry]])
        lanes_add(&total, &other, 1)
        lanes_copy(own, &total)


cdef kernel solve_in_lanes(
    PanelFactors self, const double* rights, double* solutions, int count
) noexcept nogil:
    """One system in each lane, so that all share one pass over the factors."""
    cdef Layout layout = self.layout
    cdef const int* place = &self.place[0]
    cdef const double* scales = &self.scales[0]
    cdef Lanes* x = layout.top
    cdef Lanes own[WIDTH]
    cdef double sizes[WIDTH]
    cdef double scale
    cdef Py_ssize_t panel, entry, first, i, j, k, size = self.size
    for k in range(count):
        sizes[k] = total_size(rights + k * size, size) + 1e-300
        scale = 1 / sizes[k]
        for i in range(size):
            x[place[i]].at[k] = <float>(rights[k * size + i] * scale)
    for panel in range(layout.count):
        first, entry = panel * WIDTH, layout.starts[panel]
        for j in range(WIDTH):  # less the solution, which is what the rows below must add
            lanes_clear(own + j)
            for k in range(WIDTH):
                lanes_add(own + j, x + first + k, -layout.inverses[first + k].at[j])
        for j in range(WIDTH):
            lanes_copy(x + first + j, own + j)
        add_products(x, layout.rows + entry, own, layout.lower + entry, layout.starts[panel + 1] - 1 - entry)
    for panel in reversed(range(layout.count)):
        for j in range(WIDTH):
            lanes_copy(own + j, x + panel * WIDTH + j)
        for entry in range(layout.starts[panel], layout.starts[panel + 1] - 1):
            for j in range(WIDTH):
                lanes_add(own + j, x + layout.rows[entry], layout.upper[entry].at[j])
        for j in range(WIDTH):
            lanes_copy(x + panel * WIDTH + j, own + j)
    for k in range(count):
        for i in range(size):
            solutions[k * size + i] = -x[place[i]].at[k] * sizes[k] * scales[i]
    for i in range(layout.count * WIDTH):
        lanes_clear(x + i)
