// SPDX-License-Identifier: GPL-3.0-or-later
#include "cp_shape.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t most_symbols = 2048;

//! The ratio of two sums over symbols, with its standard error from their scatter.
class ratio_estimate
{
public:
    void add(double above, double below)
    {
        d_above += above;
        d_below += below;
        d_above_squares += above * above;
        d_below_squares += below * below;
        d_products += above * below;
        d_count++;
    }

    //! The ratio, or 0 if it is not so many standard `errors` over that.
    double beyond(double errors) const
    {
        if (d_count < fewest_symbols || !(d_below > 0 && d_above > 0))
            return 0;
        const double ratio = d_above / d_below, left = d_above_squares -
                                                       2 * ratio * d_products +
                                                       ratio * ratio * d_below_squares;
        const double variance = left * d_count / (d_count - 1);
        return d_above * d_above > errors * errors * variance ? ratio : 0;
    }

private:
    double d_above = 0, d_below = 0, d_count = 0;
    double d_above_squares = 0, d_below_squares = 0, d_products = 0;
};

} // namespace

cp_shape measure_shape(const lag_products& sums, const cp_train& train, const on_time& on)
{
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

double pulsed_share(const lag_products& sums, const cp_train& train, const on_time& on)
{
    constexpr double errors = 3;
    const double gap = train.period - train.prefix - train.prefix / train.spread;
    if (!sums.is_whole() || !(gap > 0))
        return 0;
    // A click, or another signal's symbol, raises only one of the two.
    ratio_estimate early, late;
    for (size_t i = 0; i < on.symbols.size(); i += on.symbols.size() / most_symbols + 1) {
        const double start = train.start(on.symbols[i]), end = start + train.prefix;
        if (end + gap > sums.length())
            break;
        const lag_products::totals a = sums.up_to(start), b = sums.up_to(end);
        const double correlated =
                         ((b.product - a.product) * std::conj(train.phasor)).real(),
                     usual = (sums.up_to(end + gap).early - b.early) * train.prefix / gap;
        early.add(b.early - a.early - usual, correlated);
        late.add(b.late - a.late - usual, correlated);
    }
    return std::min(early.beyond(errors), late.beyond(errors));
}

} // namespace gr::ofdmsense::map
