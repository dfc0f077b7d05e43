// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled with -mavx2 -mfma, and called only where the processor has both.
#define SIMD_LANES 8
#define SIMD_DENSE_LANES 8
#include "loops.h"

namespace gr::ofdmsense::kernel {
extern const simd_loops avx2_loops = make_loops("avx2");
}
