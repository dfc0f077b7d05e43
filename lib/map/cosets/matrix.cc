// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"

namespace gr::ofdmsense::map {
namespace {

// Of the trace: what single precision leaves of a covariance's smallest eigenvalue.
constexpr double least_pivot = 1e-7;

} // namespace

matrix matrix::operator*(const matrix& other) const
{
    matrix product(size);
    for (size_t i = 0; i < size; i++)
        for (size_t k = 0; k < size; k++)
            for (size_t j = 0; j < size; j++)
                product(i, j) += (*this)(i, k) * other(k, j);
    return product;
}

std::vector<cdouble> matrix::operator*(const std::vector<cdouble>& column) const
{
    std::vector<cdouble> product(size);
    for (size_t i = 0; i < size; i++)
        for (size_t k = 0; k < size; k++)
            product[i] += (*this)(i, k) * column[k];
    return product;
}

matrix matrix::adjoint() const
{
    matrix turned(size);
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++)
            turned(i, j) = std::conj((*this)(j, i));
    return turned;
}

void matrix::add(const matrix& other, double scale)
{
    for (size_t i = 0; i < d_entries.size(); i++)
        d_entries[i] += scale * other.d_entries[i];
}

double matrix::trace() const
{
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (*this)(i, i).real();
    return sum;
}

double matrix::along(const matrix& other) const
{
    return inner(d_entries, other.d_entries).real();
}

//! The inverse of Cholesky's factor, a row at a time.
matrix matrix::whitener(double loading) const
{
    const double least = least_pivot * trace() + 1e-30;
    matrix factor(size), inverse(size);
    for (size_t i = 0; i < size; i++) {
        double pivot = (*this)(i, i).real() + loading + least;
        for (size_t j = 0; j < i; j++) {
            cdouble rest = (*this)(i, j);
            for (size_t k = 0; k < j; k++)
                rest -= factor(i, k) * std::conj(factor(j, k));
            pivot -= power_of(factor(i, j) = rest * inverse(j, j).real());
        }
        const double scale = 1 / std::sqrt(std::max(pivot, least));
        inverse(i, i) = scale;
        for (size_t j = 0; j < i; j++)
            for (size_t k = j; k < i; k++)
                inverse(i, j) -= scale * factor(i, k) * inverse(k, j);
    }
    return inverse;
}

matrix matrix::inverse(double loading) const
{
    const matrix half = whitener(loading);
    return half.adjoint() * half;
}

cdouble inner(const std::vector<cdouble>& a, const std::vector<cdouble>& b)
{
    cdouble sum;
    for (size_t k = 0; k < a.size(); k++)
        sum += std::conj(a[k]) * b[k];
    return sum;
}

} // namespace gr::ofdmsense::map
