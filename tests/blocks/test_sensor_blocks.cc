// SPDX-License-Identifier: GPL-3.0-or-later
// The plan's detector, and the tagger and the two series that follow it.

#include "flowgraph.h"
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/detector.h>
#include <gnuradio/ofdmsense/occupancy_tagger.h>

namespace gr::ofdmsense {
namespace {

//! A detector with its followers, after a run.
struct sensed {
    sensed(const plan_design& plan, const samples& x, const tag_list& tags, int longest,
           const stream_start& start = {})
    {
        test_graph graph;
        const auto source = graph.play(x, tags, longest);
        const auto judge =
            plan_detector::make(plan, sample_format::cf32, small_sensor::pfa, start);
        const auto followers = judge->make_followers();
        const auto queue = std::make_shared<decision_queue>();
        judge->set_queue(queue);
        graph.chain({source, judge});
        for (const auto& follower : followers)
            graph.chain({source, follower});
        iq = graph.keep<gr_complex>(followers[0]);
        statistics = graph.keep<float>(followers[1]);
        thresholds = graph.keep<float>(followers[2]);
        graph.top->run();
        decisions = queue->pop(0);
    }

    std::shared_ptr<keeper<gr_complex>> iq;
    std::shared_ptr<keeper<float>> statistics, thresholds;
    std::vector<decision> decisions;
};

//! Where bursts start and end in turn.
offsets burst_edges(const tag_list& tags)
{
    bool on = false;
    for (const gr::tag_t& tag : with_key(tags, "burst"))
        CHECK(pmt::to_bool(tag.value) == (on = !on));
    return offsets_of(tags, "burst");
}

} // namespace

TEST_CASE_FIXTURE(small_sensor,
                  "the followers give the same IQ with tags, and each window's numbers")
{
    samples x = keyed("01101");
    x.resize(x.size() + 123, 1);
    for (const bool pooled : {false, true})
        for_each_piece_length([&](int longest) {
            INFO("pooled: ", pooled);
            plan_design design = plan();
            design.pooled = pooled;
            const sensed run(design, x, {tag_at(7, "mine", pmt::PMT_T)}, longest);
            CHECK(run.iq->items == x);
            CHECK(offsets_of(run.iq->tags, "mine") == offsets{7});
            CHECK(burst_edges(run.iq->tags) ==
                  offsets{window, 3 * window, 4 * window, 5 * window});
            const tag_list tags = with_key(run.iq->tags, "occupancy");
            REQUIRE(run.decisions.size() == 5);
            REQUIRE(tags.size() == 5);
            REQUIRE(run.statistics->items.size() == 5);
            REQUIRE(run.thresholds->items.size() == 5);
            CHECK(offsets_of(run.statistics->tags, "occupancy") ==
                  offsets{0, 1, 2, 3, 4});
            CHECK(run.thresholds->tags.empty());
            for (size_t w = 0; w < 5; w++) {
                CHECK(tags[w].offset == w * window);
                CHECK(number(tags[w].value, "sample_start") == w * window);
                CHECK(run.statistics->items[w] == float(run.decisions[w].statistic));
                CHECK(run.thresholds->items[w] == float(run.decisions[w].threshold));
            }
        });
}

TEST_CASE_FIXTURE(small_sensor,
                  "a break ends a burst, and what it cuts off passes without a decision")
{
    constexpr uint64_t cut = window + 400, settle = 80, resumed = cut + settle;
    const samples x = ofdm(resumed + window + 50);
    for_each_piece_length([&](int longest) {
        const sensed run(plan(), x, {retune_at(cut, 1e8)}, longest, {settle});
        CHECK(run.iq->items == x);
        CHECK(offsets_of(run.iq->tags, "occupancy") == offsets{0, resumed});
        CHECK(burst_edges(run.iq->tags) == offsets{0, window, resumed, resumed + window});
        REQUIRE(run.decisions.size() == 2);
        CHECK(run.decisions[1].sample_start == resumed);
        CHECK(run.decisions[1].breaks == 1);
        CHECK(run.decisions[1].frequency == 1e8);
    });
}

TEST_CASE_FIXTURE(small_sensor, "tags on changes leave every statistic in its series")
{
    plan_design design = plan();
    design.tags_on_changes = true;
    const sensed run(design, keyed("0011__0"), {}, 1000);
    CHECK(offsets_of(run.iq->tags, "occupancy") ==
          offsets{0, 2 * window, 4 * window, 6 * window});
    CHECK(offsets_of(run.statistics->tags, "occupancy") == offsets{0, 2, 4, 6});
    CHECK(run.statistics->items.size() == 7);
}

TEST_CASE_FIXTURE(small_sensor,
                  "a stream shorter than a window passes whole and undecided")
{
    for (const size_t count : {size_t(0), size_t(1), window - 1}) {
        const samples x = ofdm(count);
        const sensed run(plan(), x, {}, 1000);
        CHECK(run.iq->items == x);
        CHECK(run.decisions.empty());
        CHECK(run.statistics->items.empty());
    }
}

TEST_CASE_FIXTURE(small_sensor,
                  "the tagger follows the three stages too, beyond what it can hold")
{
    // It holds a window and 2^17 samples.
    const samples x = keyed("1" + std::string(200, '_') + "110");
    test_graph graph;
    const auto source = graph.play(x);
    const auto judge = detector::make(test, pfa, "small");
    const auto tagger =
        occupancy_tagger::make(matrix.shape, sample_format::cf32, {}, judge->latency());
    graph.chain({source, compressive_sampler::make(matrix),
                 covariance_accumulator::make(test), judge});
    graph.chain({source, tagger});
    graph.top->connect(judge, 0, tagger, 1);
    const auto iq = graph.keep<gr_complex>(tagger);
    graph.top->run();
    CHECK(iq->items == x);
    CHECK(offsets_of(iq->tags, "occupancy").size() == 204);
    CHECK(burst_edges(iq->tags) == offsets{0, window, 201 * window, 203 * window});
}

TEST_CASE_FIXTURE(small_sensor, "a plan that cannot read its input is refused")
{
    plan_design compressed = plan(), linked = plan();
    compressed.compressed = linked.link = true;
    for (const plan_design& design : {compressed, linked, plan_design{}})
        CHECK_THROWS_AS(plan_detector::make(design, sample_format::cf32, pfa),
                        std::invalid_argument);
}

} // namespace gr::ofdmsense
