// A column's thermodynamic and transport properties, from its density and pressure.

static void perfect_gas(const Problem *p, int column, int start) {
    float free_work = free_value(p, PRESSURE);
    const float *pressure = row(p, column, PRESSURE), *density = row(p, column, DENSITY);
    Lanes warmth = load(pressure + start) / (load(density + start) * free_work);
    Lanes viscosity = p->viscosity * (1 + p->sutherland) * warmth * root(warmth) / (warmth + p->sutherland);
    store(row(p, column, ENTHALPY_RATIO) + start, all(p->gamma / (p->gamma - 1)));
    store(row(p, column, EXPONENT) + start, all(p->gamma));
    store(row(p, column, GRUNEISEN) + start, all(p->gamma - 1));
    store(row(p, column, VISCOSITY) + start, viscosity);
    store(row(p, column, DIFFUSIVITY) + start, viscosity / p->prandtl);
}

INLINE int locate(const Problem *p, int axis, int count, float value, float *share) {
    float at = fminf(fmaxf((logf(value) - p->table_origin[axis]) * p->table_density[axis], 0), count - 1.001f);
    *share = at - (int)at;
    return (int)at;
}

static void tabulated_gas(const Problem *p, int column, int layer) {
    float pressure = row(p, column, PRESSURE)[layer], s, t;
    int i = locate(p, 0, p->table_pressures, pressure, &s);
    int j = locate(p, 1, p->table_works, pressure / row(p, column, DENSITY)[layer], &t);
    const float *low = p->table + (i * p->table_works + j) * TABLE_FIELDS;
    const float *high = low + p->table_works * TABLE_FIELDS;
    EACH(f, TABLE_FIELDS) {
        float cool = low[f] + s * (high[f] - low[f]);
        float warm = low[f + TABLE_FIELDS] + s * (high[f + TABLE_FIELDS] - low[f + TABLE_FIELDS]);
        row(p, column, ENTHALPY_RATIO + f)[layer] = cool + t * (warm - cool);
    }
}

// Sets the wall's state, the properties of the gas, and the shock sensor.
static void complete_column(const Problem *p, int column) {
    float *pressure = row(p, column, PRESSURE);
    for (int f = DENSITY; f <= PRESSURE; f++)
        row(p, column, f)[-1] = p->is_viscous ? 0 : row(p, column, f)[0];
    if (p->is_viscous) pressure[-1] = pressure[0], row(p, column, DENSITY)[-1] = pressure[0] / p->wall_work;
    if (p->table) {
        for (int k = -1; k < p->layers; k++) tabulated_gas(p, column, k);
    } else {
        perfect_gas(p, column, -1);
        for (int k = 0; k < p->layers; k += WIDTH) perfect_gas(p, column, k);
    }
    for (int f = DENSITY; f <= ENTHALPY_RATIO; f++)
        row(p, column, f)[p->layers] = row(p, column, f)[p->layers - 1];
    for (int k = 0; k < p->layers; k += WIDTH) {
        Lanes below = load(pressure + k - 1), above = load(pressure + k + 1);
        Lanes jump = (below - above) / (0.4f * (below + above)), fourth = jump * jump * jump * jump;
        store(row(p, column, SHOCK) + k, fourth / (1 + fourth));
    }
}
