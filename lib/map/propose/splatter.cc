// SPDX-License-Identifier: GPL-3.0-or-later
#include "splatter.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

//! The share of a packet's power that shows in a row which lies so many samples beyond
//! it. The row's outer frame reaches half a hop. This bounds the integral of its window.
double leak_over(double distance, double hop)
{
    constexpr double most_leak = 0.04;
    const double reached = std::clamp(1 - 2 * distance / hop, 0.0, 1.0);
    return most_leak * reached * reached * reached;
}

} // namespace

void splatter::add(const spectrogram& view, const region& band,
                   const std::vector<region>& packets)
{
    // With fewer, a neighbour might be on during most of them.
    constexpr size_t fewest_packets = 8, rows_read = 32;
    constexpr double reach = 0.25; // of the band's width
    constexpr double usual_quantile =
        0.7; // since echoes give each station its own shares
    if (packets.size() < fewest_packets)
        return;
    const size_t low = view.column_at(band.low - spectrogram::tile_bins / 2),
                 end = view.column_at(band.high + spectrogram::tile_bins / 2) + 1;
    channel own{std::vector<float>(view.rows()), std::vector<float>(view.columns)};
    std::fill(own.shares.begin() + low, own.shares.begin() + end, 1);
    std::vector<size_t> rows;
    for (const region& each : packets) {
        const size_t first = view.row_at(each.start), last = view.row_at(each.end);
        double sum = 0;
        for (size_t row = first; row <= last; row++) {
            own.powers[row] =
                std::reduce(view.tiles(row) + low, view.tiles(row) + end) / (end - low);
            sum += own.powers[row];
            rows.push_back(row);
        }
        const double power = sum * spectrogram::tile_frames * view.hop / each.duration();
        if (first)
            own.powers[first - 1] +=
                power * leak_over(each.start - view.row_start(first), view.hop);
        if (last + 1 < view.rows())
            own.powers[last + 1] +=
                power * leak_over(view.row_start(last + 1) - each.end, view.hop);
    }
    // The strongest show it most plainly.
    std::sort(rows.begin(), rows.end(), [&](size_t a, size_t b) {
        return std::tie(own.powers[a], a) > std::tie(own.powers[b], b);
    });
    std::vector<float> shares;
    for (size_t c = view.column_at(band.low - reach * band.width());
         c <= view.column_at(band.high + reach * band.width()); c++) {
        if (c >= low && c < end)
            continue;
        shares.clear();
        for (size_t i = 0; i < rows.size() / 2; i += rows.size() / (2 * rows_read) + 1)
            shares.push_back((view.tile(rows[i], c) - view.quiet(c)) /
                             (own.powers[rows[i]] + 1e-30f));
        own.shares[c] = std::clamp<float>(quantile(shares, usual_quantile), 0,
                                          spill_share / spectrogram::burst_ratio);
    }
    d_channels.push_back(std::move(own));
}

void splatter::add_to_row(size_t row, float* powers) const
{
    for (const channel& each : d_channels)
        if (const float power = each.powers[row]; power > 0)
            for (size_t c = 0; c < each.shares.size(); c++)
                powers[c] += power * each.shares[c];
}

} // namespace gr::ofdmsense::map
