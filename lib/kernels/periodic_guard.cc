// SPDX-License-Identifier: GPL-3.0-or-later
#include "periodic_guard.h"

#include <cstdlib>
namespace gr::ofdmsense::kernel {
namespace {
double P(const char* n, double d)
{
    auto* v = getenv(n);
    return v ? atof(v) : d;
}
// Below this no usable Pfa would call the window occupied, so there is nothing to guard.
const double least_statistic = 3;
const double extra_overlap = P("G_EXTRA", 0.2);
const double noise_allowance = P("G_NOISE", 1.3);
const double steady_significance = P("G_SS", 5);
const double steady_share = P("G_SA", 0.25);
const double cyclic_significance = P("G_CS", 1.5);
const double cyclic_share = P("G_CA", 0.2);
const double coherence_limit = P("G_CO", 0.3);

void check(const bin_ranges& ranges, size_t timings, size_t bins)
{
    require(ranges.low.size() == ranges.high.size() && all_below(ranges.low, bins + 1) &&
                all_below(ranges.high, bins + 1) &&
                partitions(ranges.starts, timings, ranges.low.size()),
            "the ranges do not fit the timings and the bins");
}

} // namespace

periodic_guard::periodic_guard(const blind_design& design)
    : d_overlap(design.overlap), d_rows(design.shape.frames - 1),
      d_pairs(design.pairs.earlier.size())
{
    check(design.ranges, design.scales.size(), design.bins);
    for (const double scale : design.scales)
        d_prefix_gains.push_back(1 / (scale * scale));
    const blind_item layout(design);
    for (const control_lag& lag : design.controls) {
        check(lag.ranges, design.scales.size(), lag.pairs.starts.size() - 1);
        d_controls.push_back(
            {layout.controls[d_controls.size()], lag.pairs.starts, lag.ranges});
    }
}

bool periodic_guard::objects(const float* item, const prefix_fit& fit) const
{
    if (fit.statistic < least_statistic)
        return false;
    if (fit.mean_statistic >
        noise_allowance + (d_overlap + extra_overlap) * fit.statistic)
        return true;
    return std::any_of(d_controls.begin(), d_controls.end(),
                       [&](const control& lag) { return correlates_at(lag, item, fit); });
}

bool periodic_guard::correlates_at(const control& lag, const float* item,
                                   const prefix_fit& fit) const
{
    const cfloat* totals = reinterpret_cast<const cfloat*>(item + lag.offset);
    cfloat all = 0, inside = 0;
    for (size_t b = 0; b + 1 < lag.starts.size(); b++)
        all += totals[b];
    // Powers of the correlation per pair, summed over the window's frames.
    const double pairs = lag.starts.back();
    const double noise = fit.energy / d_pairs;
    const double prefix = std::norm(fit.contrast / d_prefix_gains[fit.timing]);
    const double steady = std::norm(all) / (pairs * pairs);
    if (steady < steady_significance * noise / pairs ||
        steady < steady_share * steady_share * prefix)
        return false;
    if (steady > coherence_limit * coherence_limit * noise * d_rows)
        return true;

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
    if (gain <= 0)
        return false;
    const double cyclic = std::norm(inside - share * all) / (gain * gain);
    return cyclic > cyclic_significance * noise / gain &&
           cyclic > cyclic_share * cyclic_share * prefix;
}

} // namespace gr::ofdmsense::kernel
