/* Eight floats or four doubles that are worked on at once, and the choice of instructions for them. */

#include <stdlib.h>

/* A function of this type is compiled for several processors, and the loader picks one. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__GNUC__) || defined(__clang__) \
    || defined(FEMRWU_PORTABLE)
#define FEMRWU_KERNEL void
#elif __GNUC__ >= 12
#define FEMRWU_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten)) void
#else
#define FEMRWU_KERNEL __attribute__((target_clones("fma", "default"), flatten)) void
#endif

#if defined(__GNUC__) && !defined(FEMRWU_PORTABLE)
typedef float Floats8 __attribute__((vector_size(32), aligned(4)));
typedef struct __attribute__((may_alias)) { Floats8 at; } Lanes;
#define lanes_clear(total) ((total)->at = (Floats8){0})
#define lanes_copy(to, x) ((to)->at = (x)->at) /* a struct would be copied in halves, which stalls */
#define lanes_add(total, x, factor) ((total)->at += (x)->at * (float)(factor))
#define lanes_add_product(total, x, y) ((total)->at += (x)->at * (y)->at)
typedef double Doubles4 __attribute__((vector_size(32), aligned(8)));
typedef struct __attribute__((may_alias)) { Doubles4 at; } Quad;
#define prefetch(address, bytes) __builtin_prefetch((const void *)((size_t)(address) + (bytes)))
#define quad_horner(value, t, term) ((value)->at = (value)->at * (t) + (term)->at)
#define quad_shift(to, x, t) ((to)->at = (x)->at + (Doubles4){(x)->at[1], 0, (x)->at[3], 0} * (t))
#define quad_sum(total, x) ((total)->at += (x)->at)
#define quad_add(total, a, b, c, d) ((total)->at += (Doubles4){a, b, c, d})
#else
typedef struct { float at[8]; } Lanes;
static inline void lanes_clear(Lanes *total) {
    for (int k = 0; k < 8; k++) total->at[k] = 0;
}
#define lanes_copy(to, x) (*(to) = *(x))
static inline void lanes_add(Lanes *total, const Lanes *x, float factor) {
    for (int k = 0; k < 8; k++) total->at[k] += x->at[k] * factor;
}
static inline void lanes_add_product(Lanes *total, const Lanes *x, const Lanes *y) {
    for (int k = 0; k < 8; k++) total->at[k] += x->at[k] * y->at[k];
}
typedef struct { double at[4]; } Quad;
static inline void quad_horner(Quad *value, double t, const Quad *term) {
    for (int k = 0; k < 4; k++) value->at[k] = value->at[k] * t + term->at[k];
}
static inline void quad_shift(Quad *to, const Quad *x, double t) {
    for (int k = 0; k < 4; k += 2) to->at[k] = x->at[k] + x->at[k + 1] * t, to->at[k + 1] = x->at[k + 1];
}
static inline void quad_add(Quad *total, double a, double b, double c, double d) {
    total->at[0] += a, total->at[1] += b, total->at[2] += c, total->at[3] += d;
}
#define quad_sum(total, x) quad_add(total, (x)->at[0], (x)->at[1], (x)->at[2], (x)->at[3])
#define prefetch(address, bytes) ((void)0)
#endif

/* On x86, denormal numbers are a hundred times slower, and fill decays into them. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned flush_denormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}
#define restore_denormals _mm_setcsr
#else
#define flush_denormals() 0u
#define restore_denormals(mode) ((void)(mode))
#endif
