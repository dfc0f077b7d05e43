// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/accumulator/window_feed.h"
#include "tags.h"
#include <atomic>
#include <gnuradio/gr_complex.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

namespace gr::ofdmsense {

//! Cuts a compressed stream into windows, at its `ofdm_window` tags. Beyond a lossy
//! `link` it passes only those that arrived whole.
class window_reader
{
public:
    struct step {
        size_t consumed = 0;
        bool finished = false;
        std::optional<window_place> place; //!< of the finished window, if it was tagged
    };

    window_reader(std::unique_ptr<kernel::accumulator> sums, const framing& shape,
                  bool link, gr::logger_ptr logger);

    //! Takes `z`, which is the stream from `offset` to `end`, as far as the end of a
    //! window. That window's sums go into `item`.
    step read(const std::vector<gr::tag_t>& tags, const gr_complex* z, uint64_t offset,
              uint64_t end, void* item);
    void restart();
    uint64_t broken_windows() const { return d_broken; }

private:
    void open_window(const pmt::pmt_t& value);
    bool ends_window(const std::vector<gr::tag_t>& tags, uint64_t offset) const;
    void skip(size_t count);
    void drop_window();

    kernel::window_feed d_feed;
    const framing d_shape;
    const bool d_link;
    const gr::logger_ptr d_logger;
    std::optional<window_place> d_place; // of the open window, if it was tagged
    uint64_t d_untagged = 0;             // samples skipped since the last window began
    std::atomic<uint64_t> d_broken = 0;
};

} // namespace gr::ofdmsense
