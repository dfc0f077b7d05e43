// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing.h"

#include "echoes.h"
#include "kernels/parallel.h"
#include "map/dsp/cp_fold.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t steps = timings_per_cp;
// Other timings count against the best from this median statistic, twice the noise's.
constexpr double usual_clutter = 1.4;
// From this statistic, finer steps in timing are not lost in the noise.
constexpr double plain_statistic = 300;
// In timings: the windows that may hold echoes' CPs too.
constexpr size_t echo_windows[] = {5, 6, 7, 8, 10, 12, 14, 16};
// The nats that pay for the choice among those, and what a wider one must gain.
constexpr double window_nats = 1.2, least_window_gain = 1.1;
const double echo_nats = window_nats - std::log(echo_share);
// Chance gives this much clutter, which is then no reason to widen the window.
constexpr double chance_clutter = 2;
// Among fewer timings, one more CP would cover over a quarter.
constexpr size_t least_for_median = 7 * steps;
// All paths together correlate by 1, or by up to the root of 2 beside empty symbols.
constexpr double most_total = 1.5;
// With fewer independent products in a CP, no echo can be told from it.
constexpr double least_products = 2;
constexpr size_t least_vector = 32; // samples that repay a call

//! The CP windows of one timing, over some symbols.
struct window_sum {
    cdouble sum;
    double variance = 0, count = 0, squares = 0;
    cdouble tail = {}; //!< the sum over their last step

    void operator+=(const window_sum& other)
    {
        sum += other.sum;
        variance += other.variance;
        count += other.count;
        squares += other.squares;
        tail += other.tail;
    }
};

//! A symbol's windows, from the running sums at their edges.
struct symbol_windows {
    std::vector<lag_products::totals> edges;
    double per_sample;

    window_sum operator[](size_t timing) const
    {
        const lag_products::totals &a = edges[timing], &b = edges[timing + steps];
        const cdouble sum = b.product - a.product;
        return {sum, (b.early - a.early) * (b.late - a.late) * per_sample, 1,
                power_of(sum), b.product - edges[timing + steps - 1].product};
    }
};

//! CP windows folded by timing, in spans so short that the SFO moves them under one
//! timing.
struct timing_sums {
    size_t timings, spans;
    std::vector<window_sum> all; // by span and timing
    cdouble mean;
    double colour;

    timing_sums(const lag_products& sums, double period, size_t timings)
        : timings(timings)
    {
        const double step = period / timings;
        const size_t windows = sums.length() / step - steps + 1;
        const size_t symbols = (windows + timings - 1) / timings;
        spans = 1 + windows * most_sfo;
        cp_fold<window_sum, 1> fold(timings);
        symbol_windows row{std::vector<lag_products::totals>(timings + steps),
                           1 / (steps * step)};
        for (size_t span = 1, k = 0; span <= spans; span++, fold.clear()) {
            for (; k * spans < span * symbols; k++) {
                std::copy_n(row.edges.end() - steps, steps, row.edges.begin());
                for (size_t j = k ? steps : 0; j < timings + steps; j++)
                    row.edges[j] = sums.up_to(long(k * timings + j) * step);
                fold.add(row, std::min(timings, windows - k * timings));
            }
            all.insert(all.end(), fold.sums().begin(), fold.sums().end());
        }
        std::vector<double> colours(timings);
        for (size_t j = 0; j < timings; j++) {
            window_sum total;
            for (size_t s = 0; s < spans; s++)
                total += all[s * timings + j];
            mean += total.sum;
            colours[j] = (total.squares - power_of(total.sum) / total.count) *
                         total.count / ((total.count - 1) * total.variance + 1e-300);
        }
        mean /= windows;
        colour = quantile(colours, 0.5);
    }

    int most_drift() const { return spans - 1; }

    //! By timing at the middle, if the symbols move by `drift` timings from first to
    //! last.
    std::vector<window_sum> along(int drift) const
    {
        if (spans == 1)
            return all;
        std::vector<window_sum> totals(timings);
        for (size_t s = 0; s < spans; s++) {
            const long shift = std::lround(drift * ((s + 0.5) / spans - 0.5));
            size_t from = (shift % long(timings) + timings) % timings;
            for (size_t j = 0; j < timings; j++, from = from + 1 < timings ? from + 1 : 0)
                totals[j] += all[s * timings + from];
        }
        return totals;
    }
};

//! One window of the symbol, held against the rest of it.
struct window_fit {
    size_t timing, length; //!< in timings
    cdouble baseline;      //!< of a window as long as a CP
    cdouble contrast;      //!< the window's sum, less the baseline's part
    double correlation;    //!< that a single CP with that contrast would have
    double clutter, doubt, statistic;
};

//! The sums by timing along one drift.
struct folded_symbol {
    std::vector<window_sum> totals;
    cdouble mean;
    double least_variance; //!< of a CP window, since a lull must not pass for a CP

    const window_sum& operator[](size_t timing) const
    {
        return totals[timing % totals.size()];
    }

    //! Its count is of windows as long as a CP.
    window_sum window(size_t timing, size_t length) const
    {
        window_sum sum = (*this)[timing];
        for (size_t j = timing + 1; j + steps <= timing + length; j++)
            sum +=
                {(*this)[j].tail, (*this)[j].variance / steps, (*this)[j].count / steps};
        sum.variance = std::max(sum.variance, least_variance * length / steps);
        return sum;
    }

    //! The timing among `count` from `first` whose window stands out most from the mean,
    //! and its statistic times the colour.
    std::pair<size_t, double> strongest(size_t length, size_t first, size_t count) const
    {
        size_t timing = 0;
        double best = 0;
        for (size_t j = first; j < first + count; j++) {
            const window_sum each = window(j, length);
            if (const double power = power_of(each.sum - each.count * mean);
                power > best * each.variance)
                std::tie(timing, best) = std::tuple(j, power / each.variance);
        }
        return {timing % totals.size(), best / (1 - double(length) / totals.size())};
    }

    //! A CP has `prefix` products, each of the variance `colour`.
    window_fit fit(size_t timing, size_t length, double prefix, double colour,
                   bool weighs_clutter) const
    {
        const size_t first = timing + length, end = timing + totals.size() - steps + 1;
        window_sum elsewhere;
        for (size_t j = first; j < end; j++)
            elsewhere += (*this)[j];
        cdouble baseline = elsewhere.sum / elsewhere.count;
        const auto statistic = [&](const window_sum& each) {
            return power_of(each.sum - each.count * baseline) / (colour * each.variance);
        };
        std::vector<double> others(end - first);
        const auto median = [&](auto value) {
            for (size_t j = first; j < end; j++)
                others[j - first] = value(window(j, steps));
            return quantile(others, 0.5);
        };
        double clutter = std::max(median(statistic) / usual_clutter, 1.0);
        // A far echo's CP, or another cell's, would shift the mean of all the rest.
        if (clutter > chance_clutter && others.size() >= least_for_median) {
            baseline = {median([](const window_sum& each) {
                            return each.sum.real() / each.count;
                        }),
                        median([](const window_sum& each) {
                            return each.sum.imag() / each.count;
                        })};
            clutter = std::max(median(statistic) / usual_clutter, 1.0);
        }
        if (!weighs_clutter)
            clutter = 1;
        const double doubt = clutter * (1 + double(length) / (totals.size() - length));
        const window_sum own = window(timing, length);
        const cdouble contrast = own.sum - own.count * baseline;
        const double energy = std::sqrt(own.variance * own.count * prefix);
        return {timing,
                length,
                baseline,
                contrast,
                std::abs(contrast) / energy * length / steps,
                clutter,
                doubt,
                statistic(own) / doubt};
    }
};

//! The drift and the timing at which a fold is strongest.
struct fold_peak {
    folded_symbol symbol;
    int drift; //!< in timings, from the first symbol to the last
    size_t timing;
    double power; //!< its statistic times the colour
};

//! An echo as strong as the signal, a CP late, halves the correlation of each. So with
//! `pairs`, it tries two CPs in a row too.
std::optional<fold_peak> find_peak(const timing_sums& folded, double colour, bool pairs)
{
    double least_variance = 0;
    for (const window_sum& each : folded.all)
        least_variance += each.variance / folded.timings / 2;
    std::optional<fold_peak> best;
    for (int drift = -folded.most_drift(); drift <= folded.most_drift(); drift++) {
        folded_symbol along{folded.along(drift), folded.mean, least_variance};
        auto top = along.strongest(steps, 0, folded.timings);
        if (pairs)
            if (const auto pair = along.strongest(2 * steps, 0, folded.timings);
                pair.second - echo_nats * colour > top.second)
                top = {pair.first, pair.second - echo_nats * colour};
        if (top.second > (best ? best->power : 0))
            best = fold_peak{std::move(along), drift, top.first, top.second};
    }
    return best;
}

//! The best of the windows that `fit` gives for lengths up to `widest`. It is the
//! `single` CP's unless a wider one gains more than it must pay.
template <class Fit>
window_fit widened(const window_fit& single, size_t widest, Fit fit)
{
    const auto merit = [](const window_fit& each) {
        return each.statistic * std::min(each.clutter, chance_clutter);
    };
    window_fit chosen = single;
    for (const size_t length : echo_windows)
        if (length <= widest)
            if (const window_fit wide = fit(length);
                wide.correlation < most_total &&
                merit(wide) > least_window_gain *
                                  std::max(merit(chosen), merit(single) + echo_nats))
                chosen = wide;
    return chosen;
}

//! Whether the paths that a `wide` window adds to a `single` CP's correlate with that
//! one, as echoes do. They lie `delay` samples after it.
bool are_echoes(const window_fit& wide, const window_fit& single, double delay,
                const cp_train& train, const baseband& band, const lag_products& sums)
{
    const double longest = delay + train.prefix / 2,
                 product =
                     single.correlation * std::max(wide.correlation - single.correlation,
                                                   echo_share * single.correlation);
    return echo_correlation(band, sums, train.period, longest, product)
        .shows(delay / 3, longest, product);
}

//! Gives a train of single CPs a `window` of the fold, whose timings are `step` apart.
void adopt(cp_train& train, const window_fit& window, int drift, double step)
{
    train.spread = double(window.length) / steps;
    train.prefix *= train.spread;
    train.baseline = window.baseline * train.spread;
    train.clutter = window.clutter;
    train.colour *= window.doubt;
    train.statistic = window.statistic;
    train.phasor = std::polar(1.0, std::arg(window.contrast));
    train.first = (window.timing - drift / 2.0) * step;
    train.period += drift * step / train.symbols;
}

//! Moves the train by parts of a timing, at its middle and then at its ends.
void sharpen(const lag_products& sums, cp_train& train, double step, bool drifts)
{
    const size_t stride = train.symbols / 512 + 1;
    const auto strength = [&](double shift, double drift) {
        cdouble total;
        for (size_t k = 0; k < train.symbols; k += stride) {
            const double start =
                train.start(k) + shift + drift * ((k + 0.5) / train.symbols - 0.5);
            total += sums.between(start, start + train.prefix).sum - train.baseline;
        }
        return power_of(total);
    };
    double shift = 0, drift = 0, best = strength(0, 0);
    const auto consider = [&](double new_shift, double new_drift) {
        if (const double value = strength(new_shift, new_drift); value > best)
            std::tie(best, shift, drift) = std::tuple(value, new_shift, new_drift);
    };
    for (double move = step / 2;
         move > step / (train.statistic > plain_statistic ? 10 : 5); move /= 2) {
        for (const double each : {shift - move, shift + move})
            consider(each, drift);
        for (const double each : {drift - 2 * move, drift + 2 * move})
            if (drifts)
                consider(shift, each);
    }
    train.first += shift - drift / 2;
    train.period += drift / train.symbols;
}

//! Makes a train take in every symbol whose CP lies among so many products.
void cover(cp_train& train, double length)
{
    const double slack = train.prefix / train.spread / 4;
    train.first -= train.period * std::floor((train.first + slack) / train.period);
    train.symbols = (length - train.first - train.prefix + slack) / train.period + 1;
}

} // namespace

lag_products lag_products::part(double& start, double length) const
{
    const size_t first = start / d_block,
                 end = std::min<size_t>(first + length / d_block + 1, d_running.size());
    start = first * d_block;
    lag_products some;
    some.d_running.assign(d_running.begin() + first, d_running.begin() + end);
    some.d_block = d_block;
    some.d_per_block = d_per_block;
    some.d_whole = d_whole;
    return some;
}

void lag_products::sum(const baseband& band, double shortest,
                       const std::vector<known_cps>& ignored)
{
    d_block = std::max(shortest / steps, 1.0);
    d_per_block = 1.0 / d_block;
    d_whole = ignored.empty();
    d_running.resize(band.pairs() / d_block + 1);
    d_running[0] = {};
    kernel::in_parts(d_running.size() - 1, d_block, [&](size_t first, size_t end) {
        const cfloat *early = band.early() + first * d_block,
                     *late = band.late() + first * d_block;
        for (size_t b = first; b < end; b++, early += d_block, late += d_block) {
            cfloat product, early_energy, late_energy;
            if (d_block >= least_vector) {
                volk_32fc_x2_conjugate_dot_prod_32fc(&product, late, early, d_block);
                volk_32fc_x2_conjugate_dot_prod_32fc(&early_energy, early, early,
                                                     d_block);
                volk_32fc_x2_conjugate_dot_prod_32fc(&late_energy, late, late, d_block);
            } else {
                for (size_t n = 0; n < d_block; n++) {
                    product += late[n] * std::conj(early[n]);
                    early_energy += power_of(early[n]);
                    late_energy += power_of(late[n]);
                }
            }
            d_running[b + 1] = {product, early_energy.real(), late_energy.real()};
        }
    });
    const double block = d_block * band.step, end = d_running.size() - 1;
    for (const known_cps& each : ignored) {
        const double first = std::fmod(each.start - band.sample_at(0), each.period);
        for (double at = first - each.period; at < end * block; at += each.period)
            std::fill(d_running.begin() + 1 + index_near(at / block - 0.25, end),
                      d_running.begin() + 1 +
                          index_near((at + each.prefix) / block + 0.25, end),
                      totals{});
    }
    totals so_far{};
    for (totals& each : d_running)
        each = so_far = {so_far.product + each.product, so_far.early + each.early,
                         so_far.late + each.late};
}

std::optional<cp_train> find_timing(const lag_products& sums, const baseband& band,
                                    double period, double prefix, bool weighs_clutter)
{
    period /= band.step;
    prefix /= band.step;
    // The last symbol's CP is all that the products need of it.
    if (sums.length() < (fewest_symbols - 1) * period + prefix || prefix < 0.5)
        return std::nullopt;
    const size_t timings = std::lround(steps * period / prefix);
    const timing_sums folded(sums, period, timings);
    const double step = period / timings;

    cp_train train{};
    train.period = period;
    train.prefix = prefix;
    train.symbols = sums.length() / period;
    // Neighbouring samples are correlated at least as far as the band is narrower than
    // the rate.
    train.least_colour = std::min(double(band.size) / band.width, std::max(prefix, 1.0));
    train.colour = std::max(folded.colour, train.least_colour);
    train.log_looks =
        std::log(timings * (2 * folded.most_drift() + 1) / (1 - echo_share));
    const size_t widest = prefix >= least_products * train.least_colour
                              ? timings - least_gap_timings
                              : steps;
    const auto peak = find_peak(folded, train.colour, 2 * steps <= widest);
    if (!peak)
        return std::nullopt;

    const auto fit_among = [&](size_t length, size_t first, size_t count) {
        return peak->symbol.fit(peak->symbol.strongest(length, first, count).first,
                                length, steps * step, train.colour, weighs_clutter);
    };
    window_fit window = fit_among(steps, 0, timings);
    if (peak->power > train.colour * train.log_looks) {
        const window_fit wide = widened(window, widest, [&](size_t length) {
            return fit_among(length, peak->timing + timings - length + 2, length + steps);
        });
        if (wide.length > steps &&
            are_echoes(wide, window, (wide.length - steps) * step, train, band, sums)) {
            window = wide;
            train.log_looks += echo_nats;
        }
    }
    adopt(train, window, peak->drift, step);
    sharpen(sums, train, step, period * train.symbols * most_sfo > step / 2);
    cover(train, sums.length());
    return train;
}

std::optional<cp_train> find_part_timing(const lag_products& sums, const baseband& band,
                                         double period, double prefix)
{
    // Broadcasts' frames are longer than two parts, so one of three lies within a frame.
    constexpr double part_length = 20;
    constexpr size_t parts = 3;
    const double length =
        std::min(part_length * period / band.step, sums.length() / parts);
    std::optional<cp_train> best;
    for (size_t i = 0; i < parts; i++) {
        double start = i * length;
        auto train = find_timing(sums.part(start, length), band, period, prefix, true);
        if (!train || train->statistic < (best ? best->statistic : plain_statistic))
            continue;
        train->first += start;
        train->period = period / band.step;
        train->log_looks += std::log(parts);
        cover(*train, sums.length());
        best = train;
    }
    return best;
}

} // namespace gr::ofdmsense::map
