// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/accumulator/window_feed.h"
#include "kernels/plan/stages.h"
#include "scheduling.h"
#include "tags.h"
#include <atomic>
#include <cstring>
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>

namespace gr::ofdmsense {
namespace {

class covariance_accumulator_impl : public covariance_accumulator, public restartable
{
public:
    covariance_accumulator_impl(std::unique_ptr<kernel::accumulator> sums,
                                const framing& shape, bool link)
        : gr::block("covariance_accumulator",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, padded_item_size(sums->item_bytes()))),
          d_feed(std::move(sums), shape), d_shape(shape),
          d_item(padded_item_size(d_feed.item_bytes())), d_link(link)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, std::max<size_t>(buffer_bytes(shape) / d_item, 4));
    }

    uint64_t broken_windows() const override { return d_broken; }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        get_tags_in_range(d_starts, 0, first, end, keys().ofdm_window);
        get_tags_in_range(d_ends, 0, first, end, keys().ofdm_window_end);
        auto start = d_starts.begin();
        uint64_t offset = first;
        int produced = 0;
        while (offset < end && produced < space) {
            for (; start != d_starts.end() && start->offset == offset; start++)
                open_window(start->value);
            const size_t run = (start == d_starts.end() ? end : start->offset) - offset;
            if (d_link && !d_place) {
                skip(run);
                offset += run;
                continue;
            }
            offset += d_feed.add(
                static_cast<const gr_complex*>(inputs[0]) + (offset - first), run);
            if (d_feed.lacking())
                continue;
            if (d_link && !ends_window(offset - 1)) {
                drop_window();
                continue;
            }
            char* item = static_cast<char*>(outputs[0]) + produced * d_item;
            d_feed.finish(item);
            std::memset(item + d_feed.item_bytes(), 0, d_item - d_feed.item_bytes());
            if (d_place)
                add_item_tag(0, nitems_written(0) + produced, keys().ofdm_window,
                             d_place->to_pmt());
            d_place.reset();
            produced++;
        }
        consume_each(offset - first);
        return produced;
    }

private:
    void begin(bool) override
    {
        d_feed.restart();
        d_place.reset();
        d_untagged = 0;
    }

    void open_window(const pmt::pmt_t& value)
    {
        const auto place = window_place::from_pmt(value);
        // A window cut short by a break at the radio is not the link's fault.
        if (d_link && d_place && place && place->breaks == d_place->breaks)
            drop_window();
        begin(false);
        d_place = place;
    }

    bool ends_window(uint64_t offset) const
    {
        return std::any_of(d_ends.begin(), d_ends.end(), [&](const gr::tag_t& tag) {
            return tag.offset == offset && pmt::equal(tag.value, d_place->seal(d_shape));
        });
    }

    void skip(size_t count)
    {
        // Joining a stream midway skips up to a window; much more, and no tags are
        // coming.
        const uint64_t patience = 4 * uint64_t(d_shape.rows) * d_shape.frames;
        if (d_untagged <= patience && (d_untagged += count) > patience)
            d_logger->warn(
                "no window tags arrive: turn on Link at the sampler, and Pass Tags "
                "at both ends of the connection");
    }

    void drop_window()
    {
        if (!d_broken++)
            d_logger->warn("dropped an incomplete window: the link lost data, or its two "
                           "ends are configured differently");
        begin(false);
    }

    kernel::window_feed d_feed;
    const framing d_shape;
    const size_t d_item;
    const bool d_link;
    std::optional<window_place> d_place; // of the open window, if it was tagged
    uint64_t d_untagged = 0;             // samples skipped since the last window began
    std::atomic<uint64_t> d_broken = 0;
    std::vector<gr::tag_t> d_starts, d_ends;
};

} // namespace

covariance_accumulator::sptr covariance_accumulator::make_full(const framing& shape,
                                                               bool precise, bool link)
{
    return gnuradio::make_block_sptr<covariance_accumulator_impl>(
        std::make_unique<kernel::covariance>(shape, precise), shape, link);
}

covariance_accumulator::sptr covariance_accumulator::make(const test_design& design,
                                                          bool link)
{
    kernel::stages made = kernel::make_stages(design);
    return gnuradio::make_block_sptr<covariance_accumulator_impl>(std::move(made.sums),
                                                                  made.shape, link);
}

covariance_accumulator::sptr
covariance_accumulator::make_blind(const blind_design& design, bool link)
{
    return make(design, link);
}

} // namespace gr::ofdmsense
