// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing.h"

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
constexpr size_t least_vector = 32; // samples that repay a call

//! The CP windows of one timing, over some symbols.
struct window_sum {
    cdouble sum;
    double variance = 0, count = 0, squares = 0;

    void operator+=(const window_sum& other)
    {
        sum += other.sum;
        variance += other.variance;
        count += other.count;
        squares += other.squares;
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
                power_of(sum)};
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

} // namespace

void lag_products::sum(const baseband& band, double shortest,
                       const std::vector<known_cps>& ignored)
{
    d_block = std::max(shortest / steps, 1.0);
    d_per_block = 1.0 / d_block;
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

    double best = 0, mean_variance = 0;
    for (const window_sum& each : folded.all)
        mean_variance += each.variance / timings;
    // A lull must not pass for a CP.
    const auto variance = [&](const window_sum& each) {
        return std::max(each.variance, mean_variance / 2);
    };
    const int most_drift = folded.spans - 1;
    int drift = 0;
    size_t timing = 0;
    for (int each = -most_drift; each <= most_drift; each++) {
        const std::vector<window_sum> totals = folded.along(each);
        for (size_t j = 0; j < timings; j++) {
            const double power = power_of(totals[j].sum - totals[j].count * folded.mean);
            if (power > best * variance(totals[j]))
                std::tie(best, drift, timing) =
                    std::tuple(power / variance(totals[j]), each, j);
        }
    }
    if (!(best > 0))
        return std::nullopt;

    const std::vector<window_sum> totals = folded.along(drift);
    window_sum elsewhere;
    for (size_t j = steps; j + steps <= timings; j++)
        elsewhere += totals[(timing + j) % timings];
    cp_train train;
    train.baseline = elsewhere.sum / elsewhere.count;
    // Neighbouring samples are correlated at least as far as the band is narrower than
    // the rate.
    train.least_colour = std::min(double(band.size) / band.width, std::max(prefix, 1.0));
    const double colour = std::max(folded.colour, train.least_colour);
    const auto statistic = [&](const window_sum& each) {
        return power_of(each.sum - each.count * train.baseline) /
               (colour * variance(each));
    };
    std::vector<double> clutter;
    clutter.reserve(timings);
    for (size_t j = steps; j + steps <= timings; j++)
        clutter.push_back(statistic(totals[(timing + j) % timings]));
    train.clutter =
        weighs_clutter ? std::max(quantile(clutter, 0.5) / usual_clutter, 1.0) : 1;
    const double doubt =
        train.clutter * (1 + double(steps) / (clutter.size() + steps - 1));
    train.colour = colour * doubt;
    train.statistic = statistic(totals[timing]) / doubt;
    train.phasor = std::polar(
        1.0, std::arg(totals[timing].sum - totals[timing].count * train.baseline));
    train.log_looks = std::log(timings * (2 * most_drift + 1));
    train.prefix = prefix;
    train.symbols = sums.length() / period;
    train.first = (timing - drift / 2.0) * step;
    train.period = period + drift * step / train.symbols;
    sharpen(sums, train, step, period * train.symbols * most_sfo > step / 2);
    train.first -= train.period * std::floor((train.first + prefix / 4) / train.period);
    train.symbols = (sums.length() - train.first - 0.75 * prefix) / train.period + 1;
    return train;
}

} // namespace gr::ofdmsense::map
