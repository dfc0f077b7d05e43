// SPDX-License-Identifier: GPL-3.0-or-later
#include "residual.h"

#include <numeric>
#include <utility>

namespace gr::ofdmsense::kernel {
namespace {

// A lag stands out from this many times the others' variance.
constexpr double standing_out = 3;
// Of the power that two paths predict there. Each lag has its own gain behind a matrix.
constexpr double echo_allowance = 3;
// Echoes reach a few lags. What reaches more than this share is periodic.
constexpr double most_explained = 1.0 / 3;

std::vector<double> even_timings(const unsynced_glrt_design& design)
{
    std::vector<double> timings(design.timings);
    for (size_t t = 0; t < timings.size(); t++)
        timings[t] = t * design.period / design.timings;
    return timings;
}

} // namespace

residual::residual(const unsynced_glrt_design& design)
    : d_profile(design.echoes, even_timings(design), design.period)
{
    for (size_t end = 2 * design.timings; end <= design.gains.size();
         end += design.timings)
        d_seen.push_back(std::count_if(design.gains.begin() + end - design.timings,
                                       design.gains.begin() + end,
                                       [](float gain) { return gain > 0; }));
    d_energies.resize(d_seen.size());
}

void residual::measure(size_t lag, const cfloat* scores)
{
    double energy = 0;
    for (size_t t = 0; t < d_profile.contrasts.size(); t++)
        energy += std::norm(scores[t]);
    d_energies[lag] = energy;
}

double residual::variance(const cfloat* scores, const timing_search& search)
{
    double energy = std::accumulate(d_energies.begin(), d_energies.end(), 0.0),
           seen = std::accumulate(d_seen.begin(), d_seen.end(), 0.0);
    const auto power_at = [&](size_t lag) {
        return d_seen[lag] ? d_energies[lag] / d_seen[lag] : 0;
    };
    for (size_t left_out = 1; left_out <= most_explained * d_energies.size();
         left_out++) {
        size_t lag = 0;
        for (size_t each = 1; each < d_energies.size(); each++)
            lag = power_at(each) > power_at(lag) ? each : lag;
        const double others = (energy - d_energies[lag]) / (seen - d_seen[lag]);
        if (!(others > 0 && power_at(lag) > standing_out * others) ||
            !d_profile.fit(search.contrasts(scores, others, d_profile.contrasts.data())))
            break;
        // A contrast has lost the CP's share of a score's power.
        const double echo = std::pow(d_profile.echo_at(lag), 2) / (1 - d_profile.share());
        if (power_at(lag) > others * (1 + echo_allowance * echo))
            break;
        energy -= std::exchange(d_energies[lag], 0);
        seen -= d_seen[lag];
    }
    return energy / seen;
}

} // namespace gr::ofdmsense::kernel
