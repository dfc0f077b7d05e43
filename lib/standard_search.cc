// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "detector_base.h"
#include "kernels/search.h"
#include "scheduling.h"

namespace gr::ofdmsense {
namespace {

std::vector<std::string> names_of(const std::vector<search_member>& members)
{
    std::vector<std::string> names;
    for (const search_member& member : members)
        names.push_back(member.name);
    names.push_back("none"); // for windows that are not occupied
    return names;
}

class standard_search_impl : public standard_search, public detector_base
{
public:
    standard_search_impl(const std::vector<search_member>& members, const framing& window,
                         double pfa, const stream_start& start)
        // The first output is required: the scheduler ends a sink as soon as its input
        // does, and the last windows are only decided after that.
        : gr::block("standard_search", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 2, sizeof(float))),
          detector_base(pfa, names_of(members)),
          d_search(members, window.samples_in(window.frames)),
          d_breaks(start, window.rate), d_rate(window.rate)
    {
        ask_for_large_input(*this, sizeof(gr_complex), window);
    }

    double threshold() const override { return -std::log10(pfa()); }
    uint64_t latency() const override { return d_search.latency(); }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_waiting.empty() && !(d_open && input_ended(*this, 0));
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_waiting.empty() && available[0])
            read(static_cast<const gr_complex*>(inputs[0]), available[0]);
        else if (d_waiting.empty() && input_ended(*this, 0))
            close_stretch();
        const auto end = d_waiting.begin() + std::min<size_t>(space, d_waiting.size());
        d_results.assign(d_waiting.begin(), end);
        d_waiting.erase(d_waiting.begin(), end);
        report(d_results, outputs);
        const int produced = d_results.size();
        d_results.clear();
        return produced;
    }

private:
    void read(const gr_complex* in, size_t count)
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count);
        if (d_breaks.breaks_at(d_tags, first)) {
            close_stretch();
            d_breaks.enter(d_tags, first);
        }
        const auto run = d_breaks.next_run(d_tags, first, first + count);
        if (!run.settling) {
            d_search.process(in, run.count, pfa(), d_results);
            d_open = true;
            queue_results();
        }
        consume_each(run.count);
    }

    void close_stretch()
    {
        d_search.flush(pfa(), d_results);
        d_open = false;
        queue_results();
    }

    void queue_results()
    {
        for (decision& result : d_results) {
            d_breaks.place().locate(result, d_rate);
            d_waiting.push_back(result);
        }
        d_results.clear();
    }

    kernel::search d_search;
    break_reader d_breaks;
    const double d_rate;
    bool d_open = false; // whether the search holds samples that are not yet decided
    std::vector<gr::tag_t> d_tags;
    std::vector<decision> d_results, d_waiting;
};

} // namespace

standard_search::sptr standard_search::make(const std::vector<search_member>& members,
                                            const framing& window, double pfa,
                                            const stream_start& start)
{
    return gnuradio::make_block_sptr<standard_search_impl>(members, window, pfa, start);
}

} // namespace gr::ofdmsense
