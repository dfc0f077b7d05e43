// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_integrator.h"

#include "kernels/sfo.h"

namespace gr::ofdmsense::kernel {
namespace {

constexpr size_t most_windows = 64;
// Each way from no drift. A sum whose drift could go further is made shorter.
constexpr double most_drifts = 32;
// Drifts are this share of a prefix apart, which loses under 0.3 dB.
constexpr double drift_step_share = 0.25;
// No sum below this can be significant, so its control lags are left unsummed.
constexpr double least_statistic = 10;
// A cell's own pilots raise the control lags by up to this share. More is an interferer's
// leak, which is far from Gaussian over the timings, and so counts several times over.
constexpr double usual_excess = 0.5, leak_weight = 2;
// A longer sum could add nothing to a verdict.
constexpr double decisive_log_p = -50;
// The signal has ended if the sum gains this many nats without its latest windows.
constexpr double ended_log_ratio = 4;

size_t longest_sum(double steps_per_window)
{
    size_t windows = most_windows;
    while (windows > 2 && steps_per_window * (windows - 1) > most_drifts)
        windows /= 2;
    return windows;
}

} // namespace

drift_integrator::drift_integrator(const unsynced_glrt_design& design)
    : d_timings(design.timings), d_lags(design.gains.size() / d_timings),
      d_drift_step(std::max(
          1L, std::lround(drift_step_share * design.prefix * d_timings / design.period))),
      d_most_drift(most_sfo * design.shape.frames * design.shape.frame * d_timings /
                   design.period),
      d_longest(longest_sum(d_most_drift / d_drift_step)), d_search(design),
      d_residual(design), d_tail(design.levels, design.summed_log_p_values),
      d_history(d_longest * d_lags * d_timings), d_sums(d_timings)
{
}

window_evidence drift_integrator::add(const cfloat* scores, double variance)
{
    d_newest = (d_newest + 1) % d_longest;
    d_held = std::min(d_held + 1, d_longest);
    const size_t size = d_lags * d_timings;
    const float scale = 1 / std::sqrt(variance);
    for (size_t i = 0; i < size; i++)
        d_history[d_newest * size + i] = scale * scores[i];

    window_evidence best;
    for (size_t half = 1; half < d_held && best.log_p > decisive_log_p; half *= 2)
        best = std::min(best, weigh(std::min(2 * half, d_held)));
    best.log_p += std::log(std::max(std::ceil(std::log2(d_held)), 1.0));
    return best;
}

const cfloat* drift_integrator::scores_of(size_t age) const
{
    return &d_history[(d_newest + d_longest - age) % d_longest * d_lags * d_timings];
}

//! What to add to a timing of the newest window, to follow it back to an older one.
size_t drift_integrator::shift_of(const path& along, size_t age) const
{
    const long timings = d_timings;
    const long shift = std::lround(double(along.drift) * age / (along.windows - 1));
    return (shift % timings + timings) % timings;
}

void drift_integrator::sum(const path& along, size_t lag)
{
    std::fill(d_sums.begin(), d_sums.end(), 0);
    float* __restrict sums = floats(d_sums.data());
    for (size_t age = 0; age < along.windows; age++) {
        const float* __restrict scores = floats(scores_of(age) + lag * d_timings);
        const size_t shift = 2 * shift_of(along, age), rest = 2 * d_timings - shift;
        for (size_t i = 0; i < rest; i++)
            sums[i] += scores[shift + i];
        for (size_t i = 0; i < shift; i++)
            sums[rest + i] += scores[i];
    }
}

window_evidence drift_integrator::weigh(size_t windows)
{
    const int reach =
        std::lround(std::min(d_most_drift * (windows - 1) / d_drift_step, most_drifts));
    path best{windows, 0};
    double most = 0;
    for (int step = -reach; step <= reach; step++) {
        const path along{windows, step * d_drift_step};
        sum(along, 0);
        if (const double statistic = d_search.best(d_sums.data(), windows).statistic;
            statistic > most) {
            most = statistic;
            best = along;
        }
    }
    if (most < least_statistic)
        return {};
    const double variance = control_variance(best);
    const auto fit = d_search.best_with_echo(d_sums.data(), variance);
    const size_t on = windows_on(best, fit.timing, d_sums[fit.timing]);
    if (!on)
        return {};
    return {d_tail.log_p(fit.statistic) + std::log(2 * reach + 1), on};
}

//! What an interferer leaks through the matrix is the same in every window, and adds up
//! as a prefix does. It does so at the control lags too. Leaves the useful lag's sums.
double drift_integrator::control_variance(const path& along)
{
    for (size_t lag = 1; lag < d_lags; lag++) {
        sum(along, lag);
        d_residual.measure(lag - 1, d_sums.data());
    }
    sum(along, 0);
    const double excess =
        std::max(d_residual.variance(d_sums.data(), d_search) / along.windows - 1, 0.0);
    return along.windows *
           (1 + excess + leak_weight * std::max(excess - usual_excess, 0.0));
}

//! How many of the latest windows hold the signal: none if it has ended.
size_t drift_integrator::windows_on(const path& along, size_t timing, cfloat whole) const
{
    const double with_all = std::norm(whole) / along.windows;
    cfloat latest = 0;
    double most = 0;
    size_t windows = 0;
    for (size_t age = 0; age < along.windows; age++) {
        if (std::norm(whole - latest) / (along.windows - age) >
            with_all + ended_log_ratio)
            return 0;
        latest += scores_of(age)[(timing + shift_of(along, age)) % d_timings];
        if (const double statistic = std::norm(latest) / (age + 1); statistic > most) {
            most = statistic;
            windows = age + 1;
        }
    }
    return windows;
}

} // namespace gr::ofdmsense::kernel
