// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "kernels/sampler/sampler.h"
#include "scheduling.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/compressive_sampler.h>

namespace gr::ofdmsense {
namespace {

class compressive_sampler_impl : public compressive_sampler, public restartable
{
public:
    compressive_sampler_impl(const sampler_design& design, sample_format format,
                             const stream_start& start, bool link)
        : gr::block("compressive_sampler",
                    io_signature::make(1, 1, kernel::item_size(format)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_sampler(design, format), d_breaks(start, design.shape.rate),
          d_item(kernel::item_size(format)), d_link(link)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(design.shape.rows);
        set_min_output_buffer(0, buffer_bytes(design.shape) / sizeof(gr_complex));
        ask_for_large_input(*this, d_item, design.shape);
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        const size_t rows = d_sampler.shape().rows, most_frames = space / rows;
        get_tags_in_range(d_tags, 0, first, end);
        uint64_t offset = first;
        size_t frames = 0;
        while (offset < end && frames < most_frames) {
            if (d_breaks.breaks_at(d_tags, offset)) {
                d_breaks.enter(d_tags, offset);
                d_sampler.restart();
            }
            const auto run = d_breaks.next_run(d_tags, offset, end);
            if (run.settling) {
                offset += run.count;
                continue;
            }
            const auto done = d_sampler.process(
                static_cast<const char*>(inputs[0]) + (offset - first) * d_item,
                run.count, static_cast<gr_complex*>(outputs[0]) + frames * rows,
                most_frames - frames);
            tag_windows(nitems_written(0) + frames * rows, done.frames);
            offset += done.consumed;
            frames += done.frames;
        }
        consume_each(offset - first);
        return frames * rows;
    }

private:
    void begin(bool unlocked) override
    {
        d_breaks.restart(unlocked);
        d_sampler.restart();
    }

    //! Tags the `count` frames that were just written from `offset` on.
    void tag_windows(uint64_t offset, size_t count)
    {
        const framing& shape = d_sampler.shape();
        const uint64_t first = d_sampler.frames_done() - count;
        const size_t tagged = d_link ? count : std::min<size_t>(count, first == 0);
        window_place place = d_breaks.place();
        for (size_t k = 0; k < tagged; k++, offset += shape.rows) {
            place.window = (first + k) / shape.frames;
            const uint64_t frame = (first + k) % shape.frames;
            if (frame == 0)
                add_item_tag(0, offset, keys().ofdm_window, place.to_pmt());
            if (d_link && frame + 1 == shape.frames)
                add_item_tag(0, offset + shape.rows - 1, keys().ofdm_window_end,
                             place.seal(shape));
        }
    }

    kernel::sampler d_sampler;
    break_reader d_breaks;
    const size_t d_item;
    const bool d_link;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

compressive_sampler::sptr compressive_sampler::make(const sampler_design& design,
                                                    sample_format format,
                                                    const stream_start& start, bool link)
{
    return gnuradio::make_block_sptr<compressive_sampler_impl>(design, format, start,
                                                               link);
}

} // namespace gr::ofdmsense
