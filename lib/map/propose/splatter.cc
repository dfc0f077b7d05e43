// SPDX-License-Identifier: GPL-3.0-or-later
#include "splatter.h"

#include <numeric>

namespace gr::ofdmsense::map {

void splatter::add(const spectrogram& view, const region& band,
                   const std::vector<region>& packets)
{
    // With fewer, a neighbour might be on during most of them.
    constexpr size_t fewest_packets = 8, rows_read = 32;
    constexpr double reach = 0.25; // of the band's width
    if (packets.size() < fewest_packets)
        return;
    const size_t low = view.column_at(band.low), end = view.column_at(band.high - 1) + 1;
    channel own{std::vector<float>(view.rows()), std::vector<float>(view.columns)};
    std::vector<size_t> rows;
    for (const region& each : packets)
        for (size_t row = view.row_at(each.start - view.hop / 2);
             row <= view.row_at(each.end + view.hop / 2); row++)
            if (!own.powers[row]) {
                own.powers[row] =
                    std::reduce(view.tiles(row) + low, view.tiles(row) + end) /
                    (end - low);
                rows.push_back(row);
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
        own.shares[c] = std::clamp<float>(quantile(shares, 0.5), 0,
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
