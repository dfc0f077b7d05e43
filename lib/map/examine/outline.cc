// SPDX-License-Identifier: GPL-3.0-or-later
#include "outline.h"

namespace gr::ofdmsense::map {
namespace {

// Of the prefix's mean correlation: the least in each third of it, and the most
// elsewhere. Echoes and tapers round its ends, and preambles correlate throughout.
constexpr double least_inside = 0.35, most_outside = 0.45;
// The power in the prefix and elsewhere may differ by this factor.
constexpr double most_swing = 2.5;
constexpr size_t most_symbols = 2048;

} // namespace

bool has_prefix_outline(const products& sums, const prefix_train& train,
                        const duration& on)
{
    // Per sample, from and to a place in the symbol.
    const auto mean = [&](double from, double to) {
        products::gate total{};
        for (size_t i = 0; i < on.symbols.size();
             i += on.symbols.size() / most_symbols + 1) {
            const double start = train.start(on.symbols[i]);
            const products::totals a = sums.up_to(start + from),
                                   b = sums.up_to(start + to);
            total.sum += (b.product - a.product) * std::conj(train.turn) / (to - from);
            total.energy += (b.early - a.early) / (to - from);
        }
        return total;
    };
    const double prefix = train.prefix, gap = train.period - prefix;
    const products::gate inside = mean(0, prefix);
    const double level = inside.sum.real();
    for (int third = 0; third < 3; third++)
        if (mean(third * prefix / 3, (third + 1) * prefix / 3).sum.real() <
            least_inside * level)
            return false;
    const double edge = std::min(prefix, gap / 4) / 2, part = (gap - 2 * edge) / 4;
    for (int quarter = 0; quarter < 4; quarter++) {
        const double from = prefix + edge + quarter * part;
        const products::gate outside = mean(from, from + part);
        if (std::abs(outside.sum) > most_outside * level ||
            !(std::abs(std::log(outside.energy / inside.energy)) < std::log(most_swing)))
            return false;
    }
    // A longer run of correlation would spill out on both sides.
    const double beside = std::min(prefix, gap / 4);
    return (mean(-edge - beside, -edge).sum +
            mean(prefix + edge, prefix + edge + beside).sum)
               .real() < 2 * most_outside * level;
}

} // namespace gr::ofdmsense::map
