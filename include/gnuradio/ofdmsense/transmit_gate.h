// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense {

//! A detector with a short window, which closes a gate long before its sensor would.
struct lookout_design {
    sampler_design sampler;
    blind_design test;
    uint64_t delay = 0; //!< samples before its first window, so that several overlap
    double pfa = 0;     //!< for each of its windows
};

struct gate_design {
    plan_design sensor;
    double pfa = 0; //!< for each of the sensor's decisions
    std::vector<lookout_design> lookouts;
    uint64_t settle = 0;   //!< received samples that are skipped after each break
    uint64_t hold_off = 0; //!< received samples that must be free before it opens
    double tx_ratio = 1;   //!< samples to send for each that is received
    bool hold = false;     //!< whether samples wait while it is closed, or become zeros
    //! Seconds that listening may fall behind the clock. If infinite, there is no clock:
    //! each input waits for the other, and the output is the same in every run.
    double timeout = 0;
};

/*!
 * \brief Listen before talk: passes input 0 only while the IQ on input 1 is known to be
 * free.
 *
 * The received samples pace the output. The message port `state` gives a dictionary with
 * `free`, `status` and `sample_start` at each change.
 */
class OFDMSENSE_API transmit_gate : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmit_gate>;

    static sptr make(const gate_design& design);
};

} // namespace gr::ofdmsense
