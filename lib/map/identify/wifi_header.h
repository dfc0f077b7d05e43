// SPDX-License-Identifier: GPL-3.0-or-later
// The legacy header of an 802.11 packet (IEEE 802.11-2020, 17.3). A busy channel has
// thousands in a second, so identify/wifi.py leaves the reading to this.
#pragma once

#include "map/dsp/fft.h"
#include <optional>

namespace gr::ofdmsense::map {

struct wifi_header {
    const char* format; //!< legacy, HT, VHT, HE or EHT
    unsigned bits;      //!< of data in a symbol, by the RATE field
    unsigned length;    //!< in bytes
    unsigned samples;   //!< of the whole packet
    double cfo;         //!< in subcarriers
    //! Of 50 steps between the training symbols' subcarriers, those that turned by more
    //! than a quarter, and of the header's 48 coded bits, those that were wrong.
    unsigned wrong_steps, wrong_bits;
};

//! That of the packet which goes on at sample `first` and has ended by `end`. The `count`
//! samples are finite, and at the channel's width.
std::optional<wifi_header> read_wifi_header(const cfloat* x, size_t count, double first,
                                            double end);

} // namespace gr::ofdmsense::map
