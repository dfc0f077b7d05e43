// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracker.h"
#include <gnuradio/ofdmsense/signal_piece.h>

namespace gr::ofdmsense::map {

//! Copies the pieces of signals that were asked for, while the input is still held.
class piece_cutter
{
public:
    //! All the pieces that are being gathered, or wait to be taken, hold at most so many.
    static constexpr uint64_t most_held = 2 * piece_request::most_samples;

    void request(const piece_request& wanted);
    //! Whether an ongoing signal's piece is to start, which needs its present timing.
    bool is_waiting() const { return !d_requests.empty(); }
    //! Takes a segment's reports, and the `count` samples from the stream's `origin` on.
    //! Appends the pieces that are full, or whose signals have ended.
    void cut(const std::vector<tracker::report>& reports, const cfloat* samples,
             uint64_t origin, size_t count, std::vector<signal_piece>& finished);
    //! Only a request for every signal outlasts this.
    void restart();

private:
    struct open_piece : signal_piece {
        uint64_t wanted;
    };

    uint64_t d_every_count = 0, d_last_id = 0;
    std::vector<piece_request> d_requests;
    std::vector<open_piece> d_open;
};

} // namespace gr::ofdmsense::map
