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
// Noise gives a periodogram averaged over n series a peak of 1 + peak_spread / sqrt(n) +
// peak_skew / n about once in a thousand chunks. `simulate.py fit` fits them again.
constexpr double peak_spread = 4.5, peak_skew = 7.0;
constexpr int refinements = 4;

//! The sum of terms[n] turn^n, for three turns at once since each step waits on the last.
std::array<cdouble, 3> polynomials(const cdouble* terms, size_t count,
                                   const std::array<cdouble, 3>& turns)
{
    std::array<cdouble, 3> totals{};
    while (count--)
        for (size_t i = 0; i < 3; i++)
            totals[i] = totals[i] * turns[i] + terms[count];
    return totals;
}

} // namespace

tone_canceller::tone_canceller(size_t series, size_t stride, const simd_loops& loops)
    : d_loops(loops), d_series(series), d_stride(stride), d_correlation(stride),
      d_directions((most_tones + 1) * stride), d_unit(2 * stride), d_grid(12 * stride),
      d_padded(4 * std::min(series, search_series) * stride)
{
}

tone_canceller::outcome tone_canceller::clean(float* x, size_t length)
{
    const size_t watched = std::min(d_series, trigger_series);
    const size_t searched = std::min(d_series, search_series);
    const double count = double(watched) * length;
    const double trigger =
        std::max(least_correlation, least_standard_errors / std::sqrt(count));
    const double prominence =
        1 + peak_spread / std::sqrt(searched) + peak_skew / searched;
    outcome result{};
    for (size_t found = 0;; found++) {
        // Two lags, since a tone and its mirror image can cancel at either one.
        float sums[5];
        d_loops.neighbour_correlation(x, watched, d_stride, sums);
        if (sums[0] < rounding_power * count && watched < d_series)
            d_loops.neighbour_correlation(x, d_series, d_stride, sums);
        result.tones = found;
        result.crowded = found == std::min(most_tones, length / frames_per_tone);
        result.power_after = sums[0] / count;
        if (!found)
            result.power_before = result.power_after;
        if (result.power_after < rounding_power)
            return result;
        const float strongest = std::max(std::norm(cfloat(sums[1], sums[2])),
                                         std::norm(cfloat(sums[3], sums[4])));
        if (result.crowded ||
            (!found && strongest < trigger * trigger * sums[0] * sums[0]))
            return result;
        if (!found)
            std::fill_n(d_directions.begin(), length, 1 / std::sqrt(length));
        correlate(x, length);
        const double angle = strongest_angle(length, found);
        const double floor = d_correlation[0].real() / (length - found - 1);
        // A lone tone in a short chunk can only stand as tall as the frames are many.
        const double needed = std::min(prominence, 0.75 * (length - found - 1));
        if (!(powers_around(angle, 0, length, found)[1] > needed * floor))
            return result;
        add_direction(angle, length, found);
        d_loops.project_out(x, d_series, d_stride, d_unit.data());
    }
}

void tone_canceller::correlate(const float* x, size_t length)
{
    // All copies come first: a load that straddles fresh stores would stall.
    const size_t searched = std::min(d_series, search_series);
    for (size_t part = 0; part < 2 * searched; part++)
        std::copy_n(x + part * d_stride, d_stride, &d_padded[2 * part * d_stride]);
    std::fill(d_unit.begin(), d_unit.end(), 0);
    for (size_t s = 0; s < searched; s++)
        d_loops.autocorrelation(&d_padded[4 * s * d_stride], length, d_stride,
                                d_unit.data());
    for (size_t lag = 0; lag < length; lag++)
        d_correlation[lag] = {d_unit[lag], d_unit[d_stride + lag]};
}

//! The energy that removing a turn would take, allowing for the directions already gone:
//! at `angle`, and `spacing` either side of it.
std::array<double, 3> tone_canceller::powers_around(double angle, double spacing,
                                                    size_t length, size_t found) const
{
    const cdouble turn = std::polar(1.0, -angle), nudge = std::polar(1.0, spacing);
    const std::array<cdouble, 3> turns{turn * nudge, turn, turn * std::conj(nudge)};
    std::array<double, 3> left, powers;
    left.fill(length);
    for (size_t d = 0; d <= found; d++) {
        const auto parts = polynomials(&d_directions[d * d_stride], length, turns);
        for (size_t i = 0; i < 3; i++)
            left[i] -= std::norm(parts[i]);
    }
    const auto halves = polynomials(d_correlation.data(), length, turns);
    for (size_t i = 0; i < 3; i++) {
        const double power = 2 * halves[i].real() - d_correlation[0].real();
        // Right beside a removed direction, both are rounding.
        powers[i] = left[i] > 1e-4 * length ? power / left[i] : 0;
    }
    return powers;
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
        const auto [below, middle, above] = powers_around(angle, spacing, length, found);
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
    const cdouble turn = std::polar(1.0, angle);
    direction[0] = 1;
    for (size_t k = 1; k < length; k++)
        direction[k] = direction[k - 1] * turn;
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
