// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense {

//! A fast clear-channel assessment (CCA): a detector with a short window, which closes a
//! gate long before its sensor would.
struct lookout_design {
    sampler_design sampler; //!< its matrix and window, on the received samples
    blind_design test;      //!< for the cyclic prefix, at any symbol timing and CFO
    uint64_t delay = 0;     //!< samples before its first window, so that several overlap
    double pfa = 0;         //!< false alarms in each of its windows
};

//! What a gate listens for, and how long.
struct gate_design {
    plan_design sensor; //!< it alone can open the gate; its window gives the sample rate
    double pfa = 0;     //!< false alarms in each of the sensor's decisions
    std::vector<lookout_design> lookouts; //!< they can only close it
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

    /*!
     * \param design what to yield to, the hold-off, and the ratio of the sample rates
     * \throws std::invalid_argument without a sample rate, or if the sensor reads cosets
     */
    static sptr make(const gate_design& design);
};

} // namespace gr::ofdmsense
