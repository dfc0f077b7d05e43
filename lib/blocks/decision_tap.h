// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "scheduling.h"
#include <deque>
#include <gnuradio/ofdmsense/stream_start.h>

namespace gr::ofdmsense {

//! Hands decisions to a block that reads the same IQ, which bounds how many can wait.
//!
//! A stream would do, but a hierarchical block with message ports and a stream inside it
//! cannot be taken out of a running flowgraph.
class decision_tap
{
public:
    using sptr = std::shared_ptr<decision_tap>;
    struct entry {
        pmt::pmt_t message; //!< null if the window gets no tag
        bool occupied;
        float series[2]; //!< the statistic and the threshold
    };

    //! For the follower, as it starts. One with no output gets nothing.
    void open(const gr::block& follower)
    {
        d_follower = follower.detail()->noutputs() ? follower.detail() : nullptr;
        d_entries.clear();
        d_ended = false;
    }
    bool is_open() const { return !d_follower.expired(); }

    void push(const std::vector<entry>& entries, bool last)
    {
        const auto follower = d_follower.lock();
        if (!follower)
            return;
        gr::thread::scoped_lock lock(d_mutex);
        d_entries.insert(d_entries.end(), entries.begin(), entries.end());
        d_ended = last;
        d_changed.notify_all();
        follower->d_tpb.notify_msg();
    }

    bool empty()
    {
        gr::thread::scoped_lock lock(d_mutex);
        return d_entries.empty();
    }

    //! Takes up to `most`. With `wait`, it comes back empty only if no more will come.
    void take(size_t most, bool wait, std::vector<entry>& taken)
    {
        gr::thread::scoped_lock lock(d_mutex);
        // Stopping the flowgraph interrupts this wait.
        d_changed.wait(lock, [&] { return !wait || d_ended || !d_entries.empty(); });
        const auto end = d_entries.begin() + std::min(most, d_entries.size());
        taken.assign(std::move_iterator(d_entries.begin()), std::move_iterator(end));
        d_entries.erase(d_entries.begin(), end);
    }

private:
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
    std::deque<entry> d_entries;
    std::weak_ptr<gr::block_detail> d_follower;
    bool d_ended = false;
};

//! The followers that plan_detector::make_followers describes.
gr::block_sptr make_tagger(const framing& shape, sample_format format,
                           const stream_start& start, uint64_t latency,
                           decision_tap::sptr tap);
gr::block_sptr make_series(size_t item_bytes, size_t which, decision_tap::sptr tap);

} // namespace gr::ofdmsense
