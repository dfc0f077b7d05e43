// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "catalogue.h"
#include "map/dsp/spectrogram.h"
#include "sfo.h"
#include <gnuradio/ofdmsense/ofdm_signal.h>

namespace gr::ofdmsense::map {

//! Of a burst's tiles, this share are no stronger than its signal.
constexpr double burst_quantile = 0.7;
constexpr size_t no_numerology = SIZE_MAX;

//! What one segment shows of a signal. Times count input samples.
struct detection {
    region where = {};
    size_t id = no_numerology; //!< in the catalogue
    double snr = NAN;          //!< as a ratio
    double power = 0;          //!< per cell, with the noise
    double log_p = NAN;        //!< with the segment's whole search paid for
    double lag_offset = 0;     //!< by which the SFO lengthens the useful part
    sfo_estimate sfo = {};
    double timing = NAN; //!< a sample near its middle at which a symbol starts
    double period = 0;   //!< of its symbols as measured, or 0 if the timing is stale
    //! One near its middle, in cycles a sample from the input's centre. It gives the CFO.
    double subcarrier = NAN;
    //! The spectrogram's floor, and its median tile over that.
    double floor = 0, prominence = 0;
    bool fixed_burst = false; //!< whether it has the length of one of a label's bursts
    bool cut = false;         //!< whether the edge of the band has cut it
    bool sliced = false; //!< whether it ends so near that edge that a filter may have
    //! Whether it may lie anywhere in its region's band: only long integration showed
    //! it, or the front end cannot tell it from its aliases.
    bool vague = false;
    bool partnered = false; //!< whether another with its timing is among its aliases
    bool confirmed = false; //!< whether it was only found to be still on
    //! Whether its power is the mean of its band's own samples, with narrow things
    //! levelled.
    bool power_is_sampled = false;
    emission_kind kind = emission_kind::ofdm; //!< any other has no numerology
    double pause = 0;          //!< the longest gap within one signal, if it is not OFDM
    double delay_spread = NAN; //!< of its channel
    //! Of its own samples while on, and of the noise in its band.
    double mean_square = NAN, noise_mean_square = NAN;

    double strength() const { return power * snr / (1 + snr) * where.width(); }
    //! Counts its times from so many samples earlier.
    void shift(double samples)
    {
        where.start += samples;
        where.end += samples;
        timing += samples;
    }
};

inline bool share_a_timing(const detection& a, const detection& b, const numerology& ofdm)
{
    return std::abs(std::remainder(a.timing - b.timing, ofdm.period)) <= ofdm.prefix / 2;
}

//! Whether a width in cycles a sample is one that the numerology comes in, as well as can
//! be measured.
bool is_usual_width(const numerology& ofdm, double width);

//! The share by which such a width misses the nearest of those.
inline double width_error(const numerology& ofdm, double width)
{
    double least = HUGE_VAL;
    for (const double carriers : ofdm.carriers)
        least = std::min(least, std::abs(width * ofdm.useful / carriers - 1));
    return least;
}

//! The fewest bins that a signal of a numerology fills, in a spectrogram of `size`.
inline double least_width(const numerology& ofdm, double size)
{
    constexpr double fewest_carriers = 10;
    double carriers = ofdm.labels.empty() ? 0 : HUGE_VAL;
    for (const signal_label& label : ofdm.labels)
        carriers = std::min(carriers, label.narrowest);
    return std::max(carriers, fewest_carriers) * size / ofdm.useful;
}

//! The first label that suits a signal's width, in a spectrogram of `size` bins, or null.
//! With `slim`, that may be the least that a standard gives one user.
const signal_label* label_for(const numerology& ofdm, const detection& seen, double size,
                              bool slim = true);

//! The numerology whose labels may name a signal. That is its own, unless its lengths
//! were measured and are those of a standard that lengthens its CPs.
size_t named_after(const catalogue& design, size_t id);

} // namespace gr::ofdmsense::map
