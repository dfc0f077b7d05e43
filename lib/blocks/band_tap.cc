// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/support.h"
#include "scheduling.h"
#include "tags.h"
#include <atomic>
#include <deque>
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/band_tap.h>
#include <mutex>

namespace gr::ofdmsense {
namespace {

// What waits for a display that has stalled: at most 34 MB of the usual rows.
constexpr size_t most_rows = 256, most_updates = 1024;

class band_tap_impl : public band_tap, public restartable
{
public:
    band_tap_impl(uint64_t row_samples, uint32_t frame, uint32_t frames)
        : gr::block("band_tap", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          d_row_samples(row_samples), d_frame(frame), d_frames(frames)
    {
        kernel::require(frame && frames && d_frame * d_frames <= row_samples,
                        "a row must hold its frames");
        message_port_register_in(keys().updates);
        set_msg_handler(keys().updates, [this](const pmt::pmt_t& message) {
            const std::lock_guard lock(d_mutex);
            if (d_updates.size() == most_updates)
                d_updates.pop_front();
            d_updates.push_back(message);
        });
    }

    void set_frequency(double frequency) override { d_frequency = frequency; }

    contents take() override
    {
        const std::lock_guard lock(d_mutex);
        contents taken{d_stream, std::exchange(d_rows, {}),
                       std::vector(d_updates.begin(), d_updates.end())};
        d_updates.clear();
        // A sensor's last updates come after the stream, and so this block, has ended.
        while (const pmt::pmt_t message = delete_head_nowait(keys().updates))
            taken.updates.push_back(message);
        return taken;
    }

    bool stop() override
    {
        end_row();
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        get_tags_in_range(d_tags, 0, first, end, keys().rx_freq);
        for (const gr::tag_t& tag : d_tags) {
            read(in + (d_row.end - first), tag.offset);
            if (const double tuned = number_in(tag.value); std::isfinite(tuned))
                d_frequency = tuned;
        }
        read(in + (d_row.end - first), end);
        consume_each(available[0]);
        return 0;
    }

private:
    void begin(bool) override
    {
        const std::lock_guard lock(d_mutex);
        d_stream++;
        d_rows.clear();
        d_updates.clear();
        d_row = {};
        d_wanted = true;
    }

    //! Takes the samples from the row's end so far up to `end`.
    void read(const gr_complex* in, uint64_t end)
    {
        const double frequency = d_frequency;
        if (frequency != d_row.frequency && !std::isnan(frequency))
            end_row();
        d_row.frequency = frequency;
        const uint64_t stride = d_row_samples / d_frames;
        while (d_row.end < end) {
            const uint64_t done = d_row.end - d_row.start, phase = done % stride;
            const bool kept = d_wanted && phase < d_frame && done / stride < d_frames;
            const uint64_t count = std::min({end - d_row.end, d_row_samples - done,
                                             (kept ? d_frame : stride) - phase});
            if (kept)
                d_row.frames.insert(d_row.frames.end(), in, in + count);
            in += count;
            if ((d_row.end += count) - d_row.start == d_row_samples)
                end_row();
        }
    }

    void end_row()
    {
        row ended = std::exchange(d_row, {d_row.end, d_row.end, d_row.frequency, {}});
        ended.frames.resize(ended.frames.size() / d_frame * d_frame);
        const std::lock_guard lock(d_mutex);
        if (!ended.frames.empty())
            d_rows.push_back(std::move(ended));
        d_wanted = d_rows.size() < most_rows;
    }

    const uint64_t d_row_samples, d_frame, d_frames;
    std::atomic<double> d_frequency = decision::unknown;
    row d_row{};
    bool d_wanted = true; // whether there is room for d_row
    std::vector<gr::tag_t> d_tags;

    std::mutex d_mutex; // for what follows
    uint64_t d_stream = 0;
    std::vector<row> d_rows;
    std::deque<pmt::pmt_t> d_updates;
};

} // namespace

band_tap::sptr band_tap::make(uint64_t row_samples, uint32_t frame, uint32_t frames)
{
    return gnuradio::make_block_sptr<band_tap_impl>(row_samples, frame, frames);
}

} // namespace gr::ofdmsense
