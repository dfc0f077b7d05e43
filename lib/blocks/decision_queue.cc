// SPDX-License-Identifier: GPL-3.0-or-later
#include "map/findings.h"
#include <gnuradio/ofdmsense/decision_queue.h>
#include <utility>

namespace gr::ofdmsense {

constexpr size_t batch = 4096;
constexpr size_t capacity = 4 * batch;
// Far more than come with a full queue of decisions.
constexpr size_t most_signals = 1 << 19;
constexpr uint64_t most_waiting_samples = 1 << 23;

std::vector<decision> decision_queue::pop(double seconds)
{
    gr::thread::scoped_lock lock(d_mutex);
    d_changed.timed_wait(lock, boost::posix_time::microseconds(int64_t(seconds * 1e6)),
                         [&] { return d_decisions.size() >= batch || !d_running; });
    std::vector<decision> taken(d_decisions);
    d_decisions.clear();
    d_changed.notify_all();
    return taken;
}

std::vector<ofdm_signal> decision_queue::take_signals()
{
    gr::thread::scoped_lock lock(d_mutex);
    return std::exchange(d_signals, {});
}

void decision_queue::push(const std::vector<ofdm_signal>& signals,
                          std::vector<signal_piece> pieces)
{
    gr::thread::scoped_lock lock(d_mutex);
    if (d_signals.size() >= most_signals)
        d_signals.erase(d_signals.begin(), d_signals.end() - most_signals / 2);
    d_signals.insert(d_signals.end(), signals.begin(), signals.end());
    std::move(pieces.begin(), pieces.end(), std::back_inserter(d_pieces));
    if (!d_keeps_pieces && !pieces.empty())
        map::trim(d_pieces);
}

std::vector<ofdm_candidate> decision_queue::take_candidates()
{
    gr::thread::scoped_lock lock(d_mutex);
    return std::exchange(d_candidates, {});
}

void decision_queue::push_candidates(const std::vector<ofdm_candidate>& candidates)
{
    gr::thread::scoped_lock lock(d_mutex);
    d_candidates.insert(d_candidates.end(), candidates.begin(), candidates.end());
    map::trim(d_candidates);
}

std::pair<std::vector<ofdm_signal>, std::vector<signal_piece>>
decision_queue::take_signals_and_pieces()
{
    gr::thread::scoped_lock lock(d_mutex);
    d_changed.notify_all();
    return {std::exchange(d_signals, {}), std::exchange(d_pieces, {})};
}

void decision_queue::keep_every_piece()
{
    gr::thread::scoped_lock lock(d_mutex);
    d_keeps_pieces = true;
}

void decision_queue::wait_for_reader()
{
    gr::thread::scoped_lock lock(d_mutex);
    // Stopping the flowgraph interrupts this wait.
    d_changed.wait(lock, [&] {
        return !d_keeps_pieces || map::samples_held(d_pieces) < most_waiting_samples;
    });
}

bool decision_queue::exhausted()
{
    gr::thread::scoped_lock lock(d_mutex);
    return !d_running && d_decisions.empty();
}

void decision_queue::push(const std::vector<decision>& decisions)
{
    if (!d_takes_decisions)
        return;
    gr::thread::scoped_lock lock(d_mutex);
    // Stopping the flowgraph interrupts this wait.
    d_changed.wait(lock, [&] { return d_decisions.size() < capacity; });
    d_decisions.insert(d_decisions.end(), decisions.begin(), decisions.end());
    if (d_decisions.size() >= batch)
        d_changed.notify_all();
}

void decision_queue::set_running(bool running)
{
    gr::thread::scoped_lock lock(d_mutex);
    d_running = running;
    d_changed.notify_all();
}

} // namespace gr::ofdmsense
