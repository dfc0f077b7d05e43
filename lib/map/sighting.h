// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrum/spectrogram.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::map {

//! A signal, as far as one stretch shows it.
struct sighting {
    region where;
    size_t kind;
    double snr;   //!< as a ratio
    double power; //!< per cell, with the noise
    double log_p; //!< with the stretch's whole search paid for
    double slip;  //!< input samples by which the clock lengthens the useful part
    bool lone;    //!< whether it has the length of one of the kind's bursts
    bool cut;     //!< whether the edge of the band has cut it
    bool sliced;  //!< whether it ends so near that edge that a filter may have

    //! The view's floor, and its median tile over that.
    double floor = 0, prominence = 0;
    double timing = 0; //!< a sample near its middle at which a symbol starts

    double strength() const { return power * snr / (1 + snr) * where.width(); }
};

inline bool share_a_timing(const sighting& a, const sighting& b, const signal_kind& kind)
{
    return std::abs(std::remainder(a.timing - b.timing, kind.period)) <= kind.prefix / 2;
}

//! Whether a width in cycles a sample is one that the kind comes in, as well as can be
//! measured.
inline bool is_usual_width(const signal_kind& kind, double width)
{
    return std::any_of(kind.carriers.begin(), kind.carriers.end(), [&](double carriers) {
        return std::abs(width * kind.useful / carriers - 1) <= 0.08;
    });
}

//! The first label that suits a signal's width, in a spectrogram of `size` bins, or null.
inline const signal_label* label_for(const signal_kind& kind, const sighting& seen,
                                     double size)
{
    // A strong signal leaks this many bins beyond its edges, together.
    constexpr double leakage = 4;
    const double per_bin = kind.useful / size, width = seen.where.width();
    const bool lone = seen.lone;
    const signal_label* fallback = nullptr;
    for (const signal_label& label : kind.labels) {
        if ((width - leakage) * per_bin > label.widest ||
            (width * per_bin < label.narrowest && !seen.sliced))
            continue;
        if ((label.burst_symbols > 0) == lone)
            return &label;
        if (!fallback && (lone || kind.labels.size() == 1))
            fallback = &label;
    }
    return fallback;
}

//! Kinds that share a useful length, and so their products.
using family = std::vector<size_t>;

//! Where to look more closely, and for what.
struct lead {
    region where;
    std::vector<const family*> families;
    //! How many symbols to look at first, if the region may hold many timings.
    double symbols = HUGE_VAL;
    double slip = 0;
    //! Pieces in a row that may show nothing before the rest is given up.
    int patience = 1;
    //! Whether it goes on from a signal that has passed every check.
    bool trusted = false;
    //! The share of its tiles that are no stronger than the signal.
    double power_quantile = 0.5;
    //! Of the signal that it goes on from, and whether that lies at its end.
    double power = 0;
    bool backwards = false;
    size_t kind = 0;
    bool recheck = false; //!< whether to check it for a lookalike all the same
};

} // namespace gr::ofdmsense::map
