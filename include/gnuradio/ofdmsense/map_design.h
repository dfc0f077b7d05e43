// SPDX-License-Identifier: GPL-3.0-or-later
// What the map looks for. docs/map.md describes it.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace gr::ofdmsense {

//! A name that a signal may be given.
struct signal_label {
    std::string name; //!< the preset's
    //! The widths that suit it, in subcarriers.
    double narrowest = 0, widest = std::numeric_limits<double>::infinity();
    double slimmest = 0;      //!< if it may be narrower still, when it is plain to see
    double burst_symbols = 0; //!< if it is only ever sent in bursts of one length
    double sweep = 0;    //!< subcarriers that one symbol of each such burst sweeps over
    int32_t member = -1; //!< of the plan, if one has its lengths
    std::vector<double> carriers = {}; //!< its usual widths in subcarriers
    bool whole_channels = false;       //!< whether it has no width between those
    //! The fewest subcarriers that it is named by, where a capture's edge cuts it.
    double narrowest_slice = 0;
};

//! A numerology to look for. Lengths count input samples, and need not be whole.
struct signal_kind {
    //! The FFT length, and the shortest cyclic prefix (CP).
    double useful = 0, prefix = 0;
    double period = 0;                //!< of the symbols, on average
    double pause = 0;                 //!< the longest gap within one signal
    bool packets = false;             //!< whether each burst has a timing of its own
    std::vector<double> carriers;     //!< its usual widths in subcarriers, rising
    std::vector<signal_label> labels; //!< its names; the first that suits is given
    bool tapered = false;             //!< whether the CP fades in as its copy fades out
    //! The mean period where null symbols lengthen it, and otherwise 0.
    double framed_period = 0;
    double listened = 0; //!< the share of the samples that long integration reads for it
    bool time_aligned = false; //!< whether every CP may be lengthened, to fill a frame
};

//! A multi-coset front end, which keeps K of every P samples.
struct coset_design {
    uint32_t period = 0;           //!< P, or 0 if every sample is there
    std::vector<uint32_t> offsets; //!< K rising ones, under P
};

//! What to add to dBFS for dBm. Between the frequencies it is interpolated, and beyond
//! them it is held. One offset needs no frequency.
struct power_calibration {
    std::vector<double> frequencies; //!< in Hz, rising
    std::vector<double> offsets;     //!< in dB
};

//! Excision of interference, and the list of signals. Without kinds there is neither.
struct map_design {
    std::vector<signal_kind> kinds; //!< the numerologies
    uint64_t stretch = 0;  //!< input samples in a segment, which is mapped at a time
    double usable = 1;     //!< the share of the band, around its centre, that holds input
    double level = 1e-3;   //!< noise gives a signal in under this share of runs
    uint64_t opening = 0;  //!< samples after each break that long integration reads whole
    bool unlisted = false; //!< whether to measure lengths that no kind has
    coset_design cosets = {}; //!< with these it reads no other samples
    uint64_t scan_gap = 0;    //!< samples that scans may fall apart while nothing changes
    bool explain = false;     //!< whether to give every ofdm_candidate
    //! Names among map_checks() that are to refuse nothing. This is for experiments.
    std::vector<std::string> disabled_checks = {};
    bool others = false; //!< whether to give the signals that are not OFDM transmitters
    //! Whether to look for those even in segments that a steady OFDM signal lets it skip.
    bool every_segment = false;
    double other_level = 1e-4; //!< noise gives one in under this share of segments
    double noise = 0; //!< the receiver's mean square in the usable band, or 0 if unknown
    power_calibration calibration = {};
};

} // namespace gr::ofdmsense
