// SPDX-License-Identifier: GPL-3.0-or-later
// Checks that a cyclic prefix (CP) is one, by what was measured of it.

#include "map/dsp/kurtosis.h"
#include "map/measure/cp_shape.h"
#include "map/measure/measurer.h"
#include "map/model/co_channel.h"
#include "map/propose/lengths.h"
#include "readings.h"

namespace gr::ofdmsense::map {
namespace {

//! Whether only a standard's least allocation suits its width.
bool is_least_allocation(const candidate& found, const check_inputs& in)
{
    return label_for(in.design[found.id], found, in.view.size);
}

//! Whether it is new, and no standard has its width even for one user.
bool lacks_a_width(const candidate& found, const check_inputs& in)
{
    return is_unusual(found, in) && !is_least_allocation(found, in);
}

//! Whether it has no width to go by, so that its CPs must have a plain shape.
bool needs_shape(const candidate& found, const check_inputs& in)
{
    return found.vague || is_unlisted(found, in) ||
           (is_unusual(found, in) && is_least_allocation(found, in));
}

//! Whether it has a steady preset's lengths, in so few symbols that chips or notes may
//! repeat there by chance.
bool may_be_chance(const candidate& found, const check_inputs& in)
{
    constexpr size_t chance_symbols = 16;
    const numerology& ofdm = in.design[found.id];
    return is_suspect(found) && !ofdm.packets && !ofdm.labels.empty() &&
           found.on.symbols.size() <= chance_symbols;
}

//! The energy in each of a train's windows.
std::vector<double> window_energies(const cp_train& train, const lag_products& sums)
{
    std::vector<double> energies;
    for (size_t k = 0; k < train.symbols; k++)
        energies.push_back(
            sums.between(train.start(k), train.start(k) + train.prefix).energy);
    return energies;
}

struct symbol_envelope {
    double kurtosis; //!< the mean square of the power, over its mean squared
    double weight;   //!< how much its CP correlates
};

//! Of some symbols that correlate, each from and to so many samples after its start.
std::vector<symbol_envelope> envelopes_of(const candidate& found, const check_inputs& in,
                                          double from, double to, size_t most_symbols)
{
    const cp_train& train = found.train;
    std::vector<symbol_envelope> envelopes;
    for (size_t i = 0; i < std::min(found.on.symbols.size(), most_symbols); i++) {
        const double start = train.start(found.on.symbols[i]);
        const size_t end = index_near(start + to, in.band->count()),
                     first = index_near(start + from, end);
        const double kurtosis = kurtosis_of(in.band->early() + first, end - first);
        // Between bursts there is only noise, which says nothing of what correlates.
        const double weight = (in.products->between(start, start + train.prefix).sum *
                               std::conj(train.phasor))
                                  .real();
        if (weight > 0 && !std::isnan(kurtosis))
            envelopes.push_back({kurtosis, weight});
    }
    return envelopes;
}

//! Whether another broadcast on its channel has its useful length and another guard. That
//! one's CPs pass through the gaps between its own. It is folded here, since the measurer
//! leaves out whatever is listed already, and in later passes all but the best.
bool shares_its_lag(const candidate& found, const check_inputs& in)
{
    constexpr double least_share = 0.05, least_statistic = 100;
    return any_of(in.design.group_of(found.id), [&](size_t id) {
        const numerology& other = in.design[id];
        if (!may_share_a_channel(in.design[found.id], other))
            return false;
        const auto train =
            find_timing(*in.products, *in.band, other.period, other.prefix, false);
        return train && train->statistic > std::max(least_share * found.train.statistic,
                                                    least_statistic);
    });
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
    // A wider window leaves less to compare it with, which is a doubt of another kind.
    const cp_train& train = found.train;
    const double whole = train.colour * (train.period - train.prefix) /
                         (train.period - train.prefix / train.spread);
    const double colour = drowned ? whole : std::min(whole, found.on.colour);
    const double value =
        colour / train.least_colour * std::min(found.cp_width / in.band->width, 1.0);
    return value > most && shares_its_lag(found, in) ? reading() : reading{value, most};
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
    // Of its band's steady power: what is faint adds little to that, and pulses add much.
    constexpr double faint_power = 2.5;
    if (!is_unusual(found, in))
        return {};
    const bool may_be_faint =
        is_unlisted(found, in) &&
        found.lengths.prefix <= long_cp * found.lengths.useful &&
        found.on.symbols.size() >= faint_symbols &&
        found.power <
            faint_power * in.view.steady_among(found.where.low, found.where.high, 0.5);
    return {found.correlation, may_be_faint ? faint_correlation : clear_correlation};
}

reading read_margin(const candidate& found, check_inputs& in)
{
    constexpr double unlisted_nats = 20, unnamed_nats = 40;
    if (!lacks_a_width(found, in))
        return {};
    return {-found.log_p, is_unlisted(found, in) ? unlisted_nats : unnamed_nats};
}

reading read_subcarriers(const candidate& found, check_inputs& in)
{
    constexpr double least_share = 0.25; // of a preset's narrowest width
    if (!lacks_a_width(found, in))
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
    if (!lacks_a_width(found, in))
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
    constexpr double least_left = 0.01;
    const bool shaped = needs_shape(found, in);
    if (!shaped && (!is_suspect(found) || found.slim))
        return {};
    // Interference may add to any part, but cannot take from what correlates. Noise hides
    // a ratio of powers, but not their difference.
    const double left = 1 - pulsed_share(*in.products, found.train, found.on);
    return {std::max(shaped ? found.shape.swing : found.shape.lull,
                     1 / std::max(left, least_left)),
            cp_shape::most_swing};
}

reading read_envelope(const candidate& found, check_inputs& in)
{
    constexpr double reach = 0.25; // of a symbol, on each side of a CP
    constexpr size_t most_symbols = 128;
    // An uplink's single carrier is nearly flat, and so is a packet that saturates the
    // receiver.
    const bool may_be_flat =
        any_of(in.design[found.id].labels,
               [](const signal_label& label) { return label.slimmest > 0; });
    if (!is_unlisted(found, in) && (may_be_flat || !may_be_chance(found, in)))
        return {};
    const double margin = reach * found.train.period;
    double kurtoses = 0, weights = 0;
    for (const auto [kurtosis, weight] :
         envelopes_of(found, in, -margin, found.train.prefix + margin, most_symbols)) {
        kurtoses += weight * kurtosis;
        weights += weight;
    }
    return {kurtoses / weights, least_ofdm_kurtosis};
}

reading read_pulses(const candidate& found, check_inputs& in)
{
    // It is 2 for OFDM, and 4 for pulses that fill a quarter of the time.
    constexpr double most_kurtosis = 3;
    constexpr size_t most_symbols = 16;
    if (!lacks_a_width(found, in))
        return {};
    // The median by weight, which clicks in some of the symbols do not move.
    auto envelopes = envelopes_of(found, in, 0, found.train.period, most_symbols);
    std::sort(envelopes.begin(), envelopes.end(),
              [](const auto& a, const auto& b) { return a.kurtosis < b.kurtosis; });
    double left = 0;
    for (const symbol_envelope& each : envelopes)
        left += each.weight / 2;
    for (const symbol_envelope& each : envelopes)
        if ((left -= each.weight) < 0)
            return {each.kurtosis, most_kurtosis};
    return {};
}

reading read_emission(const candidate& found, check_inputs& in)
{
    // Of the noise, and a factor within which the power is the same emission's.
    constexpr double least_power = 4, same_power = 1.6;
    constexpr double least_share = 0.6;
    // A packet's preamble may have so many symbols, and a longer packet is no chance.
    constexpr size_t preamble_symbols = 10;
    const std::vector<size_t>& on = found.on.symbols;
    const bool is_packet =
        is_suspect(found) && in.design[found.id].packets && on.size() <= preamble_symbols;
    if (on.empty() || !(is_packet || may_be_chance(found, in)) ||
        found.power < least_power * in.view.floor())
        return {};
    const std::vector<double> energies = window_energies(found.train, *in.products);
    double usual = 0;
    for (const size_t k : on)
        usual += energies[k] / on.size();
    const auto goes_on = [&](size_t k) {
        return k < energies.size() && energies[k] < same_power * usual &&
               usual < same_power * energies[k];
    };
    double symbols = on.size();
    for (size_t k = on.front() - 1; goes_on(k); k--)
        symbols += !is_packet || k + preamble_symbols < on.front();
    for (size_t k = on.back() + 1; goes_on(k); k++)
        symbols++;
    return {on.size() / symbols, least_share};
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
