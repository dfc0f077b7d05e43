// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/transmit_gate.h>

namespace gr::ofdmsense {

//! When a gate on a free channel sends and when it listens. Places count received
//! samples.
class turn_taking
{
public:
    explicit turn_taking(const gate_design& design)
        : d_talk(design.talk), d_pause(design.pause), d_retune(design.retune)
    {
    }

    void restart() { d_tuned = d_talked = d_silent = d_listened = 0; }
    void retune(uint64_t now) { d_tuned = now + d_retune; }

    //! Begins a turn if one is due, and says whether it did.
    bool advance(uint64_t now, bool free)
    {
        if (!d_talk || !free || now < std::max(d_listened, d_tuned))
            return false;
        d_talked = now + d_talk;
        // Until then, what was sent may still be on its way through both radios.
        d_silent = d_talked + d_pause / 2;
        d_listened = d_talked + d_pause;
        return true;
    }

    bool may_send(uint64_t now) const
    {
        return now >= d_tuned && (!d_talk || now < d_talked);
    }
    bool is_deaf(uint64_t now) const { return now < d_silent; }

    uint64_t next_change(uint64_t now) const
    {
        uint64_t next = UINT64_MAX;
        for (const uint64_t each : {d_tuned, d_talked, d_silent, d_listened})
            if (each > now)
                next = std::min(next, each);
        return next;
    }

private:
    const uint64_t d_talk, d_pause, d_retune;
    // The ends of the wait for a retune, and of each part of a turn.
    uint64_t d_tuned = 0, d_talked = 0, d_silent = 0, d_listened = 0;
};

} // namespace gr::ofdmsense
