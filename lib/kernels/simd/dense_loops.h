// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two matrix products of simd.h. They alone gain from vectors wider than the padding
// of planar rows, so they have their own width, SIMD_DENSE_LANES.

#include "simd.h"
#include "vector.h"

namespace gr::ofdmsense::kernel {
namespace {

constexpr size_t wide_lanes = SIMD_DENSE_LANES;
using wide = float __attribute__((vector_size(4 * SIMD_DENSE_LANES)));
using wide_pairs = double __attribute__((vector_size(4 * SIMD_DENSE_LANES)));
using wide_doubles = double __attribute__((vector_size(8 * SIMD_DENSE_LANES)));
// Two sums a row, two operands and a broadcast must fit the registers: 16, or 32.
constexpr size_t tile_rows = wide_lanes == 16 ? 8 : 6;
constexpr size_t prefetch_floats = 512;

// Lists f(0), f(1), ... for each pair of lanes.
#if SIMD_DENSE_LANES == 4
#define EACH_PAIR(f) f(0), f(1)
#elif SIMD_DENSE_LANES == 8
#define EACH_PAIR(f) f(0), f(1), f(2), f(3)
#else
#define EACH_PAIR(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#endif
#define EVEN_TWICE(i) 2 * i, 2 * i
#define ODD_TWICE(i) 2 * i + 1, 2 * i + 1
#define SWAPPED(i) 2 * i + 1, 2 * i
#define EVENS(i) 4 * i, 4 * i + 2
#define ODDS(i) 4 * i + 1, 4 * i + 3
#define MINUS_PLUS(i) -1, 1
#define PAIR(i) pair

//! A complex number in every pair of lanes.
inline wide broadcast(const float* value)
{
    const double pair = load<double>(value);
    return (wide)wide_pairs{EACH_PAIR(PAIR)};
}

//! For each row, the sum over steps of its complex number times two vectors, lane by
//! lane.
template <size_t Rows>
struct tile {
    wide left[Rows] = {}, right[Rows] = {};

    __attribute__((always_inline)) void add(const float* values, size_t row_stride,
                                            wide a, wide b)
    {
#pragma GCC unroll 8
        for (size_t r = 0; r < Rows; r++) {
            const wide value = broadcast(values + r * row_stride);
            left[r] += value * a;
            right[r] += value * b;
        }
    }
};

//! Covers `count` rows with tiles, the largest first: work(tile, its first row).
template <size_t Rows = tile_rows, class Work>
inline void for_tiles(size_t row, size_t count, Work work)
{
    for (; row + Rows <= count; row += Rows)
        work(tile<Rows>(), row);
    if constexpr (Rows > 1)
        for_tiles<(Rows > 4 ? 4 : Rows / 2)>(row, count, work);
}

//! Stores the part of a vector that lies at `first` or beyond, and before `end`.
inline void store_before(float* out, size_t first, size_t end, wide v)
{
    if (first + wide_lanes <= end)
        store(out + first, v);
    else
        for (size_t l = 0; first + l < end; l += 2) {
            float parts[wide_lanes];
            store(parts, v);
            store(out + first + l, load<double>(parts + l));
        }
}

void apply_panel(const float* panel, size_t depth, const float* x, size_t x_stride,
                 size_t frames, float* out, size_t out_stride, size_t columns)
{
    // A tile reads its rows side by side, which the processor's prefetcher cannot follow.
    const size_t lead = tile_rows * x_stride + prefetch_floats;
    for_tiles(0, frames, [&](const auto zeros, size_t k) {
        for (size_t c = 0; c < panel_width && c < 2 * columns; c += wide_lanes) {
            auto sums = zeros;
#pragma GCC unroll 2
            for (size_t n = 0; n < depth; n++) {
                __builtin_prefetch(x + k * x_stride + lead + 2 * tile_rows * n);
                const wide entries = load<wide>(panel + n * panel_width + c);
                sums.add(x + k * x_stride + 2 * n, x_stride,
                         SHUFFLE(entries, entries, EACH_PAIR(EVEN_TWICE)),
                         SHUFFLE(entries, entries, EACH_PAIR(ODD_TWICE)));
            }
#pragma GCC unroll 8
            for (size_t r = 0; r < sizeof sums.left / sizeof(wide); r++) {
                float* row = out + (k + r) * out_stride;
                store_before(row, c, 2 * columns, sums.left[r]);
                store_before(row, c + panel_width, 2 * columns, sums.right[r]);
            }
        }
    });
}

void add_outer_products(const float* z, size_t size, size_t frames, double* sums,
                        size_t stride)
{
    for (size_t j = 0; j < size; j += wide_lanes) {
        // The real plus the imaginary part of z conj(y) is the dot product of z and
        // (1 + i) y, which takes two multiplications instead of four.
        wide turned[outer_product_frames][2];
        for (size_t k = 0; k < frames; k++)
            for (size_t v = 0; v < 2; v++) {
                const wide y = load<wide>(z + 2 * (k * size + j) + v * wide_lanes);
                turned[k][v] =
                    y + SHUFFLE(y, y, EACH_PAIR(SWAPPED)) * wide{EACH_PAIR(MINUS_PLUS)};
            }
        for_tiles(0, size, [&](auto parts, size_t i) {
#pragma GCC unroll 2
            for (size_t k = 0; k < frames; k++)
                parts.add(z + 2 * (k * size + i), 2, turned[k][0], turned[k][1]);
#pragma GCC unroll 8
            for (size_t r = 0; r < sizeof parts.left / sizeof(wide); r++) {
                const wide a = parts.left[r], b = parts.right[r];
                const wide dots =
                    SHUFFLE(a, b, EACH_PAIR(EVENS)) + SHUFFLE(a, b, EACH_PAIR(ODDS));
                double* target = sums + (i + r) * stride + j;
                wide_doubles total;
                __builtin_memcpy(&total, target, sizeof total);
                total += __builtin_convertvector(dots, wide_doubles);
                __builtin_memcpy(target, &total, sizeof total);
            }
        });
    }
}

} // namespace
} // namespace gr::ofdmsense::kernel
