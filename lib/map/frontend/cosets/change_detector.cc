// SPDX-License-Identifier: GPL-3.0-or-later
#include "change_detector.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t tile_frames = spectrogram::tile_frames,
                 tile_bins = spectrogram::tile_bins;
// Of a whitened tile's usual power: a burst has the first, and a swinging carrier the
// second.
constexpr float burst_power = 2.2f, swinging_power = 1.7f;
// A row of tiles may be out by this many standard errors.
constexpr double row_errors = 8;
// Of what chance gives: the change allowed in the usual bin, and in any.
constexpr double usual_change = 1.5, most_change = 6;
// A swinging carrier's power in a bin may change by half.
constexpr double swinging_change = 0.25;

} // namespace

change_detector::change_detector(const beams& cosets)
    : d_swinging(cosets.bins / tile_bins), d_frames(cosets.frames())
{
    for (size_t j = 0; j < cosets.bins; j++)
        d_whiteners.push_back(whitener_of(cosets.covariance(j)));
    for (size_t k = 0; k < cosets.cosets.offsets.size(); k++)
        for (size_t l = 0; l <= k; l++)
            for (const matrix& white : d_whiteners)
                d_weights.emplace_back(std::conj(white(k, l)));
    const std::vector<float> tiles = whitened_tiles(cosets);
    for (size_t i = 0; i < tiles.size(); i++)
        if (tiles[i] > swinging_power)
            d_swinging[i % d_swinging.size()] = true;
}

//! By row and column, without the frames that the segment's ends cut.
std::vector<float> change_detector::whitened_tiles(const beams& cosets) const
{
    const size_t bins = cosets.bins, count = cosets.cosets.offsets.size();
    buffer<cfloat> white(bins);
    std::vector<float> powers(bins), tiles;
    for (size_t first = 1; first + tile_frames + 1 < cosets.frames();
         first += tile_frames) {
        std::fill(powers.begin(), powers.end(), 0);
        for (size_t t = first; t < first + tile_frames; t++)
            for (size_t k = 0, entry = 0; k < count; k++) {
                std::fill(white.begin(), white.end(), 0);
                for (size_t l = 0; l <= k; l++, entry += bins)
                    add_products(white.data(), cosets.spectrum(t, l), &d_weights[entry],
                                 bins);
                for (size_t j = 0; j < bins; j++)
                    powers[j] += power_of(white[j]);
            }
        for (auto bin = powers.begin(); bin != powers.end(); bin += tile_bins)
            tiles.push_back(std::accumulate(bin, bin + tile_bins, 0.0f) /
                            (count * tile_frames * tile_bins));
    }
    return tiles;
}

bool change_detector::holds(const beams& cosets) const
{
    const size_t count = cosets.cosets.offsets.size(), columns = d_swinging.size();
    const double chance = count * count * (1.0 / d_frames + 1.0 / cosets.frames());
    std::vector<double> changes;
    for (size_t j = 0; j < cosets.bins; j++) {
        const matrix now = congruence(d_whiteners[j], cosets.covariance(j));
        changes.push_back(now.squaredNorm() - 2 * trace_of(now) + count);
        if (!(changes.back() <
              most_change * chance + d_swinging[j / tile_bins] * swinging_change))
            return false;
    }
    if (quantile(changes, 0.5) > usual_change * chance)
        return false;

    const size_t quiet = std::count(d_swinging.begin(), d_swinging.end(), false);
    if (2 * quiet < columns)
        return false;
    const double error = row_errors / std::sqrt(quiet * count * tile_frames * tile_bins);
    const std::vector<float> tiles = whitened_tiles(cosets);
    for (size_t row = 0; row < tiles.size(); row += columns) {
        double mean = 0;
        for (size_t c = 0; c < columns; c++) {
            if (!d_swinging[c] && tiles[row + c] > burst_power)
                return false;
            mean += d_swinging[c] ? 0 : tiles[row + c] / quiet;
        }
        if (std::abs(mean - 1) > error)
            return false;
    }
    return true;
}

} // namespace gr::ofdmsense::map
