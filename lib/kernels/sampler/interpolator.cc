// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator.h"

#include <cmath>

namespace gr::ofdmsense::kernel {
namespace {

constexpr double fixed_point_one = 4294967296.0;
// A mild window: a signal that fills the band loses more to roll-off than to ripple.
constexpr double window_pedestal = 0.7;

buffer<float> make_taps()
{
    constexpr size_t phases = size_t(1) << interpolator_phase_bits;
    buffer<float> taps;
    for (size_t phase = 0; phase < phases; phase++) {
        double row[interpolator_taps], gain = 0;
        for (size_t t = 0; t < interpolator_taps; t++) {
            const double angle =
                pi * (t + 1 - interpolator::delay - (phase + 0.5) / phases);
            const double window =
                window_pedestal +
                (1 - window_pedestal) * std::cos(angle / interpolator::delay);
            gain += row[t] = window * std::sin(angle) / angle;
        }
        // Unit gain at every phase keeps a DC offset constant, and so removable.
        for (const double tap : row)
            taps.insert(taps.end(), 2, float(tap / gain));
    }
    return taps;
}

} // namespace

interpolator::interpolator(const std::vector<uint32_t>& positions, double step,
                           const simd_loops& loops)
    : d_loops(&loops)
{
    for (const uint32_t position : positions)
        d_times.push_back(uint64_t(position * step * fixed_point_one));
}

void interpolator::read(const cfloat* x, double lead, cfloat* out) const
{
    static const buffer<float> taps = make_taps();
    d_loops->interpolate(floats(x), uint64_t((1 - lead) * fixed_point_one),
                         d_times.data(), d_times.size(), taps.data(), floats(out));
}

} // namespace gr::ofdmsense::kernel
