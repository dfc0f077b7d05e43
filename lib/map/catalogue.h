// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::map {

//! Kinds that share a useful length, and so their products.
using family = std::vector<size_t>;

//! Of a run's false signals: the shares of closer looks and of listening.
constexpr double examiner_share = 0.65, listener_share = 0.35;

//! Neighbours, echoes and pilots may move a measured useful length by this share.
constexpr double trial_slip = 0.005;

inline bool has_nearly_the_period(const signal_kind& kind, double period)
{
    return std::abs(period / kind.period - 1) < 2 * trial_slip;
}

//! A signal's own lengths, in input samples.
struct lengths {
    double useful, period;
    double error;        //!< that the useful length may have
    double span;         //!< over which one timing held
    bool steady = false; //!< whether that was all of a steady band

    bool fit(const signal_kind& kind, double slack) const;
};

//! A design, whose kinds are followed by slots for lengths that the map measures. Those
//! have no labels.
class catalogue : public map_design
{
public:
    explicit catalogue(const map_design& design);
    catalogue(const catalogue&) = delete;

    const family& family_of(size_t kind) const { return d_families[d_family_of[kind]]; }
    //! Those of the design, and of the slots that have shown a signal.
    std::vector<const family*> families() const;
    //! Whether they may be one of the design's own.
    bool may_list(const lengths& measured) const;
    //! The design's own family that has these lengths, if their error is `slack` more.
    const family* listed_with(const lengths& measured, double slack) const;

    //! The slot that has these lengths. If none has, the one that has been idle longest
    //! takes them, unless it has been seen since the stretch `busy_from`.
    const family* slot_for(const lengths& measured, uint64_t busy_from);
    //! Whether a slot's lengths have yet to show a signal.
    bool is_on_trial(size_t kind) const { return kind >= listed && !d_last_seen[kind]; }
    //! Lengthens such a slot's useful part at the cost of its prefix, and returns whether
    //! it then differs from the design's kinds by more than `error` samples. Only a
    //! `steady` signal's period is known closely.
    bool correct(size_t kind, double samples, double error, bool steady);
    //! Keeps a slot from being given away. Stretches count from 1.
    void mark_seen(size_t kind, uint64_t stretch) { d_last_seen[kind] = stretch; }
    void restart() { d_last_seen.assign(kinds.size(), 0); }

    const size_t listed; //!< how many kinds the design has

private:
    std::vector<family> d_families;
    std::vector<size_t> d_family_of;   // by kind
    std::vector<uint64_t> d_last_seen; // by kind
};

} // namespace gr::ofdmsense::map
