// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blind_test.h"
#include "chain.h"
#include <deque>

namespace gr::ofdmsense::kernel {

//! Runs the blind test for many standards, and makes one decision per search window.
//!
//! Each standard keeps its own windows. Those shorter than a search window count in the
//! one that holds their middle; a longer one counts in each whose middle it covers.
class search
{
public:
    search(const std::vector<search_member>& members, uint64_t window);

    //! Appends the search windows that every standard has finished with.
    void process(const cfloat* x, size_t count, double pfa,
                 std::vector<decision>& results);
    //! Appends the remaining whole windows, and counts samples from 0 again.
    void flush(double pfa, std::vector<decision>& results);

    //! Samples past a window's end after which its decision is made.
    uint64_t latency() const { return d_latency; }

private:
    struct member {
        chain sensor;
        const blind_test* test;
        uint32_t standard;
        std::vector<decision> results;
    };
    //! Standards on one clock share the interpolation onto it.
    struct group {
        double step;
        std::optional<sampler> resampler;
        buffer<cfloat> samples;
        scratch space;
        std::vector<member> members;
        double cost;
    };
    struct vote {
        decision result;
        double log_p_value;
    };
    struct open_window {
        window_status status = window_status::silent;
        std::vector<vote> votes;
    };

    group& group_for(double step);
    void run_groups(const cfloat* x, size_t count);
    static void run(group& shared, const cfloat* x, size_t count);
    void note_content(const cfloat* x, size_t count);
    void collect(const group& shared, member& source);
    open_window& window_at(uint64_t index);
    decision close_first(double pfa);

    const uint64_t d_window;
    uint64_t d_latency = 0, d_samples = 0, d_first = 0;
    std::deque<group> d_groups;
    std::vector<double> d_weights;
    std::vector<double> d_periods; // of each standard's prefixes, in input samples
    std::vector<uint32_t> d_vote_counts;
    std::deque<open_window> d_open; // from window d_first on
};

} // namespace gr::ofdmsense::kernel
