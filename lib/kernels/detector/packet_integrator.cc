// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_integrator.h"

#include <array>
#include <boost/math/special_functions/bessel.hpp>

namespace gr::ofdmsense::kernel {
namespace {

// The statistic that a packet is taken to add in a window. Anything under about 0.4 of
// this, such as an interferer's leak, never adds up.
constexpr double noncentrality = 5;
// The chance that a window has the timing of the one before.
constexpr double same_timing = 0.5;
// Keeps the ratio's mean in noise under 1, although the scores' variance is an estimate.
constexpr double discount = 0.9;
// Beyond any verdict's need. Starting again from here keeps packets that have ended from
// counting for later windows.
constexpr double decisive_log_ratio = 35;
// A window is part of the evidence if it multiplies that by this, and to a new height.
constexpr double supporting_ratio = 3;

//! Of a Rice variate against a Rayleigh one. Rounding down keeps its mean under 1.
double likelihood_ratio(float statistic)
{
    constexpr size_t steps_per_unit = 32, steps = 100 * steps_per_unit;
    static const auto table = [] {
        std::array<double, steps> ratios;
        for (size_t i = 0; i < steps; i++)
            ratios[i] = discount * std::exp(-noncentrality) *
                        boost::math::cyl_bessel_i(
                            0, 2 * std::sqrt(noncentrality * i / steps_per_unit));
        return ratios;
    }();
    return table[size_t(std::min<float>(steps - 1, statistic * steps_per_unit))];
}

} // namespace

packet_integrator::packet_integrator(const unsynced_glrt_design& design)
    : d_search(design), d_statistics(design.timings), d_ratios(design.timings)
{
    restart();
}

void packet_integrator::restart()
{
    std::fill(d_ratios.begin(), d_ratios.end(), 0);
    d_mean_ratio = d_highest_ratio = 0;
    d_windows = 0;
}

window_evidence packet_integrator::add(const cfloat* scores, double variance)
{
    d_search.statistics(scores, variance, d_statistics.data());
    const double before = 1 + d_mean_ratio;
    const double arriving = 1 + (1 - same_timing) * d_mean_ratio;
    d_windows = d_mean_ratio < 1 ? 1 : d_windows + 1;
    d_mean_ratio = 0;
    for (size_t t = 0; t < d_ratios.size(); t++) {
        d_ratios[t] =
            likelihood_ratio(d_statistics[t]) * (same_timing * d_ratios[t] + arriving);
        d_mean_ratio += d_ratios[t] / d_ratios.size();
    }
    d_highest_ratio = d_windows == 1 ? 0 : std::max(d_highest_ratio, before);
    if (d_mean_ratio < std::max(supporting_ratio * before, d_highest_ratio))
        return {};
    // In noise each window adds at most 1 to the mean, so Markov's inequality holds.
    const window_evidence found{-std::log(d_mean_ratio), d_windows};
    if (-found.log_p > decisive_log_ratio)
        restart();
    return found;
}

} // namespace gr::ofdmsense::kernel
