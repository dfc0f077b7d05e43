// SPDX-License-Identifier: GPL-3.0-or-later
// The record that passes through the stages.
#pragma once

#include "delay_profile.h"
#include "detection.h"
#include "map/dsp/runs.h"
#include "origin.h"
#include <gnuradio/ofdmsense/candidate.h>
#include <optional>

namespace gr::ofdmsense::map {

//! A region that may hold many timings is taken in parts of this many symbols.
constexpr double part_symbols = 256;

//! Where to look, and for what.
struct proposal {
    candidate_source source = {};
    region where = {};
    std::vector<const fft_group*> groups = {};
    double symbols = HUGE_VAL; //!< in its first part
    int patience = 1; //!< parts in a row that may show nothing before the rest is left
    double power_quantile = 0.5; //!< the share of its tiles that are under the signal
    double lag_offset = 0;       //!< to start from

    //! The numerology of the signal that it continues, which has passed every check.
    size_t continues = no_numerology;
    double power = 0;       //!< of that signal, if it lies in this segment
    bool backwards = false; //!< whether that lies at its end
    bool recheck = false;   //!< whether to check it for a lookalike all the same

    bool is_continuation() const { return continues != no_numerology; }
    //! For a region in which signals may come and go.
    static proposal of_bursts(candidate_source source, const region& where,
                              std::vector<const fft_group*> groups)
    {
        return {source, where, std::move(groups), part_symbols, 3, burst_quantile};
    }
};

//! The cyclic prefixes (CPs) that fit a baseband best. Lengths count its samples.
struct cp_train {
    double first, period;
    double prefix; //!< the window that holds the CPs of the main paths
    size_t symbols;
    cdouble phasor;   //!< of unit size, at the phase that the CFO gives their products
    cdouble baseline; //!< what a window as long as a CP sums to elsewhere
    //! Such a sum has the variance `colour` x energy^2 / prefix.
    double colour;
    double least_colour; //!< what white noise in the band would give
    double statistic;    //!< exponential in noise, for one timing and SFO
    double log_looks;    //!< of those that were tried
    //! How far the other timings stand over the noise, which has divided the statistic.
    double clutter;
    double spread = 1; //!< the window's length in CPs, which echoes raise

    double start(size_t symbol) const { return first + symbol * period; }
    //! A window between two of these, a `share` of the way from one to the next.
    double gap_length() const { return std::min(prefix, period - prefix); }
    double gap_start(size_t symbol, double share) const
    {
        return start(symbol) + prefix + share * (period - prefix - gap_length());
    }
};

//! When a train of CPs is on.
struct on_time {
    std::vector<size_t> symbols; //!< those that are on, in order
    double statistic;            //!< from the first of them to the last
    double evidence;             //!< the same, but more where they correlate closely
    double colour;               //!< as the train's, between their CPs
    //! The correlation between their CPs, and what the CPs add to it.
    double background, contrast;
    bool fixed_burst;   //!< as a detection's
    size_t longest_run; //!< of symbols that are on with no gap
    //! Other symbols, before and after, where there is about as much power.
    std::vector<run> rest;
};

//! How the correlation lies in the symbol. Measured lengths fit any periodic signal but
//! for this.
struct cp_shape {
    // Echoes and tapers round a CP's ends, and preambles correlate throughout.
    static constexpr double least_inside = 0.35, most_outside = 0.45, most_swing = 2.5;

    //! Of the CP's mean correlation: the least in a third of it, and the most elsewhere.
    double inside, outside;
    double swing;    //!< the factor by which the power elsewhere differs from the CP's
    double lull = 0; //!< the power that correlates, over the least elsewhere

    bool is_plain() const
    {
        return inside >= least_inside && outside <= most_outside && swing <= most_swing;
    }
};

//! What a check measured. One that does not apply has no value.
struct reading {
    double value = NAN, limit = NAN;
};

//! One look at a proposal, for one FFT group. Each stage fills in its own part.
struct candidate : detection {
    // Propose
    candidate_source source = {};
    region proposed = {};
    bool trusted = false; //!< whether it goes on from a signal, in its band and on time
    bool recheck = false;

    // Measure, which also fills in the detection
    struct {
        double useful = NAN, prefix = NAN, period = NAN;
    } lengths; //!< the numerology's, whose slot may later be given to another
    cp_train train = {};
    on_time on = {};
    cp_shape shape = {};
    delay_profile delays = {};
    double correlation = NAN; //!< in the CPs, of all its paths together
    double log_level = NAN;   //!< its CP is significant if its log p is under this
    double log_looks = 0;     //!< what that has paid for the search
    //! Its log p against the other timings, if it is significant only against noise. Only
    //! its lengths and its timing are then measured.
    std::optional<double> cluttered_log_p = {};
    double lag = 0;       //!< of the products, in input samples
    double cp_width = 0;  //!< of the band whose CPs correlate, in bins
    double own_share = 1; //!< of that band, which lies where it should
    bool slim = false;    //!< whether it is too narrow to resolve its own CP
    //! Whether it is still on at each end of the proposed region.
    bool open_before = false, open_after = false;
    std::vector<region> rest = {};    //!< other times in that which are busy
    std::optional<double> guard = {}; //!< the bin at which it parts into two channels
    origin from = {};

    double statistic_per_sample = 0; //!< that long integration found

    // Verify
    candidate_outcome outcome = candidate_outcome::noise;
    int check = -1;                     //!< the one that decided
    std::vector<reading> readings = {}; //!< by check, if the design asks to explain

    candidate() = default;
    explicit candidate(const proposal& from,
                       candidate_outcome outcome = candidate_outcome::noise)
        : source(from.source), proposed(from.where), recheck(from.recheck),
          outcome(outcome)
    {
        where = proposed;
    }
    void set_numerology(const catalogue& design, size_t new_id)
    {
        id = new_id;
        lengths = {design[id].useful, design[id].prefix, design[id].period};
    }
    bool is_significant() const { return log_p < log_level; }
    bool is_unexplained() const
    {
        return outcome == candidate_outcome::refused ||
               outcome == candidate_outcome::dropped;
    }
};

//! Those of some signals, from the one of index `first` on.
inline std::vector<region> regions_of(const std::vector<candidate>& listed,
                                      size_t first = 0)
{
    std::vector<region> regions;
    for (size_t i = first; i < listed.size(); i++)
        regions.push_back(listed[i].where);
    return regions;
}

//! A region with more than this share in listed signals holds nothing new.
constexpr double explained_share = 0.6;

//! The share of a region that lies in those `listed` signals that could have this
//! `power`.
inline double share_explained(const std::vector<candidate>& listed, const region& where,
                              double power)
{
    constexpr double standing_out = 4; // something so much stronger is another signal
    double share = 0;
    for (const detection& known : listed)
        if (power < standing_out * known.power)
            share += where.share_in(known.where);
    return share;
}

//! The one with the most power of its own, or null if there is none.
inline const detection* strongest_of(const std::vector<candidate>& listed)
{
    const detection* best = nullptr;
    for (const detection& each : listed)
        if (!best || each.strength() > best->strength())
            best = &each;
    return best;
}

} // namespace gr::ofdmsense::map
