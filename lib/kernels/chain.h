// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sampler.h"
#include "window_feed.h"
#include "window_test.h"

namespace gr::ofdmsense::kernel {

//! Sampler, accumulator and test in one thread, for arrays and for searches.
class chain
{
public:
    chain(sampler_design matrix, std::unique_ptr<accumulator> sums,
          std::unique_ptr<window_test> test);

    //! Measures every window that the samples complete, and appends the results.
    void process(const cfloat* x, size_t count, std::vector<decision>& results);
    //! The same for samples that are already compressed.
    void process_compressed(const cfloat* z, size_t count,
                            std::vector<decision>& results);
    //! Drops the partial window and counts samples from 0 again.
    void restart();
    //! As sampler::trust_input().
    void trust_input() { d_sampler.trust_input(); }
    void set_pfa(double pfa) { d_threshold = d_test->threshold(pfa); }

private:
    sampler d_sampler;
    window_feed d_feed;
    std::unique_ptr<window_test> d_test;
    buffer<cfloat> d_compressed;
    buffer<char> d_item;
    uint64_t d_window = 0;
    double d_threshold = std::numeric_limits<double>::infinity();
};

} // namespace gr::ofdmsense::kernel
