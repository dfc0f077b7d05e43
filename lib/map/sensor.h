// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/plan/plan.h"
#include "listen/listener.h"
#include "spectrum/glance.h"
#include "spectrum/levelling.h"
#include "stretch_sensor.h"

namespace gr::ofdmsense::map {

//! A plan, behind a map if it has one.
//!
//! Each stretch is mapped and levelled, and the plan's members then vote on it. Their
//! votes lead to anything that the map has missed, and its signals complete their
//! decisions.
class sensor : public stretch_sensor
{
public:
    sensor(const plan_design& design, sample_format format);

    void process(const void* in, size_t count, findings& out) override;
    void process_compressed(const void* z, size_t count, findings& out) override
    {
        d_plan.process_compressed(static_cast<const cfloat*>(z), count, out.decisions);
    }
    void restart() override;
    void set_pfa(double pfa) override { d_plan.set_pfa(pfa); }
    double threshold(double pfa) const override { return d_plan.threshold(pfa); }
    uint64_t latency() const override { return d_plan.latency() + map_latency(); }

private:
    //! Samples that a kind's votes are no evidence for.
    struct refusal {
        region when;
        size_t kind;
    };

    void take_stretch(size_t end, size_t count, bool last, findings& out) override;
    void decide_the_rest(findings& out) override;
    std::vector<spared> spared_signals() const;
    std::vector<sighting> listen(const cfloat* heard, size_t end, size_t count,
                                 bool& viewed, bool last);
    bool bears_out(const listener::hearing& heard, size_t count);
    void record(std::vector<sighting> sightings, size_t end,
                std::vector<decision>::iterator first,
                std::vector<decision>::iterator last);
    std::optional<uint32_t> member_in_charge(size_t count);
    std::vector<bool> members_called() const;
    bool votes_bear_out(size_t first, size_t end) const;
    void follow_hints(const cfloat* x, size_t count, bool& viewed);
    void complete(decision& result) const;

    const bool d_pooled;
    const double d_window;
    kernel::plan d_plan;
    std::optional<listener> d_listener;
    std::vector<size_t> d_kind_of; // by member
    buffer<cfloat> d_levelled;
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
