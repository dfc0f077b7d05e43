// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The loops that simd.h declares, for the vector width in SIMD_LANES.

#include "dense_loops.h"
#include "simd.h"
#include "vector.h"

namespace gr::ofdmsense::kernel {
namespace {

bool all_finite(const float* x, size_t count)
{
    // Zero times NaN or Inf is NaN; times anything else it is zero.
    constexpr size_t chains = 8;
    vec zeros[chains] = {};
    size_t i = 0;
    for (; i + chains * lanes <= count; i += chains * lanes)
        for (size_t c = 0; c < chains; c++)
            zeros[c] += 0.0f * load(x + i + c * lanes);
    for (; i + lanes <= count; i += lanes)
        zeros[0] += 0.0f * load(x + i);
    for (size_t c = 1; c < chains; c++)
        zeros[0] += zeros[c];
    float rest = sum(zeros[0]);
    for (; i < count; i++)
        rest += 0.0f * x[i];
    return rest == 0;
}

void interpolate(const float* x, uint64_t start, const uint64_t* times, size_t count,
                 const float* taps, float* out)
{
    constexpr size_t span = 2 * interpolator_taps;
    const auto products = [&](size_t i) {
        const uint64_t time = start + times[i];
        const float* samples = x + 2 * (time >> 32);
        const float* phase =
            taps + span * (uint32_t(time) >> (32 - interpolator_phase_bits));
        vec total = load(samples) * load(phase);
        for (size_t t = lanes; t < span; t += lanes)
            total += load(samples + t) * load(phase + t);
        return total;
    };
    // Four outputs share the additions across lanes.
    for (size_t i = 0; i + 4 <= count; i += 4)
        store_pair_sums(out + 2 * i, products(i), products(i + 1), products(i + 2),
                        products(i + 3));
    for (size_t i = count / 4 * 4; i < count; i++)
        store_pair_sum(out + 2 * i, products(i));
}

float column_means(const float* x, size_t rows, size_t width, float* means)
{
    // Bands of rows keep the reads in few enough streams for the prefetcher.
    constexpr size_t band = 8;
    const float share = 1.0f / rows;
    vec magnitudes = {};
    for (size_t first = 0; first < rows; first += band) {
        const size_t last = first + band < rows ? first + band : rows;
        for (size_t c = 0; c < width; c += lanes) {
            vec total = {}, size = {};
            for (size_t r = first; r < last; r++) {
                const vec value = load(x + r * width + c);
                total += value;
                size += magnitude(value);
            }
            store(means + c, first ? load(means + c) + total * share : total * share);
            if (c + lanes <= width)
                magnitudes += size;
            else
                for (size_t l = 0; c + l < width; l++)
                    magnitudes[0] += size[l];
        }
    }
    return sum(magnitudes);
}

void transpose(const float* x, size_t rows, size_t width, const float* means, float scale,
               float* out, size_t stride)
{
    for (size_t c = 0; c < width; c += lanes) {
        const vec mean = load(means + c);
        for (size_t r = 0; r < stride; r += lanes) {
            vec square[lanes];
#pragma GCC unroll 8
            for (size_t l = 0; l < lanes; l++)
                square[l] =
                    r + l < rows ? (load(x + (r + l) * width + c) - mean) * scale : vec{};
            transpose_square(square);
#pragma GCC unroll 8
            for (size_t l = 0; l < lanes; l++)
                store(out + (c + l) * stride + r, square[l]);
        }
    }
}

void neighbour_correlation(const float* x, size_t rows, size_t stride, float* out)
{
    vec energy = {}, re[2] = {}, im[2] = {};
    for (size_t row = 0; row < rows; row++, x += 2 * stride)
        for (size_t k = 0; k < stride; k += lanes) {
            const vec a = load(x + k), b = load(x + stride + k);
            energy += a * a + b * b;
            for (size_t lag = 0; lag < 2; lag++) {
                const vec c = load(x + k + lag + 1), d = load(x + stride + k + lag + 1);
                re[lag] += c * a + d * b;
                im[lag] += d * a - c * b;
            }
        }
    out[0] = sum(energy);
    store_sums(out + 1, re[0], im[0]);
    store_sums(out + 3, re[1], im[1]);
}

void autocorrelation(const float* x, size_t length, size_t stride, float* sums)
{
    const float* y = x + 2 * stride;
    for (size_t lag = 0; lag < length; lag += lanes) {
        // Four sums, so that no product waits for the one before.
        vec xx = load(sums + lag), yy = {}, yx = load(sums + stride + lag), xy = {};
        for (size_t k = 0; k + lag < length; k++) {
            const vec a = load(x + k + lag), b = load(y + k + lag);
            xx += a * x[k];
            yy += b * y[k];
            yx += b * x[k];
            xy += a * y[k];
        }
        store(sums + lag, xx + yy);
        store(sums + stride + lag, yx - xy);
    }
}

void project_out(float* x, size_t rows, size_t stride, const float* unit)
{
    for (size_t row = 0; row < rows; row++, x += 2 * stride) {
        vec re = {}, im = {};
        for (size_t k = 0; k < stride; k += lanes) {
            const vec a = load(unit + k), b = load(unit + stride + k);
            re += load(x + k) * a + load(x + stride + k) * b;
            im += load(x + stride + k) * a - load(x + k) * b;
        }
        float part[2];
        store_sums(part, re, im);
        for (size_t k = 0; k < stride; k += lanes) {
            const vec a = load(unit + k), b = load(unit + stride + k);
            store(x + k, load(x + k) - part[0] * a + part[1] * b);
            store(x + stride + k, load(x + stride + k) - part[0] * b - part[1] * a);
        }
    }
}

inline const float* at_byte(const float* x, uint32_t offset)
{
    return reinterpret_cast<const float*>(reinterpret_cast<const char*>(x) + offset);
}

//! Sums one bin's products over `Width` vectors of lanes, and hands each to `use`.
template <size_t Width, bool WithEnergy, class Use>
inline void sum_products(const float* x, size_t stride, size_t k,
                         const pair_offsets* pair, const pair_offsets* end, Use use)
{
    vec re[Width] = {}, im[Width] = {}, energy[Width] = {};
    for (; pair != end; pair++) {
        const float* earlier = at_byte(x + k, pair->earlier);
        const float* later = at_byte(x + k, pair->later);
#pragma GCC unroll 3
        for (size_t v = 0; v < Width; v++) {
            const vec a = load(earlier + v * lanes),
                      b = load(earlier + stride + v * lanes);
            const vec c = load(later + v * lanes), d = load(later + stride + v * lanes);
            const vec real = c * a + d * b, imaginary = d * a - c * b;
            re[v] += real;
            im[v] += imaginary;
            if (WithEnergy)
                energy[v] += real * real + imaginary * imaginary;
        }
    }
#pragma GCC unroll 3
    for (size_t v = 0; v < Width; v++)
        use(k + v * lanes, re[v], im[v], energy[v]);
}

template <bool WithEnergy, class Use>
inline void sum_bin(const float* x, size_t stride, const pair_offsets* pair,
                    const pair_offsets* end, Use use)
{
    size_t k = 0;
    for (; k + 3 * lanes <= stride; k += 3 * lanes)
        sum_products<3, WithEnergy>(x, stride, k, pair, end, use);
    if (k + 2 * lanes == stride)
        sum_products<2, WithEnergy>(x, stride, k, pair, end, use);
    else if (k < stride)
        sum_products<1, WithEnergy>(x, stride, k, pair, end, use);
}

void pair_sums(const float* x, size_t stride, const pair_offsets* pairs,
               const uint32_t* starts, size_t bins, const float* mask, float* sums,
               float* energies)
{
    for (size_t b = 0; b < bins; b++, sums += 2 * stride) {
        vec total = {};
        sum_bin<true>(x, stride, pairs + starts[b], pairs + starts[b + 1],
                      [&](size_t k, vec re, vec im, vec energy) {
                          const vec keep = load(mask + k);
                          store(sums + k, re * keep);
                          store(sums + stride + k, im * keep);
                          total += energy * keep;
                      });
        energies[b] = sum(total);
    }
}

void pair_totals(const float* x, size_t stride, const pair_offsets* pairs,
                 const uint32_t* starts, size_t bins, const float* mask, float* totals)
{
    for (size_t b = 0; b < bins; b++) {
        vec real = {}, imaginary = {};
        sum_bin<false>(x, stride, pairs + starts[b], pairs + starts[b + 1],
                       [&](size_t k, vec re, vec im, vec) {
                           real += re * load(mask + k);
                           imaginary += im * load(mask + k);
                       });
        store_sums(totals + 2 * b, real, imaginary);
    }
}

void pair_moments(const float* x, size_t stride, const pair_offsets* pairs, size_t count,
                  const float* mask, float* moments)
{
    for (size_t p = 0; p < count; p++, moments += 5) {
        vec real = {}, imaginary = {}, real_real = {}, real_imaginary = {}, other = {};
        sum_bin<false>(x, stride, pairs + p, pairs + p + 1,
                       [&](size_t k, vec re, vec im, vec) {
                           re *= load(mask + k);
                           im *= load(mask + k);
                           real += re;
                           imaginary += im;
                           real_real += re * re;
                           real_imaginary += re * im;
                           other += im * im;
                       });
        store_sums(moments, real, imaginary);
        store_sums(moments + 2, real_real - other, 2 * real_imaginary);
        moments[4] = sum(real_real + other);
    }
}

void running_sums(const float* x, size_t rows, size_t stride, float* running,
                  float* totals)
{
    for (size_t k = 0; k < 2 * stride; k += lanes)
        store(running + k, vec{});
    for (size_t row = 0; row < rows; row++, x += 2 * stride, running += 2 * stride) {
        vec re = {}, im = {};
        for (size_t k = 0; k < stride; k += lanes) {
            const vec a = load(x + k), b = load(x + stride + k);
            store(running + 2 * stride + k, load(running + k) + a);
            store(running + 3 * stride + k, load(running + stride + k) + b);
            re += a;
            im += b;
        }
        store_sums(totals + 2 * row, re, im);
    }
}

double contrast_energy(const float* running, size_t last_row, size_t stride,
                       const uint32_t* low, const uint32_t* high, const uint32_t* starts,
                       const float* shares, const float* scales, size_t timings)
{
    const size_t width = 2 * stride;
    const float* all = running + last_row * width;
    vec total = {};
    for (size_t t = 0; t < timings; t++) {
        vec energy = {};
        for (size_t k = 0; k < width; k += 2 * lanes) {
            vec left = -shares[t] * load(all + k),
                right = -shares[t] * load(all + k + lanes);
            for (size_t run = starts[t]; run < starts[t + 1]; run++) {
                const float* from = running + low[run] * width + k;
                const float* to = running + high[run] * width + k;
                left += load(to) - load(from);
                right += load(to + lanes) - load(from + lanes);
            }
            energy += left * left + right * right;
        }
        total += energy * (scales[t] * scales[t]);
    }
    return sum(total);
}

void centred_moments(const float* x, size_t stride, const uint32_t* rows, size_t count,
                     const float* weights, float* out)
{
    float weight = 0;
    for (size_t i = 0; i < count; i++)
        weight += weights[rows[i]];
    const float scale = weight > 0 ? 1 / weight : 0;
    vec re_re = {}, im_im = {}, re_im = {};
    for (size_t k = 0; k < stride; k += lanes) {
        vec mean_re = {}, mean_im = {};
        for (size_t i = 0; i < count; i++) {
            mean_re += load(x + 2 * stride * rows[i] + k);
            mean_im += load(x + 2 * stride * rows[i] + stride + k);
        }
        mean_re *= scale;
        mean_im *= scale;
        for (size_t i = 0; i < count; i++) {
            const float* row = x + 2 * stride * rows[i] + k;
            const vec re = load(row) - weights[rows[i]] * mean_re;
            const vec im = load(row + stride) - weights[rows[i]] * mean_im;
            re_re += re * re;
            im_im += im * im;
            re_im += re * im;
        }
    }
    out[0] = sum(re_re + im_im);
    store_sums(out + 1, re_re - im_im, re_im + re_im);
}

void band_products(const float* early, const float* late, size_t rows, size_t bands,
                   const float* turns, float* out)
{
    // Row by row, since the frames come from main memory.
    for (size_t b = 0; b < 2 * bands; b += lanes)
        store(out + b, vec{});
    for (size_t i = 0; i < rows; i++, early += 2 * bands, late += 2 * bands) {
        const float turn_re = turns[2 * i], turn_im = turns[2 * i + 1];
        for (size_t b = 0; b < bands; b += lanes) {
            const vec early_re = load(early + b), early_im = load(early + bands + b);
            const vec late_re = load(late + b), late_im = load(late + bands + b);
            const vec re = late_re * early_re + late_im * early_im;
            const vec im = late_im * early_re - late_re * early_im;
            store(out + b, load(out + b) + re * turn_re - im * turn_im);
            store(out + bands + b, load(out + bands + b) + re * turn_im + im * turn_re);
        }
    }
}

void weigh_rows(const float* weights, const float* x, size_t rows, size_t length,
                float* out)
{
    for (size_t n = 0; n < length; n += 2 * lanes) {
        vec first{}, second{};
        for (size_t at = n; at < rows * length; at += length) {
            first += load(weights + at) * load(x + at);
            second += load(weights + at + lanes) * load(x + at + lanes);
        }
        store(out + n, first);
        store(out + n + lanes, second);
    }
}

constexpr simd_loops make_loops(const char* name)
{
    return {name,
            all_finite,
            interpolate,
            apply_panel,
            add_outer_products,
            column_means,
            transpose,
            neighbour_correlation,
            autocorrelation,
            project_out,
            pair_sums,
            pair_totals,
            pair_moments,
            running_sums,
            contrast_energy,
            centred_moments,
            band_products,
            weigh_rows};
}

} // namespace
} // namespace gr::ofdmsense::kernel
