// SPDX-License-Identifier: GPL-3.0-or-later
#include "cp_shape.h"

namespace gr::ofdmsense::map {

cp_shape measure_shape(const lag_products& sums, const cp_train& train, const on_time& on)
{
    constexpr size_t most_symbols = 2048;
    // Per sample, from and to a place in the symbol.
    const auto mean = [&](double from, double to) {
        lag_products::window total{};
        for (size_t i = 0; i < on.symbols.size();
             i += on.symbols.size() / most_symbols + 1) {
            const double start = train.start(on.symbols[i]);
            const lag_products::totals a = sums.up_to(start + from),
                                       b = sums.up_to(start + to);
            total.sum += (b.product - a.product) * std::conj(train.phasor) / (to - from);
            total.energy += (b.early - a.early) / (to - from);
        }
        return total;
    };
    const double prefix = train.prefix, gap = train.period - prefix;
    // A window that holds echoes may be empty between them. The strongest path counts.
    const double cp = prefix / train.spread;
    double own = 0;
    lag_products::window inside = mean(0, cp);
    for (double from = cp / 8; from + cp < prefix + cp / 16; from += cp / 8)
        if (const lag_products::window each = mean(from, from + cp);
            each.sum.real() > inside.sum.real())
            std::tie(own, inside) = std::tie(from, each);
    const double level = inside.sum.real();
    if (!(level > 0))
        return {0, HUGE_VAL, HUGE_VAL};
    // A longer run of correlation would spill out on both sides.
    const double beside = std::min(cp, gap / 4), edge = beside / 2;
    const cdouble sides =
        mean(-edge - beside, -edge).sum + mean(prefix + edge, prefix + edge + beside).sum;
    cp_shape shape{HUGE_VAL, sides.real() / (2 * level), 1};
    for (int third = 0; third < 3; third++)
        shape.inside = std::min(
            shape.inside,
            mean(own + third * cp / 3, own + (third + 1) * cp / 3).sum.real() / level);
    const double part = (gap - 2 * edge) / 4;
    for (int quarter = 0; quarter < 4; quarter++) {
        const double from = prefix + edge + quarter * part;
        const lag_products::window outside = mean(from, from + part);
        shape.outside = std::max(shape.outside, std::abs(outside.sum) / level);
        shape.swing = std::max({shape.swing, outside.energy / inside.energy,
                                inside.energy / outside.energy});
        shape.lull = std::max(shape.lull, level / outside.energy);
    }
    return shape;
}

} // namespace gr::ofdmsense::map
