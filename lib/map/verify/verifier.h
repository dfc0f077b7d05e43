// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/measure/timing.h"

namespace gr::ofdmsense::map {

//! When a check is applied.
enum class check_stage {
    in_channel, //!< to a burst in an open channel, by its spectrum
    packet,     //!< to each packet that it has been read as
    clean,      //!< to a run of CPs that are copies
    proposed,   //!< to a burst, before it is measured
    folded,     //!< to CPs that are significant against noise
    measured,   //!< to significant CPs, with their samples
    beside,     //!< to one that has passed those, against the signals so far
    overlap,    //!< to the segment's signals, once all are known
    alias,      //!< to those that remain, and to the ones that have no place
    integrated, //!< to what long integration has found, with the samples that it read
    unseen,     //!< to that, if a closer look has not found it
};

//! The samples that long integration has read.
struct integrated_input {
    const buffer<cfloat>& samples;
    std::vector<double> autocorrelation = {}; //!< once a candidate has needed it
};

//! What the packet stage has measured of one burst.
struct burst_fit {
    //! Of its mean power in the channel: that in its weaker half, and in the stronger of
    //! the guards beside it.
    double weaker_half, in_guard;
    bool trained = false;  //!< whether it has 802.11's preamble
    double cp_nats = 0;    //!< if its CPs go on throughout
    double least_nats = 0; //!< fewer if it is like the channel's other packets
};

//! What checks may read, beside the candidate. Each stage has only what it needs.
struct check_inputs {
    const catalogue& design;
    const spectrogram& view;
    const std::vector<candidate>& listed;
    const baseband* band = nullptr;
    const lag_products* products = nullptr;
    integrated_input* integrated = nullptr;
    const burst_fit* burst = nullptr;

    //! What two checks share, once the first has worked it out.
    std::optional<std::pair<reading, reading>> other_lags = {};
};

//! Applies the table of checks in checks.cc.
class verifier
{
public:
    explicit verifier(const map_design& design);

    bool is_enabled(const std::string& check) const;
    //! Applies a stage's checks. The first that fails gives the candidate its outcome.
    bool passes(check_stage stage, candidate& found, check_inputs inputs) const;

private:
    const bool d_explains; // and so goes on after a failure
    std::vector<bool> d_disabled;
};

//! Whether a reading passes the check of that index.
bool is_within_limit(size_t check, const reading& result);

} // namespace gr::ofdmsense::map
