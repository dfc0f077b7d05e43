// SPDX-License-Identifier: GPL-3.0-or-later
#include "periodic_guard.h"

#include "kernels/second_moments.h"
#include <cmath>

namespace gr::ofdmsense::kernel {
namespace {

// Significances are powers in units of the noise's; shares are of the prefix's
// correlation.

// A prefix's mean contrast over all timings is `overlap` times its peak. Drift and weak
// echoes add about this much, and a second packet at its own timing up to this much.
constexpr double drift_overlap = 0.05, packet_overlap = 0.2;
constexpr double noise_allowance = 1.6;
// Strong echoes add any amount. They are believed while the control lags raise less doubt
// than this, and explain a control lag's correlation up to this many times their own.
constexpr double most_echo_doubt = 1, echo_allowance = 1.75;
// A narrow signal's profile is smooth enough to pass for two paths, until the contrast
// has this significance. Under it the fit must be close, cleaning must have taken less
// than this share as tones, and each unit of excess colour calls for this much
// significance.
constexpr double clear_profile = 40, most_removed = 0.17, power_per_colour = 160;
// With this much clutter, a window that is left under this statistic is not called free.
constexpr double heavy_clutter = 3, sure_statistic = 20;
// Correlation at a control lag that is steady over the frame counts from this
// significance.
constexpr double steady_significance = 3;
// Correlation there that cycles with the frame explains the fit: from the smaller share
// if it comes with this share of steady correlation, and from the larger share alone.
constexpr double cyclic_significance = 5;
constexpr double cyclic_share = 0.2, steady_share = 0.25, lone_cyclic_share = 0.5;
// Steady correlation of this share, and this correlation coefficient, halves the
// statistic.
constexpr double doubtful_share = 0.3, doubtful_coherence = 0.25;
// Enough to clear narrow signals, while strong OFDM beside one is still found.
constexpr double most_doubt = 2;
constexpr double improper_standard_errors = 2.5;
// Products of noise and of OFDM vary from frame to frame about as their energy says, or
// more. Far less means a signal that repeats exactly, and then the small variance proves
// nothing.
constexpr double usual_colour = 0.8, colour_standard_errors = 3,
                 deterministic_colour = 0.1;

constexpr double squared(double value) { return value * value; }

void check(const bin_ranges& ranges, size_t timings, size_t bins)
{
    require(ranges.low.size() == ranges.high.size() && all_below(ranges.low, bins + 1) &&
                all_below(ranges.high, bins + 1) &&
                partitions(ranges.starts, timings, ranges.low.size()),
            "the ranges do not fit the timings and the bins");
}

} // namespace

periodic_guard::periodic_guard(const blind_design& design, const simd_loops& loops)
    : d_loops(loops), d_stride(blind_item(design).stride), d_bins(design.bins),
      d_segments(design.segments), d_overlap(design.overlap),
      d_rows(design.shape.frames - 1), d_pairs(design.pairs.earlier.size()),
      d_least_colour(std::min(usual_colour,
                              1 - colour_standard_errors *
                                      std::sqrt(design.overlap / (design.segments - 1)))),
      d_ranges(design.ranges), d_counts(d_bins),
      d_profile(design.echoes, design.timings, design.period)
{
    check(design.ranges, design.scales.size(), design.bins);
    for (size_t b = 0; b < d_bins && b + 1 < design.pairs.starts.size(); b++)
        if (design.weights.empty())
            d_counts[b] = design.pairs.starts[b + 1] - design.pairs.starts[b];
    for (const double scale : design.scales)
        d_prefix_gains.push_back(1 / squared(scale));
    const blind_item layout(design);
    for (const control_lag& lag : design.controls) {
        check(lag.ranges, design.scales.size(), lag.pairs.starts.size() - 1);
        d_controls.push_back(
            {layout.controls[d_controls.size()], lag.pairs.starts, lag.ranges});
    }
    d_outside.reserve(d_bins);
}

std::optional<double> periodic_guard::discount(const float* item, const prefix_fit& fit)
{
    if (fit.colour < deterministic_colour)
        return std::nullopt;
    // Behind a matrix that mixes samples, every steady correlation has been regressed
    // out.
    const bool mixed = !d_counts[0],
               paths = mixed ? d_profile.fit() : d_profile.fit(fit.total, fit.removed);
    const bool narrow =
        fit.removed > most_removed || fit.power < power_per_colour * (fit.colour - 1);
    const bool echoes =
        paths && (fit.power > clear_profile || (!narrow && d_profile.fits_closely()));
    double doubt = 0;
    for (size_t index = 0; index < d_controls.size(); index++) {
        const auto from_lag = doubt_from(index, item, fit, echoes);
        if (!from_lag)
            return std::nullopt;
        doubt = std::max(doubt, *from_lag);
    }
    double clutter = 1;
    if (!paths || doubt >= most_echo_doubt) {
        if (fit.mean_power > noise_allowance + (d_overlap + packet_overlap) * fit.power)
            return std::nullopt;
        // Two packets in a window spread the contrast too, so this counts only beside
        // doubt, or where there is no control lag to clear it.
        const double spread = fit.mean_power - (d_overlap + drift_overlap) * fit.power;
        if (doubt > 0 || mixed)
            clutter = std::max(spread, 1.0);
    }
    const double steadiness = std::max(d_least_colour / fit.colour, 1.0);
    const double all = (1 + doubt) * clutter * steadiness * (1 + impropriety(item, fit));
    if (clutter > heavy_clutter && fit.statistic < all * sure_statistic)
        return std::nullopt;
    return all;
}

//! OFDM is uncorrelated at a control lag, unless `paths` lie that far apart. Whatever
//! else correlates there, about as strongly as the supposed prefix, may also have made
//! that.
std::optional<double> periodic_guard::doubt_from(size_t index, const float* item,
                                                 const prefix_fit& fit, bool paths) const
{
    const control& lag = d_controls[index];
    const cfloat* totals = reinterpret_cast<const cfloat*>(item + lag.offset);
    cfloat all = 0, inside = 0;
    for (size_t b = 0; b + 1 < lag.starts.size(); b++)
        all += totals[b];
    // Powers of the correlation per pair, summed over the window's frames.
    const double pairs = lag.starts.back();
    const double noise = fit.energy / d_pairs;
    const double prefix = std::norm(fit.contrast / d_prefix_gains[fit.timing]);
    const double steady =
        std::norm(all) / squared(pairs) - steady_significance * noise / pairs;

    double pairs_inside = 0;
    const bin_ranges& ranges = lag.ranges;
    for (size_t run = ranges.starts[fit.timing]; run < ranges.starts[fit.timing + 1];
         run++) {
        for (size_t b = ranges.low[run]; b < ranges.high[run]; b++)
            inside += totals[b];
        pairs_inside += lag.starts[ranges.high[run]] - lag.starts[ranges.low[run]];
    }
    const float share = pairs_inside / pairs;
    const double gain = pairs_inside * (1 - share);
    const double cyclic = gain > 0 ? std::norm(inside - share * all) / squared(gain) : 0;
    const double significance = cyclic * gain / (noise * std::max(fit.colour, 1.0));
    const double least_share =
        steady > squared(steady_share) * prefix ? cyclic_share : lone_cyclic_share;
    const bool cycles =
        significance > cyclic_significance && cyclic > squared(least_share) * prefix;
    if (!cycles && steady <= 0)
        return 0;
    if (paths) {
        auto echo = d_profile.echoes_at(index);
        // A weak profile must also have the delay for each kind of correlation.
        if (fit.power > clear_profile)
            echo.steady = echo.cyclic = std::max(echo.steady, echo.cyclic);
        const double allowed = squared(echo_allowance) * prefix / fit.power;
        // What lies in a prefix alone adds its share to the mean over the frame.
        if (steady < allowed * squared(echo.steady + d_profile.share() * echo.cyclic) &&
            (!cycles || cyclic < allowed * squared(echo.cyclic)))
            return 0;
    }
    if (cycles)
        return std::nullopt;
    // A faint spur is steady too, but it neither cycles nor holds much of the power.
    const double suspicion = std::max(significance - 1, 0.0) +
                             steady / (squared(doubtful_coherence) * noise * d_rows);
    return std::min({steady / (squared(doubtful_share) * prefix), suspicion, most_doubt});
}

//! That of the products outside the prefix, along the contrast and beyond chance.
double periodic_guard::impropriety(const float* item, const prefix_fit& fit)
{
    d_outside.clear();
    uint32_t bin = 0;
    for (size_t run = d_ranges.starts[fit.timing]; run < d_ranges.starts[fit.timing + 1];
         run++) {
        for (; bin < d_ranges.low[run]; bin++)
            d_outside.push_back(bin);
        bin = d_ranges.high[run];
    }
    for (; bin < d_bins; bin++)
        d_outside.push_back(bin);

    float sums[3];
    d_loops.centred_moments(item, d_stride, d_outside.data(), d_outside.size(),
                            d_counts.data(), sums);
    const second_moments outside{sums[0], {sums[1], sums[2]}};
    const double chance =
        improper_standard_errors / std::sqrt(d_outside.size() * d_segments);
    return std::max(outside.impropriety_along(fit.contrast) - chance, 0.0);
}

} // namespace gr::ofdmsense::kernel
