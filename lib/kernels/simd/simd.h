// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The per-sample loops. loops.h is compiled once for each instruction set, and the
// best that the processor has is chosen at run time. No pointer needs any alignment.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::ofdmsense::kernel {

//! Rows of planar data are padded to a multiple of this many floats, on every path.
constexpr size_t lane_padding = 8;
//! A panel is this many rows of a matrix, stored column by column.
constexpr size_t panel_width = 16;
//! Frames in any multiple of this make only whole tiles, on every path.
constexpr size_t tile_frames = 24;
constexpr size_t outer_product_frames = 128;
constexpr size_t interpolator_taps = 8;
constexpr unsigned interpolator_phase_bits = 8;

//! A panel's first half lies in the even places and its second in the odd, so that
//! doubling either kind matches the parts of a complex number.
constexpr size_t place_in_panel(size_t m)
{
    return m % (panel_width / 2) * 2 + m / (panel_width / 2);
}

//! Byte offsets of the two real rows of a product; each imaginary row follows its real
//! one.
struct pair_offsets {
    uint32_t earlier, later;
};

struct simd_loops {
    const char* name;

    bool (*all_finite)(const float* x, size_t count);

    //! out[i] = x at the time `start + times[i]`, in 32.32 fixed point, from the 8
    //! complex samples that begin at its whole part. `taps` holds each tap twice, for
    //! every phase.
    void (*interpolate)(const float* x, uint64_t start, const uint64_t* times,
                        size_t count, const float* taps, float* out);

    //! out[k][m] = sum over n of panel[n][place_in_panel(m)] x[k][n], for complex x and
    //! out, and m below `columns`. Strides count floats.
    void (*apply_panel)(const float* panel, size_t depth, const float* x, size_t x_stride,
                        size_t frames, float* out, size_t out_stride, size_t columns);

    //! sums[i][j] += the real plus the imaginary part of z[k][i] conj(z[k][j]), over at
    //! most `outer_product_frames` frames k of `size` complex numbers. `stride`, the
    //! length of a row of sums, is the size rounded up to `panel_width`. Reads past the
    //! last frame, and writes junk past each row of sums, by their difference.
    void (*add_outer_products)(const float* z, size_t size, size_t frames, double* sums,
                               size_t stride);

    //! Writes the mean of each column of rows x width floats, and returns the sum of all
    //! magnitudes. Reads and writes up to `lane_padding` past the width.
    float (*column_means)(const float* x, size_t rows, size_t width, float* means);

    //! out[c][r] = (x[r][c] - means[c]) scale, and 0 from `rows` to `stride`. Reads and
    //! writes up to `lane_padding` columns past the width.
    void (*transpose)(const float* x, size_t rows, size_t width, const float* means,
                      float scale, float* out, size_t stride);

    //! Over planar complex rows: the energy, then the real and imaginary correlations
    //! between neighbours 1 and 2 apart. Reads 2 floats past the end.
    void (*neighbour_correlation)(const float* x, size_t rows, size_t stride, float* out);

    //! Adds to `sums` the correlation of one planar complex row of `length` with itself,
    //! at every lag below `stride`. Each part of `x` is 2 x `stride` floats, zero past
    //! `length`.
    void (*autocorrelation)(const float* x, size_t length, size_t stride, float* sums);

    //! Removes from each planar complex row its part along a unit vector.
    void (*project_out)(float* x, size_t rows, size_t stride, const float* unit);

    //! For each bin, sums its pairs' products lane by lane into planar rows of `stride`,
    //! times `mask`, and sums their squared magnitudes into `energies`.
    void (*pair_sums)(const float* x, size_t stride, const pair_offsets* pairs,
                      const uint32_t* starts, size_t bins, const float* mask, float* sums,
                      float* energies);

    //! As pair_sums, but adds the lanes up too: one complex number per bin.
    void (*pair_totals)(const float* x, size_t stride, const pair_offsets* pairs,
                        const uint32_t* starts, size_t bins, const float* mask,
                        float* totals);

    //! For each pair on its own, five sums over the lanes, times `mask`: of its products
    //! and of their squares, which are complex, and of their squared magnitudes.
    void (*pair_moments)(const float* x, size_t stride, const pair_offsets* pairs,
                         size_t count, const float* mask, float* moments);

    //! Running sums over planar complex rows, from a row of zeros, and each one's total.
    void (*running_sums)(const float* x, size_t rows, size_t stride, float* running,
                         float* totals);

    //! The sum over timings and lanes of |(its runs' sum - share x last row) scale|^2.
    double (*contrast_energy)(const float* running, size_t last_row, size_t stride,
                              const uint32_t* low, const uint32_t* high,
                              const uint32_t* starts, const float* shares,
                              const float* scales, size_t timings);

    //! Takes from some planar complex rows their sum, shared out by `weights`. Writes the
    //! sum of |z|^2 over what is left, and then the complex sum of z^2.
    void (*centred_moments)(const float* x, size_t stride, const uint32_t* rows,
                            size_t count, const float* weights, float* out);

    //! Over planar complex rows of `bands`, a multiple of 16: the sum of each late row
    //! times its complex `turn` times the early row's conjugate.
    void (*band_products)(const float* early, const float* late, size_t rows,
                          size_t bands, const float* turns, float* out);

    //! The sum of some rows of `length`, a multiple of 16, each entry with its own
    //! weight.
    void (*weigh_rows)(const float* weights, const float* x, size_t rows, size_t length,
                       float* out);
};

//! The paths that this processor can run, fastest first.
std::vector<const simd_loops*> available_loops();

//! The fastest path, or the one that the environment variable OFDMSENSE_SIMD names.
const simd_loops& best_loops();

} // namespace gr::ofdmsense::kernel
