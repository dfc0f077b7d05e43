// SPDX-License-Identifier: GPL-3.0-or-later
#include "snr.h"

namespace gr::ofdmsense::map {
namespace {

constexpr double most_correlation = 1 - 1e-6;
constexpr double side_share = 0.1; // of a band, beside it, where its noise shows

//! The least of what the CPs leave `unexplained`, which counts echoes as noise, and of
//! the spectrum: in a burst's own band while it is off, or else beside it.
double noise_near(const spectrogram& view, const band_found& band, double power,
                  double unexplained)
{
    const double own = view.steady_among(band.low, band.high, 0.5);
    if (own < std::min(unexplained, power / 4))
        return own;
    const double inwards = band.blur, outwards = side_share * (band.high - band.low) +
                                                 2 * spectrogram::tile_bins;
    const double below = view.steady_among(band.low - outwards, band.low + inwards, 0);
    const double above = view.steady_among(band.high - inwards, band.high + outwards, 0);
    return std::min(unexplained, std::max(below, above) < 2 * unexplained
                                     ? std::sqrt(below * above)
                                     : std::min(below, above));
}

} // namespace

double measure_snr(const candidate& found, const numerology& ofdm,
                   const baseband& samples, const spectrogram& view,
                   const band_found& band)
{
    const double power = found.power;
    double correlation = found.correlation;
    if (ofdm.tapered) {
        const double unexplained =
            power * std::max(1 - correlation / taper_correlation, 0.1);
        return (power / noise_near(view, band, power, unexplained) - 1) / taper_power;
    }
    if (correlation < clear_correlation)
        return correlation / (1 - correlation);

    // A small error in timing would pass for noise, so only the CP's middle counts.
    cp_spectrum middle(samples, found.train, found.on, 0.6);
    middle.derotate(ofdm.useful + found.lag_offset - found.lag, view.size);
    const run points = band_between(middle, band.low, band.high).points;
    correlation =
        std::min(std::max(correlation, power_and_correlation(middle, points).second),
                 most_correlation);
    const double noise =
        std::max(noise_near(view, band, power, power * (1 - correlation)),
                 power * (1 - most_correlation));
    return power / noise - 1;
}

} // namespace gr::ofdmsense::map
