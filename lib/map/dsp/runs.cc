// SPDX-License-Identifier: GPL-3.0-or-later
#include "runs.h"

#include <algorithm>

namespace gr::ofdmsense::map {

// Viterbi's algorithm on two states.
std::vector<run> best_runs(const std::vector<double>& scores, double price)
{
    std::vector<double> leads(
        scores.size()); // of the best path that is on, over the best off
    double lead = 0;
    for (size_t i = 0; i < scores.size(); i++)
        leads[i] = lead = std::clamp(lead, -price, price) + scores[i];
    std::vector<run> runs;
    bool on = lead > 0;
    for (size_t i = scores.size(); i--;) {
        on = on ? leads[i] >= -price : leads[i] > price;
        if (!on)
            continue;
        if (runs.empty() || runs.back().first != i + 1)
            runs.push_back({i, i + 1, 0});
        runs.back().first = i;
        runs.back().score += scores[i];
    }
    std::reverse(runs.begin(), runs.end());
    return runs;
}

} // namespace gr::ofdmsense::map
