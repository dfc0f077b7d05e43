// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_search.h"

namespace gr::ofdmsense::kernel {
namespace {

// Noise correlates this strongly outside a prefix in one window of 400.
constexpr float steady_significance = 6;
// Each score has its own scale, so this share of a steady correlation's power is not
// fitted.
constexpr float steady_misfit = 0.03;
// Noise exceeds this score, in one phase, in one window of 30.
constexpr float most_outside_pair = 1.3;
constexpr float most_correlation = 0.999;

//! A loop or an echo at the useful length correlates at every timing. Always regressing
//! that out would cost the prefix's share of the symbol, so it is done where it shows.
float explained(cfloat score, cfloat steady, float correlation, float variance)
{
    const float rest = 1 - correlation * correlation, power = std::norm(score);
    const float outside = std::norm(steady - correlation * score) / (variance * rest);
    if (outside <= steady_significance)
        return power;
    const float misfit = steady_misfit * outside * correlation * correlation / rest;
    return std::min(power, std::norm(score - correlation * steady) / rest / (1 + misfit));
}

} // namespace

timing_search::timing_search(const unsynced_glrt_design& design)
    : d_steady_weights(design.steady_weights),
      d_steady_correlations(design.steady_correlations),
      d_pairs(design.echoes, design.timings, design.levels, design.log_p_values)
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
        if (const double power =
                explained(scores[t], steady, d_steady_correlations[t], variance);
            power > found.statistic)
            found = {t, power};
    found.statistic /= variance;
    return found;
}

timing_search::fit timing_search::best_with_echo(const cfloat* scores,
                                                 double variance) const
{
    const cfloat steady = steady_score(scores);
    float most = 0;
    for (size_t t = 0; t < d_pairs.size(); t++) {
        const size_t later = d_pairs.partner(t);
        const float scale = 1 / std::sqrt(2 + 2 * d_pairs.correlation(t));
        const float correlation =
            std::min(scale * (d_steady_correlations[t] + d_steady_correlations[later]),
                     most_correlation);
        const cfloat score = scale * (scores[t] + scores[later]);
        const float power = std::norm(score);
        if (power <= most)
            continue;
        // Two paths leave nothing outside their prefixes. A loop goes on there, in phase.
        const float outside =
            ((steady - correlation * score) * std::conj(score)).real() /
            std::sqrt(power * variance * (1 - correlation * correlation));
        if (outside <= most_outside_pair)
            most = power;
    }
    fit found = best(scores, variance);
    found.statistic = std::max(found.statistic, d_pairs.as_one_path(most / variance));
    return found;
}

cfloat timing_search::contrasts(const cfloat* scores, double variance, cfloat* out) const
{
    const cfloat steady = steady_score(scores);
    const size_t count = d_steady_correlations.size();
    float share = 0; // of the steady score's variance that is one timing's
    for (size_t t = 0; t < count; t++) {
        const float correlation = d_steady_correlations[t];
        out[t] = (scores[t] - correlation * steady) /
                 float(std::sqrt(variance * (1 - correlation * correlation)));
        share += correlation * correlation / count;
    }
    return steady * float(std::sqrt((1 - share) / (share * variance)));
}

void timing_search::statistics(const cfloat* scores, double variance, float* out) const
{
    const cfloat steady = steady_score(scores);
    for (size_t t = 0; t < d_steady_weights.size(); t++)
        out[t] =
            explained(scores[t], steady, d_steady_correlations[t], variance) / variance;
}

cfloat timing_search::steady_score(const cfloat* scores) const
{
    cfloat sum = 0;
    for (size_t t = 0; t < d_steady_weights.size(); t++)
        sum += d_steady_weights[t] * scores[t];
    return sum;
}

} // namespace gr::ofdmsense::kernel
