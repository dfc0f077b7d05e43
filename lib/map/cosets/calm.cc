// SPDX-License-Identifier: GPL-3.0-or-later
#include "calm.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t tile_frames = spectrogram::tile_frames,
                 tile_bins = spectrogram::tile_bins;
// Of a whitened tile's usual power: a burst has the first, and a swinging carrier the
// second.
constexpr float burst_power = 2.2f, restless_power = 1.7f;
// A row of tiles may be out by this many standard errors.
constexpr double row_errors = 8;
// Of what chance gives: the change allowed in the usual bin, and in any.
constexpr double usual_change = 1.5, most_change = 6;
// A swinging carrier's power in a bin may change by half.
constexpr double restless_change = 0.25;

} // namespace

calm::calm(const beams& cosets)
    : d_restless(cosets.bins / tile_bins), d_frames(cosets.frames())
{
    for (size_t j = 0; j < cosets.bins; j++)
        d_whiteners.push_back(cosets.covariance(j).whitener(0));
    for (size_t k = 0; k < d_whiteners[0].size; k++)
        for (size_t l = 0; l <= k; l++)
            for (const matrix& white : d_whiteners)
                d_weights.emplace_back(std::conj(white(k, l)));
    const std::vector<float> tiles = whitened_tiles(cosets);
    for (size_t i = 0; i < tiles.size(); i++)
        if (tiles[i] > restless_power)
            d_restless[i % d_restless.size()] = true;
}

//! By row and column, without the frames that the stretch's ends cut.
std::vector<float> calm::whitened_tiles(const beams& cosets) const
{
    const size_t bins = cosets.bins, count = d_whiteners[0].size;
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

bool calm::holds(const beams& cosets) const
{
    const size_t count = d_whiteners[0].size, columns = d_restless.size();
    const double chance = count * count * (1.0 / d_frames + 1.0 / cosets.frames());
    std::vector<double> changes;
    for (size_t j = 0; j < cosets.bins; j++) {
        const matrix now =
            d_whiteners[j] * cosets.covariance(j) * d_whiteners[j].adjoint();
        changes.push_back(now.energy() - 2 * now.trace() + count);
        if (!(changes.back() <
              most_change * chance + d_restless[j / tile_bins] * restless_change))
            return false;
    }
    if (quantile(changes, 0.5) > usual_change * chance)
        return false;

    const size_t quiet = std::count(d_restless.begin(), d_restless.end(), false);
    if (2 * quiet < columns)
        return false;
    const double error = row_errors / std::sqrt(quiet * count * tile_frames * tile_bins);
    const std::vector<float> tiles = whitened_tiles(cosets);
    for (size_t row = 0; row < tiles.size(); row += columns) {
        double mean = 0;
        for (size_t c = 0; c < columns; c++) {
            if (!d_restless[c] && tiles[row + c] > burst_power)
                return false;
            mean += d_restless[c] ? 0 : tiles[row + c] / quiet;
        }
        if (std::abs(mean - 1) > error)
            return false;
    }
    return true;
}

} // namespace gr::ofdmsense::map
