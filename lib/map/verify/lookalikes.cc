// SPDX-License-Identifier: GPL-3.0-or-later
// Checks that a cyclic prefix (CP) is one, by what was measured of it.

#include "map/measure/measurer.h"
#include "map/propose/lengths.h"
#include "readings.h"

namespace gr::ofdmsense::map {
namespace {

//! Whether only a standard's least allocation suits its width.
bool is_least_allocation(const candidate& found, const check_inputs& in)
{
    return label_for(in.design[found.id], found, in.view.size);
}

//! Whether it has no width to go by, so that its CPs must have a plain shape.
bool needs_shape(const candidate& found, const check_inputs& in)
{
    return found.vague || is_unlisted(found, in) ||
           (is_unusual(found, in) && is_least_allocation(found, in));
}

} // namespace

reading read_other_timings(const candidate& found, check_inputs&)
{
    return {std::max(-found.cluttered_log_p.value_or(found.log_p), 0.0),
            -found.log_level};
}

reading read_impulses(const candidate& found, check_inputs& in)
{
    // A true CP's products have up to twice the power of noise's, and that is estimated.
    constexpr double allowance = 2.5;
    if (found.trusted)
        return {};
    const baseband& band = *in.band;
    const cp_train& train = found.train;
    reading result{0, found.log_looks - found.log_level};
    cdouble total;
    double variance = 0;
    for (const size_t symbol : found.on.symbols) {
        const size_t end = index_near(train.start(symbol) + train.prefix, band.pairs());
        cdouble sum;
        double squares = 0, early = 0, late = 0;
        for (size_t n = index_near(train.start(symbol), band.pairs()); n < end; n++) {
            const cdouble product = band.late()[n] * std::conj(band.early()[n]);
            sum += product;
            squares += power_of(product);
            early += power_of(band.early()[n]);
            late += power_of(band.late()[n]);
        }
        if (!(squares > 0))
            continue;
        total += sum / std::sqrt(early * late);
        variance += squares / (early * late);
        result.value = allowance * power_of(total) / (variance * train.least_colour);
        if (result.value > 2 * result.limit) // the rest need not be counted
            break;
    }
    return result;
}

reading read_own_band(const candidate& found, check_inputs&)
{
    return {found.own_share, least_own_share};
}

reading read_gap_variance(const candidate& found, check_inputs& in)
{
    constexpr double most = 7;
    if (!is_suspect(found))
        return {};
    // Other timings or a spur colour the whole train too. They leave a CP its shape,
    // unless they drown it.
    const bool drowned = found.correlation > clear_correlation && !found.shape.is_plain();
    const double colour =
        drowned ? found.train.colour : std::min(found.train.colour, found.on.colour);
    return {colour / found.train.least_colour *
                std::min(found.cp_width / in.band->width, 1.0),
            most};
}

reading read_gap_correlation(const candidate& found, check_inputs&)
{
    constexpr double from_spurs = 0.1; // once they are under the cap
    if (!is_suspect(found) || found.on.statistic >= sure_statistic)
        return {};
    return {found.on.background, std::max(from_spurs, found.on.contrast)};
}

reading read_passband(const candidate& found, check_inputs& in)
{
    const double size = in.view.size;
    return {std::abs(found.where.low + found.where.high - size) /
                (in.design.usable * size),
            1};
}

reading read_correlation(const candidate& found, check_inputs& in)
{
    // Pilots and frames mimic a faint CP that is longer than this share of the useful
    // length, and packets that recur one for fewer symbols than this.
    constexpr double faint_correlation = 0.1, long_cp = 0.3, faint_symbols = 100;
    if (!is_unusual(found, in))
        return {};
    const bool may_be_faint = is_unlisted(found, in) &&
                              found.lengths.prefix <= long_cp * found.lengths.useful &&
                              found.on.symbols.size() >= faint_symbols;
    return {found.correlation, may_be_faint ? faint_correlation : clear_correlation};
}

reading read_margin(const candidate& found, check_inputs& in)
{
    constexpr double unlisted_nats = 20, unnamed_nats = 40;
    if (!is_unusual(found, in) || is_least_allocation(found, in))
        return {};
    return {-found.log_p, is_unlisted(found, in) ? unlisted_nats : unnamed_nats};
}

reading read_subcarriers(const candidate& found, check_inputs& in)
{
    constexpr double least_share = 0.25; // of a preset's narrowest width
    if (!is_unusual(found, in) || is_least_allocation(found, in))
        return {};
    const numerology& ofdm = in.design[found.id];
    const double narrowest = ofdm.carriers.empty() ? 0 : ofdm.carriers[0];
    return {found.where.width() / in.view.size * ofdm.useful,
            ofdm.labels.empty()
                ? fewest_carriers
                : least_share * std::min(narrowest, in.design.usable * ofdm.useful)};
}

reading read_run_length(const candidate& found, check_inputs& in)
{
    if (!is_unlisted(found, in))
        return {};
    return {double(found.on.longest_run),
            std::min<double>(fewest_symbols, found.on.symbols.size())};
}

reading read_cp_filled(const candidate& found, check_inputs& in)
{
    return {needs_shape(found, in) ? found.shape.inside : NAN, cp_shape::least_inside};
}

reading read_cp_confined(const candidate& found, check_inputs& in)
{
    return {needs_shape(found, in) ? found.shape.outside : NAN, cp_shape::most_outside};
}

reading read_even_power(const candidate& found, check_inputs& in)
{
    return {needs_shape(found, in) ? found.shape.swing : NAN, cp_shape::most_swing};
}

reading read_envelope(const candidate& found, check_inputs& in)
{
    // It is 2 for OFDM and for noise, 4/3 for SC-FDMA's QPSK, and 1 for a constant
    // envelope, which so fails from about 7 dB over the noise.
    constexpr double least_kurtosis = 1.3;
    constexpr double reach = 0.25; // of a symbol, on each side of a CP
    constexpr size_t most_symbols = 128;
    if (!is_unlisted(found, in))
        return {};
    const cp_train& train = found.train;
    double kurtoses = 0, weights = 0;
    for (size_t i = 0; i < std::min(found.on.symbols.size(), most_symbols); i++) {
        const double start = train.start(found.on.symbols[i]),
                     margin = reach * train.period;
        const size_t end = index_near(start + train.prefix + margin, in.band->count()),
                     first = index_near(start - margin, end);
        double sum = 0, squares = 0;
        for (size_t n = first; n < end; n++) {
            const double power = power_of(in.band->early()[n]);
            sum += power;
            squares += power * power;
        }
        // Between bursts there is only noise, which says nothing of what correlates.
        const double weight = (in.products->between(start, start + train.prefix).sum *
                               std::conj(train.phasor))
                                  .real();
        if (weight > 0 && sum > 0) {
            kurtoses += weight * (end - first) * squares / (sum * sum);
            weights += weight;
        }
    }
    return {kurtoses / weights, least_kurtosis};
}

reading read_distinct_lengths(const candidate& found, check_inputs& in)
{
    if (!in.design.is_on_trial(found.id) || named_after(in.design, found.id) != found.id)
        return {};
    // Only a steady signal's period is known closely.
    const lengths own{found.lengths.useful + found.lag_offset, found.lengths.period,
                      lag_error * in.view.size / found.where.width(), 0,
                      found.open_before && found.open_after};
    return {in.design.listed_with(own, 0) ? 1.0 : 0.0, 0};
}

reading read_closer_look(const candidate& found, check_inputs& in)
{
    constexpr double never_missed = 120;
    return {found.statistic_per_sample * in.view.samples(), never_missed};
}

} // namespace gr::ofdmsense::map
