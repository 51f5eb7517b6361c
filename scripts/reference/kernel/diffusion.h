// The thin-layer viscous flux, which keeps the gradients along a column only.

static const float TURBULENT_PRANDTL = 0.9f;

// μ and μ/Pr on a face, times its area over the distance between the two cells.
typedef struct { Lanes momentum, heat; } Conductance;

INLINE Conductance conductance_at(const Problem *p, int column, int layer, const Face *face) {
    const float *viscosity = row(p, column, VISCOSITY) + layer;
    const float *diffusivity = row(p, column, DIFFUSIVITY) + layer;
    Lanes eddy = load(row(p, column, EDDY_VISCOSITY) + layer);
    Lanes reach = face->area / load(p->gap + column * p->layers + layer);
    return (Conductance){
        reach * (0.5f * (load(viscosity - 1) + load(viscosity)) + eddy),
        reach * (0.5f * (load(diffusivity - 1) + load(diffusivity)) + eddy / TURBULENT_PRANDTL),
    };
}

// The momentum and energy that diffuse down from `above` to `below`.
INLINE Vector viscous_flux(State below, State above, const Face *face, Conductance c) {
    Lanes jump[3], mean[3];
    EACH(i, 3) jump[i] = above.velocity[i] - below.velocity[i], mean[i] = below.velocity[i] + 0.5f * jump[i];
    Lanes dilation = dot(jump, face->normal) / 3;
    Vector flux = {{all(0)}};
    EACH(i, 3) flux.of[1 + i] = c.momentum * (jump[i] + dilation * face->normal[i]);
    flux.of[4] = dot(flux.of + 1, mean) + c.heat * (above.enthalpy_ratio * above.pressure / above.density
                                                    - below.enthalpy_ratio * below.pressure / below.density);
    return flux;
}

// The Jacobian at fixed conductance, enlarged to cover the conductance's own rise with temperature and shear.
static void add_viscous_jacobian(Matrix *restrict m, const Tangent *cell, Lanes density, Conductance c,
                                 float side) {
    Lanes scale = 1.3f * side / density;
    EACH(j, EQUATIONS) {
        Vector d = unit_change(j);
        Lanes speed[3];
        EACH(i, 3) speed[i] = d.of[1 + i] - cell->velocity[i] * d.of[0];
        Lanes kinetic = dot(speed, cell->velocity);
        Lanes enthalpy = d.of[4] + pressure_change(cell, &d) - cell->total_enthalpy * d.of[0] - kinetic;
        EACH(i, 3) m->of[1 + i][j] += scale * c.momentum * speed[i];
        m->of[4][j] += scale * (c.momentum * kinetic + c.heat * enthalpy);
    }
}
