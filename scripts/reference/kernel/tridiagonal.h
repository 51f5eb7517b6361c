// Block Thomas elimination along one column.

#define ENTRY(blocks, k, i, j) (blocks)[(unsigned)(k) / WIDTH].of[i][j][(unsigned)(k) % WIDTH]

typedef float Quad __attribute__((vector_size(16)));
// One row of one layer's block, split so that it fills a short vector.
typedef struct { Quad head; float tail; } Row;

INLINE Row row_of(const Matrix *m, int k, int i) {
    Quad head = {ENTRY(m, k, i, 0), ENTRY(m, k, i, 1), ENTRY(m, k, i, 2), ENTRY(m, k, i, 3)};
    return (Row){head, ENTRY(m, k, i, 4)};
}
INLINE float element(Row r, int j) { return j < 4 ? r.head[j] : r.tail; }
INLINE Row plus(Row a, float scale, Row b) { return (Row){a.head + scale * b.head, a.tail + scale * b.tail}; }

// Gauss–Jordan, without pivoting.
INLINE void invert(Row *m, Row *inverse) {
    EACH(i, EQUATIONS) inverse[i] = (Row){{i == 0, i == 1, i == 2, i == 3}, i == 4};
    EACH(i, EQUATIONS) {
        float pivot = 1 / element(m[i], i);
        m[i] = plus((Row){0}, pivot, m[i]), inverse[i] = plus((Row){0}, pivot, inverse[i]);
        EACH(j, EQUATIONS) if (j != i) {
            float factor = -element(m[j], i);
            m[j] = plus(m[j], factor, m[i]), inverse[j] = plus(inverse[j], factor, inverse[i]);
        }
    }
}

// `left` and `right` are the Jacobians of the flux through the face beneath each cell, and `own` the rest of
// the diagonal. The freestream's layer is left at zero.
static void factorise(int layers, const Matrix *own, const Matrix *left, const Matrix *right, Factors out) {
    Row upper[EQUATIONS] = {0};
    for (int k = 0; k < layers - 1; k++) {
        Row diagonal[EQUATIONS], inverse[EQUATIONS], above[EQUATIONS];
        EACH(i, EQUATIONS) {
            diagonal[i] = plus(row_of(own, k, i), 1, row_of(left, k + 1, i));
            EACH(j, EQUATIONS) diagonal[i] = plus(diagonal[i], ENTRY(left, k, i, j), upper[j]);
            above[i] = row_of(right, k + 1, i);
        }
        invert(diagonal, inverse);
        EACH(i, EQUATIONS) {
            upper[i] = (Row){0};
            EACH(j, EQUATIONS) upper[i] = plus(upper[i], element(inverse[i], j), above[j]);
            EACH(j, EQUATIONS) {
                ENTRY(out.inverse, k, i, j) = element(inverse[i], j);
                ENTRY(out.upper, k, i, j) = element(upper[i], j);
            }
        }
    }
    for (int g = 0; g < layers / WIDTH; g++) EACH(i, EQUATIONS) EACH(j, EQUATIONS) {
        Lanes sum = all(0);
        EACH(m, EQUATIONS) sum += out.inverse[g].of[i][m] * left[g].of[m][j];
        out.lower[g].of[i][j] = sum;
    }
}

// x[k] += sign · blocks[k] · last, and `last` becomes x[k].
INLINE void carry(const Matrix *blocks, int k, float sign, Vector *x, float *last) {
    float next[EQUATIONS];
    EACH(i, EQUATIONS) {
        float sum = 0;
        EACH(j, EQUATIONS) sum += ENTRY(blocks, k, i, j) * last[j];
        next[i] = x[(unsigned)k / WIDTH].of[i][(unsigned)k % WIDTH] += sign * sum;
    }
    EACH(i, EQUATIONS) last[i] = next[i];
}

// Replaces the right-hand side `x` with the solution.
static void substitute(int layers, Factors f, Vector *restrict x) {
    for (int g = 0; g < layers / WIDTH; g++) {
        Vector given = x[g];
        __builtin_prefetch(f.lower + g), __builtin_prefetch(f.upper + g);
        EACH(i, EQUATIONS) {
            x[g].of[i] = all(0);
            EACH(j, EQUATIONS) x[g].of[i] += f.inverse[g].of[i][j] * given.of[j];
        }
    }
    float below[EQUATIONS] = {0}, above[EQUATIONS] = {0};
    for (int k = 0; k < layers - 1; k++) carry(f.lower, k, 1, x, below);
    for (int k = layers - 2; k >= 0; k--) carry(f.upper, k, -1, x, above);
}
