// SPDX-License-Identifier: GPL-3.0-or-later
// The band is taken in parts, whose levels are in dB. Places and slopes count in shares
// of the usable band.

#include "noise_floor.h"

#include "cell_powers.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t most_parts = 64, fewest_parts = 16, bump_parts = 2;
constexpr double fewest_part_draws = 64;
// From the centre: a filter is usually flat to the first, and always to the second.
constexpr double passband_edge = 0.42, inner_edge = 0.3;
// The steepest rises of a floor: towards the centre outside and inside the inner edge,
// away from the centre, and unseen under a signal.
constexpr double outer_slope = 30, inner_slope = 15, outward_slope = 10, hidden_slope = 2;
// This share of the band at its edge is noise if it is so flat, unless it lies so far
// down that it may be a stopband.
constexpr double shelf_share = 1.0 / 16, shelf_ripple = 0.3, stopband_depth = 12;
constexpr double foot_share = 0.05; // that a signal's edge may take to stand out
// Of the level: a stopband's ripple and aliases are not looked into below this.
constexpr float least_ceiling = 0.25f;
constexpr double dynamic_range = 1e-7; // under the mean power, for input with no noise

double decibels(double ratio) { return 10 * std::log10(ratio); }

double distance_of(size_t part, size_t parts)
{
    return std::abs((part + 0.5) / parts - 0.5);
}

//! The DC spike, or a notch that removes it, says nothing of the floor.
bool is_at_dc(size_t part, size_t parts)
{
    return part == parts / 2 || part + 1 == parts / 2;
}

//! The mean of some bins, without any lines among them.
double level_of(std::vector<float> bins, double draws)
{
    const double limit = quantile(bins, 0.3) * (least_rise + 6 / std::sqrt(draws));
    erase_if(bins, [&](float power) { return power > limit; });
    return sum_of(bins, 0, bins.size()) / bins.size();
}

//! The first part beyond the filter's roll-off.
size_t first_in_passband(const std::vector<double>& levels, double error)
{
    const size_t parts = levels.size(), shelf = std::max<size_t>(shelf_share * parts, 2);
    const auto [least, most] = std::minmax_element(&levels[0], &levels[shelf]);
    if (*most - *least < shelf_ripple + 3 * error &&
        levels[(0.5 - inner_edge) * parts] - *least < stopband_depth)
        return 0;
    size_t part = (0.5 - passband_edge) * parts;
    while (distance_of(part, parts) > inner_edge &&
           levels[part + 1] - levels[part] > outer_slope / parts + 2 * error)
        part++;
    return part;
}

//! Follows the levels from the first passband part on, but not up a steep rise.
std::vector<double> follow_floor(const std::vector<double>& levels, double error,
                                 double margin)
{
    const size_t parts = levels.size(), first = first_in_passband(levels, error);
    std::vector<double> floor(parts, HUGE_VAL);
    floor[first] = levels[first];
    bool hidden = false;
    for (size_t p = first + 1; p < parts; p++) {
        const double slope = 2 * p >= parts                       ? outward_slope
                             : distance_of(p, parts) > inner_edge ? outer_slope
                                                                  : inner_slope;
        if (is_at_dc(p, parts)) {
            floor[p] = floor[p - 1];
        } else if (levels[p] < floor[p - 1] + margin) {
            floor[p] = std::min(levels[p], floor[p - 1] + slope / parts);
            hidden = false;
        } else {
            const size_t foot = hidden ? 1 : std::min<size_t>(foot_share * parts + 1, p);
            floor[p] =
                *std::min_element(&floor[p - foot], &floor[p]) + hidden_slope / parts;
            hidden = true;
        }
    }
    return floor;
}

//! The parts that hold only noise, of which there is at least one.
std::vector<size_t> noise_parts(const std::vector<double>& levels, double error)
{
    const size_t parts = levels.size();
    const double margin = decibels(least_rise) + 4 * error;
    const std::vector<double> up = follow_floor(levels, error, margin),
                              down = follow_floor({levels.rbegin(), levels.rend()}, error,
                                                  margin);
    std::vector<char> raised(parts);
    for (size_t p = 0; p < parts; p++)
        raised[p] = levels[p] > std::min(up[p], down[parts - 1 - p]) + margin;
    // A signal's foot is no noise either.
    const double step = std::max(outer_slope / parts / 2, 2 * error);
    std::vector<char> foot = raised;
    for (const int way : {1, -1})
        for (size_t i = 1, taken = 0; i + 1 < parts; i++) {
            const size_t p = way > 0 ? i : parts - 1 - i;
            taken = raised[p - way] ? 0 : taken;
            foot[p] |= foot[p - way] && !raised[p] && taken++ < foot_share * parts &&
                       levels[p] > levels[p + way] + step &&
                       distance_of(p, parts) < passband_edge;
        }
    std::vector<size_t> noise;
    for (size_t p = 0; p < parts; p++)
        if (!foot[p] && !is_at_dc(p, parts))
            noise.push_back(p);
    if (noise.empty())
        noise.push_back(std::min_element(levels.begin(), levels.end()) - levels.begin());
    return noise;
}

//! The levels of the noise parts, and straight lines between them.
std::vector<double> drawn_through(const std::vector<double>& levels,
                                  const std::vector<size_t>& noise)
{
    std::vector<double> floor(levels.size());
    for (size_t p = 0; p < levels.size(); p++) {
        const auto next = std::lower_bound(noise.begin(), noise.end() - 1, p);
        size_t after = *next,
               before = next == noise.begin() || after <= p ? after : next[-1];
        // What lies in the roll-off is lower than the noise under a signal beside it.
        const auto is_rolled_off = [&](size_t end, size_t other) {
            return distance_of(end, levels.size()) > passband_edge &&
                   levels[end] < levels[other];
        };
        if (is_rolled_off(before, after))
            before = after;
        else if (is_rolled_off(after, before))
            after = before;
        const double share = after == before ? 0 : double(p - before) / (after - before);
        floor[p] = levels[before] + share * (levels[after] - levels[before]);
    }
    return floor;
}

} // namespace

noise_floor::noise_floor(const std::vector<float>& spectrum, double draws, double usable)
    : low(std::min<size_t>(spectrum.size() * (1 - usable) / 2,
                           spectrum.size() / 2 - fewest_parts)),
      high(spectrum.size() - low), mean(spectrum.size()), ceiling(spectrum.size())
{
    const size_t bins = high - low;
    size_t parts = most_parts;
    while (parts > fewest_parts &&
           (bins < 2 * parts || draws * bins / parts < fewest_part_draws))
        parts /= 2;
    const double least = dynamic_range * sum_of(spectrum, low, high) / bins;
    std::vector<double> levels(parts);
    for (size_t p = 0; p < parts; p++)
        levels[p] = decibels(
            std::max(least, level_of({spectrum.begin() + low + p * bins / parts,
                                      spectrum.begin() + low + (p + 1) * bins / parts},
                                     draws)));
    const double error = decibels(std::exp(1.0)) / std::sqrt(draws * bins / parts);
    const std::vector<double> drawn = drawn_through(levels, noise_parts(levels, error));
    // A median keeps the roll-off, but not the bump that a weak, narrow signal makes.
    std::vector<double> floor(parts);
    for (size_t p = 0; p < parts; p++) {
        const size_t reach = std::min({p, parts - 1 - p, bump_parts});
        std::vector<double> near(&drawn[p - reach], &drawn[p + reach] + 1);
        floor[p] = std::pow(10, quantile(near, 0.5) / 10);
    }

    const size_t outer = (0.5 - passband_edge) * parts + 1;
    level = std::accumulate(floor.begin() + outer, floor.end() - outer, 0.0) /
            (parts - 2 * outer);
    is_noise = level > 2 * least;
    for (size_t f = 0; f < spectrum.size(); f++) {
        const size_t p = (std::clamp(f, low, high - 1) - low) * parts / bins;
        mean[f] = floor[p];
        ceiling[f] = std::max({floor[p - (p > 0)], floor[p], floor[p + (p + 1 < parts)],
                               least_ceiling * level});
    }
}

void noise_floor::lower_to(double new_level)
{
    for (std::vector<float>* powers : {&mean, &ceiling})
        for (float& power : *powers)
            power *= new_level / level;
    level = new_level;
}

} // namespace gr::ofdmsense::map
