// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A vector of SIMD_LANES floats in the compiler's portable notation.
//
// All here and in loops.h has internal linkage and uses no library template: the
// linker could otherwise keep an AVX2 copy of a function that other processors call.

#include <cstddef>
#include <cstdint>

namespace gr::ofdmsense::kernel {
namespace {

constexpr size_t lanes = SIMD_LANES;
using vec = float __attribute__((vector_size(4 * SIMD_LANES)));
using vec4 = float __attribute__((vector_size(16)));
using ivec = int32_t __attribute__((vector_size(4 * SIMD_LANES)));

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, decltype(a < b){__VA_ARGS__})
#endif

template <class Vector = vec>
inline Vector load(const float* p)
{
    Vector v;
    __builtin_memcpy(&v, p, sizeof v);
    return v;
}

template <class Vector>
inline void store(float* p, Vector v)
{
    __builtin_memcpy(p, &v, sizeof v);
}

inline vec magnitude(vec v) { return (vec)((ivec)v & 0x7fffffff); }

#if SIMD_LANES == 8

inline vec4 fold(vec v)
{
    return vec4{v[0], v[1], v[2], v[3]} + vec4{v[4], v[5], v[6], v[7]};
}
inline vec zip_low(vec a, vec b) { return SHUFFLE(a, b, 0, 8, 1, 9, 4, 12, 5, 13); }
inline vec zip_high(vec a, vec b) { return SHUFFLE(a, b, 2, 10, 3, 11, 6, 14, 7, 15); }
inline vec low_halves(vec a, vec b) { return SHUFFLE(a, b, 0, 1, 2, 3, 8, 9, 10, 11); }
inline vec high_halves(vec a, vec b) { return SHUFFLE(a, b, 4, 5, 6, 7, 12, 13, 14, 15); }
inline vec low_pairs(vec a, vec b) { return SHUFFLE(a, b, 0, 1, 8, 9, 4, 5, 12, 13); }
inline vec high_pairs(vec a, vec b) { return SHUFFLE(a, b, 2, 3, 10, 11, 6, 7, 14, 15); }

#else

inline vec4 fold(vec v) { return v; }
inline vec zip_low(vec a, vec b) { return SHUFFLE(a, b, 0, 4, 1, 5); }
inline vec zip_high(vec a, vec b) { return SHUFFLE(a, b, 2, 6, 3, 7); }
inline vec low_halves(vec a, vec) { return a; }
inline vec high_halves(vec, vec b) { return b; }
inline vec low_pairs(vec a, vec b) { return SHUFFLE(a, b, 0, 1, 4, 5); }
inline vec high_pairs(vec a, vec b) { return SHUFFLE(a, b, 2, 3, 6, 7); }

#endif

//! Adds up the even lanes into out[0] and the odd lanes into out[1].
inline void store_pair_sum(float* out, vec v)
{
    vec4 four = fold(v);
    four += vec4{four[2], four[3], four[2], four[3]};
    __builtin_memcpy(out, &four, 2 * sizeof(float));
}

//! As store_pair_sum, for four vectors in turn.
inline void store_pair_sums(float* out, vec a, vec b, vec c, vec d)
{
    store(out, fold(low_pairs(a, b) + high_pairs(a, b)));
    store(out + 4, fold(low_pairs(c, d) + high_pairs(c, d)));
}

//! Adds up a's lanes into out[0] and b's into out[1].
inline void store_sums(float* out, vec a, vec b)
{
    store_pair_sum(out, zip_low(a, b) + zip_high(a, b));
}

inline float sum(vec v)
{
    float pair[2];
    store_pair_sum(pair, v);
    return pair[0] + pair[1];
}

inline void transpose_square(vec (&v)[lanes])
{
    for (size_t i = 0; i < lanes; i += 4) {
        const vec a = zip_low(v[i], v[i + 2]), b = zip_high(v[i], v[i + 2]);
        const vec c = zip_low(v[i + 1], v[i + 3]), d = zip_high(v[i + 1], v[i + 3]);
        v[i] = zip_low(a, c);
        v[i + 1] = zip_high(a, c);
        v[i + 2] = zip_low(b, d);
        v[i + 3] = zip_high(b, d);
    }
    for (size_t i = 0; i + 4 < lanes; i++) {
        const vec low = low_halves(v[i], v[i + 4]);
        v[i + 4] = high_halves(v[i], v[i + 4]);
        v[i] = low;
    }
}

} // namespace
} // namespace gr::ofdmsense::kernel
