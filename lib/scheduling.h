// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Buffer sizes, and the end of a stream.

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense {

//! Waking a thread costs as much as compressing some 10,000 samples, so hand-overs are
//! large. A source may fill what it is offered before it returns, so they are also brief.
inline size_t buffer_bytes(const framing& shape)
{
    constexpr double least = 1 << 20, most = 1 << 22, seconds = 0.05;
    const double bytes = seconds * shape.rate * sizeof(gr_complex);
    return bytes > least ? std::min(bytes, most) : least; // the rate may be unknown
}

//! A buffer holds a whole number of pages, so an item should divide one or fill some.
inline size_t padded_item_size(size_t bytes)
{
    constexpr size_t page = 4096;
    size_t size = 16;
    while (size < bytes && size < page)
        size *= 2;
    return (bytes + size - 1) / size * size;
}

//! Makes the block upstream allocate `buffer_bytes`. GNU Radio sizes a buffer from its
//! reader's rate, and uses that rate for little else when a block places its own tags.
inline void ask_for_large_input(gr::block& block, size_t item_size, const framing& shape)
{
    const uint64_t items = buffer_bytes(shape) / 2 / item_size;
    block.set_relative_rate(1, std::max<uint64_t>(items / block.output_multiple(), 1));
}

//! Whether upstream has finished and every item is read. The scheduler ends a block at
//! that point, unless its forecast asks for nothing.
inline bool input_ended(const gr::block& block, unsigned port)
{
    const auto reader = block.detail()->input(port);
    gr::thread::scoped_lock guard(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

} // namespace gr::ofdmsense
