// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "kernels/sampler.h"
#include "scheduling.h"
#include <cstring>
#include <deque>
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/occupancy_tagger.h>

namespace gr::ofdmsense {
namespace {

// It cuts the stream into windows just as the sampler does. So it knows which samples
// await a decision and which will never get one, and holds a bounded number.
class occupancy_tagger_impl : public occupancy_tagger
{
public:
    occupancy_tagger_impl(const framing& shape, sample_format format,
                          const stream_start& start, uint64_t latency)
        : gr::block(
              "occupancy_tagger",
              io_signature::makev(2, 2, {int(kernel::item_size(format)), sizeof(float)}),
              io_signature::make(1, 1, kernel::item_size(format))),
          d_shape(shape), d_item(kernel::item_size(format)),
          d_capacity(shape.samples_in(shape.frames) + latency +
                     buffer_bytes(shape) / d_item),
          d_breaks(start, shape.rate), d_held(d_capacity * d_item)
    {
        kernel::require(shape.frames * (shape.frame * shape.step) >= 1,
                        "a window needs samples");
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, buffer_bytes(shape) / d_item);
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool ended = input_ended(*this, 0);
        required[0] = required[1] = 0;
        if (releasable(ended) > nitems_written(0))
            return;
        const bool can_read = !ended && nitems_read(0) - nitems_written(0) < d_capacity;
        required[!d_undecided.empty() && (!can_read || decision_waiting())] = 1;
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t written = nitems_written(0);
        hold(static_cast<const char*>(inputs[0]),
             std::min<uint64_t>(available[0], d_capacity - (nitems_read(0) - written)));
        take_decisions(std::min<size_t>(available[1], d_undecided.size()));
        const uint64_t end = std::min(releasable(input_ended(*this, 0)), written + space);
        if (end > d_burst_end)
            close_burst();
        char* out = static_cast<char*>(outputs[0]);
        for_held(written, end, [&](char* held, size_t done, size_t bytes) {
            std::memcpy(out + done, held, bytes);
        });
        return end - written;
    }

private:
    struct span {
        uint64_t start, end;
    };

    //! Visits samples `from` to `to` of the ring, in at most two pieces.
    template <class Visit>
    void for_held(uint64_t from, uint64_t to, Visit visit)
    {
        for (uint64_t offset = from; offset < to;) {
            const size_t index = offset % d_capacity;
            const size_t count = std::min(to - offset, d_capacity - index);
            visit(&d_held[index * d_item], (offset - from) * d_item, count * d_item);
            offset += count;
        }
    }

    void hold(const char* in, uint64_t count)
    {
        const uint64_t first = nitems_read(0), end = first + count;
        for_held(first, end, [&](char* held, size_t done, size_t bytes) {
            std::memcpy(held, in + done, bytes);
        });
        get_tags_in_range(d_tags, 0, first, end);
        for (const gr::tag_t& tag : d_tags)
            add_item_tag(0, tag);
        for (uint64_t offset = first; offset < end;) {
            if (d_breaks.breaks_at(d_tags, offset)) {
                d_breaks.enter(d_tags, offset);
                d_place = d_breaks.place();
            }
            offset += d_breaks.next_run(d_tags, offset, end).count;
            for (; d_place.end(d_shape) <= offset; d_place.window++)
                d_undecided.push_back({d_place.start(d_shape), d_place.end(d_shape)});
        }
        consume(0, count);
    }

    void take_decisions(size_t count)
    {
        const uint64_t first = nitems_read(1);
        get_tags_in_range(d_tags, 1, first, first + count, keys().occupancy);
        for (const gr::tag_t& tag : d_tags) {
            const span window = d_undecided[tag.offset - first];
            const bool occupied =
                pmt::is_dict(tag.value) &&
                pmt::dict_ref(tag.value, keys().occupied, pmt::PMT_F) == pmt::PMT_T;
            if (!occupied || window.start != d_burst_end)
                close_burst();
            add_item_tag(0, window.start, keys().occupancy, tag.value);
            if (occupied && !d_in_burst)
                add_item_tag(0, window.start, keys().burst, pmt::PMT_T);
            d_in_burst = occupied;
            d_burst_end = window.end;
        }
        d_undecided.erase(d_undecided.begin(), d_undecided.begin() + count);
        consume(1, count);
    }

    void close_burst()
    {
        if (d_in_burst)
            add_item_tag(0, d_burst_end, keys().burst, pmt::PMT_F);
        d_in_burst = false;
    }

    //! The first sample that may yet get a tag.
    uint64_t releasable(bool ended)
    {
        if (!d_undecided.empty())
            return d_undecided.front().start;
        return ended ? nitems_read(0) : std::min(d_place.start(d_shape), nitems_read(0));
    }

    bool decision_waiting() const
    {
        const auto reader = detail()->input(1);
        gr::thread::scoped_lock guard(*reader->mutex());
        return reader->items_available() > 0;
    }

    const framing d_shape;
    const size_t d_item;
    const uint64_t d_capacity; // samples
    break_reader d_breaks;
    window_place d_place; // the window being filled
    std::vector<char> d_held;
    std::deque<span> d_undecided;
    bool d_in_burst = false;
    uint64_t d_burst_end = 0;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

occupancy_tagger::sptr occupancy_tagger::make(const framing& shape, sample_format format,
                                              const stream_start& start, uint64_t latency)
{
    return gnuradio::make_block_sptr<occupancy_tagger_impl>(shape, format, start,
                                                            latency);
}

} // namespace gr::ofdmsense
