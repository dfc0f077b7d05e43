// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/plan/plan.h"
#include "listen/listener.h"
#include "mapper.h"
#include "spectrum/glance.h"
#include "spectrum/levelling.h"
#include "tracker.h"

namespace gr::ofdmsense::map {

struct findings {
    std::vector<decision> decisions;
    std::vector<ofdm_signal> signals;
};

//! A plan, behind a map if it has one.
//!
//! Each stretch is mapped and levelled, and the plan's members then vote on it. Their
//! votes lead to anything that the map has missed, and its signals complete their
//! decisions.
class sensor
{
public:
    sensor(const plan_design& design, sample_format format);
    sensor(const sensor&) = delete;

    //! As kernel::plan's.
    void process(const void* in, size_t count, findings& out);
    void flush(findings& out);
    void restart();
    uint64_t latency() const { return d_plan.latency() + map_latency(); }
    uint64_t map_latency() const;

    //! Whether samples wait for their stretch to fill, and a way not to wait for that.
    bool holds_samples() const { return d_filled > d_lead_in; }
    void catch_up(findings& out);

    //! Ends the signals that are still on, as far as they have been mapped.
    void end_signals(findings& out);

    kernel::plan& plan() { return d_plan; }
    const kernel::plan& plan() const { return d_plan; }

private:
    //! Samples that a kind's votes are no evidence for.
    struct refusal {
        double start, end;
        size_t kind;
    };

    void advance(size_t end, findings& out);
    void take_stretch(size_t end, bool last, findings& out);
    std::vector<spared> spared_signals() const;
    std::vector<sighting> listen(const cfloat* heard, size_t end, size_t count,
                                 bool& viewed, bool last);
    bool bears_out(const listener::hearing& heard, size_t count);
    void record(std::vector<sighting> sightings, size_t end,
                std::vector<decision>::iterator first,
                std::vector<decision>::iterator last);
    void map_view(const cfloat* x, size_t count);
    std::optional<uint32_t> member_in_charge(size_t count);
    std::vector<bool> members_called() const;
    bool votes_bear_out(size_t first, size_t end) const;
    void follow_hints(const cfloat* x, size_t count, bool& viewed);
    void complete(decision& result) const;
    double log_level() const;

    catalogue d_design;
    const sample_format d_format;
    const bool d_pooled;
    const size_t d_margin; // samples that a stretch's view has on either side
    const double d_window;
    kernel::plan d_plan;
    std::optional<mapper> d_mapper;
    std::optional<tracker> d_tracker;
    std::optional<listener> d_listener;
    std::vector<size_t> d_kind_of; // by member
    buffer<cfloat> d_held, d_levelled;
    size_t d_filled = 0, d_lead_in = 0; // of d_held, and how much of that is done with
    uint64_t d_origin = 0;              // the stream's sample that d_held starts with
    uint64_t d_stretches = 0;
    //! Since the last stretch that was mapped, while it needed no levelling and all on it
    //! was steady.
    std::optional<glance> d_calm;
    size_t d_skipped = 0, d_most_skipped = 0;
    std::deque<sighting> d_undecided; // their times count from the stream's start
    std::optional<uint32_t> d_in_charge;
    uint64_t d_in_charge_since = 0;
    std::deque<refusal> d_refusals;
};

} // namespace gr::ofdmsense::map
