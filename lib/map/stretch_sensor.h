// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mapper.h"
#include "tracker.h"
#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense::map {

struct findings {
    std::vector<decision> decisions;
    std::vector<ofdm_signal> signals;
};

//! What all sensors share: holding the input until a stretch can be mapped, and joining
//! the stretches' signals.
//!
//! It holds *items*. Those are the input's samples, or behind cosets K of every P.
class stretch_sensor
{
public:
    //! The one that suits the design.
    static std::unique_ptr<stretch_sensor> make(const plan_design& design,
                                                sample_format format);
    stretch_sensor(const stretch_sensor&) = delete;
    virtual ~stretch_sensor() = default;

    //! As kernel::plan's.
    virtual void process(const void* in, size_t count, findings& out) = 0;
    virtual void process_compressed(const void* z, size_t count, findings& out) = 0;
    void flush(findings& out);
    virtual void restart();
    virtual void set_pfa(double pfa) = 0;
    virtual double threshold(double pfa) const = 0;
    virtual uint64_t latency() const { return map_latency(); }
    uint64_t map_latency() const;

    //! Whether samples wait for their stretch to fill, and a way not to wait for that.
    bool holds_samples() const { return d_filled >= d_lead_in + d_unit; }
    void catch_up(findings& out);

    //! Ends the signals that are still on, as far as they have been mapped.
    void end_signals(findings& out);

protected:
    stretch_sensor(const plan_design& design, sample_format format);

    void hold(const void* items, size_t count, findings& out);
    //! Judges the items from d_lead_in to `end`, with those to `count` in view.
    virtual void take_stretch(size_t end, size_t count, bool last, findings& out) = 0;
    //! Appends the decisions that only the stream's end allows.
    virtual void decide_the_rest(findings&) {}

    //! Follows the signals that were on, and looks for more, in `count` of the input's
    //! samples.
    void map_view(size_t count);
    //! With the stream's times, and a log p that pays for all its stretches.
    sighting in_the_stream(sighting seen) const;
    //! Makes a stretch's sightings the stream's, and hands them to the tracker.
    void track(std::vector<sighting>& sightings);
    double log_level() const;
    uint64_t samples_in(uint64_t items) const { return items / d_kept * d_period; }

    catalogue d_design;
    const sample_format d_format;
    std::optional<mapper> d_mapper;
    std::optional<tracker> d_tracker;
    buffer<cfloat> d_held;
    size_t d_lead_in = 0;  // items of d_held that are done with
    uint64_t d_origin = 0; // the stream's sample that d_held starts with

private:
    void advance(size_t end, findings& out);

    const size_t d_period, d_kept;
    // In items: a stretch, what its view has on either side, and the least to judge.
    const size_t d_stretch, d_margin, d_unit;
    size_t d_filled = 0;
    uint64_t d_stretches = 0;
};

} // namespace gr::ofdmsense::map
