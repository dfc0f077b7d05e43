// SPDX-License-Identifier: GPL-3.0-or-later
// The sampler, the accumulator and the detector in flowgraphs.

#include "flowgraph.h"
#include "kernels/plan/plan.h"
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/detector.h>

namespace gr::ofdmsense {

TEST_CASE_FIXTURE(small_sensor,
                  "the sampler keeps its matrix's samples, and starts afresh at a break")
{
    constexpr uint64_t cut = window + 100, settle = 30;
    const samples x = keyed("000");
    samples expected = select(&x[0]);
    const samples partial = select(&x[window]), after = select(&x[cut + settle]);
    expected.insert(expected.end(), partial.begin(), partial.begin() + 2 * 20);
    expected.insert(expected.end(), after.begin(), after.end());
    for_each_piece_length([&](int longest) {
        test_graph graph;
        const auto sampler =
            compressive_sampler::make(matrix, sample_format::cf32, {settle}, true);
        const samples heard(x.begin(), x.begin() + cut + settle + window);
        graph.chain({graph.play(heard, {retune_at(cut, 1e8)}, longest), sampler});
        const auto out = graph.keep<gr_complex>(sampler);
        graph.top->run();
        CHECK(out->items == expected);
        REQUIRE(offsets_of(out->tags, "ofdm_window") == offsets{0, kept, kept + 40});
        CHECK(offsets_of(out->tags, "ofdm_window_end") ==
              offsets{kept - 1, 2 * kept + 39});
        CHECK(offsets_of(out->tags, "rx_freq").empty());
        const pmt::pmt_t place = with_key(out->tags, "ofdm_window").back().value;
        CHECK(number(place, "origin") == cut + settle);
        CHECK(number(place, "frequency") == 1e8);
    });
}

TEST_CASE("the accumulator's item is the sample covariance, padded with zeros")
{
    constexpr size_t rows = 3, frames = 5;
    kernel::generator.seed(1);
    const samples z = kernel::random_values<gr_complex>(2 * rows * frames + 4);
    test_graph graph;
    const auto accumulator = covariance_accumulator::make_full({8, rows, frames});
    graph.chain({graph.play(z, {}, 4), accumulator});
    const auto out = graph.keep<std::array<kernel::cdouble, 16>>(accumulator);
    graph.top->run();
    REQUIRE(out->items.size() == 2);
    for (size_t w = 0; w < 2; w++) {
        std::array<kernel::cdouble, 16> expected{};
        for (size_t k = w * frames; k < (w + 1) * frames; k++)
            for (size_t i = 0; i < rows * rows; i++)
                expected[i] += z[k * rows + i / rows] *
                               std::conj(z[k * rows + i % rows]) / float(frames);
        CHECK(kernel::error(out->items[w], expected) < kernel::tolerance);
    }
}

TEST_CASE_FIXTURE(small_sensor,
                  "the three stages decide as the kernels do, by every way out")
{
    const samples x = keyed("01_1?0");
    std::vector<decision> expected;
    kernel::plan reference(plan(), sample_format::cf32);
    reference.set_pfa(pfa);
    reference.process(x.data(), x.size(), expected);
    for_each_piece_length([&](int longest) {
        test_graph graph;
        const auto judge = blind_detector::make(test, pfa, "small");
        const auto queue = std::make_shared<decision_queue>();
        judge->set_queue(queue);
        graph.chain({graph.play(x, {}, longest),
                     compressive_sampler::make(matrix, sample_format::cf32, {0, 1e8, 5}),
                     covariance_accumulator::make_blind(test), judge});
        const auto statistics = graph.keep<float>(judge, 0),
                   thresholds = graph.keep<float>(judge, 1);
        const auto box = graph.subscribe(judge, "decisions");
        // Each start is a new stream.
        for (int run = 0; run < 2; run++) {
            graph.top->run();
            const auto queued = queue->pop(0);
            const auto messages = box->take();
            CHECK(queue->exhausted());
            REQUIRE(queued.size() == 6);
            REQUIRE(messages.size() == 6);
            REQUIRE(statistics->tags.size() == 6);
            CHECK(thresholds->items == std::vector<float>(6, judge->threshold()));
            for (size_t w = 0; w < 6; w++) {
                INFO("run ", run, ", window ", w);
                CHECK(queued[w].sample_start == w * window);
                CHECK(queued[w].occupied == (w == 1 || w == 3));
                CHECK(queued[w].free == (w == 0 || w == 5));
                CHECK(queued[w].status == expected[w].status);
                CHECK(queued[w].time ==
                      doctest::Approx(5 + w * window / rate).epsilon(1e-9));
                CHECK(statistics->items[w] == doctest::Approx(expected[w].statistic));
                CHECK(number(messages[w], "statistic") == queued[w].statistic);
                CHECK(pmt::equal(statistics->tags[w].value, messages[w]));
            }
        }
    });
}

TEST_CASE_FIXTURE(small_sensor,
                  "a detector takes a new Pfa as a number or a pair, and only in range")
{
    const pmt::pmt_t key = pmt::intern("pfa");
    const std::pair<pmt::pmt_t, double> cases[] = {
        {pmt::from_double(0.25), 0.25},
        {pmt::cons(key, pmt::from_double(0.5)), 0.5},
        {pmt::from_long(2), 0.5},
        {key, 0.5}};
    test_graph graph;
    const auto judge = detector::make(test, pfa, "small");
    judge->set_log_level("off");
    const double strict = judge->threshold();
    graph.chain({graph.play(keyed("0")), compressive_sampler::make(matrix),
                 covariance_accumulator::make(test), judge});
    for (const auto& each : cases) {
        judge->_post(key, each.first);
        graph.top->run();
        CHECK(judge->pfa() == each.second);
    }
    CHECK(judge->threshold() < strict);
    for (const double wrong : {0.0, 1.0, decision::unknown})
        CHECK_THROWS_AS(judge->set_pfa(wrong), std::invalid_argument);
}

} // namespace gr::ofdmsense
