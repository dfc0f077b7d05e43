// SPDX-License-Identifier: GPL-3.0-or-later
// 128-bit vectors: SSE2 on any x86-64, NEON on ARM.
#define SIMD_LANES 4
#define SIMD_DENSE_LANES 4
#include "loops.h"

namespace gr::ofdmsense::kernel {
extern const simd_loops portable_loops = make_loops("portable");
}
