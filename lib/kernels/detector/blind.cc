// SPDX-License-Identifier: GPL-3.0-or-later
#include "blind.h"

#include "kernels/sampler/interpolator.h"
#include <cmath>

namespace gr::ofdmsense::kernel {
namespace {

// A spread below this share of the contrasts' energy is single-precision rounding.
constexpr double spread_floor = 1e-6;
// A prefix is never a quiet part of the frame, so a timing's variance counts as at least
// this share of the mean. Otherwise a lull in a narrow signal would pass for a prefix.
constexpr double least_variance_share = 0.8;
// No useful Pfa calls a likelier window occupied, so there is nothing to guard.
constexpr double guarded_p_value = 0.1;
// Two paths must count for this much more than one. Noise beside one path gives less.
constexpr double clear_gain = 1.05;
// Prefixes this many of their lengths apart share no bin. Pairs at all such delays pay
// for so many looks in each prefix of the period, which leaves them few of the false
// alarms.
constexpr double late_delay = 1.25, late_looks = 4;

} // namespace

blind_statistic::blind_statistic(const blind_design& design, const simd_loops& loops,
                                 const scratch& space)
    : d_loops(loops), d_layout(design), d_bins(design.bins), d_segments(design.segments),
      d_ranges(design.ranges), d_shares(design.shares.begin(), design.shares.end()),
      d_scales(design.scales.begin(), design.scales.end()),
      d_energy_gains(design.energy_gains), d_tail(design.levels, design.log_p_values),
      d_pairs(design.echoes, design.timings.size(), design.levels, design.log_p_values),
      d_period(design.period * design.shape.step),
      d_prefix(design.echoes.prefix * design.shape.step),
      d_even(!design.echoes.lags.empty() &&
             design.period < design.echoes.lags[0] + design.echoes.prefix + 1),
      d_guard(design, loops), d_running(space, (d_bins + 1) * 2 * d_layout.stride),
      d_bin_totals(d_bins), d_running_totals(d_bins + 1), d_running_energies(d_bins + 1),
      d_contrasts(design.timings.size())
{
    const size_t timings = design.timings.size();
    require(
        timings >= 1 && d_segments >= 2 && d_shares.size() == timings &&
            d_scales.size() == timings && d_energy_gains.size() == timings,
        "the blind test needs two segments, and a share, scale and gain for each timing");
    d_guarded_level = threshold(guarded_p_value);
    for (const double timing : design.timings)
        d_timings.push_back(
            interpolator::input_timing(timing, design.period, design.shape.step));
}

void blind_statistic::measure(const void* input, decision& result)
{
    const float* item = static_cast<const float*>(input);
    if (item[d_layout.status] != float(window_status::ok)) {
        result.status = window_status::invalid;
        for (const auto status : {window_status::silent, window_status::periodic})
            if (item[d_layout.status] == float(status))
                result.status = status;
        result.log_p = d_tail.least_log_p();
        return;
    }
    const totals all = sum_contrasts(item);
    if (!(all.energy > 0)) {
        result.status = window_status::silent;
        return;
    }
    prefix_fit best = best_fit(all);

    // Coloured noise correlates the products; the contrasts' spread over segments says by
    // how much.
    const double energy = d_loops.contrast_energy(
        d_running.data(), d_bins, d_layout.stride, d_ranges.low.data(),
        d_ranges.high.data(), d_ranges.starts.data(), d_shares.data(), d_scales.data(),
        d_timings.size());
    const double spread =
        std::max(energy - all.power / d_segments, spread_floor * energy) * d_segments /
        (d_segments - 1);
    if (!(spread > 0))
        return;
    const double noise = spread * item[d_layout.inflation];
    best.colour = noise / all.variance;
    best.statistic /= best.colour;
    best.power *= d_timings.size() / noise;
    best.mean_power = all.power / noise;
    best.energy = all.energy;
    std::optional<double> discount = 1;
    // Two paths that reach a useful threshold together each show this well alone.
    if (best.statistic >= d_guarded_level) {
        if (const double two = with_an_echo(all, best); two > clear_gain * best.statistic)
            best.statistic = two;
        best.removed = 1 - 1 / item[d_layout.inflation];
        normalise_contrasts(noise / d_timings.size(), best);
        discount = d_guard.discount(item, best);
    }
    result.log_p = log_p_value(best.statistic / discount.value_or(1));
    if (!discount) {
        result.status = window_status::periodic;
        return;
    }
    result.statistic = best.statistic / *discount;
    result.timing = d_timings[best.timing];
    result.carrier_offset = std::arg(cfloat(best.contrast)) / (2 * pi);
}

//! Finds each timing's contrast, and the variance that it would have if products were
//! uncorrelated. That variance follows impulses, bursts and power that cycles.
blind_statistic::totals blind_statistic::sum_contrasts(const float* item)
{
    d_loops.running_sums(item, d_bins, d_layout.stride, d_running.data(),
                         floats(d_bin_totals.data()));
    cdouble whole = 0;
    totals all{};
    for (size_t b = 0; b < d_bins; b++) {
        d_running_totals[b + 1] = whole += d_bin_totals[b];
        d_running_energies[b + 1] = all.energy += item[d_layout.energies + b];
    }
    for (size_t t = 0; t < d_timings.size(); t++) {
        cdouble inside = 0;
        double energy = 0;
        for (size_t run = d_ranges.starts[t]; run < d_ranges.starts[t + 1]; run++) {
            const size_t low = d_ranges.low[run], high = d_ranges.high[run];
            inside += d_running_totals[high] - d_running_totals[low];
            energy += d_running_energies[high] - d_running_energies[low];
        }
        const double share = d_shares[t], gain = double(d_scales[t]) * d_scales[t];
        contrast& found = d_contrasts[t];
        found.sum = inside - share * whole;
        all.power += found.power = gain * (found.sum.real() * found.sum.real() +
                                           found.sum.imag() * found.sum.imag());
        all.variance += found.variance =
            gain * d_energy_gains[t] *
            (energy * (1 - 2 * share) + share * share * all.energy);
    }
    return all;
}

prefix_fit blind_statistic::best_fit(const totals& all) const
{
    const double least_variance = least_variance_share * all.variance / d_timings.size();
    prefix_fit best{};
    for (size_t t = 0; t < d_timings.size(); t++) {
        const contrast& found = d_contrasts[t];
        const double variance = std::max(found.variance, least_variance);
        if (found.power > best.statistic * variance) {
            best.timing = t;
            best.statistic = found.power / variance;
        }
    }
    best.contrast = d_contrasts[best.timing].sum;
    best.power = d_contrasts[best.timing].power;
    return best;
}

//! The statistic of two equal paths: a prefix apart, or further if one is the best fit.
double blind_statistic::with_an_echo(const totals& all, const prefix_fit& fit) const
{
    const double least_variance = least_variance_share * all.variance / d_timings.size();
    const auto together = [&](size_t a, size_t b, double correlation) {
        const cdouble sum = double(d_scales[a]) * d_contrasts[a].sum +
                            double(d_scales[b]) * d_contrasts[b].sum;
        const double variance = std::max(d_contrasts[a].variance, least_variance) +
                                std::max(d_contrasts[b].variance, least_variance);
        return std::norm(sum) / (fit.colour * variance * (1 + correlation));
    };
    const auto odds = [&](size_t t) {
        return d_shares[t] / (1 - d_shares[t]);
    };
    double early = 0, late = 0;
    for (size_t t = 0; t < d_pairs.size(); t++) {
        early = std::max(early, together(t, d_pairs.partner(t), d_pairs.correlation(t)));
        const double apart = std::abs(d_timings[t] - d_timings[fit.timing]);
        if (d_even && std::min(apart, d_period - apart) >= late_delay * d_prefix)
            late = std::max(
                late, together(t, fit.timing, -std::sqrt(odds(t) * odds(fit.timing))));
    }
    return std::max(d_pairs.as_one_path(early),
                    late > 0 ? d_pairs.as_one_path(late, late_looks * d_period / d_prefix)
                             : 0);
}

//! Gives the guard each contrast, and the whole symbol's sum, over the standard error.
void blind_statistic::normalise_contrasts(double variance, prefix_fit& fit)
{
    const double scale = 1 / std::sqrt(variance);
    cfloat* contrasts = d_guard.contrasts();
    for (size_t t = 0; t < d_timings.size(); t++)
        contrasts[t] = cfloat(scale * d_scales[t] * d_contrasts[t].sum);
    fit.total = cfloat(scale * d_scales[fit.timing] * (1 - d_shares[fit.timing]) *
                       d_running_totals.back());
}

} // namespace gr::ofdmsense::kernel
