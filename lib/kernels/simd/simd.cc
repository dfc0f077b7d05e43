// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

#include <cstdlib>
#include <stdexcept>

namespace gr::ofdmsense::kernel {

extern const simd_loops portable_loops;
#ifdef __x86_64__
extern const simd_loops avx2_loops, avx512_loops;
#endif

std::vector<const simd_loops*> available_loops()
{
    std::vector<const simd_loops*> paths;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"))
        paths.push_back(&avx512_loops);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        paths.push_back(&avx2_loops);
#endif
    paths.push_back(&portable_loops);
    return paths;
}

const simd_loops& best_loops()
{
    const char* wanted = std::getenv("OFDMSENSE_SIMD");
    std::string names;
    for (const simd_loops* path : available_loops()) {
        if (!wanted || !*wanted || std::string(wanted) == path->name)
            return *path;
        names += std::string(" ") + path->name;
    }
    throw std::invalid_argument(
        "OFDMSENSE_SIMD names no path that this processor has: unset it or give one of" +
        names);
}

} // namespace gr::ofdmsense::kernel
