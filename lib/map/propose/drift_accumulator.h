// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/fft.h"
#include "map/model/catalogue.h"
#include "map/model/sfo.h"

namespace gr::ofdmsense::map {

//! One numerology's CP correlation by symbol timing, added up along each drift that a
//! clock may have.
//!
//! The longer it runs, the more drifts can be told apart, so each splits in two whenever
//! the time has doubled. Once there are too many, only the better half do.
class drift_accumulator
{
public:
    struct peak {
        double statistic; //!< exponential in noise, for one timing and drift
        double unchecked; //!< the same, if nothing but noise could have given it
        double log_looks;
        double correlation;
        sfo_estimate sfo;
        double timing; //!< a sample near the middle at which a symbol starts
    };

    //! Drifts start as `first_drifts`, each with its own lag, spread over all clock
    //! errors.
    drift_accumulator(const numerology& ofdm, double period, size_t first_drifts,
                      size_t most_drifts);

    //! The SFO of each of the first drifts.
    static double first_drift(size_t index, size_t count)
    {
        return most_sfo * ((2 * index + 1.0) / count - 1);
    }

    void restart();
    //! Adds some `symbols` from the stream's sample `start`. For each of the first drifts
    //! and each timing, `contrasts` has the CPs' sum less its share of the whole.
    //! In noise a product has the variance `colour`.
    void add(double start, size_t symbols, const cfloat* contrasts, double colour);
    peak best() const;

    //! Few enough that no clock moves them by more than one timing.
    size_t span_symbols() const;
    //! Whether so many drifts have been dropped that it is better to start again.
    bool is_spent() const;
    double samples() const { return d_symbols * period; }

    const double period, prefix;
    const size_t timings;
    double start = 0; //!< the first sample that it read

private:
    struct drift {
        double rate;   // samples a sample
        double offset; // samples, at the start
        size_t lag;    // which of the first drifts it comes from
    };

    //! A CP's timing, or that of two in a row: a signal's and a late echo's.
    struct window {
        size_t timing = 0, cps = 1;
        float power = 0; // of its sum, scaled to the variance of one CP's
        float merit = 0; // that, less what a second CP must pay
    };

    void split();
    window strongest(size_t row) const;
    //! The share of a window's sum that is left once the symbol's mean is taken out.
    double contrast_share(size_t cps) const { return 1 - cps * prefix / period; }

    const size_t d_first_drifts, d_most_drifts;
    std::vector<drift> d_drifts;
    buffer<cfloat> d_sums;   // by drift and timing
    buffer<float> d_squares; // of the spans' contrasts
    double d_spacing = 0;    // of the drifts' rates
    double d_elapsed = 0, d_symbols = 0, d_spans = 0, d_variance = 0;
};

} // namespace gr::ofdmsense::map
