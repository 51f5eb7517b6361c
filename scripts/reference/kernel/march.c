// Pseudo-time steps towards the steady thin-layer Navier–Stokes or Euler flow.
// A step is implicit along each column, with one symmetric Gauss–Seidel sweep over the columns.
#include "lanes.h"
#include "problem.h"

#include "convection.h"
#include "diffusion.h"
#include "gas.h"
#include "tridiagonal.h"
#include "turbulence.h"

enum { MOST_GROUPS = MOST_LAYERS / WIDTH };

long scratch_bytes(const Problem *p) {
    long per_column = 2 * sizeof(Vector) + sizeof(Tangent) + 3 * sizeof(Matrix);
    return groups(p) * (p->columns * per_column + p->edges * sizeof(Waves));
}

static Scratch divide_scratch(const Problem *p) {
    long count = p->columns * groups(p);
    Matrix *matrices = p->scratch;
    Vector *vectors = (Vector *)(matrices + 3 * count);
    Tangent *tangents = (Tangent *)(vectors + 2 * count);
    Factors factors = {matrices, matrices + count, matrices + 2 * count};
    return (Scratch){vectors, vectors + count, tangents, (Waves *)(tangents + count), factors};
}

INLINE Factors factors_of(const Problem *p, const Scratch *s, int column) {
    int first = column * groups(p);
    return (Factors){s->factors.inverse + first, s->factors.lower + first, s->factors.upper + first};
}

// The state in `column`, or the image of the state `inside` if `column` names a boundary.
INLINE State state_beyond(const Problem *p, int column, int layer, State inside) {
    if (column >= 0) return state_at(p, column, layer);
    if (column == MIRROR) inside.velocity[1] = -inside.velocity[1];
    return inside;
}

// The radial momentum through a face, beyond what the cell's own state would carry. On a body of revolution
// it is weighted by the cell's radius, not the face's: else the cells next to the axis have errors of order 1.
INLINE Lanes radial_excess(Vector flux, State cell, const Face *face) {
    Lanes carried = cell.density * dot(cell.velocity, face->normal) * cell.velocity[1];
    return flux.of[2] - face->area * (carried + cell.pressure * face->normal[1]);
}

static void add_side_fluxes(const Problem *p, const Scratch *s, int edge, float order, int linearise) {
    Stencil at = p->stencils[edge];
    int count = groups(p), other = at.right >= 0 ? at.right : at.left;
    for (int g = 0, k = 0; g < count; g++, k += WIDTH) {
        // The cell behind a shock is damped with it, which keeps a dense shock free of carbuncles.
        Lanes shock = all(0);
        EACH(i, 2) {
            shock = larger(shock, load(row(p, at.left, SHOCK) + k + i));
            shock = larger(shock, load(row(p, other, SHOCK) + k + i));
        }
        Lanes weight = order * (1 - shock);
        State left = state_at(p, at.left, k), right = state_beyond(p, at.right, k, left);
        State l = reconstruct(p, state_beyond(p, at.far_left, k, left), left, right, weight);
        State r = at.right >= 0 ? reconstruct(p, state_beyond(p, at.far_right, k, right), right, left, weight)
                                : state_beyond(p, at.right, k, l);
        Waves waves;
        Vector flux = roe_flux(l, r, p->sides + edge * count + g, 0.03f + shock, &waves);
        if (linearise) s->side_waves[edge * count + g] = waves;
        EACH(i, EQUATIONS) s->residual[at.left * count + g].of[i] -= flux.of[i];
        if (at.right >= 0) EACH(i, EQUATIONS) s->residual[at.right * count + g].of[i] += flux.of[i];
        if (!p->hoop || at.right == OUTFLOW) continue;
        // Face `edge` of a strip lies `edge` cells from the axis.
        Face face = p->sides[edge * count + g];
        if (edge) {
            s->residual[at.left * count + g].of[2] += 0.5f / edge * radial_excess(flux, left, &face);
            s->residual[at.right * count + g].of[2] += 0.5f / edge * radial_excess(flux, right, &face);
        } else {
            face = (Face){{all(0), all(-1), all(0)}, p->sides[count + g].area};
            flux = roe_flux(l, r, &face, 0.03f + shock, &waves);
            s->residual[g].of[2] -= 0.5f * radial_excess(flux, left, &face);
        }
    }
}

// The wall passes pressure alone. A slip wall adds the acoustic reaction to any flow through it.
static void close_wall(const Problem *p, int column, State cell, Vector *flux, Matrix *jacobian) {
    const Face *face = p->floors + column * groups(p);
    Lanes sound = p->is_viscous ? all(0) : root(cell.exponent * cell.pressure / cell.density);
    float pressure = (cell.pressure - cell.density * sound * dot(cell.velocity, face->normal))[0];
    p->wall[column].pressure = pressure;
    flux->of[0][0] = flux->of[4][0] = 0;
    EACH(i, 3) flux->of[1 + i][0] = pressure * face->area[0] * face->normal[i][0];
    if (!jacobian) return;
    Tangent tangent = tangent_at(cell);
    EACH(j, EQUATIONS) {
        Vector d = unit_change(j);
        float force = (face->area * (pressure_change(&tangent, &d) - sound * dot(d.of + 1, face->normal)))[0];
        jacobian->of[0][j][0] = jacobian->of[4][j][0] = 0;
        EACH(i, 3) jacobian->of[1 + i][j][0] = force * face->normal[i][0];
    }
}

// Adds the fluxes between a column's layers. If `left` is given, it and `right` receive their Jacobians.
static void add_floor_fluxes(const Problem *p, const Scratch *s, int column, float order, Matrix *left,
                             Matrix *right) {
    float fluxes[EQUATIONS][MOST_LAYERS + 1];
    const float *shock = row(p, column, SHOCK);
    int count = groups(p);
    for (int g = 0, k = 0; g < count; g++, k += WIDTH) {
        const Face *face = p->floors + column * count + g;
        State below = state_at(p, column, k - 1), above = state_at(p, column, k);
        Lanes shock_below = load(shock + k - 1), shock_above = load(shock + k);
        State l = reconstruct(p, state_at(p, column, k - 2), below, above, order * (1 - shock_below));
        State r = reconstruct(p, state_at(p, column, k + 1), above, below, order * (1 - shock_above));
        Lanes damping = 0.5f * larger(shock_below, shock_above) + (p->is_viscous ? 0.001f : 0.05f);
        Waves waves;
        Vector flux = roe_flux(l, r, face, damping, &waves);
        Tangent tangent_below, tangent_above;
        if (left) {
            tangent_below = tangent_at(below);
            tangent_above = s->tangents[column * count + g] = tangent_at(above);
            left[g] = right[g] = (Matrix){0};
            // Long steps excite a thin shear layer without this damping. The steady state does not feel it.
            waves.convective += 0.02f / root(waves.slowness_squared);
            Tangent tangent_l = tangent_at(l), tangent_r = tangent_at(r);
            add_convective_jacobian(left + g, &tangent_l, &waves, face, 1, 1);
            add_convective_jacobian(right + g, &tangent_r, &waves, face, -1, 1);
        }
        if (!g) close_wall(p, column, above, &flux, left ? right : NULL);
        if (p->is_viscous) {
            Conductance conductance = conductance_at(p, column, k, face);
            Vector viscous = viscous_flux(below, above, face, conductance);
            EACH(i, EQUATIONS) flux.of[i] -= viscous.of[i];
            if (left) {
                add_viscous_jacobian(left + g, &tangent_below, below.density, conductance, 1);
                add_viscous_jacobian(right + g, &tangent_above, above.density, conductance, -1);
            }
            if (!g) {
                p->wall[column].heat_flux = viscous.of[4][0] / face->area[0];
                EACH(i, 3) p->wall[column].shear[i] = viscous.of[1 + i][0] / face->area[0];
            }
        }
        EACH(i, EQUATIONS) store(fluxes[i] + k, flux.of[i]);
    }
    EACH(i, EQUATIONS) fluxes[i][p->layers] = fluxes[i][p->layers - 1];
    for (int g = 0, k = 0; g < count; g++, k += WIDTH) {
        Vector *residual = s->residual + column * count + g;
        EACH(i, EQUATIONS) residual->of[i] += load(fluxes[i] + k) - load(fluxes[i] + k + 1);
        if (p->hoop) residual->of[2] += p->hoop[column * count + g] * load(row(p, column, PRESSURE) + k);
    }
}

static void linearise_column(const Problem *p, const Scratch *s, int column, float order, float courant) {
    Matrix own[MOST_GROUPS], left[MOST_GROUPS], right[MOST_GROUPS];
    int count = groups(p);
    add_floor_fluxes(p, s, column, order, left, right);
    for (int g = 0; g < count; g++) {
        const Tangent *cell = s->tangents + column * count + g;
        EACH(i, EQUATIONS) EACH(j, EQUATIONS) own[g].of[i][j] = -right[g].of[i][j];
        EACH(i, EQUATIONS) own[g].of[i][i] += p->inertia[column * count + g] / courant;
        if (p->hoop) EACH(j, EQUATIONS) {
            Vector d = unit_change(j);
            own[g].of[2][j] -= p->hoop[column * count + g] * pressure_change(cell, &d);
        }
        // The steps leave out the Jacobian of `radial_excess`, and damp the radial momentum in its place.
        if (p->hoop) own[g].of[2][2] += p->hoop[column * count + g] / (1.f + column);
        for (int slot = 0; slot < 4; slot++) {
            int edge = p->column_edges[column][slot], at = edge * count + g;
            if (edge == NO_EDGE) continue;
            float side = p->stencils[edge].left == column ? 1 : -1;
            add_convective_jacobian(own + g, cell, s->side_waves + at, p->sides + at, side, side);
        }
    }
    factorise(p->layers, own, left, right, factors_of(p, s, column));
}

// Solves one column, given the changes so far in the columns whose numbers are at least `first_known`.
static void relax_column(const Problem *p, const Scratch *s, int column, int first_known) {
    int count = groups(p);
    Vector *change = s->change + column * count;
    memcpy(change, s->residual + column * count, count * sizeof(Vector));
    for (int slot = 0; slot < 4; slot++) {
        int edge = p->column_edges[column][slot];
        if (edge == NO_EDGE) continue;
        Stencil at = p->stencils[edge];
        int other = at.left == column ? at.right : at.left;
        if (other < first_known) continue;
        float side = other == at.left ? 1 : -1;
        for (int g = 0; g < count; g++) {
            int cell = other * count + g, face = edge * count + g;
            Vector inflow = convective_change(s->tangents + cell, s->side_waves + face, p->sides + face, side,
                                              s->change[cell]);
            EACH(i, EQUATIONS) change[g].of[i] += side * inflow.of[i];
        }
    }
    substitute(p->layers, factors_of(p, s, column), change);
}

// Applies a column's change, shortened where it is large or in a shock. Returns the sum of (Δp/p)².
static float update_column(const Problem *p, const Scratch *s, int column) {
    float free_pressure = free_value(p, PRESSURE);
    float hottest = 1.2f * (free_value(p, ENTHALPY_RATIO) * free_pressure + 0.5f);
    float coldest = fminf(free_pressure / 8, p->is_viscous ? p->wall_work / 2 : 1);
    Lanes moved = all(0);
    for (int g = 0, k = 0; g < groups(p); g++, k += WIDTH) {
        State q = state_at(p, column, k);
        Tangent tangent = tangent_at(q);
        const Vector *d = s->change + column * groups(p) + g;
        Lanes dp = pressure_change(&tangent, d), du[3];
        EACH(i, 3) du[i] = (d->of[1 + i] - q.velocity[i] * d->of[0]) / q.density;
        Lanes size = larger(magnitude(d->of[0] / q.density), magnitude(dp / q.pressure));
        size = larger(size, 2 * root(dot(du, du)));
        Lanes shock = load(row(p, column, SHOCK) + k), share = (1 - 0.4f * shock) / (1 + 2 * size);
        // At the foot of a strong shock the pressure is a small difference of large energies. It may not dip.
        const float *pressures = row(p, column, PRESSURE) + k;
        Lanes beside = smaller(smaller(load(pressures - 1), load(pressures + 1)), all(free_pressure));
        Lanes pressure = larger(q.pressure + share * dp, larger(shock * beside, all(0.01f * free_pressure)));
        Lanes density = larger(q.density + share * d->of[0], q.enthalpy_ratio * pressure / hottest);
        store(row(p, column, PRESSURE) + k, pressure);
        store(row(p, column, DENSITY) + k, smaller(density, pressure / coldest));
        EACH(i, 3) store(row(p, column, VELOCITY_X + i) + k, q.velocity[i] + share * du[i]);
        moved += (pressure / q.pressure - 1) * (pressure / q.pressure - 1);
    }
    float sum = 0;
    EACH(i, WIDTH) sum += moved[i];
    return sum;
}

// Takes `steps` steps, and renews the Jacobians at every `reuse`-th. `order` is 0 for first order and 1 for
// second. Returns the root mean square of Δp/p in the last step.
float march(const Problem *p, int steps, int reuse, float courant, float order) {
#ifdef __AVX__
    unsigned rounding = _mm_getcsr();
    _mm_setcsr(rounding | 0x8040); // Denormal numbers in the undisturbed stream are slow: flush them.
#endif
    Scratch s = divide_scratch(p);
    float moved = 0;
    for (int c = 0; c < p->columns; c++) complete_column(p, c);
    for (int step = 0; step < steps; step++) {
        int linearise = step % reuse == 0;
        memset(s.residual, 0, p->columns * groups(p) * sizeof(Vector));
        for (int e = 0; e < p->edges; e++) add_side_fluxes(p, &s, e, order, linearise);
        for (int c = p->columns - 1; c >= 0; c--) {
            if (p->is_turbulent) update_eddy_viscosity(p, c);
            if (linearise) linearise_column(p, &s, c, order, courant);
            else add_floor_fluxes(p, &s, c, order, NULL, NULL);
            relax_column(p, &s, c, c);
        }
        moved = 0;
        for (int c = 0; c < p->columns; c++) {
            relax_column(p, &s, c, 0);
            moved += update_column(p, &s, c);
            complete_column(p, c);
        }
    }
#ifdef __AVX__
    _mm_setcsr(rounding);
#endif
    return sqrtf(moved / (p->columns * p->layers));
}
