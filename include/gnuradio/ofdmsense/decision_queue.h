// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/candidate.h>
#include <gnuradio/ofdmsense/signal_piece.h>
#include <gnuradio/thread/thread.h>
#include <vector>

namespace gr::ofdmsense {

/*!
 * \brief Carries decisions out of a flowgraph in batches, at far less cost than messages.
 *
 * It is bounded: a detector waits while it is full.
 */
class OFDMSENSE_API decision_queue
{
public:
    using sptr = std::shared_ptr<decision_queue>;

    //! \param takes_decisions false for a reader that wants only the rest
    decision_queue(bool takes_decisions = true) : d_takes_decisions(takes_decisions) {}

    //! Takes the decisions that have gathered, oldest first.
    //! \param seconds the longest wait. It ends early for a large batch, or once the
    //! detector has stopped.
    std::vector<decision> pop(double seconds);
    //! The signals that have gathered. Only the latest are kept for a
    //! reader that never asks.
    std::vector<ofdm_signal> take_signals();
    //! The same for candidates, if the map's design asks to explain.
    std::vector<ofdm_candidate> take_candidates();
    //! The signals, and the pieces of the same segments that were asked for or planned.
    std::pair<std::vector<ofdm_signal>, std::vector<signal_piece>>
    take_signals_and_pieces();
    //! Makes the detector wait for a reader that is behind, instead of losing pieces.
    void keep_every_piece();
    //! Whether the detector has stopped and all its decisions are taken.
    bool exhausted();

    //! The detector's side. Only pushing `decisions`, and wait_for_reader(), can wait.
    void push(const std::vector<decision>& decisions);
    void push(const std::vector<ofdm_signal>& signals,
              std::vector<signal_piece> pieces = {});
    void push_candidates(const std::vector<ofdm_candidate>& candidates);
    void wait_for_reader();
    //! \param running whether more decisions may come
    void set_running(bool running);

private:
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
    std::vector<decision> d_decisions;
    bool d_running = true;
    std::vector<ofdm_signal> d_signals;
    std::vector<ofdm_candidate> d_candidates;
    std::vector<signal_piece> d_pieces;
    const bool d_takes_decisions;
    bool d_keeps_pieces = false;
};

} // namespace gr::ofdmsense
