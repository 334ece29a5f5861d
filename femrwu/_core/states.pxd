# The soil's state from the unknown: head, water and conductivity, read from the tables of curves.

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from femrwu._core.curves cimport find_piece, read_piece
from femrwu._core.darcy cimport Potential, State
from femrwu._core.domain cimport Domain
from femrwu._core.lanes cimport Quad, quad_shift
from femrwu._core.records cimport CONDUCTIVITY, HEAD, POTENTIAL, WATER, Parcel, Piece
from femrwu._core.scanning cimport Memory
from femrwu._core.team cimport Part


cdef inline void read_curves(
    Domain domain, const Part* part, Potential* potentials, Memory* memories
) noexcept nogil:
    """Head, water and conductivity, and their slopes, from the unknown."""
    cdef const Piece* pieces = &domain.pieces[0]
    cdef const double* u = &domain.u[0]
    cdef Parcel* parcels = &domain.parcels[0]
    cdef State* states = &domain.states[0]
    cdef double* head = &domain.head[0]
    cdef double* water = &domain.soil_water[0]
    cdef double* water_slope = &domain.soil_water_slope[0]
    cdef Quad values, slopes
    cdef double scale, volume
    cdef Py_ssize_t p, i, first = part.first, last = part.last
    memcpy(&domain.u_read[first], u + first, (last - first) * sizeof(double))
    for i in range(first, last):
        scale, volume = parcels[i].head_scale, parcels[i].volume
        read_parcel(pieces, parcels, i, u[i], potentials, memories, &values, &slopes)
        head[i] = states[i].head = scale * values.at[HEAD]
        states[i].head_slope = scale * slopes.at[HEAD]
        states[i].conductivity = values.at[CONDUCTIVITY]
        states[i].conductivity_slope = slopes.at[CONDUCTIVITY]
        water[i], water_slope[i] = volume * values.at[WATER], volume * slopes.at[WATER]
    for p in range(domain.more_parcels[first], domain.more_parcels[last]):
        i = parcels[p].node
        read_parcel(pieces, parcels, p, u[i], potentials, memories, &values, &slopes)
        states[p] = State(head[i], states[i].head_slope, values.at[CONDUCTIVITY], slopes.at[CONDUCTIVITY])
        water[i] += parcels[p].volume * values.at[WATER]
        water_slope[i] += parcels[p].volume * slopes.at[WATER]
    for i in range(first, last if domain.is_elastic else 0):
        if head[i] >= 0:
            water[i] += domain.nodes[i].elastic * head[i]
            water_slope[i] += domain.nodes[i].elastic * states[i].head_slope


cdef inline void read_parcel(
    const Piece* pieces, Parcel* parcels, Py_ssize_t p, double u, Potential* potentials, Memory* memories,
    Quad* values, Quad* slopes,
) noexcept nogil:
    parcels[p].piece = find_piece(pieces, parcels[p].piece, u)
    read_piece(pieces + parcels[p].piece, u - pieces[parcels[p].piece].origin, values, slopes)
    if potentials:
        potentials[p] = Potential(
            values.at[POTENTIAL], slopes.at[POTENTIAL], values.at[HEAD], slopes.at[HEAD]
        )
    if memories:
        if memories[p].branches.pores > 0:
            values.at[WATER], slopes.at[WATER] = memories[p].water, memories[p].water_slope
            values.at[CONDUCTIVITY] = memories[p].conductivity
            slopes.at[CONDUCTIVITY] = memories[p].conductivity_slope
        memories[p].water = values.at[WATER]


cdef inline void shift_curves(Domain domain, Domain start, const double* change) noexcept nogil:
    """To the state of `start`, moved along its slopes. That is the domain itself, or has the same soils."""
    cdef const State* known = &start.states[0]
    cdef const double* known_water = &start.soil_water[0]
    cdef const double* water_slope = &start.soil_water_slope[0]
    cdef State* states = &domain.states[0]
    cdef double* head = &domain.head[0]
    cdef double* water = &domain.soil_water[0]
    cdef Py_ssize_t p, i, size = domain.size
    memcpy(&domain.u_read[0], &domain.u[0], size * sizeof(double))
    domain.has_flows = False
    for i in range(size):
        water[i] = known_water[i] + water_slope[i] * change[i]
    for i in range(size):
        quad_shift(<Quad*>(states + i), <const Quad*>(known + i), change[i])
        head[i] = states[i].head
    for p in range(size, domain.parcels.shape[0]):
        quad_shift(<Quad*>(states + p), <const Quad*>(known + p), change[domain.parcels[p].node])


cdef inline double parcel_water(const Piece* pieces, const Parcel* parcel, double u) noexcept nogil:
    cdef Quad values, slopes
    cdef const Piece* piece = pieces + find_piece(pieces, parcel.piece, u)
    read_piece(piece, max(u - piece.origin, 0), &values, &slopes)
    return parcel.volume * values.at[WATER]


cdef inline Potential* potentials_of(Domain domain) noexcept nogil:
    return &domain.potentials[0] if domain.potentials.shape[0] else NULL


cdef inline double unknown_for(const Piece* piece, double head) noexcept nogil:
    """The inverse of a table of heads, from any of its pieces."""
    cdef Quad values, slopes
    cdef double low = 0, high, first, t, miss, guess
    cdef int _
    if fabs(head) == INFINITY:
        return head
    while piece.low > -INFINITY and head < piece.powers[0][<int>HEAD]:
        piece -= 1
    while piece.high < INFINITY and head >= piece[1].powers[0][<int>HEAD]:
        piece += 1
    first = piece.powers[0][<int>HEAD]
    if head <= first:
        return piece.origin
    if piece.high == INFINITY:
        return piece.origin + (head - first) / piece.powers[1][<int>HEAD]
    high = piece.high - piece.origin
    t = high * (head - first) / (piece[1].powers[0][<int>HEAD] - first)
    for _ in range(60):  # Newton's method, kept inside a bracket
        read_piece(piece, t, &values, &slopes)
        miss = values.at[HEAD] - head
        if fabs(miss) <= 4e-16 * fabs(head):
            break
        low, high = (t, high) if miss < 0 else (low, t)
        guess = t - miss / slopes.at[HEAD]
        t = guess if low < guess < high else (low + high) / 2
    return piece.origin + t
