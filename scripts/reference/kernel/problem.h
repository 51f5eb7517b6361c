// The data that kernel.py hands over, and the solver's scratch space.
// Lengths are in metres. The freestream's density and speed are 1.

// A column holds one row of each field. Index -1 of a row is the wall, and the last layer is the freestream.
enum Field {
    DENSITY, VELOCITY_X, VELOCITY_Y, VELOCITY_Z, PRESSURE,
    ENTHALPY_RATIO, // ρh/p
    EXPONENT,       // ρa²/p
    GRUNEISEN,      // ∂p/∂(ρe) at constant density
    VISCOSITY,
    DIFFUSIVITY,    // μ/Pr, which multiplies the gradient of enthalpy
    SHOCK,          // 0 in smooth flow, 1 inside a shock
    EDDY_VISCOSITY, // on the face beneath the cell
    FIELDS
};
enum { EQUATIONS = 5, TABLE_FIELDS = 5, MOST_LAYERS = 256 };
enum { MIRROR = -1, OUTFLOW = -2, NO_EDGE = -1 };

typedef struct { Lanes normal[3], area; } Face;
typedef struct { int far_left, left, right, far_right; } Stencil;
typedef struct { float pressure, heat_flux, shear[3]; } Wall;

typedef struct {
    int columns, layers, edges, is_viscous, is_turbulent, table_pressures, table_works;
    float gamma, prandtl, viscosity, sutherland;
    float wall_work;        // p/ρ at the wall's temperature
    float table_origin[2];  // the first ln p and ln(p/ρ)
    float table_density[2]; // entries to a unit of each
    const float *table;     // [pressure][work][ENTHALPY_RATIO to DIFFUSIVITY]; null for a perfect gas
    const Stencil *stencils;
    const int (*column_edges)[4];
    const Face *floors, *sides; // beneath each cell, and between columns
    const Lanes *inertia;       // volume over the time step, at a Courant number of 1
    const Lanes *hoop;          // the area on which pressure pushes a ring outward
    const float *gap;           // from each cell's centre to the centre or wall beneath it
    float *fields;
    Wall *wall;
    void *scratch;
} Problem;

typedef struct { Lanes of[EQUATIONS]; } Vector;
typedef struct { Lanes of[EQUATIONS][EQUATIONS]; } Matrix;

// The state about which a flux is linearised: dp = by_density dρ + gruneisen (dρE − u·dρu).
typedef struct { Lanes velocity[3], total_enthalpy, by_density, gruneisen; } Tangent;

// Roe's matrix |A|: its state, the convective wave speed, and the even and odd parts of the acoustic ones.
typedef struct { Tangent mean; Lanes slowness_squared, convective, even, odd; } Waves;

// One column's block-tridiagonal system after elimination, each neighbour multiplied by the inverse.
typedef struct { Matrix *inverse, *lower, *upper; } Factors;

typedef struct {
    Vector *residual, *change;
    Tangent *tangents;
    Waves *side_waves;
    Factors factors;
} Scratch;

INLINE int groups(const Problem *p) { return p->layers / WIDTH; }
INLINE float *row(const Problem *p, int column, int field) {
    return p->fields + (column * FIELDS + field) * (p->layers + WIDTH) + WIDTH;
}
INLINE float free_value(const Problem *p, int field) { return row(p, 0, field)[p->layers - 1]; }
