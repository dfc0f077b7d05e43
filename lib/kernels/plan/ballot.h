// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"
#include <deque>
#include <functional>
#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense::kernel {

//! Pools the votes of a plan's members into one decision a window.
//!
//! A vote is a measured window of a member's own. One that is shorter than the ballot's
//! counts in the window that holds its middle; a longer one in each whose middle it
//! covers.
class ballot
{
public:
    explicit ballot(uint64_t window) : d_window(window) {}

    //! Adds the next member. A window is whole without the vote of one that is `on_call`.
    void enrol(double weight, bool on_call)
    {
        d_voters.push_back({weight, 0, on_call, 0});
    }
    //! Before a member votes: its prefixes recur every `period` input samples.
    void set_period(uint32_t member, double period) { d_voters[member].period = period; }
    //! Looks at the next samples for NaN and Inf, and for anything but a constant.
    void read(const cfloat* x, size_t count);
    //! Takes the vote of member `vote.standard` on the samples that it calls busy.
    void cast(const decision& vote);
    //! Decides the windows that ended at least `wait` samples ago.
    void close(uint64_t wait, double pfa, std::vector<decision>& results);
    void restart();

    //! If set, says whether a slow vote stands. One false alarm of those would otherwise
    //! make many windows occupied.
    std::function<bool(const decision& vote)> is_borne_out;

private:
    struct voter {
        double weight, period;
        bool on_call;
        uint32_t votes; // in the window being closed
    };
    struct open_window {
        window_status status = window_status::silent;
        cfloat first;
        std::vector<decision> votes;
    };

    open_window& window_at(uint64_t index);
    bool share_out(std::vector<decision>& votes);
    void withdraw_slow_votes(std::vector<decision>& votes) const;
    decision close_first(double pfa);
    void locate(const std::vector<decision>& votes, decision& result) const;

    const uint64_t d_window;
    uint64_t d_samples = 0, d_first = 0;
    std::vector<voter> d_voters;
    std::deque<open_window> d_open; // from window d_first on
};

} // namespace gr::ofdmsense::kernel
