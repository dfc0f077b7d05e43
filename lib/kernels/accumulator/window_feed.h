// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"
#include <gnuradio/ofdmsense/design.h>
#include <memory>

namespace gr::ofdmsense::kernel {

//! Feeds an accumulator, stopping at the end of each window.
class window_feed
{
public:
    window_feed(std::unique_ptr<accumulator> sums, const framing& shape)
        : d_sums(std::move(sums)), d_length(uint64_t(shape.rows) * shape.frames)
    {
    }

    size_t item_bytes() const { return d_sums->item_bytes(); }
    uint64_t lacking() const { return d_length - d_filled; }

    //! Returns how many of the samples the window took.
    size_t add(const cfloat* z, size_t count)
    {
        count = std::min<uint64_t>(count, lacking());
        d_sums->add(z, count);
        d_filled += count;
        return count;
    }

    void finish(void* item)
    {
        d_sums->finish(item);
        d_filled = 0;
    }

    void restart()
    {
        if (d_filled)
            d_sums->restart();
        d_filled = 0;
    }

private:
    std::unique_ptr<accumulator> d_sums;
    uint64_t d_length, d_filled = 0;
};

} // namespace gr::ofdmsense::kernel
