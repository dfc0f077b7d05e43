// SPDX-License-Identifier: GPL-3.0-or-later
#include "energy_search.h"

#include "band_finder.h"
#include "spurs.h"

namespace gr::ofdmsense::map {
namespace {

// Scores are best for a signal between these ratios to the noise. At the first they
// break even at least_rise.
constexpr double weakest_ratio = 1.7, burst_ratio = 4, strongest_ratio = 10;
// The score that parts a signal in time, or that a band needs within a known burst.
constexpr double edge_score = 16;
// What lies on an OFDM signal must stand this far over it, which no allocation does, or
// over what a packet adds to a longer burst.
constexpr double over_ofdm = 16, over_packet = 2;
// Clipping and lost samples spread the first share of a signal over the band, in clicks
// that are wider than the second.
constexpr double spread_share = 3e-3, spread_width = 0.25;
constexpr double deepest_fade = 30; // between a steady signal's peaks and its lows
constexpr size_t dc_bins = 3;
constexpr double dc_doubt = 0.1; // the share by which the offset's power may vary

std::vector<float> without(std::vector<float> spectrum, const std::vector<float>& part)
{
    for (size_t f = 0; f < spectrum.size(); f++)
        spectrum[f] = std::max(spectrum[f] - part[f], 0.0f);
    return spectrum;
}

} // namespace

energy_search::energy_search(const cell_powers& cells, const std::vector<region>& listed,
                             const background& calm, const noise_floor& floor,
                             double log_level)
    : d_cells(cells), d_view(cells.view), d_listed(listed), d_calm(calm), d_floor(floor),
      d_log_level(log_level), d_dc(dc_spectrum(d_view)), d_steady(calm.spectrum),
      d_meter(cells, floor, d_dc, d_steady)
{
    for (size_t f = 0; f < d_view.size; f++)
        d_steady[f] = std::max(d_steady[f], floor.mean[f]);
    for (const region& each : listed)
        if (each.duration() < d_view.samples() / 2)
            d_packets.push_back(patch_around(d_view, each));
}

std::vector<detection> energy_search::find_all(double rate)
{
    find_steady(rate);
    std::vector<float> usual = d_steady;
    for (size_t f = 0; f < d_view.size; f++)
        usual[f] = std::max(usual[f], d_floor.ceiling[f]);
    for (const patch& each : find_patches(d_cells, usual, d_listed, d_log_level))
        find_bursts_in(each, usual);
    describe_steady();
    return std::move(d_found);
}

void energy_search::find_steady(double rate)
{
    const std::vector<float> spectrum = without(d_calm.spectrum, d_dc);
    std::vector<float> noise = d_floor.ceiling;
    for (size_t f = 0; f < d_view.size; f++)
        noise[f] += dc_doubt * d_dc[f];
    // For each first bin, the chance of a score is under its exponential.
    band_finder finder(spectrum, noise, d_calm.draws, weakest_ratio,
                       std::log(d_view.size) - d_log_level);
    for (const region& each : d_calm.known)
        finder.allow_for(each, over_ofdm, noise);
    std::vector<run> runs = finder.runs(d_floor.low, d_floor.high);
    erase_if(runs, [&](const run& each) {
        const bool hump = is_dc_hump(each, spectrum, d_calm.draws, d_dc, d_floor) &&
                          is_flicker(d_view, each, spectrum, d_floor, rate);
        if (hump)
            finder.ignore(each);
        return hump;
    });
    for (const run& tone : weak_tones(d_view, runs, spectrum, d_floor, rate))
        finder.ignore(tone);
    for (const run& each : finder.take_bands(d_floor.low, d_floor.high))
        d_bands.push_back({each,
                           sum_of(spectrum, each.first, each.end) -
                               sum_of(d_floor.mean, each.first, each.end),
                           each.first, each.end,
                           occupied_bins(spectrum, d_floor.mean, each).length()});
}

void energy_search::find_bursts_in(patch box, const std::vector<float>& usual)
{
    constexpr size_t spare = spectrogram::tile_bins;
    box.low = std::max(box.low, d_floor.low + spare) - spare;
    box.high = std::min(box.high + spare, d_floor.high);
    if (box.low >= box.high)
        return;
    const std::vector<float> spectrum = d_cells.spectrum(box.first_row, box.end_row);
    const double draws = cell_powers::draws * (box.end_row - box.first_row),
                 ratio = sum_of(spectrum, box.low, box.high) /
                         sum_of(usual, box.low, box.high);
    band_finder finder(spectrum, usual, draws,
                       std::clamp(ratio, weakest_ratio, burst_ratio), edge_score);
    double strongest = 0;
    for (const region& each : d_listed)
        if (const patch own = patch_around(d_view, each);
            own.first_row < box.end_row && own.end_row > box.first_row) {
            // Only a signal that is on all the while can hide the whole burst.
            const bool throughout =
                own.first_row <= box.first_row && own.end_row >= box.end_row;
            finder.allow_for(each, throughout ? HUGE_VAL : over_packet, d_floor.ceiling);
            strongest = std::max(strongest, sum_of(spectrum, own.low, own.high));
        }
    for (const steady_band& each : d_bands)
        strongest = std::max(strongest, each.power);
    if (box.high - box.low > spread_width * d_view.size)
        finder.allow(spread_share * strongest / d_view.size);

    for (const run& band : finder.take_bands(box.low, box.high)) {
        const run core = occupied_bins(spectrum, usual, band);
        const double power =
            sum_of(spectrum, band.first, band.end) - sum_of(usual, band.first, band.end);
        if (is_sideband(core, power) ||
            is_dc_hump(core, without(spectrum, d_dc), draws, d_dc, d_floor))
            continue;
        const patch around{box.first_row - (box.first_row > 0),
                           std::min(box.end_row + 1, d_cells.rows), band.first, band.end};
        for (const patch& on : times_of(around, core, usual, d_packets)) {
            add(d_meter.describe(on, core, {}, true));
            d_bursts.push_back(on);
        }
    }
}

//! A carrier swings into its own skirts, and rises out of fades, each time like a burst.
//! It then reaches there.
bool energy_search::is_sideband(const run& bins, double power)
{
    for (steady_band& each : d_bands) {
        const double reach =
            std::max<double>(each.bins.length(), 2 * spectrogram::tile_bins);
        const bool same_band = bins.first >= each.bins.first &&
                               bins.end <= each.bins.end &&
                               2 * bins.length() >= each.core_bins;
        if (power < (same_band ? deepest_fade : 2) * each.power &&
            bins.first <= each.high + spectrogram::tile_bins &&
            bins.end + spectrogram::tile_bins >= each.low &&
            bins.first + 2 * reach >= each.bins.first &&
            bins.end <= each.bins.end + 2 * reach) {
            each.low = std::min(each.low, bins.first);
            each.high = std::max(each.high, bins.end);
            return true;
        }
    }
    return false;
}

//! When the `core` of a patch stands over some `noise`. The `crossing` patches count
//! neither way.
std::vector<patch> energy_search::times_of(const patch& within, const run& core,
                                           const std::vector<float>& noise,
                                           const std::vector<patch>& crossing) const
{
    // The DC offset's wander would swing the sum.
    const size_t centre = d_view.size / 2,
                 low = std::clamp(centre - 1, core.first, core.end),
                 high = core.length() > 2 * dc_bins
                            ? std::clamp(centre - 1 + dc_bins, low, core.end)
                            : low;
    const double under = sum_of(noise, core.first, low) + sum_of(noise, high, core.end);
    std::vector<double> scores;
    for (size_t row = within.first_row; row < within.end_row; row++)
        scores.push_back(
            (d_cells.sum(row, core.first, low) + d_cells.sum(row, high, core.end)) /
            under);
    for (const patch& other : crossing)
        if (other.low < core.end && other.high > core.first)
            for (size_t row = std::max(other.first_row, within.first_row);
                 row < std::min(other.end_row, within.end_row); row++)
                scores[row - within.first_row] = NAN;
    double sum = 0, count = 0;
    for (const double ratio : scores)
        if (!std::isnan(ratio))
            std::tie(sum, count) = std::tuple(sum + ratio, count + 1);
    if (!count)
        return {};
    // A strong burst's own leakage into the rows beside it is no part of it.
    const double mean = sum / count,
                 scale = std::max(mean / (100 * strongest_ratio), 1.0),
                 expected = std::clamp(mean / scale, least_rise, strongest_ratio),
                 draws = cell_powers::draws * core.length();
    for (double& each : scores)
        each = std::isnan(each) ? 0 : energy_score(each / scale, expected, draws);
    std::vector<patch> spells;
    for (const run& on : best_runs(scores, edge_score / 2))
        if (on.score > edge_score / 2)
            spells.push_back({within.first_row + on.first, within.first_row + on.end,
                              within.low, within.high});
    return spells;
}

void energy_search::describe_steady()
{
    std::sort(d_bands.begin(), d_bands.end(),
              [](const steady_band& a, const steady_band& b) { return a.low < b.low; });
    std::vector<run> whole;
    std::vector<char> swings;
    for (const steady_band& each : d_bands) {
        // Sidebands may join two parts of one carrier. Neighbours only touch.
        const bool swung = each.high - each.low > each.bins.length();
        if (!whole.empty() && whole.back().end >= each.high)
            continue;
        if (!whole.empty() &&
            whole.back().end > each.bins.first + each.bins.length() / 2 &&
            (swung || swings.back())) {
            whole.back().end = each.high;
            swings.back() = true;
            continue;
        }
        whole.push_back({each.low, each.high, each.bins.score});
        swings.push_back(swung);
    }
    std::vector<float> noise = d_floor.mean, mean;
    add_to(noise.data(), d_dc.data(), noise.size());
    std::vector<patch> crossing = d_bursts;
    crossing.insert(crossing.end(), d_packets.begin(), d_packets.end());
    for (size_t i = 0; i < whole.size(); i++) {
        if (swings[i] && mean.empty())
            mean = d_cells.spectrum(0, d_cells.rows);
        const run core =
            occupied_bins(swings[i] ? mean : d_calm.spectrum, noise, whole[i]);
        for (const patch& on : times_of({0, d_cells.rows, whole[i].first, whole[i].end},
                                        core, noise, crossing))
            add(d_meter.describe(on, core, crossing, false));
    }
}

void energy_search::add(const detection& seen)
{
    if (seen.snr > 0)
        d_found.push_back(seen);
}

} // namespace gr::ofdmsense::map
