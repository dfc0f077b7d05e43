// SPDX-License-Identifier: GPL-3.0-or-later
#include "iq_balance.h"

#include "kernels/parallel.h"
#include <Eigen/Dense>
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t rows_read = 32, dc_bins = 3;
// Over the floor: a signal that could have an image, and an image that could be found.
constexpr double least_source = 3, least_image = 0.01;
// A receiver rejects images by 14 dB at least. More comes from AM or BPSK at its centre.
constexpr double most_imbalance = 0.2;
// Less may come from the edges of symbols, which reach all frequencies at once.
constexpr double least_imbalance = 0.005;
constexpr double usual_slope = 0.01;   // the prior size of the terms that vary
constexpr double imbalance_nats = 100; // cells within one symbol are not independent
constexpr double widest_range = 1e-6;  // of two powers: beyond it lies window leakage

Eigen::Vector3d terms_at(double frequency)
{
    return {1, std::sin(2 * pi * frequency), 1 - std::cos(2 * pi * frequency)};
}

//! Means over the strongest row of each part of a segment, by bins from its centre.
struct mirror_products {
    buffer<cfloat> cross;
    buffer<float> above, below;
    double frames = 0;

    explicit mirror_products(const spectrogram& view);
    void add(const cfloat* centre);
};

mirror_products::mirror_products(const spectrogram& view)
    : cross(view.size / 2), above(view.size / 2), below(view.size / 2)
{
    const size_t stride = view.rows() / rows_read + 1;
    for (size_t first = 0; first < view.rows(); first += stride) {
        std::pair<float, size_t> strongest;
        for (size_t row = first; row < std::min(first + stride, view.rows()); row++)
            strongest = std::max(
                strongest,
                {Eigen::Map<const Eigen::ArrayXf>(view.tiles(row), view.columns).sum(),
                 row});
        const size_t start = strongest.second * spectrogram::tile_frames;
        for (size_t t = start;
             t < std::min(start + spectrogram::tile_frames, view.frames()); t++)
            add(view.frame(t) + view.size / 2);
    }
    for (size_t k = 0; k < cross.size(); k++) {
        cross[k] /= frames;
        above[k] /= frames;
        below[k] /= frames;
    }
}

void mirror_products::add(const cfloat* centre)
{
    for (size_t k = 0; k < cross.size(); k++) {
        const cfloat up = centre[k], down = *(centre - k);
        cross[k] += up * down;
        above[k] += power_of(up);
        below[k] += power_of(down);
    }
    frames++;
}

WIDE_VECTORS void subtract_images(const cfloat* __restrict x, std::array<cfloat, 3> taps,
                                  size_t count, cfloat* __restrict out)
{
    for (size_t n = 0; n < count; n++)
        out[n] = x[n + 1] - taps[0] * std::conj(x[n]) - taps[1] * std::conj(x[n + 1]) -
                 taps[2] * std::conj(x[n + 2]);
}

WIDE_VECTORS void subtract_mirrors(const cfloat* __restrict gains, size_t size,
                                   cfloat* __restrict mirrored, cfloat* __restrict cells)
{
    for (size_t f = 1; f < size; f++)
        mirrored[f] = cells[size - f];
    mirrored[0] = cells[0];
    for (size_t f = 0; f < size; f++)
        cells[f] -= gains[f] * std::conj(mirrored[f]);
}

} // namespace

iq_imbalance::iq_imbalance(const spectrogram& view)
{
    const mirror_products mean(view);
    double peak = 0, peak_mirror = 0;
    for (size_t k = dc_bins; k < mean.cross.size(); k++)
        if (std::max(mean.above[k], mean.below[k]) > peak) {
            peak = std::max(mean.above[k], mean.below[k]);
            peak_mirror = (peak == mean.above[k] ? -1.0 : 1.0) * k / view.size;
        }
    if (!(peak > least_source * view.floor()))
        return;

    // Weighted least squares for cross = A(f) P(-f) + A(-f) P(f).
    const double stiffness = 1 / (usual_slope * usual_slope);
    Eigen::Matrix3d normal = Eigen::Vector3d(1, stiffness, stiffness).asDiagonal();
    Eigen::Vector3cd sums = Eigen::Vector3cd::Zero();
    double total = 0, pairs = 0;
    for (size_t k = dc_bins; k < mean.cross.size(); k++) {
        const double up = mean.above[k], down = mean.below[k],
                     frequency = double(k) / view.size,
                     variance =
                         (up * down + widest_range * peak * (up + down)) / mean.frames;
        const cdouble cross = mean.cross[k];
        if (!(std::abs(cross) < most_imbalance * (up + down) + 2 * std::sqrt(variance)))
            continue;
        Eigen::Vector3d row = terms_at(frequency);
        row = row.cwiseProduct(Eigen::Vector3d(down + up, down - up, down + up));
        normal += row * row.transpose() / variance;
        sums += row * (cross / variance);
        total += power_of(cross) / variance;
        pairs++;
    }
    const Eigen::Vector3cd terms = normal.inverse() * sums;
    // Real-valued pilots correlate with their mirrors too, but each with its own sign.
    const double explained = sums.dot(terms).real(),
                 scatter = std::max((total - explained) / std::max(pairs, 1.0), 1.0);
    d_terms = {terms[0], terms[1], terms[2]};
    const double size = std::abs(at(peak_mirror));
    if (!(explained > imbalance_nats * scatter && size > least_imbalance &&
          size < most_imbalance && size * size * peak > least_image * view.floor()))
        d_terms = {};
}

cdouble iq_imbalance::at(double frequency) const
{
    const Eigen::Vector3d terms = terms_at(frequency);
    return std::inner_product(d_terms.begin(), d_terms.end(), terms.data(), cdouble());
}

void iq_imbalance::correct(spectrogram& view) const
{
    buffer<cfloat> gains(view.size);
    for (size_t f = 0; f < view.size; f++)
        gains[f] = at(double(f) / view.size - 0.5);
    view.analyse(view.samples(), [&](size_t first, size_t end, cfloat* cells) {
        buffer<cfloat> mirrored(view.size);
        for (size_t t = first; t < end; t++, cells += view.size)
            subtract_mirrors(gains.data(), view.size, mirrored.data(), cells);
    });
}

void iq_imbalance::correct(const cfloat* x, size_t count, buffer<cfloat>& out) const
{
    const cdouble odd = d_terms[1] * cdouble(0, 0.5), even = -0.5 * d_terms[2];
    const std::array taps{cfloat(even + odd), cfloat(d_terms[0] + d_terms[2]),
                          cfloat(even - odd)};
    make_room(out, count);
    for (const size_t n : {size_t(0), count - 1})
        out[n] = x[n] - cfloat(d_terms[0]) * std::conj(x[n]);
    if (count > 2)
        kernel::in_parts(count - 2, 1, [&](size_t first, size_t end) {
            subtract_images(x + first, taps, end - first, &out[first + 1]);
        });
}

} // namespace gr::ofdmsense::map
