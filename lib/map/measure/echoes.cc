// SPDX-License-Identifier: GPL-3.0-or-later
#include "echoes.h"

#include "map/dsp/autocorrelation.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// Paths fade apart, so a few short blocks are read: the strongest of those on offer.
constexpr size_t blocks_read = 3, blocks_offered = 12;
// A block has so many times the longest lag, and gives the weakest paths this statistic.
constexpr double block_lags = 6, block_statistic = 60;
// It has so many symbols too, unless it is long, since one symbol's spectrum may be
// uneven.
constexpr double block_symbols = 16, long_block = 1 << 15;
constexpr double peak_nats = 3;
// In the inverse of the bandwidth: lag 0 itself reaches this far.
constexpr double main_lobe = 1.5;
// Of the product that the paths predict, allowing for fading.
constexpr double least_shown = 0.25;
// Far more is the signal's own repetition, as of pilots or lines of video.
constexpr double most_shown = 30;

} // namespace

echo_correlation::echo_correlation(const baseband& band, const lag_products& sums,
                                   double period, double longest, double weakest)
    : d_resolution(band.size / band.width)
{
    const size_t lags = std::min<double>(longest + 1, band.count() / 2);
    const size_t length = std::min<double>(
        std::max({block_lags * lags, block_statistic * d_resolution / weakest,
                  std::min(block_symbols * period, long_block)}),
        band.count());
    const size_t offered = std::min(band.count() / length, blocks_offered);
    std::vector<std::pair<double, size_t>> blocks; // energy, start
    for (size_t i = 0; i < offered; i++) {
        const size_t start = (band.count() - length) * (i + 0.5) / offered;
        blocks.emplace_back(sums.between(start, start + length).energy, start);
    }
    std::sort(blocks.rbegin(), blocks.rend());
    blocks.resize(std::min(offered, blocks_read));
    d_powers.resize(2 * lags);
    for (const auto& [energy, start] : blocks) {
        const std::vector<double> own = autocorrelate(band.early() + start, length, lags);
        for (size_t i = 0; i < own.size(); i++)
            d_powers[i] += own[i] / blocks.size();
    }
    d_noise = (std::log1p(lags / d_resolution) + peak_nats) * d_resolution / length;
}

bool echo_correlation::shows(double from, double to, double product) const
{
    double sum = 0;
    for (size_t i = std::ceil(2 * std::max(from, main_lobe * d_resolution));
         i < std::min<double>(2 * to + 1, d_powers.size()); i++)
        sum += d_powers[i] > d_noise ? d_powers[i] / (2 * d_resolution) : 0;
    return sum > least_shown * product && sum < most_shown * product;
}

} // namespace gr::ofdmsense::map
