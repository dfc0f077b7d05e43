// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "records.h"

namespace gr::ofdmsense::map {

//! Says what the map makes of each window. Times count from the stream's start.
//!
//! A window is free only if no signal lies in it, and every candidate in it was found to
//! be noise or a part of some signal.
class occupancy
{
public:
    occupancy(const catalogue& design, const describer& records, bool pooled)
        : d_design(design), d_records(records), d_pooled(pooled)
    {
    }

    void add_signal(const detection& seen) { d_signals.push_back(seen); }
    //! OFDM that the front end cannot place.
    void add_unplaced(const detection& seen) { d_unplaced.push_back(seen); }
    //! A candidate that was refused or dropped, with symbols of that `period` or 0.
    void add_unexplained(const region& where, double period);
    //! Votes for a numerology are no evidence at that time.
    void refute_votes(const region& when, size_t id) { d_refuted.push_back({when, id}); }
    //! Forgets what ended before a sample.
    void forget(double sample);
    const std::vector<detection>& signals() const { return d_signals; }

    //! Whether any signal lies in the time of a vote.
    bool has_signal_in(const decision& vote) const;
    //! Gives the detectors' decision its signal's band, or takes it back.
    void complete(decision& result) const;
    //! Decides a window whose place and status are set, with no detector.
    void decide(decision& result, double threshold, bool overloaded) const;

private:
    struct unexplained {
        region where;
        double period;
    };
    struct refuted {
        region when;
        size_t id;
    };

    void take_back(decision& result) const;
    void mark_unexplained(decision& result) const;

    const catalogue& d_design;
    const describer& d_records;
    const bool d_pooled;
    std::vector<detection> d_signals, d_unplaced;
    std::vector<unexplained> d_unexplained;
    std::vector<refuted> d_refuted;
};

} // namespace gr::ofdmsense::map
