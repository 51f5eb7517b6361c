// Eight consecutive layers of one column, which the processor treats as one number.
#include <math.h>
#include <string.h>
#ifdef __AVX__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define EACH(i, count) _Pragma("GCC unroll 8") for (int i = 0; i < (count); i++)

enum { WIDTH = 8 };
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4)));

INLINE Lanes all(float x) { return (Lanes){x, x, x, x, x, x, x, x}; }
INLINE Lanes load(const float *from) { return *(const Lanes *)from; }
INLINE void store(float *to, Lanes x) { *(Lanes *)to = x; }

#ifdef __AVX__
INLINE Lanes root(Lanes x) { return _mm256_sqrt_ps(x); }
INLINE Lanes larger(Lanes a, Lanes b) { return _mm256_max_ps(a, b); }
INLINE Lanes smaller(Lanes a, Lanes b) { return _mm256_min_ps(a, b); }
#else
INLINE Lanes root(Lanes x) { EACH(i, WIDTH) x[i] = sqrtf(x[i]); return x; }
INLINE Lanes larger(Lanes a, Lanes b) { EACH(i, WIDTH) a[i] = a[i] > b[i] ? a[i] : b[i]; return a; }
INLINE Lanes smaller(Lanes a, Lanes b) { EACH(i, WIDTH) a[i] = a[i] < b[i] ? a[i] : b[i]; return a; }
#endif

INLINE Lanes magnitude(Lanes x) { return larger(x, -x); }
INLINE Lanes dot(const Lanes *a, const Lanes *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
