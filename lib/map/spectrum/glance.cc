// SPDX-License-Identifier: GPL-3.0-or-later
#include "glance.h"

#include <numeric>
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t size = 128, bins_per_part = 4, parts = size / bins_per_part;
constexpr size_t spacing = 24 * size + 1, fewest_frames = 64;
// A part's power in one frame has this standard error, and noise stays under this many
// times its mean. A frame's whole power stays under the last.
constexpr double frame_error = 0.65, errors = 6, part_peak = 9, frame_peak = 2.2;

} // namespace

glance::glance(const cfloat* x, size_t count) : d_powers(parts)
{
    const fourier forward(size, true);
    const float scale = working_scale(x, count);
    buffer<float> window = overlap_window(size), power(size);
    for (float& weight : window)
        weight *= scale;
    buffer<cfloat> samples(size), spectrum(size);
    std::vector<double> peaks(parts);
    double peak = 0;
    const size_t step = std::clamp(count / fewest_frames, size, spacing);
    for (size_t start = 0; start + size <= count; start += step, d_frames++) {
        weigh(samples.data(), x + start, window.data(), size);
        forward(samples.data(), spectrum.data());
        volk_32fc_magnitude_squared_32f(power.data(), spectrum.data(), size);
        double whole = 0;
        for (size_t p = 0; p < parts; p++) {
            const double part =
                std::accumulate(&power[p * bins_per_part],
                                &power[p * bins_per_part] + bins_per_part, 0.0f);
            d_powers[p] += part;
            peaks[p] = std::max(peaks[p], part);
            whole += part;
        }
        peak = std::max(peak, whole);
    }
    d_even = peak * d_frames <
             frame_peak * std::accumulate(d_powers.begin(), d_powers.end(), 0.0);
    for (size_t p = 0; p < parts; p++) {
        d_even &= peaks[p] * d_frames < part_peak * d_powers[p];
        d_powers[p] /= d_frames * scale * scale;
    }
}

bool glance::matches(const glance& other) const
{
    if (!d_even || !other.d_even)
        return false;
    const double tolerance =
        errors * frame_error * std::sqrt(1 / d_frames + 1 / other.d_frames);
    return std::equal(
        d_powers.begin(), d_powers.end(), other.d_powers.begin(),
        [&](double a, double b) { return std::abs(std::log(a / b)) < tolerance; });
}

} // namespace gr::ofdmsense::map
