// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"

namespace gr::ofdmsense::map {

matrix whitener_of(const matrix& covariance, double loading)
{
    // Of the trace: what single precision leaves of a covariance's smallest eigenvalue.
    constexpr double least_pivot = 1e-7;
    const matrix identity = matrix::Identity(covariance.rows(), covariance.cols());
    double least = least_pivot * trace_of(covariance) + 1e-30;
    Eigen::LLT<matrix> factor(covariance + (loading + least) * identity);
    // Without noise, rounding may leave an eigenvalue further below 0 than that.
    while (factor.info() != Eigen::Success && std::isfinite(least *= 4))
        factor.compute(covariance + (loading + least) * identity);
    return factor.matrixL().solve(identity);
}

matrix inverse_of(const matrix& covariance, double loading)
{
    const matrix half = whitener_of(covariance, loading);
    return half.adjoint().lazyProduct(half);
}

matrix congruence(const matrix& a, const matrix& b)
{
    return a.lazyProduct(b).eval().lazyProduct(a.adjoint());
}

} // namespace gr::ofdmsense::map
