// SPDX-License-Identifier: GPL-3.0-or-later
#include "snr.h"

namespace gr::ofdmsense::map {
namespace {

constexpr double most_correlation = 1 - 1e-6;
// Of the sum over paths: its least error, and that of a CP with one independent product.
constexpr double fit_error = 0.005, smear_error = 0.5;
constexpr double side_share = 0.1; // of a band, beside it, where its noise shows

//! The least of what the CPs leave `unexplained`, which counts unseen echoes as noise,
//! and of the spectrum: in a burst's own band while it is off, or else beside it.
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

//! The correlation where every path is in its CP, which only noise lowers, or 0 if there
//! is no such time.
double common_correlation(const candidate& found, const numerology& ofdm,
                          const baseband& samples, const spectrogram& view,
                          const band_found& band)
{
    constexpr double middle_share = 0.6; // a small error in timing would pass for noise
    cp_train common = found.train;
    if (const delay_profile& delays = found.delays; !delays.paths.empty()) {
        common.first += delays.last();
        common.prefix = common.prefix / common.spread - delays.last() + delays.first();
        if (common.prefix < delays.resolution / 2)
            return 0;
    }
    cp_spectrum middle(samples, common, found.on, middle_share);
    middle.derotate(ofdm.useful + found.lag_offset - found.lag, view.size);
    return power_and_correlation(middle, band_between(middle, band.low, band.high).points)
        .second;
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

    // A sum over paths is an estimate, whose error must not pass for a lack of noise.
    const double products = ofdm.prefix * (band.high - band.low) / view.size,
                 error = fit_error + smear_error / products +
                         1 / std::sqrt(found.on.statistic);
    correlation = std::clamp(common_correlation(found, ofdm, samples, view, band),
                             std::max(correlation - error, 0.0), most_correlation);
    const double noise =
        std::max(noise_near(view, band, power, power * (1 - correlation)),
                 power * (1 - most_correlation));
    return power / noise - 1;
}

} // namespace gr::ofdmsense::map
