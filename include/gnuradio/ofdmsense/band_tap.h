// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>

namespace gr::ofdmsense {

/*!
 * \brief Keeps what a display needs: a few IQ samples of each row of a waterfall, and
 * the messages of the port `updates`.
 *
 * It only copies, and drops what a display is too slow to take, so it never holds up a
 * flowgraph. No row spans a retune.
 */
class OFDMSENSE_API band_tap : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<band_tap>;

    struct row {
        uint64_t start, end; //!< in input samples
        double frequency;    //!< Hz, from the last `rx_freq` tag or set_frequency()
        std::vector<gr_complex> frames; //!< spread evenly from start to end
    };
    struct contents {
        uint64_t stream;       //!< changes whenever samples are counted from 0 again
        std::vector<row> rows; //!< oldest first
        std::vector<pmt::pmt_t> updates; //!< the messages, oldest first
    };

    /*!
     * \param row_samples the input samples that one row of the waterfall stands for
     * \param frame consecutive samples in one STFT frame, which is the FFT's size
     * \param frames how many of those to keep from each row
     * \throws std::invalid_argument unless 0 < frame x frames <= row_samples
     */
    static sptr make(uint64_t row_samples, uint32_t frame, uint32_t frames);

    //! For a source that does not tag its retunes.
    //! \param frequency the input's centre, in Hz
    virtual void set_frequency(double frequency) = 0;
    //! What has come since the last call. Any thread may call it.
    virtual contents take() = 0;
};

} // namespace gr::ofdmsense
