// SPDX-License-Identifier: GPL-3.0-or-later
#include "chain.h"

namespace gr::ofdmsense::kernel {

// Compressed samples between the stages: few enough to stay in cache.
constexpr size_t hand_over_samples = 2048;

chain::chain(sampler_design matrix, sample_format format, stages rest)
    : d_sampler(std::move(matrix), format),
      d_feed(std::move(rest.sums), d_sampler.shape()), d_test(std::move(rest.test)),
      d_compressed(round_up(hand_over_samples, d_sampler.shape().rows)),
      d_item(d_feed.item_bytes()), d_sample_bytes(item_size(format))
{
    require(rest.shape.rows == d_sampler.shape().rows &&
                rest.shape.frames == d_sampler.shape().frames,
            "the test does not fit the sampler");
}

void chain::process(const void* x, size_t count, std::vector<decision>& results)
{
    const size_t rows = d_sampler.shape().rows;
    while (count) {
        const auto done =
            d_sampler.process(x, count, d_compressed.data(), d_compressed.size() / rows);
        process_compressed(d_compressed.data(), done.frames * rows, results);
        x = static_cast<const char*>(x) + done.consumed * d_sample_bytes;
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
        d_test->measure(d_item.data(), result);
    }
}

void chain::restart()
{
    d_sampler.restart();
    d_feed.restart();
    d_test->restart();
    d_window = 0;
}

} // namespace gr::ofdmsense::kernel
