// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "records.h"

namespace gr::ofdmsense::map {

//! Joins detections, whose times count from the stream's start, into signals with ids.
class tracker
{
public:
    struct report {
        ofdm_signal signal;
        detection latest;
    };

    tracker(const catalogue& design, const describer& records)
        : d_design(design), d_records(records)
    {
    }

    //! Takes a segment's detections, in order of their starts.
    void add(const std::vector<detection>& detections);
    //! The signals that nothing from sample `from` on could continue, which it forgets,
    //! and those that go on.
    std::vector<report> take(double from);
    //! Whether every signal is a steady one, and was plainly on between these samples.
    bool is_settled(double start, double end) const;
    //! The latest detection of each OFDM signal that may be on at sample `from`.
    std::vector<detection> expected(double from) const;
    //! Ids go on counting `after_a_break`.
    void restart(bool after_a_break);

private:
    struct track {
        uint64_t id;
        detection whole, latest;
        double weight; // samples behind the means in `whole`
        double anchor; // a symbol's start, since which the timing has only drifted

        void absorb(const track& other, const catalogue& design);
        void refine_sfo(const track& other, const numerology& ofdm);
    };

    bool is_part_of_a_burst(const detection& seen) const;
    double longest_gap(const track& each) const;
    bool continues(const track& each, const detection& seen) const;

    const catalogue& d_design;
    const describer& d_records;
    std::vector<track> d_tracks;
    std::optional<detection> d_last_burst;
    uint64_t d_last_id = 0;
};

} // namespace gr::ofdmsense::map
