// SPDX-License-Identifier: GPL-3.0-or-later
// The sensor's statistic or threshold, as one float a window.

#include "decision_tap.h"
#include "tags.h"
#include <gnuradio/io_signature.h>

namespace gr::ofdmsense {
namespace {

class decision_series : public restartable
{
public:
    decision_series(size_t item_bytes, size_t which, decision_tap::sptr tap)
        : gr::block("decision_series", io_signature::make(1, 1, item_bytes),
                    io_signature::make(0, 1, sizeof(float))),
          d_which(which), d_tap(std::move(tap))
    {
        set_max_output_buffer(most_buffered_decisions);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !d_tap->is_open() || (d_tap->empty() && !input_ended(*this));
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        const bool ended = !outputs.empty() && input_ended(*this);
        d_tap->take(space, ended, d_taken);
        for (size_t i = 0; i < d_taken.size(); i++) {
            static_cast<float*>(outputs[0])[i] = d_taken[i].series[d_which];
            if (d_which == 0 && d_taken[i].message)
                add_item_tag(0, nitems_written(0) + i, keys().occupancy,
                             d_taken[i].message);
        }
        // Unread input holds the detector back while the output is behind.
        if (d_taken.size() < size_t(space) || outputs.empty())
            consume_each(available[0]);
        return ended && d_taken.empty() ? WORK_DONE : int(d_taken.size());
    }

private:
    void begin(bool) override { d_tap->open(*this); }

    const size_t d_which;
    const decision_tap::sptr d_tap;
    std::vector<decision_tap::entry> d_taken;
};

} // namespace

gr::block_sptr make_series(size_t item_bytes, size_t which, decision_tap::sptr tap)
{
    return gnuradio::make_block_sptr<decision_series>(item_bytes, which, std::move(tap));
}

} // namespace gr::ofdmsense
