// SPDX-License-Identifier: GPL-3.0-or-later
#include "chain.h"

namespace gr::ofdmsense::kernel {

// Compressed samples between the stages: few enough to stay in cache.
constexpr size_t hand_over_samples = 2048;

chain::chain(sampler_design matrix, std::unique_ptr<accumulator> sums,
             std::unique_ptr<window_test> test)
    : d_sampler(std::move(matrix), sample_format::cf32),
      d_feed(std::move(sums), d_sampler.shape()), d_test(std::move(test)),
      d_compressed(round_up(hand_over_samples, d_sampler.shape().rows)),
      d_item(d_feed.item_bytes())
{
    require(d_test->item_bytes() == d_item.size(),
            "the test does not fit the accumulator");
}

void chain::process(const cfloat* x, size_t count, std::vector<decision>& results)
{
    const size_t rows = d_sampler.shape().rows;
    while (count) {
        const auto done =
            d_sampler.process(x, count, d_compressed.data(), d_compressed.size() / rows);
        process_compressed(d_compressed.data(), done.frames * rows, results);
        x += done.consumed;
        count -= done.consumed;
    }
}

void chain::process_compressed(const cfloat* z, size_t count,
                               std::vector<decision>& results)
{
    const framing& shape = d_sampler.shape();
    while (count) {
        const size_t taken = d_feed.add(z, count);
        z += taken;
        count -= taken;
        if (d_feed.lacking())
            continue;
        d_feed.finish(d_item.data());
        decision& result = results.emplace_back();
        result.busy_start = result.sample_start =
            shape.samples_in(d_window * shape.frames);
        result.busy_count = result.sample_count =
            shape.samples_in(++d_window * shape.frames) - result.sample_start;
        d_test->judge(d_item.data(), d_threshold, result);
    }
}

void chain::restart()
{
    d_sampler.restart();
    d_feed.restart();
    d_window = 0;
}

} // namespace gr::ofdmsense::kernel
