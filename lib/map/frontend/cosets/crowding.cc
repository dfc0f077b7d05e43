// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowding.h"
#include <Eigen/Eigenvalues>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t bins_fitted = 16, rounds = 100;
// Each round shrinks the bands' own powers by this factor, in favour of the noise.
constexpr double shrinkage = 1.02;
constexpr double noise_quantile = 0.25;
// A band is in use from this many times the noise.
constexpr double busy_ratio = 4;
// What is not nulled may raise the noise by the first factor, or by the second while few
// bands are in use.
constexpr double harmless_rise = 2, worst_rise = 4;

double least_eigenvalue(const matrix& covariance)
{
    // By way of the inverse, which is loaded against rounding.
    return 1 / Eigen::SelfAdjointEigenSolver<matrix>(inverse_of(covariance),
                                                     Eigen::EigenvaluesOnly)
                   .eigenvalues()
                   .maxCoeff();
}

//! One bin's covariance, and the powers that are to explain it.
struct bin_fit {
    const matrix& covariance;
    std::vector<matrix> shapes; // a a^H, by band
    std::vector<double> powers;

    //! One step up the likelihood. Returns the two sums whose ratio moves the noise.
    std::pair<double, double> improve(double noise)
    {
        matrix model = matrix::Zero(covariance.rows(), covariance.cols());
        for (size_t band = 0; band < powers.size(); band++)
            model += (powers[band] + noise) * shapes[band];
        const matrix inverse = inverse_of(model),
                     spread = congruence(inverse, covariance);
        for (size_t band = 0; band < powers.size(); band++)
            powers[band] *= trace_of(spread, shapes[band]) /
                            (shrinkage * trace_of(inverse, shapes[band]));
        return {trace_of(spread), trace_of(inverse)};
    }
};

bin_fit first_guess(const beams& cosets, size_t bin)
{
    bin_fit fit{cosets.covariance(bin), {}, {}};
    const size_t count = fit.covariance.rows(), period = cosets.cosets.period;
    const matrix inverse = inverse_of(fit.covariance);
    for (size_t band = 0; band < period; band++) {
        const auto seen =
            steering(cosets.cosets, (band + double(bin) / cosets.bins) / period);
        const matrix& shape = fit.shapes.emplace_back(seen.lazyProduct(seen.adjoint()));
        fit.powers.push_back(count / (4 * period * trace_of(inverse, shape)));
    }
    return fit;
}

} // namespace

crowding measure_crowding(const beams& cosets)
{
    std::vector<bin_fit> fits;
    std::vector<double> unnulled;
    const size_t step = std::max<size_t>(cosets.bins / bins_fitted, 1);
    for (size_t bin = step / 2; bin < cosets.bins; bin += step) {
        fits.push_back(first_guess(cosets, bin));
        unnulled.push_back(least_eigenvalue(cosets.covariance(bin)) /
                           cosets.cosets.period);
    }
    double noise = quantile(unnulled, noise_quantile) / 2;
    for (size_t round = 0; round < rounds && noise > 1e-25; round++) {
        double seen = 0, expected = 0;
        for (bin_fit& fit : fits) {
            const auto [own_seen, own_expected] = fit.improve(noise);
            seen += own_seen;
            expected += own_expected;
        }
        noise *= seen / expected;
    }
    std::vector<double> powers;
    for (const bin_fit& fit : fits)
        for (const double power : fit.powers)
            powers.push_back(power + noise);
    noise = quantile(powers, noise_quantile);
    const double busy = std::count_if(powers.begin(), powers.end(), [&](double power) {
        return power > busy_ratio * noise;
    });
    const bool many =
        busy > most_bands_per_coset * cosets.cosets.offsets.size() * fits.size();
    return {noise, quantile(unnulled, 0.5) > (many ? harmless_rise : worst_rise) * noise};
}

} // namespace gr::ofdmsense::map
