/* Compile every kernel with the vector operations just defined, and then forget those. */
#include "factor_kernels.h"

#define SIDES 1
#define SIDED(name) NAME(name##_1)
#include "solve_kernels.h"
#define SIDES 2
#define SIDED(name) NAME(name##_2)
#include "solve_kernels.h"
#define SIDES 4
#define SIDED(name) NAME(name##_4)
#include "solve_kernels.h"

static const ks_kernels NAME(kernels) = {
    SET_NAME, NAME(factor_thin), NAME(update), NAME(factor_panel),
    {&NAME(solver_1), &NAME(solver_2), &NAME(solver_4), &NAME(solver_4)},
};

#undef NAME
#undef SET_NAME
#undef TARGET
#undef LANES
#undef TILE_VECTORS
#undef Vector
#undef Mask
#undef v_first
#undef v_all
#undef v_load
#undef v_store
#undef v_load_part
#undef v_store_part
#undef v_clear
#undef v_sub
#undef v_mul
#undef v_add_product
#undef v_sub_product
#undef v_lane
#undef v_scalar
