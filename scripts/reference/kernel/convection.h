// Roe's flux for any equation of state, van Albada's limiter, and the flux's linearisation.

typedef struct { Lanes density, velocity[3], pressure, enthalpy_ratio, exponent, gruneisen; } State;

INLINE State state_at(const Problem *p, int column, int layer) {
    const float *at = row(p, column, DENSITY) + layer;
    int stride = p->layers + WIDTH;
    return (State){
        load(at),
        {load(at + VELOCITY_X * stride), load(at + VELOCITY_Y * stride), load(at + VELOCITY_Z * stride)},
        load(at + PRESSURE * stride),
        load(at + ENTHALPY_RATIO * stride),
        load(at + EXPONENT * stride),
        load(at + GRUNEISEN * stride),
    };
}

// Half the limited slope. Differences whose squares are well below `smooth` are not limited.
INLINE Lanes half_slope(Lanes behind, Lanes here, Lanes ahead, Lanes smooth) {
    Lanes a = here - behind, b = ahead - here;
    return larger(a * b + smooth, all(0)) * (a + b) / (2 * (a * a + b * b) + 4 * smooth);
}

// The state on the face between `here` and `ahead`. A `weight` of 0 is first order.
INLINE State reconstruct(const Problem *p, State behind, State here, State ahead, Lanes weight) {
    const float smooth = 4e-4f;
    State face = here;
    Lanes speed_scale = smooth * here.pressure / here.density;
#define LIMITED(name, scale) face.name += weight * half_slope(behind.name, here.name, ahead.name, scale)
    LIMITED(density, smooth * here.density * here.density);
    LIMITED(pressure, smooth * here.pressure * here.pressure);
    EACH(i, 3) LIMITED(velocity[i], speed_scale);
    if (p->table) LIMITED(enthalpy_ratio, smooth * here.enthalpy_ratio * here.enthalpy_ratio);
#undef LIMITED
    return face;
}

INLINE Tangent tangent_at(State s) {
    Lanes work = s.pressure / s.density, enthalpy = s.enthalpy_ratio * work;
    Lanes kinetic = 0.5f * dot(s.velocity, s.velocity);
    return (Tangent){
        {s.velocity[0], s.velocity[1], s.velocity[2]},
        enthalpy + kinetic,
        s.exponent * work + s.gruneisen * (kinetic - enthalpy),
        s.gruneisen,
    };
}

// Harten's entropy fix: |speed|, rounded off so that it stays above half of `width`.
INLINE Lanes rounded(Lanes speed, Lanes width) {
    Lanes size = magnitude(speed), lack = larger(width - size, all(0));
    return size + lack * lack / (2 * width);
}

// `damping` is the entropy fix of the convective waves, as a share of the fastest wave's speed.
INLINE Vector roe_flux(State l, State r, const Face *face, Lanes damping, Waves *waves) {
    const Lanes *n = face->normal;
    Lanes ratio = root(r.density / l.density), wl = 1 / (1 + ratio), wr = 1 - wl, u[3], jump[3];
    Lanes work_l = l.pressure / l.density, work_r = r.pressure / r.density;
    Lanes total_l = l.enthalpy_ratio * work_l + 0.5f * dot(l.velocity, l.velocity);
    Lanes total_r = r.enthalpy_ratio * work_r + 0.5f * dot(r.velocity, r.velocity);
    EACH(i, 3) u[i] = wl * l.velocity[i] + wr * r.velocity[i], jump[i] = r.velocity[i] - l.velocity[i];
    Lanes total = wl * total_l + wr * total_r, gruneisen = wl * l.gruneisen + wr * r.gruneisen;
    Lanes sound_squared = wl * l.exponent * work_l + wr * r.exponent * work_r
                          + 0.5f * gruneisen * wl * wr * dot(jump, jump);
    Lanes sound = root(sound_squared), slowness = 1 / sound, across = dot(u, n);
    Lanes fastest = magnitude(across) + sound, width = larger(damping, all(0.25f)) * fastest;
    Lanes convective = rounded(across, damping * fastest);
    Lanes forward = rounded(across + sound, width), backward = rounded(across - sound, width);
    Lanes even = 0.5f * (forward + backward) - convective, odd = 0.5f * (forward - backward) * slowness;
    *waves = (Waves){
        {{u[0], u[1], u[2]}, total, sound_squared + gruneisen * (dot(u, u) - total), gruneisen},
        slowness * slowness, convective, even, odd,
    };

    Lanes pressure_jump = r.pressure - l.pressure, momentum_jump = l.density * ratio * dot(jump, n);
    Lanes mass = even * pressure_jump * slowness * slowness + odd * momentum_jump;
    Lanes force = even * momentum_jump + odd * pressure_jump, half = 0.5f * face->area;
    Lanes from_l = l.density * (dot(l.velocity, n) + convective);
    Lanes from_r = r.density * (dot(r.velocity, n) - convective);
    Vector flux;
    flux.of[0] = half * (from_l + from_r - mass);
    EACH(i, 3) flux.of[1 + i] = half * (from_l * l.velocity[i] + from_r * r.velocity[i] - mass * u[i]
                                        + (l.pressure + r.pressure - force) * n[i]);
    flux.of[4] = half * (from_l * total_l + from_r * total_r + convective * pressure_jump - mass * total
                         - force * across);
    return flux;
}

INLINE Lanes pressure_change(const Tangent *t, const Vector *d) {
    return t->by_density * d->of[0] + t->gruneisen * (d->of[4] - dot(t->velocity, d->of + 1));
}

// ½ (A ± |A|) d times the area: the first-order flux's response to a change d of the conserved variables in
// the cell on the left (`side` = 1) or on the right (−1). A little extra |A| keeps the iteration stable.
INLINE Vector convective_change(const Tangent *cell, const Waves *w, const Face *face, float side, Vector d) {
    const Lanes *n = face->normal;
    Lanes half = 0.5f * face->area, upwind = 1.05f * side * half, momentum = dot(d.of + 1, n);
    Lanes own_across = dot(cell->velocity, n), mean_across = dot(w->mean.velocity, n);
    Lanes own_mass = half * (momentum - own_across * d.of[0]), own_force = half * pressure_change(cell, &d);
    Lanes dm = upwind * (momentum - mean_across * d.of[0]), dp = upwind * pressure_change(&w->mean, &d);
    Lanes mass = w->even * w->slowness_squared * dp + w->odd * dm, force = w->even * dm + w->odd * dp;
    Lanes carried = half * own_across + upwind * w->convective;
    Vector out;
    out.of[0] = carried * d.of[0] + own_mass + mass;
    EACH(i, 3) out.of[1 + i] = carried * d.of[1 + i] + own_mass * cell->velocity[i]
                               + mass * w->mean.velocity[i] + (own_force + force) * n[i];
    out.of[4] = carried * d.of[4] + own_mass * cell->total_enthalpy + mass * w->mean.total_enthalpy
                + own_force * own_across + force * mean_across;
    return out;
}

INLINE Vector unit_change(int equation) {
    Vector d;
    EACH(i, EQUATIONS) d.of[i] = all(i == equation);
    return d;
}

static void add_convective_jacobian(Matrix *restrict m, const Tangent *cell, const Waves *waves,
                                    const Face *face, float side, float sign) {
    EACH(j, EQUATIONS) {
        Vector response = convective_change(cell, waves, face, side, unit_change(j));
        EACH(i, EQUATIONS) m->of[i][j] += sign * response.of[i];
    }
}
