// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "detector_base.h"
#include "kernels/plan/plan.h"

namespace gr::ofdmsense {
namespace {

std::vector<std::string> names_of(const plan_design& plan)
{
    std::vector<std::string> names;
    for (const plan_member& member : plan.members)
        names.push_back(member.name);
    names.push_back("none"); // for pooled windows that are not occupied
    return names;
}

// The scheduler ends a sink as soon as it has consumed all its input, and the last
// windows are only decided after that. So the last sample read is left unconsumed until
// then.
class plan_detector_impl : public standard_search, public detector_base
{
public:
    plan_detector_impl(const plan_design& plan, sample_format format, double pfa,
                       const stream_start& start)
        : gr::block("plan_detector", io_signature::make(1, 1, kernel::item_size(format)),
                    outputs()),
          detector_base(pfa, names_of(plan)), d_plan(plan, format),
          d_breaks(start, plan.window.rate), d_window(plan.window), d_format(format),
          d_start(start), d_item(kernel::item_size(format))
    {
        ask_for_large_input(*this, d_item, d_window);
    }

    double threshold() const override { return d_plan.threshold(pfa()); }
    uint64_t latency() const override { return d_plan.latency(); }

    std::vector<gr::block_sptr> make_followers() override
    {
        return {make_tagger(d_window, d_format, d_start, latency(), add_tap()),
                make_series(d_item, 0, add_tap()), make_series(d_item, 1, add_tap())};
    }

    bool stop() override
    {
        ask_for_large_input(*this, d_item, d_window);
        return detector_base::stop();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_read > 0 && d_waiting.empty() && !input_ended(*this, 1) ? 2 : 1;
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        d_plan.set_pfa(pfa());
        const bool ended = d_read == end && input_ended(*this, 1);
        if (d_waiting.empty() && d_read < end)
            read(static_cast<const char*>(inputs[0]) + (d_read - first) * d_item, end);
        else if (ended)
            close_stretch();
        const size_t count = outputs.empty() ? d_waiting.size()
                                             : std::min<size_t>(space, d_waiting.size());
        d_results.assign(d_waiting.begin(), d_waiting.begin() + count);
        d_waiting.erase(d_waiting.begin(), d_waiting.begin() + count);
        report(d_results, outputs);
        d_results.clear();
        consume_each(d_read - first - !(ended && d_waiting.empty()));
        return outputs.empty() ? 0 : count;
    }

private:
    void begin(bool unlocked) override
    {
        // The buffers are made by now, and the scheduler would starve a sink at a low
        // rate.
        set_relative_rate(1, 1);
        d_plan.restart();
        d_breaks.restart(unlocked);
        d_waiting.clear();
        d_results.clear();
        d_read = 0;
    }

    void read(const char* in, uint64_t end)
    {
        get_tags_in_range(d_tags, 0, d_read, end);
        if (d_breaks.breaks_at(d_tags, d_read)) {
            close_stretch();
            d_breaks.enter(d_tags, d_read);
        }
        const auto run = d_breaks.next_run(d_tags, d_read, end);
        if (!run.settling) {
            d_plan.process(in, run.count, d_results);
            queue_results();
        }
        d_read += run.count;
    }

    void close_stretch()
    {
        d_plan.flush(d_results);
        queue_results();
    }

    void queue_results()
    {
        for (decision& result : d_results)
            d_breaks.place().locate(d_waiting.emplace_back(result), d_window.rate);
        d_results.clear();
    }

    kernel::plan d_plan;
    break_reader d_breaks;
    const framing d_window;
    const sample_format d_format;
    const stream_start d_start;
    const size_t d_item;
    uint64_t d_read = 0;
    std::vector<gr::tag_t> d_tags;
    std::vector<decision> d_results;
    std::deque<decision> d_waiting;
};

} // namespace

plan_detector::sptr plan_detector::make(const plan_design& plan, sample_format format,
                                        double pfa, const stream_start& start)
{
    return gnuradio::make_block_sptr<plan_detector_impl>(plan, format, pfa, start);
}

standard_search::sptr standard_search::make(const std::vector<search_member>& members,
                                            const framing& window, double pfa,
                                            const stream_start& start)
{
    plan_design plan;
    plan.window = window;
    plan.pooled = true;
    for (const search_member& m : members)
        plan.members.push_back({m.name, m.weight, m.resampled, m.sampler, m.test});
    return gnuradio::make_block_sptr<plan_detector_impl>(plan, sample_format::cf32, pfa,
                                                         start);
}

} // namespace gr::ofdmsense
