// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ballot.h"
#include "chain.h"
#include "duties.h"

namespace gr::ofdmsense::kernel {

//! A shared interpolator hands on only whole blocks, of up to this many samples.
constexpr uint32_t resampler_frame = 256;

//! Runs a plan's members on a stream, and turns their votes into decisions.
class plan
{
public:
    plan(const plan_design& design, sample_format format);

    //! Appends the windows that every member has finished with.
    void process(const void* in, size_t count, std::vector<decision>& results);
    //! The same for samples that have passed the only member's matrix already.
    void process_compressed(const cfloat* z, size_t count,
                            std::vector<decision>& results);
    //! Makes a pooled plan ask whether each slow vote stands. Its windows then wait for
    //! close(), so that the answer can follow a look at the `hints`.
    void check_slow_votes(std::function<bool(const decision& vote)> is_borne_out);
    //! Appends the windows that have waited.
    void close(std::vector<decision>& results);
    //! Appends the remaining whole windows, and restarts.
    void flush(std::vector<decision>& results);
    //! Drops what is undecided, and counts samples from 0 again.
    void restart();

    //! Runs only those members from now on. Any that rested starts afresh.
    void assign(duties next);

    void set_pfa(double pfa);
    double threshold(double pfa) const;
    //! Samples past a window's end after which its decision is made.
    uint64_t latency() const { return d_latency; }

    //! With a map, the votes that are worth a closer look. Their reader clears them.
    std::vector<decision> hints;

private:
    struct member {
        uint32_t index;
        double log_hint_level;
        bool on_call, brief;
        // One on call keeps its design until it is first called, since few ever are.
        std::unique_ptr<plan_member> design = {};
        std::unique_ptr<chain> sensor = {};
        std::vector<decision> votes = {};
        bool resting = true;
        uint64_t origin = 0; // the group's sample that it started on
    };
    //! Members on one clock share the interpolation onto it.
    struct group {
        double step;
        std::optional<sampler> resampler;
        buffer<cfloat> samples;
        scratch space;
        std::vector<member> members;
        bool resting = true;
        uint64_t origin = 0,
                 fed = 0; // the input's sample that it started on, and its own since
    };

    group& group_for(double step);
    void equip(group& shared, member& source, plan_member design);
    void wake_members();
    void run(group& shared, const void* x, size_t count) const;
    void collect(std::vector<decision>& results);

    const sample_format d_format;
    sample_format d_member_format; // integers are converted once, if several would do it
    const bool d_hinting;
    const size_t d_members;
    std::optional<ballot> d_ballot;
    std::deque<group> d_groups;
    buffer<cfloat> d_converted;
    uint64_t d_latency = 0, d_samples = 0;
    std::optional<duty_cycle> d_cycle;
    duties d_duties;
    bool d_cycle_on = true;
    double d_cost = 0; // kept samples per input sample
    double d_pfa = 0, d_threshold = HUGE_VAL;
};

} // namespace gr::ofdmsense::kernel
