// SPDX-License-Identifier: GPL-3.0-or-later
#include "unsynced_glrt.h"

#include "kernels/sampler/interpolator.h"

namespace gr::ofdmsense::kernel {
namespace {

// Noise and OFDM give scores a variance near 1 or more. Far less means products that
// cancel exactly, and then the small variance proves nothing.
constexpr double deterministic_variance = 0.1;
// Products of noise stray this far from circular, and by some standard errors more.
constexpr double usual_impropriety = 0.2, impropriety_errors = 3;
constexpr double most_chance_impropriety = 0.7;
// On a line the variance doubles, and such products are correlated with each other too.
constexpr float improper_variance = 2;
// E|x|^4 over the squared power is 2 for complex Gaussian samples.
constexpr float usual_kurtosis = 2.5;
// Scores that vary more than this at the control lags hold an interferer. They are far
// from Gaussian, and much the same in every window, so for evidence the excess counts
// several times.
constexpr double usual_variance = 1.3, leak_weight = 4;
// The window alone has this share of the p-value. The two kinds of sum have the rest.
constexpr double alone_share = 0.1, sum_share = (1 - alone_share) / 2;

size_t rows_of(const sparse_rows& matrix, size_t columns)
{
    require(
        !matrix.starts.empty() && matrix.indices.size() == matrix.values.size() &&
            partitions(matrix.starts, matrix.starts.size() - 1, matrix.values.size()) &&
            all_below(matrix.indices, columns),
        "the regressors do not fit the covariance's entries");
    return matrix.starts.size() - 1;
}

const unsynced_glrt_design& checked(const unsynced_glrt_design& design)
{
    const size_t scores = rows_of(design.regressors, design.earlier.size());
    const size_t lags = rows_of(design.stationary, design.earlier.size());
    require(design.timings >= 1 && lags >= 1 && design.period >= 1 && design.prefix > 0 &&
                design.products > 0 && scores > design.timings &&
                scores % design.timings == 0,
            "the test needs timings, at the useful lag and at a control lag");
    require(design.gains.size() == scores && design.fits.size() == 4 * lags * scores &&
                design.conjugate_gains.size() == 2 * design.timings,
            "the gains and fits do not fit the regressors");
    return design;
}

} // namespace

unsynced_glrt_statistic::unsynced_glrt_statistic(const unsynced_glrt_design& design)
    : d_shape(checked(design).shape), d_timings(design.timings),
      d_chance_impropriety(std::min(
          usual_impropriety + impropriety_errors * std::sqrt(2 / design.products),
          most_chance_impropriety)),
      d_period(design.period), d_stationary(design.stationary),
      d_regressors(design.regressors), d_fits(design.fits), d_gains(design.gains),
      d_conjugate_gains(design.conjugate_gains),
      d_tail(design.levels, design.log_p_values), d_search(design), d_residual(design),
      d_steady(design), d_packets(design), d_entries(design.earlier.size()),
      d_pseudo_variances(d_entries.size()),
      d_colour(2 * (d_stationary.starts.size() - 1)), d_sums(d_gains.size()),
      d_scores(d_gains.size()), d_energies(d_gains.size())
{
}

size_t unsynced_glrt_statistic::item_bytes() const
{
    return covariance_entries::bytes_for(d_entries.size());
}

void unsynced_glrt_statistic::restart()
{
    d_steady.restart();
    d_packets.restart();
}

void unsynced_glrt_statistic::measure(const void* item, decision& result)
{
    result.status = read(static_cast<const covariance_entry*>(item));
    const double variance = result.status == window_status::ok ? score() : 1;
    if (!(variance > deterministic_variance))
        result.status = variance > 0 ? window_status::periodic : window_status::silent;
    if (result.status != window_status::ok)
        return restart();

    const auto fit = d_search.best_with_echo(d_scores.data(), variance);
    result.statistic = fit.statistic;
    result.log_p = d_tail.log_p(fit.statistic);
    result.timing = interpolator::input_timing(fit.timing * d_period / d_timings,
                                               d_period, d_shape.step);
    result.carrier_offset = std::arg(d_sums[fit.timing]) / (2 * pi);
    add_evidence(variance, result);
}

//! Scales the entries to unit size, so that their squares fit single precision.
window_status unsynced_glrt_statistic::read(const covariance_entry* item)
{
    const size_t count = d_entries.size();
    double energy = 0;
    cdouble others = 0;
    for (size_t e = 0; e < count; e++) {
        energy += item[e].energy;
        others += item[e].mean + item[e].square;
    }
    const double given = *reinterpret_cast<const double*>(item + count);
    for (const auto status : {window_status::silent, window_status::periodic})
        if (given == double(status))
            return status;
    if (given != double(window_status::ok) ||
        !std::isfinite(energy + others.real() + others.imag()))
        return window_status::invalid;
    if (!(energy > 0))
        return window_status::silent;
    const double squared = count / energy, scale = std::sqrt(squared);
    for (size_t e = 0; e < count; e++) {
        const cfloat mean(scale * item[e].mean);
        d_entries[e] = {mean, float(squared * item[e].energy)};
        d_pseudo_variances[e] = cfloat(squared * item[e].square) - mean * mean;
    }
    return window_status::ok;
}

unsynced_glrt_statistic::projection
unsynced_glrt_statistic::project(const sparse_rows& regressors, size_t row) const
{
    projection total{0, 0};
    for (size_t i = regressors.starts[row]; i < regressors.starts[row + 1]; i++) {
        const projection& entry = d_entries[regressors.indices[i]];
        const float weight = regressors.values[i];
        total.sum += weight * entry.sum;
        total.energy += weight * weight * entry.energy;
    }
    return total;
}

//! Products of a click, of OOK and of FSK of whole index lie on a line.
//! Returns how far beyond chance they do, from 0 to 1.
float unsynced_glrt_statistic::impropriety(size_t timing) const
{
    cfloat pseudo = 0;
    for (size_t i = d_regressors.starts[timing]; i < d_regressors.starts[timing + 1]; i++)
        pseudo += d_regressors.values[i] * d_regressors.values[i] *
                  d_pseudo_variances[d_regressors.indices[i]];
    const float share = std::sqrt(std::norm(pseudo)) / d_energies[timing];
    return share > d_chance_impropriety
               ? (share - d_chance_impropriety) / (1 - d_chance_impropriety)
               : 0;
}

//! Of the samples, beyond what chance gives Gaussian ones.
float unsynced_glrt_statistic::excess_kurtosis() const
{
    float fourth = 0, squared = 0;
    for (size_t i = 0; i < d_stationary.starts[1]; i++) {
        fourth += d_entries[d_stationary.indices[i]].energy;
        squared += std::norm(d_entries[d_stationary.indices[i]].sum);
    }
    return fourth > usual_kurtosis * squared ? fourth / squared - usual_kurtosis : 0;
}

//! Fills the scores, and returns their variance at the control lags.
double unsynced_glrt_statistic::score()
{
    const size_t count = d_scores.size();
    for (size_t lag = 0; 2 * lag < d_colour.size(); lag++) {
        const cfloat sum = project(d_stationary, lag).sum;
        d_colour[2 * lag] = sum.real();
        d_colour[2 * lag + 1] = sum.imag();
    }
    for (size_t s = 0; s < count; s++) {
        const projection total = project(d_regressors, s);
        d_sums[s] = total.sum;
        d_energies[s] = total.energy;
    }
    // Clicks fall on few samples, so their power does not say what they put in a sum.
    const float doubt = excess_kurtosis() * d_colour[0] * d_colour[0];
    for (size_t t = 0; t < d_timings; t++)
        d_energies[t] += doubt * std::norm(cfloat(d_fits[2 * t], d_fits[2 * t + 1]));
    float* __restrict sums = floats(d_sums.data());
    for (size_t part = 0; part < d_colour.size(); part++) {
        const float* __restrict fits = &d_fits[part * 2 * count];
        for (size_t i = 0; i < 2 * count; i++)
            sums[i] -= d_colour[part] * fits[i];
    }
    for (size_t s = 0; s < count; s++) {
        cfloat sum = d_gains[s] * d_sums[s];
        if (s < d_timings) {
            sum += cfloat(d_conjugate_gains[2 * s], d_conjugate_gains[2 * s + 1]) *
                   std::conj(d_sums[s]);
            d_energies[s] *= 1 + improper_variance * impropriety(s);
        }
        d_scores[s] = d_energies[s] > 0 ? sum / std::sqrt(d_energies[s]) : 0;
    }
    for (size_t lag = 0; lag < d_residual.lags(); lag++)
        d_residual.measure(lag, &d_scores[(lag + 1) * d_timings]);
    return d_residual.variance(d_scores.data(), d_search);
}

void unsynced_glrt_statistic::add_evidence(double variance, decision& result)
{
    const double excess = leak_weight * std::max(variance - usual_variance, 0.0);
    const double alone = d_tail.log_p(result.statistic * variance / (variance + excess));
    variance += excess;
    window_evidence best = std::min(d_steady.add(d_scores.data(), variance),
                                    d_packets.add(d_scores.data(), variance));
    best.log_p -= std::log(sum_share);
    best = std::min({window_evidence(), best, {alone - std::log(alone_share), 1}});
    result.evidence_log_p = best.log_p;
    result.evidence_windows = best.windows;
}

} // namespace gr::ofdmsense::kernel
