// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

#include <cmath>

namespace gr::ofdmsense::map {
namespace {

constexpr double stopband_db = 60;
// For each cycle of the highest frequency. The nearest phase is then 60 dB from true.
constexpr double phases_per_cycle = 2048;
constexpr size_t filter_lanes = 16, mixed_at_a_time = 1 << 13, oscillator_size = 256;

double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-8 * sum; k++)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

//! Output n lies at `origin + n * step` in `x`. Each of the `phases` has `length` taps.
WIDE_VECTORS void filter(const cfloat* x, const float* taps, int64_t length,
                         int64_t phases, double origin, double step,
                         cfloat* __restrict out, int64_t count)
{
    // Compilers would add the lanes up one by one.
    using lanes =
        float __attribute__((vector_size(4 * filter_lanes / 2), aligned(4), may_alias));
    for (int64_t n = 0; n < count; n++) {
        const double place = origin + n * step;
        const int64_t index = place, phase = (place - index) * phases;
        const lanes *values = reinterpret_cast<const lanes*>(x + index),
                    *weights = reinterpret_cast<const lanes*>(taps + 2 * length * phase);
        lanes even = {}, odd = {};
        for (int64_t k = 0; k < 4 * length / int64_t(filter_lanes); k += 2) {
            even += values[k] * weights[k];
            odd += values[k + 1] * weights[k + 1];
        }
        const lanes sums = even + odd;
        out[n] = {(sums[0] + sums[4]) + (sums[2] + sums[6]),
                  (sums[1] + sums[5]) + (sums[3] + sums[7])};
    }
}

WIDE_VECTORS void mix_down(cfloat* __restrict out, const cfloat* x,
                           const cfloat* oscillator, cfloat phase, size_t count)
{
    for (size_t n = 0; n < count; n++)
        out[n] = x[n] * (oscillator[n] * phase);
    float* values = floats(out);
    for (size_t n = 0; n < 2 * count; n++)
        values[n] = std::abs(values[n]) < 1e30f ? values[n] : 0;
}

} // namespace

resampler::resampler(double pass, double stop)
{
    kernel::require(pass > 0 && stop > pass + 1e-6 && pass + stop <= 1,
                    "a filter's stopband must lie beyond its passband");
    // Kaiser's formulas for the length and the window.
    const double half = (stopband_db - 8) / (2.285 * 2 * pi * (stop - pass)) / 2,
                 beta = 0.1102 * (stopband_db - 8.7), width = pass + stop,
                 scale = width / bessel_i0(beta);
    d_reach = kernel::round_up(std::ceil(half), filter_lanes / 4);
    d_phases = std::ceil(phases_per_cycle * width / 2);
    for (size_t phase = 0; phase < d_phases; phase++)
        for (size_t tap = 0; tap < 2 * d_reach; tap++) {
            const double t = tap + 1.0 - d_reach - double(phase) / d_phases,
                         u = t / d_reach, angle = pi * width * t;
            const double window = bessel_i0(beta * std::sqrt(std::max(1 - u * u, 0.0)));
            d_taps.insert(d_taps.end(), 2,
                          scale * window * (t ? std::sin(angle) / angle : 1));
        }
}

void resampler::run(const cfloat* x, size_t size, double frequency, double turns,
                    double position, double step, cfloat* out, size_t count) const
{
    kernel::require(step > 0 && std::abs(position + step * count) < 1e15 &&
                        std::abs(position) < 1e15,
                    "a resampler needs a finite position and step");
    const auto phasor = [](double cycles) {
        return cfloat(std::polar(1.0, -2 * pi * std::remainder(cycles, 1)));
    };
    cfloat oscillator[oscillator_size];
    const cdouble turn = std::polar(1.0, -2 * pi * std::remainder(frequency, 1));
    cdouble turned = 1;
    for (size_t n = 0; n < oscillator_size; n++, turned *= turn)
        oscillator[n] = turned;

    position += 0.5 / d_phases; // so that the phase below is the nearest
    const int64_t taps = 2 * d_reach;
    const size_t batch = std::max(mixed_at_a_time, 8 * d_reach) / step + 1;
    const auto first_of = [&](size_t n) {
        return int64_t(std::floor(position + n * step)) + 1 - int64_t(d_reach);
    };
    buffer<cfloat> mixed;
    for (size_t done = 0; done < count; done += batch) {
        const size_t last = std::min(done + batch, count) - 1;
        // With a sample to spare on each side, against rounding.
        const int64_t first = first_of(done) - 1, end = first_of(last) + taps + 1,
                      held = std::min<int64_t>(end, size);
        mixed.assign(end - first, 0);
        for (int64_t m = std::max<int64_t>(first, 0); m < held; m += oscillator_size)
            mix_down(&mixed[m - first], x + m, oscillator, phasor(turns + m * frequency),
                     std::min<int64_t>(oscillator_size, held - m));
        const double origin = position + done * step - (first + int64_t(d_reach) - 1);
        filter(mixed.data(), d_taps.data(), taps, d_phases, origin, step, out + done,
               last + 1 - done);
    }
}

} // namespace gr::ofdmsense::map
