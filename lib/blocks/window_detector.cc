// SPDX-License-Identifier: GPL-3.0-or-later
// The GLRT and blind detectors: one decision for each item of an accumulator.

#include "detector_base.h"
#include "kernels/plan/stages.h"

namespace gr::ofdmsense {
namespace {

template <class Interface>
class window_detector : virtual public Interface, public detector_base
{
public:
    window_detector(const char* name, kernel::stages made, double pfa,
                    const std::string& standard)
        : gr::block(name,
                    io_signature::make(1, 1, padded_item_size(made.test->item_bytes())),
                    outputs()),
          detector_base(pfa, {standard}), d_test(std::move(made.test)),
          d_shape(made.shape), d_item(padded_item_size(d_test->item_bytes()))
    {
    }

    double threshold() const override { return d_test->threshold(pfa()); }
    uint64_t latency() const override { return 0; }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (const double wanted = pfa(); wanted != d_threshold_pfa) {
            d_threshold = d_test->threshold(wanted);
            d_threshold_pfa = wanted;
        }
        const uint64_t first = nitems_read(0);
        const int count = std::min(space, available[0]);
        get_tags_in_range(d_tags, 0, first, first + count, keys().ofdm_window);
        auto tag = d_tags.begin();
        d_results.assign(count, {});
        for (int i = 0; i < count; i++, d_place.window++) {
            for (; tag != d_tags.end() && tag->offset == first + i; tag++)
                move_to(window_place::from_pmt(tag->value).value_or(d_place));
            decision& result = d_results[i];
            result.busy_start = result.sample_start =
                d_place.start(d_shape) - d_place.origin;
            result.busy_count = result.sample_count =
                d_place.end(d_shape) - d_place.start(d_shape);
            d_test->measure(static_cast<const char*>(inputs[0]) + i * d_item, result);
            kernel::decide(result, d_threshold);
            d_place.locate(result, d_shape.rate);
        }
        report(d_results, outputs);
        consume_each(count);
        return count;
    }

private:
    void begin(bool) override
    {
        d_place = {};
        d_test->restart();
    }

    //! Evidence adds up across neither a break nor a window that a link has lost.
    void move_to(const window_place& place)
    {
        if (place.breaks != d_place.breaks ||
            place.start(d_shape) != d_place.start(d_shape))
            d_test->restart();
        d_place = place;
    }

    const std::unique_ptr<kernel::window_statistic> d_test;
    const framing d_shape;
    const size_t d_item;
    double d_threshold = 0, d_threshold_pfa = 0;
    window_place d_place;
    std::vector<gr::tag_t> d_tags;
    std::vector<decision> d_results;
};

} // namespace

detector::sptr detector::make(const test_design& design, double pfa,
                              const std::string& standard)
{
    return gnuradio::make_block_sptr<window_detector<detector>>(
        "detector", kernel::make_stages(design), pfa, standard);
}

glrt_detector::sptr glrt_detector::make(const glrt_design& design, double pfa,
                                        const std::string& standard)
{
    return gnuradio::make_block_sptr<window_detector<glrt_detector>>(
        "glrt_detector", kernel::make_stages(design), pfa, standard);
}

blind_detector::sptr blind_detector::make(const blind_design& design, double pfa,
                                          const std::string& standard)
{
    return gnuradio::make_block_sptr<window_detector<blind_detector>>(
        "blind_detector", kernel::make_stages(design), pfa, standard);
}

} // namespace gr::ofdmsense
