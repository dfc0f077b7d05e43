// SPDX-License-Identifier: GPL-3.0-or-later
// Small matrices and vectors, with a row for each coset.
#pragma once

#include "map/dsp/fft.h"
#include <Eigen/Cholesky>

namespace gr::ofdmsense::map {

using matrix = Eigen::MatrixXcd;
using coset_vector = Eigen::VectorXcd;

//! For a covariance R: the lower triangular W that makes W (R + loading I) W^H the
//! identity.
matrix whitener_of(const matrix& covariance, double loading = 0);
matrix inverse_of(const matrix& covariance, double loading = 0);

//! A B A^H. Eigen's products are slow to compile, so this stands once.
matrix congruence(const matrix& a, const matrix& b);

//! Of a Hermitian matrix.
inline double trace_of(const matrix& a) { return a.trace().real(); }

//! The trace of the product of two Hermitian matrices.
inline double trace_of(const matrix& a, const matrix& b)
{
    return a.conjugate().cwiseProduct(b).sum().real();
}

} // namespace gr::ofdmsense::map
