// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Buffer sizes, and the start and end of a stream.

#include "last_messages.h"
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/ofdmsense/design.h>
#include <utility>

namespace gr::ofdmsense {

//! Each holds on to a dictionary of about 2 kB.
constexpr long most_buffered_decisions = 1024;

//! A block that takes each start for a new stream, as GNU Radio does: even unlock()
//! empties every buffer and counts items from 0 again.
class restartable : virtual public gr::block
{
public:
    bool start() override
    {
        // GNU Radio notes a buffer's size as its maximum, which then overrides the
        // minimum.
        for (int port = 0; port < detail()->noutputs(); port++)
            if (min_output_buffer(port) > 0)
                set_max_output_buffer(port, -1);
        keep_last_messages(*this);
        begin(std::exchange(d_last_run, detail()).lock() == detail());
        return true;
    }

protected:
    //! Forgets the stream so far. After `unlocked`, the source is still the same.
    virtual void begin(bool unlocked) = 0;

private:
    std::weak_ptr<gr::block_detail> d_last_run;
};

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

//! Whether upstream has finished and at most `left` items are unread. The scheduler ends
//! a block whose forecast then asks for more.
inline bool input_ended(const gr::block& block, int left = 0)
{
    const auto reader = block.detail()->input(0);
    gr::thread::scoped_lock guard(*reader->mutex());
    return reader->done() && reader->items_available() <= left;
}

} // namespace gr::ofdmsense
