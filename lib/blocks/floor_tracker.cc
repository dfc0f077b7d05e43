// SPDX-License-Identifier: GPL-3.0-or-later
#include "floor_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::ofdmsense {
namespace {

// The floor follows a change by up to this factor, at this share of it for each spectrum,
// as far as this factor over the least that it has been.
constexpr double floor_drift = 1.25, floor_following = 1.0 / 64, most_floor_rise = 2;
// Bins on either side of DC, which a radio may notch.
constexpr double notched_bins = 2;
// Beyond this share of the rate from the centre, a level that is flat to this factor and
// lies so far under the passband is no filter's slope, but the noise beside a signal.
constexpr double shelf_start = 0.455, shelf_ripple = 1.4, shelf_depth = 4;

} // namespace

floor_tracker::floor_tracker(double passband, bool filtered, double given)
    : d_passband(passband), d_given(given), d_filtered(filtered)
{
    forget();
}

void floor_tracker::forget()
{
    d_level = d_given;
    d_least = HUGE_VAL;
    d_previous = NAN;
}

void floor_tracker::add(const std::vector<float>& spectrum)
{
    const double latest = lowest_in(spectrum);
    const double before = std::exchange(d_previous, latest);
    if (!std::isnan(d_given) || std::isnan(before))
        return;
    // Two in a row must agree, so that a dropout does not lower it for good.
    const double seen = std::max(latest, before);
    if (!(seen * floor_drift > d_level))
        d_level = seen;
    else if (seen < d_level * floor_drift)
        d_level += floor_following * (seen - d_level);
    d_least = std::min(d_least, d_level);
    d_level = std::min(d_level, most_floor_rise * d_least);
}

double floor_tracker::lowest_in(const std::vector<float>& spectrum) const
{
    const double bins = spectrum.size();
    double inner = HUGE_VAL, shelf_low = HUGE_VAL, shelf_high = 0;
    for (size_t k = 1; k < spectrum.size(); k++) {
        const double pair = (spectrum[k - 1] + spectrum[k]) / 2;
        const double distance = std::abs(k - 0.5 - bins / 2);
        if (distance > notched_bins && distance < d_passband * bins / 2)
            inner = std::min(inner, pair);
        if (distance > shelf_start * bins) {
            shelf_low = std::min(shelf_low, pair);
            shelf_high = std::max(shelf_high, pair);
        }
    }
    const bool shelf =
        shelf_high < shelf_ripple * shelf_low && shelf_high * shelf_depth < inner;
    return shelf && !d_filtered ? shelf_low : inner;
}

} // namespace gr::ofdmsense
