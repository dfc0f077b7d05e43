// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags.h"
#include <gnuradio/ofdmsense/stream_start.h>
#include <gnuradio/tags.h>

namespace gr::ofdmsense {

//! Cuts an IQ stream into captures at its `rx_freq` and `rx_time` tags.
class break_reader
{
public:
    struct run {
        uint64_t count;
        bool settling; //!< to be skipped
    };

    //! With `cosets`, the stream holds only their samples, and a sampler's `ofdm_window`
    //! tags cut it too. Places still count the full stream's.
    break_reader(const stream_start& start, double rate, const coset_design& cosets = {});

    //! Counts from sample 0 again. Once `unlocked`, the frequency holds but not the time.
    void restart(bool unlocked);
    //! Whether a break that enter() has not seen lies on sample `offset`.
    bool breaks_at(const std::vector<gr::tag_t>& tags, uint64_t offset) const;
    //! Starts the capture that begins with a break at `offset`.
    void enter(const std::vector<gr::tag_t>& tags, uint64_t offset);
    //! Starts one that a sampler has placed.
    void enter(const window_place& place) { d_place = place; }
    //! The samples from `offset` up to `end`, the next break or the end of settling.
    run next_run(const std::vector<gr::tag_t>& tags, uint64_t offset, uint64_t end) const;

    //! The first window of the current capture.
    const window_place& place() const { return d_place; }

private:
    bool is_break(const gr::tag_t& tag) const;

    const stream_start d_start;
    const double d_rate;
    const uint64_t d_period, d_kept;
    uint64_t d_unseen = 0;  // breaks before this item are done with
    uint64_t d_settled = 0; // the item that ends the settling
    window_place d_place;
};

} // namespace gr::ofdmsense
