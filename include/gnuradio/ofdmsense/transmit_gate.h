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

//! An energy detector. Powers are mean squares, so that 1 is 0 dBFS.
struct energy_design {
    uint64_t bins = 0; //!< of its transform, which is even; 0 for no detector
    double pfa = 0;    //!< false alarms for each sample
    double margin = 2; //!< the factor by which a signal must raise the noise floor
    //! The noise over the whole rate, or NaN to measure it.
    double noise = decision::unknown;
    //! If it is not NaN, a channel is taken while its power is over this instead.
    double level = decision::unknown;
    double passband = 0.8; //!< the share of the rate in which the noise is flat
    bool filtered = false; //!< whether a filter is known to stop the rest
};

//! A channel that a gate may choose. Frequencies are in Hz.
struct channel_design {
    std::string name;     //!< for the `state` port
    double frequency = 0; //!< from the input's centre, if that is not known
    double width = 0;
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
    energy_design energy = {}; //!< it too can only close the gate
    //! It closes on a receiver that repeats a buffer of up to so many samples.
    uint64_t longest_repeat = 0;
    //! For a receiver that hears the transmitter. It sends for `talk` received samples
    //! without listening, then stops for `pause`, and listens in the second half of that.
    uint64_t talk = 0, pause = 0;
    //! If there are any, it sends on the best that is empty. That needs `energy` and a
    //! map.
    std::vector<channel_design> channels = {};
    double frequency = decision::unknown; //!< the input's centre, until a tag gives it
    bool shift = false;  //!< whether it moves the output to that channel itself
    uint64_t retune = 0; //!< received samples for which it stays closed on a new channel
};

/*!
 * \brief Listen before talk: passes input 0 only while the IQ on input 1 is known to be
 * free.
 *
 * The received samples pace the output. The message port `state` gives a dictionary with
 * `free`, `status` and `sample_start` at each change. With a choice of channels,
 * `command` retunes a radio's sink and `rotation` a rotator.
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
