// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_finder.h"

#include "cell_powers.h"

namespace gr::ofdmsense::map {
namespace {

constexpr double occupied_share = 0.99; // as in ITU Radio Regulations 1.153
// What lies closer than this is one signal, unless a valley so deep parts it.
constexpr size_t joined_bins = spectrogram::tile_bins;
constexpr float valley_share = 0.1f;
constexpr double smoothed_draws = 64;
// A known signal's edge may be out by this share of its width and these bins.
constexpr double edge_doubt = 0.15, edge_doubt_bins = 4;
// A skirt starts under this share of its signal's level. It never rises again by more
// than the tolerance, and falls by at least the last in each of the signal's widths.
constexpr double skirt_start = 0.25, skirt_tolerance = 2.5, skirt_decay = 0.25;
constexpr double narrowest_skirt = 32, negligible_skirt = 0.02;
// Sidelobes come in pairs that are this alike, each with at most this share of the power.
constexpr double sidelobe_likeness = 2, sidelobe_share = 0.16;
constexpr size_t most_bands = 64;

} // namespace

run occupied_bins(const std::vector<float>& spectrum, const std::vector<float>& noise,
                  run within)
{
    const auto excess = [&](size_t f) {
        return spectrum[f] - noise[f];
    };
    const double tail = (1 - occupied_share) / 2 *
                        (sum_of(spectrum, within.first, within.end) -
                         sum_of(noise, within.first, within.end));
    for (double left = tail; within.length() > 1 && (left -= excess(within.first)) > 0;)
        within.first++;
    for (double left = tail; within.length() > 1 && (left -= excess(within.end - 1)) > 0;)
        within.end--;
    return within;
}

band_finder::band_finder(const std::vector<float>& spectrum,
                         const std::vector<float>& noise, double draws, double expected,
                         double least)
    : d_spectrum(spectrum), d_noise(noise), d_draws(draws), d_expected(expected),
      d_least(least), d_smooth(spectrum.size()), d_allowed(noise)
{
    const size_t size = spectrum.size(),
                 reach = std::clamp<size_t>(smoothed_draws / draws / 2, 3, size / 16);
    std::vector<double> sums(size + 1);
    for (size_t f = 0; f < size; f++)
        sums[f + 1] = sums[f] + spectrum[f];
    for (size_t f = 0; f < size; f++) {
        const size_t low = f - std::min(f, reach), high = std::min(f + reach + 1, size);
        d_smooth[f] = (sums[high] - sums[low]) / (high - low);
    }
}

void band_finder::allow_for(const region& known, double standing_out,
                            const std::vector<float>& floor)
{
    const size_t size = d_spectrum.size(), low = index_near(known.low - 0.5, size - 1),
                 high = std::max(index_near(known.high + 0.5, size), low + 1);
    std::vector<float> inside(d_smooth.begin() + low, d_smooth.begin() + high);
    const float usual = quantile(inside, 0.75);
    for (size_t f = low; f < high; f++)
        d_allowed[f] = std::fmax(d_allowed[f], standing_out * usual);
    allow_for_skirts(low, high, edge_doubt * (high - low) + edge_doubt_bins, floor);
}

//! Skirts fold round the band's edge.
void band_finder::allow_for_skirts(size_t low, size_t high, size_t doubt,
                                   const std::vector<float>& floor)
{
    const size_t size = d_spectrum.size();
    const double level =
        std::max(sum_of(d_spectrum, low, high) - sum_of(floor, low, high), 0.0) /
        (high - low);
    const double decay =
        std::pow(skirt_decay, 1 / std::max<double>(high - low, narrowest_skirt));
    for (const bool upwards : {true, false}) {
        double skirt = skirt_start * level;
        bool inside = true;
        for (size_t d = 0; d < size - (high - low); d++) {
            const size_t f = (upwards ? high + d : size + low - 1 - d) % size;
            const double over = d_smooth[f] - floor[f];
            inside &= d < doubt && over > skirt;
            if (inside) {
                d_allowed[f] = std::fmax(d_allowed[f], floor[f] + 4 * level);
                continue;
            }
            skirt = std::min(skirt * decay, over);
            if (skirt < negligible_skirt * floor[f])
                break;
            d_allowed[f] = std::fmax(d_allowed[f], floor[f] + skirt_tolerance * skirt);
        }
    }
}

void band_finder::allow(double power)
{
    for (float& allowed : d_allowed)
        allowed += power;
}

void band_finder::ignore(const run& bins)
{
    std::fill(d_allowed.begin() + bins.first, d_allowed.begin() + bins.end, HUGE_VALF);
}

double band_finder::excess(const run& bins) const
{
    return sum_of(d_spectrum, bins.first, bins.end) -
           sum_of(d_noise, bins.first, bins.end);
}

std::vector<run> band_finder::runs(size_t low, size_t high) const
{
    const double empty = energy_score(0, d_expected, d_draws),
                 slope = energy_score(1, d_expected, d_draws) - empty;
    std::vector<double> scores;
    for (size_t f = low; f < high; f++)
        scores.push_back(std::isinf(d_allowed[f])
                             ? -d_least
                             : empty + slope * d_spectrum[f] / d_allowed[f]);
    // A run at either end pays for its edge like any other.
    scores.insert(scores.begin(), -2 * d_least);
    scores.push_back(-2 * d_least);
    std::vector<run> found = best_runs(scores, d_least / 2);
    for (run& each : found) {
        each.first += low - 1;
        each.end += low - 1;
    }
    return found;
}

std::vector<run> band_finder::pieces(size_t low, size_t high) const
{
    std::vector<run> joined, parted;
    for (const run& each : runs(low, high))
        if (!joined.empty() && each.first - joined.back().end <= joined_bins &&
            std::none_of(&d_allowed[joined.back().end], &d_allowed[each.first],
                         [](float allowed) { return std::isinf(allowed); }))
            joined.back() = {joined.back().first, each.end,
                             joined.back().score + each.score};
        else
            joined.push_back(each);
    for (const run& each : joined)
        part_at_valleys(each, parted);
    return parted;
}

void band_finder::part_at_valleys(const run& bins, std::vector<run>& out) const
{
    std::vector<float> highest_after(bins.length() + 1);
    for (size_t f = bins.end; f-- > bins.first;)
        highest_after[f - bins.first] =
            std::max(highest_after[f - bins.first + 1], d_smooth[f]);
    float highest_before = 0, depth = valley_share;
    size_t valley = 0;
    for (size_t f = bins.first; f < bins.end; f++) {
        highest_before = std::max(highest_before, d_smooth[f]);
        const float rim = std::min(highest_before, highest_after[f - bins.first]);
        if (d_smooth[f] < depth * rim)
            std::tie(depth, valley) = std::tuple(d_smooth[f] / rim, f);
    }
    if (!valley)
        return out.push_back(bins);
    part_at_valleys({bins.first, valley, bins.score}, out);
    part_at_valleys({valley, bins.end, bins.score}, out);
}

run band_finder::with_sidelobes(const std::vector<run>& all, size_t strongest) const
{
    run band = all[strongest];
    const double most = sidelobe_share * excess(band),
                 gap = std::max<double>(band.length() / 4.0, joined_bins);
    for (size_t n = 1; n <= strongest && strongest + n < all.size(); n++) {
        const run &below = all[strongest - n], &above = all[strongest + n];
        const double weaker = std::min(excess(below), excess(above)),
                     stronger = std::max(excess(below), excess(above));
        if (stronger > std::min(most, sidelobe_likeness * weaker) ||
            std::max(band.first - below.end, above.first - band.end) > gap)
            break;
        std::tie(band.first, band.end) = std::tie(below.first, above.end);
    }
    return band;
}

std::vector<run> band_finder::take_bands(size_t low, size_t high)
{
    std::vector<run> bands;
    for (std::vector<run> all; !(all = pieces(low, high)).empty();) {
        if (bands.size() == most_bands) { // nothing may go unlisted
            bands.push_back({all.front().first, all.back().end, all.front().score});
            break;
        }
        const auto strongest =
            std::max_element(all.begin(), all.end(), [&](const run& a, const run& b) {
                return excess(a) < excess(b);
            });
        run band = with_sidelobes(all, strongest - all.begin());
        const run core = occupied_bins(d_spectrum, d_noise, band);
        // A strong carrier may stand on a wide, weak signal, which is then found next.
        if (band.length() > 4 * (core.length() + joined_bins)) {
            band.first = std::max(band.first + joined_bins, core.first) - joined_bins;
            band.end = std::min(band.end, core.end + joined_bins);
        }
        bands.push_back(band);
        ignore(band);
        allow_for_skirts(core.first, core.end, 0, d_noise);
    }
    return bands;
}

} // namespace gr::ofdmsense::map
