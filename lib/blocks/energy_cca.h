// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "floor_tracker.h"
#include "map/dsp/fft.h"
#include "spur_finder.h"
#include <gnuradio/ofdmsense/transmit_gate.h>

namespace gr::ofdmsense {

//! Clear-channel assessment (CCA) by energy, for signals of any width. Unlike the map's
//! detector, it waits for no segment.
//!
//! It sums a spectrogram over tiles of every width and length in powers of two, which
//! overlap by half. A short, wide tile is quick, and a long, narrow one is sensitive.
class energy_cca
{
public:
    //! Hz from the input's centre.
    struct band {
        double low, high;
    };

    energy_cca(const energy_design& design, double rate);

    //! Starts afresh on these channels. The floor is kept unless `frequency` is far from
    //! that at which it was learnt.
    void restart(const std::vector<band>& channels, double frequency);
    //! Drops the unfinished frame, since a jump in a strong signal would splatter.
    void splice() { d_held = 0; }
    //! Says how many it read. It stops early once channel `watched` is heard.
    size_t process(const gr_complex* x, size_t count, std::optional<size_t> watched);

    //! Until then it hears nothing, for lack of a floor.
    bool is_ready() const;
    //! The samples that it had read when it last heard a channel, or 0.
    uint64_t heard_at(size_t channel) const { return d_channels[channel].heard_at; }
    //! The same for a constant input, and for NaN or Inf.
    uint64_t silent_at() const { return d_silent_at; }
    uint64_t invalid_at() const { return d_invalid_at; }
    //! A channel's mean square lately, and the noise's over the whole rate; NaN if
    //! unknown.
    double power(size_t channel) const;
    double noise() const { return d_floor.level(); }

private:
    struct tile {
        uint32_t first, end; // bins
    };
    struct channel {
        tile whole;
        size_t first_tile, end_tile;
        uint64_t heard_at = 0;
    };
    //! Sums of blocks of frames. Each block is tested together with the one before it.
    struct stage {
        std::vector<float> previous, pair;
        std::vector<float> factors; // by tile: what noise seldom exceeds, over its mean
        std::vector<float> limits;  // by tile
        uint64_t blocks = 0;
    };

    void add_frame();
    void add_block(size_t index, const std::vector<float>& block);
    void learn();
    void set_limits();

    const energy_design d_design;
    const double d_rate;
    const size_t d_bins;
    const map::fft d_fft;
    std::vector<float> d_window;
    kernel::buffer<gr_complex> d_frame, d_windowed, d_transform;
    size_t d_held = 0;
    uint64_t d_read = 0, d_frames = 0, d_constant_frames = 0;
    uint64_t d_silent_at = 0, d_invalid_at = 0;

    std::vector<float> d_block;
    std::vector<stage> d_stages;
    std::vector<double> d_running; // sums of the bins below each
    std::vector<tile> d_tiles;
    std::vector<channel> d_channels;

    floor_tracker d_floor;
    spur_finder d_spur_finder;
    std::vector<float> d_spurs; // those that were there from the start
    double d_frequency = NAN;
    std::vector<float> d_spectrum; // the sum of this period's frames
    std::vector<float> d_latest;   // the last period's mean
    std::vector<float> d_usual;    // each bin's noise
    bool d_spoilt = false;         // whether this period has held a constant or NaN
    gr_complex d_dc = 0, d_dc_sum = 0;
    double d_dc_limit = NAN; // as a power
};

} // namespace gr::ofdmsense
