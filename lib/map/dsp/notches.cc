// SPDX-License-Identifier: GPL-3.0-or-later
#include "notches.h"

#include <cstring>

namespace gr::ofdmsense::map {
namespace {

// Over the band's usual power. A notch rings into the gaps, so it must spare the peaks
// that echoes give a packet, and the comb of lines that a preamble is.
constexpr float carrier_ratio = 8, hop_ratio = 5;
constexpr size_t most_hops = 7;
constexpr double usual_quantile = 0.6;

//! Whether any of some powers is over `ratio` times the usual one. It sorts nothing.
WIDE_VECTORS bool stands_out(const float* powers, size_t count, float ratio)
{
    int32_t most = 0; // the bits of positive floats have their order, and vectorise
    for (size_t k = 0; k < count; k++) {
        int32_t bits;
        std::memcpy(&bits, powers + k, sizeof bits);
        most = std::max(most, bits);
    }
    float peak;
    std::memcpy(&peak, &most, sizeof peak);
    int32_t under = 0;
    for (size_t k = 0; k < count; k++)
        under += ratio * powers[k] < peak;
    return size_t(under) > size_t(usual_quantile * (count - 1) + 0.5);
}

} // namespace

notches::notches(const spectrogram& view, size_t first, size_t end)
    : d_view(view), d_first(first), d_steady_gains(end - first)
{
    for (size_t f = first; f < end; f++)
        d_steady_gains[f - first] = view.steady(f);
    if (!stands_out(d_steady_gains.data(), end - first, carrier_ratio)) {
        std::fill(d_steady_gains.begin(), d_steady_gains.end(), 1);
        return;
    }
    const float usual = std::max(quantile(d_steady_gains, usual_quantile), view.floor());
    for (size_t f = first; f < end; f++)
        d_steady_gains[f - first] = view.steady(f) > carrier_ratio * usual
                                        ? std::sqrt(usual / view.steady(f))
                                        : 1;
}

void notches::gains(size_t row, float* out) const
{
    constexpr size_t bins = spectrogram::tile_bins;
    const size_t end = d_first + d_steady_gains.size();
    std::copy(d_steady_gains.begin(), d_steady_gains.end(), out);
    const float* tiles = d_view.tiles(row);
    const float *own = tiles + d_first / bins, *own_end = tiles + (end - 1) / bins + 1;
    if (!stands_out(own, own_end - own, hop_ratio))
        return;
    std::vector<float> sorted(own, own_end);
    const float usual = quantile(sorted, usual_quantile);
    const auto is_hop = [&](size_t c) {
        return tiles[c] > hop_ratio * usual;
    };
    size_t hops = 0;
    for (size_t c = d_first / bins; c * bins < end; c++)
        hops += is_hop(c) && (c == d_first / bins || !is_hop(c - 1));
    for (size_t c = d_first / bins; c * bins < end && hops <= most_hops; c++) {
        if (!is_hop(c))
            continue;
        const float gain = std::sqrt(usual / tiles[c]);
        for (size_t f = std::max(c * bins, d_first); f < std::min((c + 1) * bins, end);
             f++)
            out[f - d_first] = std::min(out[f - d_first], gain);
    }
}

} // namespace gr::ofdmsense::map
