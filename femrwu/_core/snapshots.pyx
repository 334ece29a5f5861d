"""Copying the state at an output time. NumPy would take as long over it as a column takes for a step."""

cimport cython


cdef struct Source:
    const char* first
    Py_ssize_t count, stride


@cython.final
cdef class Snapshots:
    """A row holds the time, and then each of the `arrays`."""

    cdef object arrays, memory
    cdef Source* sources
    cdef Py_ssize_t count
    cdef readonly Py_ssize_t width

    def __init__(self, arrays):
        self.arrays, self.count, self.width = arrays, 0, 1
        self.memory = bytearray(len(arrays) * sizeof(Source))
        self.sources = <Source*><char*>self.memory
        cdef const double[:] array
        for array in arrays:
            if array.shape[0]:
                self.sources[self.count] = Source(<const char*>&array[0], array.shape[0], array.strides[0])
                self.count += 1
                self.width += array.shape[0]

    def take(self, double time, double[:, ::1] rows, Py_ssize_t place):
        if rows.shape[1] != self.width or not 0 <= place < rows.shape[0]:
            raise IndexError("There is no such row.")
        cdef double* row = &rows[place, 0]
        cdef Source source
        cdef Py_ssize_t i, k
        row[0] = time
        row += 1
        for k in range(self.count):
            source = self.sources[k]
            for i in range(source.count):
                row[i] = (<const double*>(source.first + i * source.stride))[0]
            row += source.count
