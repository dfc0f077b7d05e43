// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/frontend/front_end.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! The images and the distortion that go with a segment's signals.
//!
//! Only a scan is sure to come upon a steady signal's, so between scans they are taken to
//! last as long as it does.
class artefact_list
{
public:
    //! Takes those among a segment's `others`, and the images that the front end has
    //! removed. One whose source is not `listed` becomes refused, so that it is not free.
    //! A source's SNR is raised where its own distortion has passed for the noise.
    std::vector<detection> update(std::vector<candidate>& listed,
                                  std::vector<candidate>& others, const catalogue& design,
                                  const front_end& front, bool scanned);
    //! Whether some `energy` in that segment is no more than they are.
    bool explains(const detection& energy) const;
    void restart() { d_lasting.clear(); }

private:
    struct entry {
        region band, source;
        emission_kind kind;
        double snr;
        bool is_derived;
        double least_snr; // of the source
    };

    std::vector<entry> d_lasting;
    std::vector<detection> d_standing; // those that are in the spectrogram
};

} // namespace gr::ofdmsense::map
