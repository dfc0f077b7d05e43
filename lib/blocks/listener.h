// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "energy_cca.h"

namespace gr::ofdmsense {

//! Why a transmitter may not send, or that it may.
enum class gate_status {
    free,
    listening,
    occupied,
    unsure,
    silent,
    late,
    energy,
    stuck,
    full,
    outside,
};
constexpr const char* gate_status_names[] = {"free",   "listening", "occupied", "unsure",
                                             "silent", "late",      "energy",   "stuck",
                                             "full",   "outside"};

//! What tells a gate whether to send, and where.
class listener
{
public:
    virtual ~listener() = default;

    //! Reads up to the next sample at which the status may change, and says how many.
    virtual size_t listen(const gr_complex* x, size_t count) = 0;
    //! Objects to all that has been heard.
    virtual void object(gate_status reason) = 0;
    //! Forgets all that has been heard. `frequency` is the input's centre from now on.
    virtual void restart(double frequency) = 0;
    //! The next sample does not follow on from the last.
    virtual void splice() = 0;

    virtual gate_status status() const = 0;
    //! The index of the channel to send on, if there is a choice.
    virtual std::optional<size_t> channel() const { return std::nullopt; }
    //! Null unless it yields to energy.
    virtual const energy_cca* energy() const = 0;
};

//! The status changes only this often, or when energy is heard, so that it does not
//! depend on how the stream is cut.
inline uint64_t listening_step(double rate) { return std::max(32.0, 50e-6 * rate); }

} // namespace gr::ofdmsense
