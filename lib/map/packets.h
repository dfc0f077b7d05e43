// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet_pool.h"
#include "propose/splatter.h"
#include "track/schedule.h"

namespace gr::ofdmsense::map {

//! What the cyclic prefixes (CPs) of a burst must show, among packets that are like it.
constexpr double packet_nats = 3;

//! The longest within one packet. 802.11ax's symbols are as long as the gap between two.
inline double longest_gap_of(const numerology& ofdm)
{
    return ofdm.labels.empty() ? 1.5 * ofdm.period : ofdm.useful;
}

inline bool shows_cps(const packet& one, double nats)
{
    return one.throughout && one.cp_nats > nats;
}

//! Lists packets whose edges show in their band's power, each as one signal.
//!
//! A *channel* is a band and an FFT group. It is opened once, on 802.11's preamble or on
//! some of its packets together, and from then on each burst in it needs only one fold.
//! Whatever this leaves, such as packets near the noise, goes to the rest of the search.
class packet_search
{
public:
    //! It adds to the segment's `listed` signals, and to the `others`.
    packet_search(catalogue& design, const front_end& front, const verifier& checks,
                  schedule& work, std::vector<candidate>& listed,
                  std::vector<candidate>& others);

    void restart() { d_channels.clear(); }
    //! Takes the front end's segment, of that number. Only a thorough run, as in a
    //! scan, looks into steady bands and the places on the skip list.
    void run(uint64_t segment, double log_level);
    //! Notes that packets were found by other means, so that the next run is thorough.
    void note_missed() { d_missed = true; }

    //! Whether a channel has this band and numerology.
    bool has_channel(const detection& seen) const;
    //! Whether a band's steady power is only that of the segment's packets.
    bool accounts_for(const region& band) const;
    //! Whether lengths that were measured in a region are those of the segment's packets.
    bool accounts_for(const region& where, const lengths& measured) const;
    //! By the segment's packets.
    const splatter& spilled() const { return d_spilled; }

private:
    struct channel {
        candidate model;                    //!< what its packets share
        bool trained;                       //!< whether they have 802.11's preamble
        double correlation;                 //!< of their CPs, without the noise
        const fft_group* sibling = nullptr; //!< that some of them may have instead
        uint64_t last_heard = 0;
        double gap_power = HUGE_VAL; //!< in this segment, if it has packets

        //! Of its packets. 802.11ax's acknowledgements have the shorter symbols.
        double shortest(const catalogue& design) const
        {
            return fewest_symbols *
                   std::min(design[model.id].useful,
                            sibling ? design[sibling->front()].useful : HUGE_VAL);
        }
    };
    //! Some bursts, read with one FFT group.
    struct trial {
        std::vector<packet> packets; //!< those that fit it, the plainest first
        double nats = 0;             //!< of all that were read, against noise
        std::optional<lengths> measured = {};
    };

    // packet_channels.cc
    void seek(bool thorough);
    bool is_splatter(const region& box) const;
    bool seek_in(const region& band);
    bool open(channel opened, const region& band);
    bool is_across_a_fade(const channel& known, const channel& added, size_t first) const;
    std::vector<region> new_bursts(double longest_gap) const;
    trial try_group(const fft_group& group);
    trial try_presets(const region& band);
    trial try_own_lengths(const region& band, trial best);
    std::optional<lengths> repeated_lengths(const region& burst) const;
    bool is_one_train(std::vector<packet> packets);
    bool verify(const trial& best, candidate& model);

    // packets.cc
    bool sweep(channel& each);
    void add_packets_in(const region& burst, const channel& own,
                        std::vector<candidate>& found);
    bool passes(check_stage stage, candidate& found, const burst_fit& fit) const;
    void set_aside(candidate found);
    double clean_correlation(const packet& one) const;
    bool is_new(const region& burst) const;
    candidate described(const packet& one, const candidate& model) const;
    uint64_t oldest_kept() const;

    catalogue& d_design;
    const front_end& d_front;
    const spectrogram& d_view;
    const verifier& d_verifier;
    schedule& d_schedule;
    std::vector<candidate>&d_listed, &d_others;
    envelope d_envelope;
    packet_reader d_reader;
    packet_pool d_pool;
    baseband d_band;
    splatter d_spilled;

    std::vector<channel> d_channels;
    std::vector<region> d_tried; // bands, in this segment
    uint64_t d_segment = 0;
    double d_log_level = 0;
    bool d_missed = false;
};

} // namespace gr::ofdmsense::map
