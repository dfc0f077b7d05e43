// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "catalogue.h"
#include "clock.h"
#include "spectrum/spectrogram.h"

namespace gr::ofdmsense::map {

//! Of a burst's tiles, this share are no stronger than its signal.
constexpr double burst_quantile = 0.7;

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
    double period = 0; //!< of its symbols, as measured
    clock_estimate clock = {};
    //! Whether it may lie anywhere in its region's band: it was only heard over time, or
    //! the cosets cannot place it.
    bool vague = false;
    bool partnered = false; //!< whether cosets show another with its timing

    double strength() const { return power * snr / (1 + snr) * where.width(); }
};

inline void sort_by_start(std::vector<sighting>& sightings)
{
    std::stable_sort(sightings.begin(), sightings.end(),
                     [](const sighting& a, const sighting& b) {
                         return a.where.start < b.where.start;
                     });
}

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
//! With `slim`, that may be the least that a standard gives one user.
inline const signal_label* label_for(const signal_kind& kind, const sighting& seen,
                                     double size, bool slim = true)
{
    // A strong signal leaks this many bins beyond its edges, together.
    constexpr double leakage = 4;
    const double per_bin = kind.useful / size, width = seen.where.width();
    const bool lone = seen.lone;
    const signal_label* fallback = nullptr;
    for (const signal_label& label : kind.labels) {
        const double least = slim && label.slimmest ? label.slimmest : label.narrowest;
        if (!seen.vague && ((width - leakage) * per_bin > label.widest ||
                            (width * per_bin < least && !seen.sliced)))
            continue;
        if ((label.burst_symbols > 0) == lone)
            return &label;
        if (!fallback && (lone || kind.labels.size() == 1))
            fallback = &label;
    }
    return fallback;
}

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
