// SPDX-License-Identifier: GPL-3.0-or-later
#include "uneven.h"

#include "map/dsp/runs.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// Of the usual power: a point is inside from the first share, and an edge costs the
// second for each resolved detail.
constexpr double least_share = 0.06, edge_share = 0.15;
// Of two parts and their gap together.
constexpr double widest_gap_share = 0.4;
// A width is a usual one within this share.
constexpr double width_error = 0.15;

} // namespace

std::vector<fitted_band> bands_in_spectrum(const std::vector<double>& powers,
                                           double resolution,
                                           const std::vector<double>& usual_widths)
{
    const double count = powers.size(),
                 total = std::accumulate(powers.begin(), powers.end(), 1e-300),
                 level = std::inner_product(powers.begin(), powers.end(), powers.begin(),
                                            1e-300) /
                         total;
    std::vector<double> scores;
    for (const double power : powers)
        scores.push_back(power / level - least_share);
    std::vector<run> runs = best_runs(scores, edge_share * resolution);

    // A CP's shortness widens each by about one resolved detail.
    const auto nearest_usual = [&](const run& each) {
        const double width = (each.length() - resolution) / count;
        for (const double usual : usual_widths)
            if (std::abs(width / usual - 1) < width_error)
                return usual;
        return 0.0;
    };
    for (size_t i = runs.size(); i-- > 1;) {
        const run below = runs[i - 1], above = runs[i], both{below.first, above.end, 0};
        const bool guard =
            nearest_usual(below) && nearest_usual(above) && !nearest_usual(both);
        if (guard || above.first - below.end > widest_gap_share * both.length())
            continue;
        runs[i - 1] = both;
        runs.erase(runs.begin() + i);
    }

    std::vector<fitted_band> bands;
    for (const run& each : runs) {
        const double sum = std::accumulate(powers.begin() + each.first,
                                           powers.begin() + each.end, 0.0),
                     middle = (each.first + each.end - 1) / (2 * count);
        double width = nearest_usual(each);
        if (!width || each.first == 0 || each.end == powers.size())
            width = each.length() / count;
        bands.push_back({std::max(middle - width / 2, 0.0),
                         std::min(middle + width / 2, 1.0), sum / (width * count),
                         sum / total, true});
    }
    return bands;
}

} // namespace gr::ofdmsense::map
