// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::ofdmsense::kernel {

//! How complex values scatter about their mean.
//!
//! Lag products of noise and of OFDM are proper: they scatter alike in all directions.
//! Those of BPSK, OOK and AM lie on one line, along which their sums have twice the
//! variance that their power suggests.
struct second_moments {
    double power = 0;                  //!< the sum of |z|^2
    std::complex<double> squares = {}; //!< the sum of z^2

    void add(std::complex<double> z)
    {
        const double re = z.real(), im = z.imag();
        power += re * re + im * im;
        squares += std::complex<double>(re * re - im * im, 2 * re * im);
    }
    //! The same about their mean, if `count` values with this `sum` were added.
    second_moments centred(std::complex<double> sum, double count) const
    {
        return {power - std::norm(sum) / count, squares - sum * sum / count};
    }

    //! The variance in the worst direction is 1 plus this, times the mean of all.
    double impropriety() const { return power > 0 ? std::abs(squares) / power : 0; }
    //! The same in one `direction`. It is negative across the line.
    double impropriety_along(std::complex<double> direction) const
    {
        const std::complex<double> twice = direction * direction / std::norm(direction);
        return power > 0 ? (squares * std::conj(twice)).real() / power : 0;
    }
};

} // namespace gr::ofdmsense::kernel
