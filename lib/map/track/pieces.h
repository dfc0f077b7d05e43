// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracker.h"
#include <gnuradio/ofdmsense/signal_piece.h>
#include <map>

namespace gr::ofdmsense::map {

//! Copies the pieces that were asked for or planned, while the input is still held.
class piece_cutter
{
public:
    //! The pieces that wait to be taken hold at most so many samples.
    static constexpr uint64_t most_held = 2 * piece_request::most_samples;

    void request(const piece_request& wanted);
    void plan(const piece_plan& wanted) { d_plan = wanted; }
    //! Whether an ongoing signal's piece is to start, which needs its present timing.
    bool is_waiting() const { return !d_requests.empty(); }
    //! Takes a segment's reports, and the `count` samples from the stream's `origin` on.
    //! Appends the pieces that are full, or whose signals have ended.
    void cut(const std::vector<tracker::report>& reports, const cfloat* samples,
             uint64_t origin, size_t count, bool last,
             std::vector<signal_piece>& finished);
    //! Only the plan and a request for every signal outlast this.
    void restart();

private:
    struct open_piece : signal_piece {
        uint64_t wanted = 0;
        uint64_t copied = 0; // of its sample_count
        bool finished = false;
    };
    struct turn {
        uint64_t start, interval;
    };

    void open_requested(const std::vector<tracker::report>& reports, uint64_t origin);
    void open_planned(const tracker::report& each, uint64_t origin, uint64_t end);
    void open_band(uint64_t end);
    void grow(open_piece& piece, const tracker::report* each, uint64_t end, bool last);
    void copy(const cfloat* samples, uint64_t origin);

    uint64_t d_every_count = 0, d_last_id = 0;
    std::vector<piece_request> d_requests;
    std::vector<open_piece> d_open;
    piece_plan d_plan;
    std::map<uint64_t, turn> d_turns; // each signal's next planned piece
    uint64_t d_next_band = 0, d_last_mark = 0;
};

} // namespace gr::ofdmsense::map
