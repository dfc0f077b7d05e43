// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"
#include <array>

namespace gr::ofdmsense::map {

//! Unequal I and Q branches turn a spectrum Z(f) into Z(f) + A(f) conj(Z(-f)).
//!
//! What is on the air at f and at -f is unrelated, so the mean product of those two cells
//! gives A, with no knowledge of the signals.
class iq_imbalance
{
public:
    iq_imbalance() = default;
    //! There is none unless it is significant, and its images could be found.
    explicit iq_imbalance(const spectrogram& view);

    explicit operator bool() const { return d_terms[0] != cdouble(); }
    //! A, at a frequency in cycles a sample.
    cdouble at(double frequency) const;

    //! Both take the images out.
    void correct(spectrogram& view) const;
    void correct(const cfloat* x, size_t count, buffer<cfloat>& out) const;

private:
    //! Of 1, sin(w) and 1 - cos(w): the mixer's error, and those of the two filters.
    std::array<cdouble, 3> d_terms = {};
};

} // namespace gr::ofdmsense::map
