// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/plan/stages.h"
#include "scheduling.h"
#include "window_reader.h"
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
          d_bytes(sums->item_bytes()), d_item(padded_item_size(d_bytes)),
          d_windows(std::move(sums), shape, link, d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, std::max<size_t>(buffer_bytes(shape) / d_item, 4));
    }

    uint64_t broken_windows() const override { return d_windows.broken_windows(); }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        get_tags_in_range(d_tags, 0, first, end);
        uint64_t offset = first;
        int produced = 0;
        while (offset < end && produced < space) {
            char* item = static_cast<char*>(outputs[0]) + produced * d_item;
            const auto step = d_windows.read(
                d_tags, static_cast<const gr_complex*>(inputs[0]) + (offset - first),
                offset, end, item);
            offset += step.consumed;
            if (!step.finished)
                continue;
            std::memset(item + d_bytes, 0, d_item - d_bytes);
            if (step.place)
                add_item_tag(0, nitems_written(0) + produced, keys().ofdm_window,
                             step.place->to_pmt());
            produced++;
        }
        consume_each(offset - first);
        return produced;
    }

private:
    void begin(bool) override { d_windows.restart(); }

    const size_t d_bytes, d_item;
    window_reader d_windows;
    std::vector<gr::tag_t> d_tags;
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
