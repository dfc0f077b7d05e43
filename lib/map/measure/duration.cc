// SPDX-License-Identifier: GPL-3.0-or-later
#include "duration.h"

#include "kernels/second_moments.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// In nats. Noise seldom pays it twice, for a gap or a run.
constexpr double edge_price = 6;
// A symbol counts as on from this share of the usual correlation. A steady signal may
// fade, and a packet must not run into the next, whose timing may be near its own.
constexpr double fading_share = 0.4, packet_share = 0.6;
// Of the signal's power: a symbol with less is off.
constexpr double least_power_share = 0.15;
// Noise is not Gaussian enough to trust a coherence nearer to 1.
constexpr double most_coherence = 0.9;
constexpr double spur_nats = 5, improper_nats = 12, own_colour_allowance = 3;

//! The most significant run whose length is a power of two, or the whole.
run core_of(const std::vector<double>& coefficients)
{
    const size_t count = coefficients.size();
    std::vector<double> running(count + 1);
    std::partial_sum(coefficients.begin(), coefficients.end(), running.begin() + 1);
    run best{0, count, running[count] / std::sqrt(count)};
    for (size_t length = fewest_symbols; length < count; length *= 2)
        for (size_t first = 0; first + length <= count; first += length / 4)
            if (const double score =
                    (running[first + length] - running[first]) / std::sqrt(length);
                score > best.score)
                best = {first, first + length, score};
    return best;
}

//! Each pass refines what the next takes for usual.
std::vector<run> runs_on(const lag_products& sums,
                         const std::vector<lag_products::window>& windows,
                         const cp_train& train, double least_share)
{
    const auto coefficient = [&](const lag_products::window& window) {
        return window.energy > 0
                   ? (window.sum * std::conj(train.phasor)).real() / window.energy
                   : 0;
    };
    // A spur correlates between the CPs too.
    std::vector<double> coefficients, scores, gap_energies;
    for (size_t k = 0; k < windows.size(); k += windows.size() / 256 + 1) {
        const double start = train.gap_start(k, 0.5);
        const lag_products::window gap = sums.between(start, start + train.gap_length());
        scores.push_back(coefficient(gap));
        gap_energies.push_back(gap.energy * train.prefix / train.gap_length());
    }
    const double spur = quantile(scores, 0.5);
    const bool has_spur =
        spur * spur * scores.size() * train.gap_length() > spur_nats * train.colour;
    // Its power is steady, so it is a smaller share of an idle cell's few loud symbols.
    const double gap_energy = quantile(gap_energies, 0.5);
    for (const lag_products::window& window : windows)
        coefficients.push_back(
            coefficient(window) -
            (has_spur ? spur * gap_energy / std::max(window.energy, gap_energy) : 0));
    scores.resize(windows.size());
    // Other packets raise the train's colour, but not the doubt about one symbol.
    const double variance =
        std::min(train.colour, 2 * train.least_colour) / (2 * train.prefix);
    std::vector<run> runs{core_of(coefficients)};
    for (int pass = 0; pass < 2 && !runs.empty(); pass++) {
        double usual = 0;
        std::vector<double> energies;
        for (const run& each : runs)
            for (size_t k = each.first; k < each.end; k++) {
                usual += coefficients[k];
                energies.push_back(windows[k].energy);
            }
        usual /= energies.size();
        const double least_energy = least_power_share * quantile(energies, 0.5);
        for (size_t k = 0; k < scores.size(); k++)
            scores[k] = ((windows[k].energy < least_energy ? 0 : coefficients[k]) -
                         least_share * usual) *
                        std::abs(usual) / variance;
        runs = best_runs(scores, edge_price);
    }
    return runs;
}

std::vector<run> best_group(const std::vector<run>& runs, double longest_gap)
{
    size_t best_first = 0, best_end = 0;
    double best = 0, score = 0;
    for (size_t i = 0, first = 0; i < runs.size(); i++) {
        if (i && runs[i].first - runs[i - 1].end > longest_gap)
            std::tie(first, score) = std::tuple(i, 0);
        if ((score += runs[i].score) > best)
            std::tie(best, best_first, best_end) = std::tuple(score, first, i + 1);
    }
    return {runs.begin() + best_first, runs.begin() + best_end};
}

//! The CP windows between some symbols' CPs.
struct gap_sums {
    cdouble baseline;
    double colour;      //!< as a train's
    double impropriety; //!< or 0, if chance could give it
};

gap_sums measure_gaps(const lag_products& sums, const cp_train& train,
                      const std::vector<size_t>& symbols)
{
    std::vector<cdouble> windows;
    double squares = 1e-300;
    for (size_t i = 0; i < symbols.size(); i += symbols.size() / 128 + 1)
        for (const double share : {0.25, 0.5, 0.75}) {
            const double start = train.gap_start(symbols[i], share);
            const lag_products::window window =
                sums.between(start, start + train.gap_length());
            windows.push_back(window.sum);
            squares += window.energy * window.energy;
        }
    const cdouble mean = std::accumulate(windows.begin(), windows.end(), cdouble()) /
                         double(windows.size());
    kernel::second_moments scatter;
    double chance = 0;
    for (const cdouble window : windows) {
        scatter.add(window - mean);
        chance += std::pow(power_of(window - mean), 2);
    }
    return {mean * train.prefix / train.gap_length(),
            scatter.power * train.gap_length() / squares,
            power_of(scatter.squares) > improper_nats * chance ? scatter.impropriety()
                                                               : 0};
}

} // namespace

std::optional<on_time> find_duration(const lag_products& sums, const cp_train& train,
                                     const numerology& ofdm)
{
    std::vector<lag_products::window> windows;
    for (size_t k = 0; k < train.symbols; k++)
        windows.push_back(sums.between(train.start(k), train.start(k) + train.prefix));
    const std::vector<run> runs =
        runs_on(sums, windows, train, ofdm.packets ? packet_share : fading_share);
    std::vector<run> group = best_group(runs, ofdm.pause / ofdm.period);
    if (group.empty())
        return std::nullopt;

    on_time found{};
    const run best = best_group(group, 0).front();
    for (const signal_label& label : ofdm.labels) {
        const auto could_be = [&](const run& each) {
            const bool cut_short = each.first == 0 || each.end == train.symbols;
            return is_burst_of(label, each.length()) ||
                   (cut_short && each.length() < label.burst_symbols);
        };
        found.fixed_burst |= is_burst_of(label, best.length()) &&
                             std::all_of(group.begin(), group.end(), could_be);
    }
    if (found.fixed_burst)
        group.assign(1, best);
    for (const run& each : group) {
        found.longest_run = std::max<size_t>(found.longest_run, each.length());
        for (size_t k = each.first; k < each.end; k++)
            found.symbols.push_back(k);
    }
    if (found.symbols.size() < fewest_symbols - 1)
        return std::nullopt;
    auto [baseline, colour, impropriety] = measure_gaps(sums, train, found.symbols);
    found.colour = colour = std::max(colour, train.least_colour);
    // The train's rest on more CP windows, but take in any other timings that the region
    // holds.
    if (train.colour < own_colour_allowance * colour ||
        found.symbols.size() + fewest_symbols > train.symbols)
        std::tie(baseline, colour) = std::tie(train.baseline, train.colour);
    else
        colour *= own_colour_allowance;
    // The pauses count too, or picking symbols would pass for evidence.
    cdouble total;
    double squares = 1e-300, energies = 1e-300;
    for (size_t k = group.front().first; k < group.back().end; k++) {
        total += windows[k].sum;
        squares += windows[k].energy * windows[k].energy;
        energies += windows[k].energy;
    }
    // A baseline from louder times must not pass for a CP.
    const double count = group.back().end - group.front().first;
    const double coherence =
        std::min(power_of(total), power_of(total - count * baseline)) /
        (energies * energies);
    found.background = count * std::abs(baseline) / energies;
    found.contrast = std::sqrt(coherence);
    const double pairs =
        energies * energies * train.prefix / ((1 + impropriety) * colour * squares);
    found.statistic = pairs * coherence;
    // Independent noise exceeds a coherence c with the chance (1 - c)^(pairs - 1).
    found.evidence = std::max(
        found.statistic, -(pairs - 1) * std::log1p(-std::min(coherence, most_coherence)));

    double energy = 0;
    for (const size_t k : found.symbols)
        energy += windows[k].energy;
    const double busy = least_power_share * energy / found.symbols.size();
    for (const run& side :
         {run{0, group.front().first, 0}, run{group.back().end, train.symbols, 0}})
        if (std::count_if(windows.begin() + side.first, windows.begin() + side.end,
                          [&](const auto& window) { return window.energy > busy; }) >=
            fewest_symbols)
            found.rest.push_back(side);
    return found;
}

} // namespace gr::ofdmsense::map
