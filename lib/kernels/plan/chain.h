// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/accumulator/window_feed.h"
#include "kernels/sampler/sampler.h"
#include "stages.h"

namespace gr::ofdmsense::kernel {

//! Sampler, accumulator and test in one thread: one member of a plan.
class chain
{
public:
    chain(sampler_design matrix, sample_format format, stages rest);

    //! Appends a vote for every window that the samples complete.
    void process(const void* x, size_t count, std::vector<decision>& results);
    //! The same for samples that are already compressed.
    void process_compressed(const cfloat* z, size_t count,
                            std::vector<decision>& results);
    //! Drops the partial window and counts samples from 0 again.
    void restart();
    //! As sampler::trust_input().
    void trust_input() { d_sampler.trust_input(); }
    double threshold(double pfa) const { return d_test->threshold(pfa); }

private:
    sampler d_sampler;
    window_feed d_feed;
    std::unique_ptr<window_statistic> d_test;
    buffer<cfloat> d_compressed;
    buffer<char> d_item;
    uint64_t d_window = 0;
    size_t d_sample_bytes;
};

} // namespace gr::ofdmsense::kernel
