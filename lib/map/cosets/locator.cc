// SPDX-License-Identifier: GPL-3.0-or-later
#include "locator.h"

namespace gr::ofdmsense::map {
namespace {

// A bin with this many times the usual power of the signal's own holds a narrow carrier.
constexpr double notch_ratio = 3;
// Notches serve for another signal whose power is within this factor.
constexpr double same_cap = 1.4;
// Steps of this share of the gap between prefixes spread over it most evenly.
constexpr double golden_share = 0.618034;

} // namespace

void locator::fill(spectrogram& view)
{
    d_beams.fill(view);
    d_calm.emplace(d_beams);
    d_crowding.noise *= d_floor > 0 ? view.floor() / d_floor : 0;
    d_floor = view.floor();
    d_cap = 0;
}

void locator::weigh_band() { d_crowding = weigh_crowding(d_beams); }

//! A prefix is too short to resolve a narrow carrier, which would leak into every bin.
void locator::notch_above(const region& where)
{
    const size_t bins = d_beams.bins;
    std::vector<double> powers;
    for (size_t f = where.low; f < std::max<size_t>(where.high, where.low + 1); f++)
        powers.push_back(d_beams.covariance(f % bins).trace());
    const double cap = notch_ratio * quantile(powers, 0.5) + 1e-300;
    if (cap < same_cap * d_cap && d_cap < same_cap * cap)
        return;
    d_cap = cap;
    d_gains.clear();
    for (size_t j = 0; j < bins; j++)
        d_gains.push_back(std::min(cap / d_beams.covariance(j).trace(), 1.0));
    d_beams.filter(d_gains, d_samples);
}

band_fit locator::fit_to(const prefix_places& train) const
{
    const coset_design& cosets = d_beams.cosets;
    std::vector<double> gaps = train.starts;
    for (size_t i = 0; i < gaps.size(); i++)
        gaps[i] += train.prefix + std::fmod((i + 1) * golden_share, 1) *
                                      std::max(train.period - 2 * train.prefix, 0.0);
    const gate_sums prefixes(cosets, d_samples, train.starts, train.prefix, train.lag,
                             d_beams.bins),
        between(cosets, d_samples, gaps, train.prefix, train.lag, d_beams.bins);

    // What the notches leave of each of the sums' wider bins.
    const long fine = d_beams.bins, reach = size() / (2 * prefixes.length);
    std::vector<double> gains(prefixes.bins);
    for (size_t j = 0; j < gains.size(); j++)
        for (long apart = -reach; apart <= reach; apart++)
            gains[j] +=
                std::pow(d_gains[(j * fine / gains.size() + fine * reach + apart) % fine],
                         2) /
                (2 * reach + 1);

    return {cosets, prefixes, between, gains, train.lag};
}

std::vector<fitted_band> locator::bands_in(const band_fit& fit,
                                           const prefix_places& train) const
{
    std::vector<fitted_band> known;
    for (const region& each : train.beside)
        known.push_back(as_band(each));
    return known.empty() ? fit.bands(train.widths)
                         : fit.bands_beside(known, train.widths);
}

// Bin b holds the frequencies within half a bin of its own.
fitted_band locator::as_band(const region& where) const
{
    return {std::max(where.low - 0.5, 0.0) / size(), (where.high - 0.5) / size()};
}

location locator::as_location(const fitted_band& band, const band_fit& fit) const
{
    return {band.low * size() + 0.5,
            std::min(band.high * size() + 0.5, size()),
            size() * fit.resolution() / 2,
            std::abs(band.amplitude) / (d_crowding.noise + 1e-300),
            band.clear,
            band.statistic};
}

std::optional<location> locator::locate(const prefix_places& train, const region& where,
                                        bool known)
{
    notch_above(where);
    const band_fit fit = fit_to(train);
    const fitted_band asked = as_band(where);
    const std::vector<fitted_band> bands = bands_in(fit, train);
    if (bands.empty())
        return std::nullopt;
    const auto own =
        std::find_if(bands.begin(), bands.end(), [&](const fitted_band& band) {
            return band.shared(asked) > std::min(band.width(), asked.width()) / 2;
        });
    fitted_band band = own == bands.end() ? bands.front() : *own;
    if (known && !band.clear) {
        band = fit.measure(asked.low, asked.high);
        band.clear = true;
    }
    return as_location(band, fit);
}

std::vector<location> locator::locate_all(const prefix_places& train) const
{
    const band_fit fit = fit_to(train);
    std::vector<location> spots;
    for (const fitted_band& band : bands_in(fit, train))
        if (band.clear)
            spots.push_back(as_location(band, fit));
    return spots;
}

} // namespace gr::ofdmsense::map
