// SPDX-License-Identifier: GPL-3.0-or-later
#include "glrt.h"

#include <boost/math/distributions/fisher_f.hpp>
#include <utility>

namespace gr::ofdmsense::kernel {
namespace {

namespace policies = boost::math::policies;
using in_double = policies::policy<policies::promote_double<false>,
                                   policies::overflow_error<policies::ignore_error>>;
using f_distribution = boost::math::fisher_f_distribution<double, in_double>;

// A residual below this share of the covariance's energy is rounding, not noise.
constexpr double residual_floor = 1e-15;

} // namespace

glrt_statistic::glrt_statistic(glrt_design design)
    : d_design(std::move(design)), d_size(d_design.shape.rows),
      d_complex(!d_design.whitener_imag.empty()), d_white(d_size * d_size),
      d_white_imag(d_complex * d_white.size()), d_overlaps(d_design.traces.size())
{
    const glrt_design& d = d_design;
    require(d.signal_dof >= 1 && d.noise_dof >= 1, "the F test needs degrees of freedom");
    require(d.whitener.size() == d_size || d.whitener.size() == d_white.size(),
            "the whitener needs M or M x M entries");
    require(partitions(d.starts, d.traces.size(), d.values.size()) &&
                d.indices.size() == d.values.size() &&
                all_below(d.indices, d_white.size()) &&
                d.mixer.size() == d.signal_dof * d.traces.size(),
            "the regressors do not fit M and the degrees of freedom");
    require(!d_complex || (d.whitener_imag.size() == d_white.size() &&
                           d.whitener.size() == d_white.size() &&
                           d.values_imag.size() == d.values.size()),
            "a complex whitener needs M x M entries, and complex regressors");
    if (d.whitener.size() > d_size)
        d_product.resize(d_white.size());
    d_product_imag.resize(d_white_imag.size());
}

double glrt_statistic::threshold(double pfa) const
{
    return quantile(
        complement(f_distribution(d_design.signal_dof, d_design.noise_dof), pfa));
}

void glrt_statistic::measure(const void* item, decision& result)
{
    whiten(static_cast<const cdouble*>(item));
    double trace = 0, energy = 0;
    for (size_t i = 0; i < d_size; i++)
        trace += d_white[i * d_size + i];
    for (const auto* part : {&d_white, &d_white_imag})
        for (const double value : *part)
            energy += value * value;
    if (!std::isfinite(energy) || energy == 0) {
        result.status = energy == 0 ? window_status::silent : window_status::invalid;
        return;
    }
    const double explained = explained_energy(trace / d_size);
    const double residual =
        std::max(energy - trace * trace / d_size - explained, residual_floor * energy);
    result.statistic = explained / d_design.signal_dof / (residual / d_design.noise_dof);
    const double p_value = cdf(complement(
        f_distribution(d_design.signal_dof, d_design.noise_dof), result.statistic));
    // Where that underflows, the first term of the incomplete beta function is enough.
    const double a = d_design.noise_dof / 2.0, b = d_design.signal_dof / 2.0;
    const double x = residual / (residual + explained);
    result.log_p = std::isnormal(p_value)
                       ? std::log(p_value)
                       : a * std::log(x) + (b - 1) * std::log1p(-x) + std::lgamma(a + b) -
                             std::lgamma(a + 1) - std::lgamma(b);
}

void glrt_statistic::whiten(const cdouble* covariance)
{
    const std::vector<double>& whitener = d_design.whitener;
    const bool diagonal = d_product.empty();
    for (size_t i = 0; i < d_size; i++)
        for (size_t j = 0; j < d_size; j++)
            d_white[i * d_size + j] = covariance[i * d_size + j].real() *
                                      (diagonal ? whitener[i] * whitener[j] : 1.0);
    // Behind a real matrix, the paper's test reads only the real part.
    for (size_t i = 0; i < d_white_imag.size(); i++)
        d_white_imag[i] = covariance[i].imag();
    if (!diagonal) {
        multiply_and_transpose();
        multiply_and_transpose();
    }
}

//! Replaces S by (whitener S)^H.
void glrt_statistic::multiply_and_transpose()
{
    const auto add_product = [&](double sign, const std::vector<double>& triangle,
                                 const buffer<double>& factor, buffer<double>& sum) {
        for (size_t i = 0; i < d_size; i++)
            for (size_t k = 0; k <= i; k++) {
                const double weight = sign * triangle[i * d_size + k];
                for (size_t j = 0; j < d_size; j++)
                    sum[i * d_size + j] += weight * factor[k * d_size + j];
            }
    };
    const auto move_transposed = [&](buffer<double>& from, buffer<double>& to) {
        for (size_t i = 0; i < d_size; i++)
            for (size_t j = 0; j < d_size; j++)
                to[j * d_size + i] = std::exchange(from[i * d_size + j], 0);
    };
    add_product(1, d_design.whitener, d_white, d_product);
    if (d_complex) {
        add_product(-1, d_design.whitener_imag, d_white_imag, d_product);
        add_product(-1, d_design.whitener, d_white_imag, d_product_imag);
        add_product(-1, d_design.whitener_imag, d_white, d_product_imag);
        move_transposed(d_product_imag, d_white_imag);
    }
    move_transposed(d_product, d_white);
}

double glrt_statistic::explained_energy(double mean_power)
{
    const glrt_design& d = d_design;
    for (size_t r = 0; r < d_overlaps.size(); r++) {
        double overlap = -d.traces[r] * mean_power;
        for (size_t e = d.starts[r]; e < d.starts[r + 1]; e++)
            overlap += d.values[e] * d_white[d.indices[e]] +
                       (d_complex ? d.values_imag[e] * d_white_imag[d.indices[e]] : 0);
        d_overlaps[r] = overlap;
    }
    double explained = 0;
    for (size_t s = 0; s < d.signal_dof; s++) {
        double part = 0;
        for (size_t r = 0; r < d_overlaps.size(); r++)
            part += d.mixer[s * d_overlaps.size() + r] * d_overlaps[r];
        explained += part * part;
    }
    return explained;
}

} // namespace gr::ofdmsense::kernel
