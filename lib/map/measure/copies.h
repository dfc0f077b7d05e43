// SPDX-License-Identifier: GPL-3.0-or-later
// In the input's own samples, the cyclic prefix (CP) of a clean signal is an all but
// exact copy. That is evidence however narrow the signal is, and whatever its symbols
// hold.
#pragma once

#include "map/dsp/fft.h"

namespace gr::ofdmsense::map {

struct sample_span {
    const cfloat* x;
    size_t count;
};

//! Lengths at which a few symbols' CPs are copies.
struct copy_fit {
    size_t useful = 0;
    double period = 0, prefix = 0;
    double error = 1; //!< the power of the difference, over that of both
    cdouble phasor;   //!< by which the CFO turns a copy

    //! Against a signal of that `width`, in cycles a sample, which has no CP.
    double nats(double width) const;
};

//! The best timing of the symbols from the first of some samples.
copy_fit fit_copies(sample_span samples, size_t useful, double period, double prefix);

//! Symbols that are much alike repeat at their period, which hides the useful length from
//! the autocorrelation. This tries each one that is shorter than such a period.
std::vector<copy_fit> fit_repeated_symbols(sample_span samples, double width);

//! The first sample of each CP that is a copy, and has another one or two symbols away.
std::vector<size_t> find_copies(sample_span samples, const copy_fit& fit, double width);

//! What those CPs show, if they are OFDM's: they begin symbols that differ, do not repeat
//! within and have an uneven envelope, are no training word that every symbol has, and
//! the rest of a symbol is no copy. Otherwise it is 0.
double nats_of_copies(sample_span samples, const copy_fit& fit,
                      const std::vector<size_t>& starts, double width);

} // namespace gr::ofdmsense::map
