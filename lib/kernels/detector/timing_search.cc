// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_search.h"

namespace gr::ofdmsense::kernel {

// Noise correlates this strongly outside a prefix in one window of 400.
constexpr float steady_significance = 6;
// Each score has its own scale, so this share of a steady correlation's power is not
// fitted.
constexpr float steady_misfit = 0.03;

timing_search::timing_search(const unsynced_glrt_design& design)
    : d_steady_weights(design.steady_weights),
      d_steady_correlations(design.steady_correlations)
{
    require(d_steady_weights.size() == design.timings &&
                d_steady_correlations.size() == design.timings,
            "the test needs a steady weight and correlation for each timing");
}

timing_search::fit timing_search::best(const cfloat* scores, double variance) const
{
    const cfloat steady = steady_score(scores);
    fit found{0, 0};
    for (size_t t = 0; t < d_steady_weights.size(); t++)
        if (const double power = explained(scores[t], steady, t, variance);
            power > found.statistic)
            found = {t, power};
    found.statistic /= variance;
    return found;
}

void timing_search::statistics(const cfloat* scores, double variance, float* out) const
{
    const cfloat steady = steady_score(scores);
    for (size_t t = 0; t < d_steady_weights.size(); t++)
        out[t] = explained(scores[t], steady, t, variance) / variance;
}

cfloat timing_search::steady_score(const cfloat* scores) const
{
    cfloat sum = 0;
    for (size_t t = 0; t < d_steady_weights.size(); t++)
        sum += d_steady_weights[t] * scores[t];
    return sum;
}

//! A loop or an echo at the useful length correlates at every timing. Always regressing
//! that out would cost the prefix's share of the symbol, so it is done where it shows.
float timing_search::explained(cfloat score, cfloat steady, size_t timing,
                               float variance) const
{
    const float correlation = d_steady_correlations[timing];
    const float rest = 1 - correlation * correlation, power = std::norm(score);
    const float outside = std::norm(steady - correlation * score) / (variance * rest);
    if (outside <= steady_significance)
        return power;
    const float misfit = steady_misfit * outside * correlation * correlation / rest;
    return std::min(power, std::norm(score - correlation * steady) / rest / (1 + misfit));
}

} // namespace gr::ofdmsense::kernel
