// SPDX-License-Identifier: GPL-3.0-or-later
#include "by_products.h"

#include "burst_finder.h"

namespace gr::ofdmsense::map {
namespace {

// Of a signal's power: the most that it makes anywhere, and in brief sidebands that touch
// it.
constexpr double product_share = 0.03, sideband_share = 0.003;
constexpr double click_share = 0.005; // over a row and a half
constexpr double beside_share = 0.25; // of its width
// Two powers vary together from this correlation, and so many of its standard errors. The
// weaker must swing by this share of its mean, which a change of gain does not make it.
constexpr double least_correlation = 0.6, correlation_errors = 4, least_swing = 0.3;
constexpr size_t rows_around = 12, most_rows_compared = 256;

bool vary_together(const cell_powers& cells, const region& weak, const region& strong)
{
    const spectrogram& view = cells.view;
    const auto power = [&](size_t row, const region& where) {
        const size_t low = index_near(where.low, view.size - 1);
        return cells.sum(row, low, std::max(index_near(where.high, view.size), low + 1));
    };
    const patch own = patch_around(view, weak);
    const size_t around = std::max(own.end_row - own.first_row, rows_around),
                 first = own.first_row - std::min(own.first_row, around),
                 end = std::min(own.end_row + around, cells.rows);
    double n = 0, a = 0, b = 0, aa = 0, bb = 0, ab = 0;
    for (size_t row = first; row < end;
         row += (end - first) / most_rows_compared + 1, n++) {
        // Roots, so that one peak does not decide.
        const double x = std::sqrt(power(row, weak)), y = std::sqrt(power(row, strong));
        std::tie(a, b, aa, bb, ab) =
            std::tuple(a + x, b + y, aa + x * x, bb + y * y, ab + x * y);
    }
    const double spread = n * aa - a * a,
                 correlation = (n * ab - a * b) / std::sqrt(spread * (n * bb - b * b));
    return 2 * std::sqrt(spread) > least_swing * a && correlation > least_correlation &&
           std::atanh(std::min(correlation, 0.999)) * std::sqrt(n - 3) >
               correlation_errors;
}

} // namespace

bool is_by_product(const cell_powers& cells, const detection& weak,
                   const detection& strong)
{
    const region &own = weak.where, &its = strong.where;
    const double share = weak.mean_square / strong.mean_square,
                 slack = 1.5 * spectrogram::tile_frames * cells.view.hop;
    if (!(share < 1) || own.start > its.end + slack || own.end < its.start - slack)
        return false;
    const double gap =
        std::max(own.low - its.high, its.low - own.high) - spectrogram::tile_bins;
    const bool within = own.start > its.start - slack &&
                        own.end<its.end + slack, starts = its.start> slack &&
                        own.start < its.start + slack,
               ends = its.end < cells.view.samples() - slack && own.end > its.end - slack;
    if (within && share < product_share && (starts || ends) && own.duration() < 2 * slack)
        return true;
    if (within && share < sideband_share && gap < 0 &&
        own.duration() < its.duration() / 2)
        return true;
    // Skirts come from the steps between symbols, and so in clicks.
    const double mean_share = share * std::min(own.duration() / slack, 1.0);
    if (within && gap < its.width() && own.duration() < 2 * slack &&
        mean_share < click_share)
        return true;
    // Where the bands overlap, each would vary with the other's own power.
    return own.shared_band(its) < own.width() / 2 &&
           (share < product_share || gap < beside_share * its.width()) &&
           vary_together(cells, own, its);
}

} // namespace gr::ofdmsense::map
