// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_canceller.h"

#include <cmath>

namespace gr::ofdmsense::kernel {
namespace {

constexpr size_t most_tones = 6;
constexpr size_t frames_per_tone = 4;
// A tone strong enough to matter shows in a few series; looking at more only costs time.
constexpr size_t trigger_series = 64;
constexpr size_t search_series = 32;
// Frames must correlate by this much, and by this many standard errors, to start a
// search.
constexpr double least_correlation = 0.06;
constexpr double least_standard_errors = 3;
// Power this far below the input's, 100 dB, is single-precision rounding.
constexpr double rounding_power = 1e-10;
constexpr int refinements = 4;

//! The sum of terms[n] turn^n.
cdouble polynomial(const cdouble* terms, size_t count, cdouble turn)
{
    cdouble total = 0;
    while (count--)
        total = total * turn + terms[count];
    return total;
}

} // namespace

tone_canceller::tone_canceller(size_t series, size_t stride, const simd_loops& loops)
    : d_loops(loops), d_series(series), d_stride(stride), d_correlation(stride),
      d_directions((most_tones + 1) * stride), d_unit(2 * stride), d_grid(12 * stride)
{
}

int tone_canceller::clean(float* x, size_t length)
{
    const size_t watched = std::min(d_series, trigger_series);
    const size_t searched = std::min(d_series, search_series);
    const double count = double(watched) * length;
    const double trigger =
        std::max(least_correlation, least_standard_errors / std::sqrt(count));
    // Noise gives a periodogram averaged over `searched` series a peak this tall less
    // than once in a thousand chunks.
    const double prominence = 1 + 4.5 / std::sqrt(searched) + 7.0 / searched;
    for (size_t found = 0;; found++) {
        // Two lags, since a tone and its mirror image can cancel at either one.
        float sums[5];
        d_loops.neighbour_correlation(x, watched, d_stride, sums);
        if (sums[0] < rounding_power * count && watched < d_series)
            d_loops.neighbour_correlation(x, d_series, d_stride, sums);
        if (sums[0] < rounding_power * count)
            return -1;
        const float strongest = std::max(std::norm(cfloat(sums[1], sums[2])),
                                         std::norm(cfloat(sums[3], sums[4])));
        if (found == std::min(most_tones, length / frames_per_tone) ||
            (!found && strongest < trigger * trigger * sums[0] * sums[0]))
            return found;
        if (!found)
            std::fill_n(d_directions.begin(), length, 1 / std::sqrt(length));
        correlate(x, length);
        const double angle = strongest_angle(length, found);
        const double floor = d_correlation[0].real() / (length - found - 1);
        // A lone tone in a short chunk can only stand as tall as the frames are many.
        const double needed = std::min(prominence, 0.75 * (length - found - 1));
        if (!(power_at(angle, length, found) > needed * floor))
            return found;
        add_direction(angle, length, found);
        d_loops.project_out(x, d_series, d_stride, d_unit.data());
    }
}

void tone_canceller::correlate(const float* x, size_t length)
{
    float* __restrict re = d_unit.data();
    float* __restrict im = re + d_stride;
    std::fill(d_unit.begin(), d_unit.end(), 0);
    for (size_t s = 0; s < std::min(d_series, search_series); s++, x += 2 * d_stride)
        for (size_t k = 0; k < length; k++) {
            const float *a = x + k, *b = x + d_stride + k;
            for (size_t lag = 0; lag < length - k; lag++) {
                re[lag] += a[lag] * a[0] + b[lag] * b[0];
                im[lag] += b[lag] * a[0] - a[lag] * b[0];
            }
        }
    for (size_t lag = 0; lag < length; lag++)
        d_correlation[lag] = {re[lag], im[lag]};
}

//! The energy that removing this turn would take, allowing for the directions already
//! gone.
double tone_canceller::power_at(double angle, size_t length, size_t found) const
{
    const cdouble turn = std::polar(1.0, -angle);
    const double power = 2 * polynomial(d_correlation.data(), length, turn).real() -
                         d_correlation[0].real();
    double left = length;
    for (size_t d = 0; d <= found; d++)
        left -= std::norm(polynomial(&d_directions[d * d_stride], length, turn));
    // Right beside a removed direction, both are rounding.
    return left > 1e-4 * length ? power / left : 0;
}

double tone_canceller::strongest_angle(size_t length, size_t found)
{
    // The periodogram at 3 points a bin, by Horner's rule on all points at once.
    const size_t points = 3 * length;
    double spacing = 2 * pi / points;
    float* __restrict cosines = d_grid.data();
    float* __restrict sines = cosines + points;
    float* __restrict re = sines + points;
    float* __restrict im = re + points;
    const cdouble advance = std::polar(1.0, -spacing);
    cdouble turn = 1;
    for (size_t p = 0; p < points; p++, turn *= advance) {
        cosines[p] = turn.real();
        sines[p] = turn.imag();
        re[p] = im[p] = 0;
    }
    for (size_t lag = length; lag--;) {
        const cfloat term(d_correlation[lag]);
        for (size_t p = 0; p < points; p++) {
            const float real = re[p] * cosines[p] - im[p] * sines[p] + term.real();
            im[p] = re[p] * sines[p] + im[p] * cosines[p] + term.imag();
            re[p] = real;
        }
    }
    double angle = spacing * (std::max_element(re, re + points) - re);
    for (int pass = 0; pass < refinements; pass++, spacing /= 2) {
        const double below = power_at(angle - spacing, length, found);
        const double middle = power_at(angle, length, found);
        const double above = power_at(angle + spacing, length, found);
        const double curvature = 2 * middle - below - above;
        const double shift =
            curvature > 0 ? (above - below) / (2 * curvature) : (above > below ? 1 : -1);
        angle += spacing * std::clamp(shift, -1.0, 1.0);
    }
    return angle;
}

void tone_canceller::add_direction(double angle, size_t length, size_t found)
{
    cdouble* direction = &d_directions[(found + 1) * d_stride];
    for (size_t k = 0; k < length; k++)
        direction[k] = std::polar(1.0, angle * k);
    for (size_t d = 0; d <= found; d++) {
        const cdouble* earlier = &d_directions[d * d_stride];
        cdouble part = 0;
        for (size_t k = 0; k < length; k++)
            part += std::conj(earlier[k]) * direction[k];
        for (size_t k = 0; k < length; k++)
            direction[k] -= part * earlier[k];
    }
    double energy = 0;
    for (size_t k = 0; k < length; k++)
        energy += std::norm(direction[k]);
    std::fill(d_unit.begin(), d_unit.end(), 0);
    for (size_t k = 0; k < length; k++) {
        direction[k] /= std::sqrt(energy);
        d_unit[k] = direction[k].real();
        d_unit[d_stride + k] = direction[k].imag();
    }
}

} // namespace gr::ofdmsense::kernel
