// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/stream_start.h>

namespace gr::ofdmsense {

/*!
 * \brief Multiplies each frame of N samples by an M x N matrix.
 *
 * A frame is one period of the cyclic prefixes' pattern: one OFDM symbol, or a slot in
 * LTE. The output is a plain complex stream, M samples a frame. An `ofdm_window` tag
 * marks where windows start afresh. With `link`, every window's first and last samples
 * are tagged, so that an accumulator beyond a lossy connection can tell whole windows
 * from broken ones.
 */
class OFDMSENSE_API compressive_sampler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<compressive_sampler>;

    /*!
     * \param design the matrix, and the lengths of a frame and a window
     * \param format the type of the input's samples
     * \param start the frequency and time before any tag, and the settling after a break
     * \param link whether to tag both ends of every window
     * \throws std::invalid_argument if the matrix does not fit the lengths
     */
    static sptr make(const sampler_design& design,
                     sample_format format = sample_format::cf32,
                     const stream_start& start = {}, bool link = false);
};

} // namespace gr::ofdmsense
