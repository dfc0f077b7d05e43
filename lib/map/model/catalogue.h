// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <gnuradio/ofdmsense/map_design.h>

namespace gr::ofdmsense::map {

using numerology = signal_kind;

//! The ids of numerologies that share a useful length, and so their lag products.
using fft_group = std::vector<size_t>;

//! Neighbours, echoes and pilots may move a measured useful length by this share.
constexpr double trial_tolerance = 0.005;

//! Measured lengths keep their slot for this many segments, which outlasts a track.
constexpr uint64_t slot_segments = 8;

inline bool has_nearly_the_period(const numerology& ofdm, double period)
{
    return std::abs(period / ofdm.period - 1) < 2 * trial_tolerance;
}

//! A signal's own lengths, in input samples.
struct lengths {
    double useful, period;
    double error;        //!< that the useful length may have
    double span;         //!< over which one timing held
    bool steady = false; //!< whether that was all of a steady band

    bool fit(const numerology& ofdm, double slack) const;
};

//! A numerology's id is its index here.
//!
//! A design, whose numerologies are followed by slots for lengths that the map measures.
//! Those have no labels.
class catalogue : public map_design
{
public:
    //! Labels may name so many `members` of a plan.
    explicit catalogue(const map_design& design, size_t members = 0);
    catalogue(const catalogue&) = delete;

    const numerology& operator[](size_t id) const { return kinds[id]; }
    const fft_group& group_of(size_t id) const { return d_groups[d_group_of[id]]; }
    //! Those of the design, and of the slots that have shown a signal.
    std::vector<const fft_group*> groups() const;
    //! Whether they may be one of the design's own.
    bool may_list(const lengths& measured) const;
    //! The design's own FFT group that has these lengths, if their error is `slack` more.
    const fft_group* listed_with(const lengths& measured, double slack) const;

    //! The slot that has these lengths. If none has, the one that has been idle longest
    //! takes them, unless it has been seen since the segment `busy_from`.
    const fft_group* slot_for(const lengths& measured, uint64_t busy_from);
    //! Whether a slot's lengths have yet to show a signal.
    bool is_on_trial(size_t id) const { return id >= listed && !d_last_seen[id]; }
    //! Lengthens such a slot's useful part by `samples`, at the cost of its CP.
    void correct(size_t id, double samples)
    {
        kinds[id].useful += samples;
        kinds[id].prefix -= samples;
    }
    //! Notes that a slot's lengths come in packets, which are never joined.
    void mark_packets(size_t id)
    {
        kinds[id].packets = true;
        kinds[id].pause = kinds[id].period;
    }
    //! Keeps a slot from being given away. Segments count from 1.
    void mark_seen(size_t id, uint64_t segment) { d_last_seen[id] = segment; }
    void restart() { d_last_seen.assign(kinds.size(), 0); }

    std::vector<size_t> id_of_member;
    const size_t listed; //!< how many numerologies the design has

private:
    std::vector<fft_group> d_groups;
    std::vector<size_t> d_group_of;    // by numerology
    std::vector<uint64_t> d_last_seen; // by numerology
};

} // namespace gr::ofdmsense::map
