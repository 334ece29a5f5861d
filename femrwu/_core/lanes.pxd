cdef extern from "lanes.h" nogil:
    ctypedef void kernel "FEMRWU_KERNEL"    # the return type of a hot loop; not for methods

    ctypedef struct Lanes:
        float at[8]

    void lanes_clear(Lanes* total)
    void lanes_copy(Lanes* to, const Lanes* x)
    void lanes_add(Lanes* total, const Lanes* x, float factor)
    void lanes_add_product(Lanes* total, const Lanes* x, const Lanes* y)

    ctypedef struct Quad:
        double at[4]

    void quad_horner(Quad* value, double t, const Quad* term)
    void quad_shift(Quad* to, const Quad* pairs, double t)  # two values, each followed by its slope
    void quad_sum(Quad* total, const Quad* x)
    void quad_add(Quad* total, double a, double b, double c, double d)

    void prefetch(const void* address, Py_ssize_t bytes)    # that many bytes on

    unsigned flush_denormals()
    void restore_denormals(unsigned mode)

cdef enum:
    WIDTH = 8
