// SPDX-License-Identifier: GPL-3.0-or-later
// Listen before talk: the clearance, and the block round it.

#include "blocks/clearance.h"
#include "flowgraph.h"
#include <random>
#include <set>

namespace gr::ofdmsense {
namespace {

//! It needs two free windows, and has no clock.
struct small_gate : small_sensor {
    //! The status changes every 50 microseconds at most.
    static constexpr uint64_t step = 50;
    using changes = std::vector<std::pair<uint64_t, std::string>>;

    static constexpr uint64_t after(uint64_t windows)
    {
        return kernel::round_up(windows * window, step);
    }

    changes changes_in(const samples& x, size_t longest = 1 << 20) const
    {
        clearance channel(design);
        gate_status last = channel.status();
        changes found;
        for (size_t done = 0; done < x.size();) {
            done += channel.listen(&x[done], std::min(longest, x.size() - done));
            if (std::exchange(last, channel.status()) != channel.status())
                found.push_back({done, gate_status_names[size_t(last)]});
        }
        return found;
    }

    //! Gives what was sent of `tx`, and keeps the messages in `states`.
    std::shared_ptr<keeper<gr_complex>> gated(const samples& tx, const samples& rx,
                                              int longest, const tag_list& rx_tags = {})
    {
        test_graph graph;
        const auto gate = transmit_gate::make(design);
        graph.chain({graph.play(tx, {tag_at(9, "packet", pmt::PMT_T)}, longest), gate});
        graph.top->connect(graph.play(rx, rx_tags, longest), 0, gate, 1);
        const auto out = graph.keep<gr_complex>(gate);
        const auto box = graph.subscribe(gate, "state");
        graph.top->run();
        states.clear();
        for (const pmt::pmt_t& state : box->take()) {
            states.push_back({number(state, "sample_start"), word(state, "status")});
            CHECK(pmt::to_bool(entry(state, "free")) == (states.back().second == "free"));
        }
        return out;
    }

    gate_design design{plan(), pfa, {}, 0, 2 * window, 1, false, HUGE_VAL};
    changes states;
};

samples ramp(size_t count)
{
    samples x(count);
    for (size_t n = 0; n < count; n++)
        x[n] = n + 1;
    return x;
}

} // namespace

TEST_CASE_FIXTURE(small_gate,
                  "a channel is clear only after the hold-off, however the stream is cut")
{
    const samples x = keyed("000100100000");
    // The window in which an objection falls does not count towards the hold-off.
    const changes expected = {
        {after(2), "free"}, {after(4), "occupied"}, {after(10), "free"}};
    CHECK(changes_in(x) == expected);
    CHECK(changes_in(x, 7) == expected);
}

TEST_CASE_FIXTURE(small_gate, "windows that cannot be judged are never clear")
{
    CHECK(changes_in(keyed("00____0")) ==
          changes{{after(2), "free"}, {after(3), "silent"}});
    CHECK(changes_in(keyed("00????0")) ==
          changes{{after(2), "free"}, {after(3), "unsure"}});
}

TEST_CASE_FIXTURE(small_gate,
                  "a fast detector objects before the sensor can, and clears nothing")
{
    const kernel::blind_case quick(8, 8, 11, 10);
    design.lookouts = {{quick.matrix, quick.test, 100, pfa}};
    const changes found = changes_in(keyed("0001"));
    REQUIRE(found.size() == 2);
    CHECK(found[0] == changes::value_type{after(2), "free"});
    CHECK(found[1].second == "occupied");
    CHECK(found[1].first > 3 * window);
    CHECK(found[1].first <= 3 * window + 2 * 11 * 40 + step);
}

TEST_CASE_FIXTURE(small_gate, "a restart or an objection closes a clear channel")
{
    const samples x = keyed("000");
    clearance channel(design);
    const auto hear = [&] {
        for (size_t done = 0; done < x.size();)
            done += channel.listen(&x[done], x.size() - done);
        return channel.status();
    };
    REQUIRE(hear() == gate_status::free);
    channel.object(gate_status::late);
    CHECK(channel.status() == gate_status::late);
    REQUIRE(hear() == gate_status::free);
    channel.restart();
    CHECK(channel.status() == gate_status::listening);
}

TEST_CASE_FIXTURE(small_gate,
                  "a gate mutes or holds all that it would send while it is closed")
{
    const samples rx = keyed("000010"), tx = ramp(rx.size());
    const uint64_t opened = after(2), shut = after(5);
    samples muted(tx.size());
    std::copy(&tx[opened], &tx[shut], &muted[opened]);
    for (const bool hold : {false, true})
        for_each_piece_length([&](int longest) {
            INFO("hold: ", hold);
            design.hold = hold;
            const auto out = gated(tx, rx, longest);
            CHECK(out->items == (hold ? ramp(shut - opened) : muted));
            CHECK(offsets_of(out->tags, "packet") == offsets{9});
            CHECK(states == changes{{0, "listening"},
                                    {opened, "free"},
                                    {shut, "occupied"},
                                    {rx.size(), "silent"}});
        });
}

TEST_CASE_FIXTURE(small_gate,
                  "a retune closes a gate until it has settled and listened again")
{
    constexpr uint64_t cut = 3 * window + 7, settle = 100,
                       reopened = cut + settle + after(2);
    design.settle = settle;
    design.tx_ratio = 2;
    const samples rx = keyed("000000");
    const auto out = gated(ramp(3 * rx.size()), rx, 1000, {retune_at(cut, 1e8)});
    CHECK(states == changes{{0, "listening"},
                            {after(2), "free"},
                            {cut, "listening"},
                            {reopened, "free"},
                            {rx.size(), "silent"}});
    CHECK(out->items.size() == 2 * rx.size());
    CHECK(std::count(out->items.begin(), out->items.end(), gr_complex()) ==
          2 * (after(2) + reopened - cut));
}

TEST_CASE(
    "the energy detector hears the channel that is taken, however the stream is cut")
{
    constexpr size_t onset = 40000;
    std::mt19937 rng(1);
    std::normal_distribution<float> normal(0, std::sqrt(0.5f));
    samples x(onset + 1000);
    for (size_t n = 0; n < x.size(); n++)
        x[n] = gr_complex(normal(rng), normal(rng)) +
               std::polar<float>(n >= onset, 1.5f * (n % 1000));
    std::set<uint64_t> stops;
    for (const size_t longest : {7, 1 << 20}) {
        energy_cca detector({64, 1e-9}, 1e6);
        detector.restart({{-4e5, 0}, {0, 4e5}, {0, 0}}, decision::unknown);
        size_t done = 0;
        while (done < x.size() && !detector.heard_at(1))
            done += detector.process(&x[done], std::min(longest, x.size() - done), 1);
        stops.insert(done);
        CHECK(detector.heard_at(1) == done);
        CHECK(detector.heard_at(0) + detector.heard_at(2) == 0);
        CHECK(detector.noise() == doctest::Approx(1).epsilon(0.1));
    }
    REQUIRE(stops.size() == 1);
    CHECK(*stops.begin() > onset);
    CHECK(*stops.begin() < onset + 256);
}

TEST_CASE_FIXTURE(small_gate, "a gate needs both rates and a timeout")
{
    SUBCASE("no rate") { design.sensor.window.rate = decision::unknown; }
    SUBCASE("no ratio") { design.tx_ratio = 0; }
    SUBCASE("no timeout") { design.timeout = 0; }
    CHECK_THROWS_AS(transmit_gate::make(design), std::invalid_argument);
}

} // namespace gr::ofdmsense
