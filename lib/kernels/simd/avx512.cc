// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled for AVX-512 F and VL, and called only where the processor has both.
#define SIMD_LANES 8
#define SIMD_DENSE_LANES 16
#include "loops.h"

namespace gr::ofdmsense::kernel {
extern const simd_loops avx512_loops = make_loops("avx512");
}
