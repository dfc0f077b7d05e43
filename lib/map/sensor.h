// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "findings.h"
#include "kernels/plan/plan.h"

namespace gr::ofdmsense::map {

class pipeline;
struct segment;

//! A plan's detectors, its map, or both. It holds the input until there is a segment to
//! map.
class sensor
{
public:
    sensor(const plan_design& design, sample_format format);
    ~sensor();

    //! As kernel::plan's.
    void process(const void* in, size_t count, findings& out);
    void process_compressed(const void* z, size_t count, findings& out);
    void flush(findings& out);
    void restart() { restart(false); }
    void set_pfa(double pfa);
    double threshold(double pfa) const;
    uint64_t latency() const;
    uint64_t map_latency() const { return d_map_latency; }

    //! Whether samples wait for their segment to fill, and a way not to wait for that.
    bool holds_samples() const { return d_filled >= d_lead_in + d_unit; }
    void catch_up(findings& out);
    //! Ends the signals that are still on, as far as they have been mapped.
    void end_signals(findings& out);

    //! Throws unless request() could serve it. Any thread may call this.
    void require_servable(const piece_request& wanted) const;
    void request(const piece_request& wanted);
    void plan(const piece_plan& wanted);

private:
    void restart(bool after_a_break);
    void hold(const void* items, size_t count, findings& out);
    void advance(size_t end, findings& out);
    segment held_until(size_t end, bool last) const;

    const sample_format d_format;
    std::optional<kernel::plan> d_detectors;
    std::unique_ptr<pipeline> d_map;
    double d_pfa = 0;
    uint64_t d_map_latency = 0;

    // These count the front end's items: a segment, each of its margins, and the least to
    // judge; those that are held, and those of them that are done with.
    size_t d_segment = 0, d_margin = 0, d_unit = 1, d_filled = 0, d_lead_in = 0;
    kernel::buffer<kernel::cfloat> d_held;
    uint64_t d_origin = 0; // the stream's sample that d_held starts with
};

} // namespace gr::ofdmsense::map
