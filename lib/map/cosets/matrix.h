// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/spectrum/fourier.h"

namespace gr::ofdmsense::map {

//! A square matrix with a row for each coset.
class matrix
{
public:
    explicit matrix(size_t size) : size(size), d_entries(size * size) {}

    cdouble& operator()(size_t row, size_t column)
    {
        return d_entries[row * size + column];
    }
    cdouble operator()(size_t row, size_t column) const
    {
        return d_entries[row * size + column];
    }
    matrix operator*(const matrix& other) const;
    std::vector<cdouble> operator*(const std::vector<cdouble>& column) const;
    matrix adjoint() const;
    //! Adds `scale` times the other.
    void add(const matrix& other, double scale);
    double trace() const;
    //! The trace of its product with another. Both are Hermitian.
    double along(const matrix& other) const;
    //! The sum of its entries' squared sizes.
    double energy() const { return along(*this); }

    //! For a covariance R: the W that makes W (R + loading I) W^H the identity.
    matrix whitener(double loading) const;
    matrix inverse(double loading) const;

    size_t size;

private:
    std::vector<cdouble> d_entries;
};

//! a^H b.
cdouble inner(const std::vector<cdouble>& a, const std::vector<cdouble>& b);

} // namespace gr::ofdmsense::map
