// Baldwin and Lomax's eddy viscosity (AIAA 78-257), with y⁺ from the local density and viscosity.
// The outer scale is sought inside the boundary layer only, since the entropy layer has vorticity too.

static const float KARMAN = 0.4f, DAMPING_LENGTH = 26, CLAUSER = 0.0168f, C_CP = 1.6f, C_KLEBANOFF = 0.3f;

static float total_enthalpy_at(const Problem *p, int column, int k) {
    float total = row(p, column, ENTHALPY_RATIO)[k] * row(p, column, PRESSURE)[k] / row(p, column, DENSITY)[k];
    for (int f = VELOCITY_X; f <= VELOCITY_Z; f++) total += 0.5f * row(p, column, f)[k] * row(p, column, f)[k];
    return total;
}

// The height at which the total enthalpy has made 95% of its rise from the wall to the freestream.
static float layer_thickness(const Problem *p, int column) {
    const float *gap = p->gap + column * p->layers;
    float before = total_enthalpy_at(p, column, -1), height = 0;
    float level = before + 0.95f * (total_enthalpy_at(p, column, p->layers - 1) - before);
    for (int k = 0; k < p->layers - 1; k++) {
        float total = total_enthalpy_at(p, column, k);
        if (total > level) return height + gap[k] * (level - before) / (total - before);
        height += gap[k], before = total;
    }
    return height;
}

static void update_eddy_viscosity(const Problem *p, int column) {
    const float *gap = p->gap + column * p->layers;
    const float *density = row(p, column, DENSITY), *viscosity = row(p, column, VISCOSITY);
    const float *shock = row(p, column, SHOCK);
    float height[MOST_LAYERS], inner[MOST_LAYERS], moment[MOST_LAYERS];
    float thickness = layer_thickness(p, column), centre = 0, wall_shear = 0, largest = 1e-30f;
    for (int k = 0; k < p->layers; k++) {
        float squared = 0;
        for (int f = VELOCITY_X; f <= VELOCITY_Z; f++) {
            float jump = row(p, column, f)[k] - row(p, column, f)[k - 1];
            squared += jump * jump;
        }
        float vorticity = sqrtf(squared) / gap[k], y = k ? centre + 0.5f * gap[k] : 0;
        float rho = 0.5f * (density[k - 1] + density[k]), mu = 0.5f * (viscosity[k - 1] + viscosity[k]);
        if (!k) wall_shear = mu * vorticity;
        float damped = y * (1 - expf(-y * sqrtf(rho * wall_shear) / (mu * DAMPING_LENGTH)));
        float inside = fminf(fmaxf(3 - 1.5f * y / thickness, 0), 1);
        inside *= fmaxf(1 - 20 * fmaxf(shock[k - 1], shock[k]), 0);
        height[k] = y, centre += gap[k];
        inner[k] = rho * KARMAN * KARMAN * damped * damped * vorticity;
        moment[k] = damped * vorticity * inside;
        largest = fmaxf(largest, moment[k]);
    }
    // A mean weighted towards the peak of y|ω| moves smoothly. The peak itself jumps between layers.
    float sum = 1e-20f, peak_height = 1e-20f * thickness;
    for (int k = 1; k < p->layers; k++) {
        float weight = moment[k] / largest;
        EACH(squaring, 4) weight *= weight;
        sum += weight * gap[k], peak_height += weight * gap[k] * height[k];
    }
    peak_height /= sum;
    float *eddy = row(p, column, EDDY_VISCOSITY);
    for (int k = 1, is_outer = 0; k < p->layers; k++) {
        float far = fminf(C_KLEBANOFF * height[k] / peak_height, 100), cube = far * far * far;
        float outer = 0.5f * (density[k - 1] + density[k]) * CLAUSER * C_CP * peak_height * largest
                      / (1 + 5.5f * cube * cube);
        is_outer |= inner[k] > outer;
        eddy[k] += 0.3f * ((is_outer ? outer : inner[k]) - eddy[k]);
    }
}
