// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "decision_tap.h"
#include "kernels/sampler/sampler.h"
#include <cstring>
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/occupancy_tagger.h>

namespace gr::ofdmsense {
namespace {

bool says_occupied(const pmt::pmt_t& message)
{
    return pmt::is_dict(message) &&
           pmt::dict_ref(message, keys().occupied, pmt::PMT_F) == pmt::PMT_T;
}

// It cuts the stream into windows just as the sampler does. So it knows which samples
// await a decision and which will never get one, and holds a bounded number.
// Decisions come from the tap if there is one, and otherwise on input 1. A detector with
// a tap and no latency is waited for, so that whole windows are copied only once.
class occupancy_tagger_impl : public occupancy_tagger, public restartable
{
public:
    occupancy_tagger_impl(const framing& shape, sample_format format,
                          const stream_start& start, uint64_t latency,
                          decision_tap::sptr tap)
        : gr::block("occupancy_tagger",
                    io_signature::makev(tap ? 1 : 2, tap ? 1 : 2,
                                        {int(kernel::item_size(format)), sizeof(float)}),
                    io_signature::make(0, 1, kernel::item_size(format))),
          d_tap(std::move(tap)), d_shape(shape), d_item(kernel::item_size(format)),
          d_prompt(d_tap && !latency), d_capacity(shape.samples_in(shape.frames) +
                                                  latency + buffer_bytes(shape) / d_item),
          d_breaks(start, shape.rate)
    {
        kernel::require(shape.frames * (shape.frame * shape.step) >= 1,
                        "a window needs samples");
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, buffer_bytes(shape) / d_item);
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_held.empty()) {
            required[0] = 1;
        } else if (releasable(nitems_read(0)) == nitems_written(0)) {
            const bool awaited =
                !d_undecided.empty() && (!can_read(nitems_read(0)) || decision_waiting());
            if (!(awaited && d_tap))
                required[awaited] = 1;
        }
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (outputs.empty()) {
            for (size_t port = 0; port < available.size(); port++)
                consume(port, available[port]);
            return 0;
        }
        const char* in = static_cast<const char*>(inputs[0]);
        char* out = static_cast<char*>(outputs[0]);
        const uint64_t written = nitems_written(0), first = nitems_read(0);
        const uint64_t most_held =
            d_prompt ? std::min(d_capacity, space + d_shape.samples_in(d_shape.frames))
                     : d_capacity;
        const uint64_t read =
            std::clamp<uint64_t>(written + most_held, first, first + available[0]);
        cut_into_windows(first, read);
        do
            take_decisions(d_tap ? 0 : available[1], read);
        while (d_prompt && !d_undecided.empty());
        const uint64_t end = std::min(releasable(read), written + space);
        if (end > d_burst_end)
            close_burst();
        for_held(written, std::min(end, first),
                 [&](char* held, size_t done, size_t bytes) {
                     std::memcpy(out + done, held, bytes);
                 });
        const uint64_t kept = std::max(end, first);
        if (kept > first)
            std::memcpy(out + (first - written) * d_item, in, (kept - first) * d_item);
        for_held(kept, read, [&](char* held, size_t done, size_t bytes) {
            std::memcpy(held, in + (kept - first) * d_item + done, bytes);
        });
        // Once consumed, the input may be written over.
        consume(0, read - first);
        return end - written;
    }

private:
    struct span {
        uint64_t start, end;
    };

    void begin(bool unlocked) override
    {
        if (d_tap)
            d_tap->open(*this);
        d_held.resize(detail()->noutputs() * d_capacity * d_item);
        d_breaks.restart(unlocked);
        d_place = {};
        d_undecided.clear();
        // The end of a burst may have been among what unlock() threw away.
        d_in_burst = unlocked;
        d_burst_end = 0;
    }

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

    void cut_into_windows(uint64_t first, uint64_t end)
    {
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
    }

    void take_decisions(size_t available, uint64_t read)
    {
        if (d_tap) {
            const bool stuck =
                !d_undecided.empty() &&
                (d_prompt || (!can_read(read) && releasable(read) == nitems_written(0)));
            d_tap->take(d_undecided.size(), stuck, d_taken);
            if (stuck && d_taken.empty())
                d_undecided.clear();
        } else {
            const uint64_t first = nitems_read(1);
            d_taken.assign(std::min(available, d_undecided.size()),
                           {pmt::PMT_NIL, false, {}});
            get_tags_in_range(d_tags, 1, first, first + d_taken.size(), keys().occupancy);
            for (const gr::tag_t& tag : d_tags)
                d_taken[tag.offset - first] = {tag.value, says_occupied(tag.value), {}};
            consume(1, d_taken.size());
        }
        for (const decision_tap::entry& taken : d_taken) {
            const span window = d_undecided.front();
            d_undecided.pop_front();
            const bool occupied = taken.occupied;
            if (!occupied || window.start != d_burst_end)
                close_burst();
            if (taken.message)
                add_item_tag(0, window.start, keys().occupancy, taken.message);
            if (occupied && (!d_in_burst || window.start == 0))
                add_item_tag(0, window.start, keys().burst, pmt::PMT_T);
            d_in_burst = occupied;
            d_burst_end = window.end;
        }
    }

    void close_burst()
    {
        if (d_in_burst)
            add_item_tag(0, d_burst_end, keys().burst, pmt::PMT_F);
        d_in_burst = false;
    }

    //! The first sample that may yet get a tag, once those up to `read` are cut.
    uint64_t releasable(uint64_t read)
    {
        if (!d_undecided.empty())
            return d_undecided.front().start;
        return ends_at(read) ? read : std::min(d_place.start(d_shape), read);
    }

    bool can_read(uint64_t read)
    {
        return read - nitems_written(0) < d_capacity && !ends_at(read);
    }

    bool ends_at(uint64_t read) { return input_ended(*this, read - nitems_read(0)); }

    bool decision_waiting() const
    {
        if (d_tap)
            return !d_tap->empty();
        const auto reader = detail()->input(1);
        gr::thread::scoped_lock guard(*reader->mutex());
        return reader->items_available() > 0;
    }

    const decision_tap::sptr d_tap;
    const framing d_shape;
    const size_t d_item;
    const bool d_prompt;
    const uint64_t d_capacity; // samples
    break_reader d_breaks;
    window_place d_place; // the window being filled
    std::vector<char> d_held;
    std::deque<span> d_undecided;
    bool d_in_burst = false;
    uint64_t d_burst_end = 0;
    std::vector<gr::tag_t> d_tags;
    std::vector<decision_tap::entry> d_taken;
};

} // namespace

occupancy_tagger::sptr occupancy_tagger::make(const framing& shape, sample_format format,
                                              const stream_start& start, uint64_t latency)
{
    return gnuradio::make_block_sptr<occupancy_tagger_impl>(shape, format, start, latency,
                                                            nullptr);
}

gr::block_sptr make_tagger(const framing& shape, sample_format format,
                           const stream_start& start, uint64_t latency,
                           decision_tap::sptr tap)
{
    return gnuradio::make_block_sptr<occupancy_tagger_impl>(shape, format, start, latency,
                                                            tap);
}

} // namespace gr::ofdmsense
