// SPDX-License-Identifier: GPL-3.0-or-later
// The whole pipeline, with no detector.

#include "map/sensor.h"
#include "map_support.h"

namespace {

constexpr size_t sensor_window = 4096;

plan_design map_alone()
{
    plan_design plan;
    plan.window = {sensor_window, 0, 1, 1, 1e6};
    plan.pooled = true;
    plan.map = test_design_of_map();
    return plan;
}

findings sensed(const wave& x, const plan_design& plan = map_alone(),
                size_t chunk = SIZE_MAX, uint64_t piece_samples = 0)
{
    sensor sensing(plan, sample_format::cf32);
    sensing.set_pfa(1e-3);
    if (piece_samples)
        sensing.request({0, piece_samples});
    findings found;
    for (size_t first = 0; first < x.size(); first += std::min(chunk, x.size()))
        sensing.process(&x[first], std::min(chunk, x.size() - first), found);
    sensing.flush(found);
    erase_if(found.signals, [](const ofdm_signal& each) { return each.ongoing; });
    return found;
}

wave long_ofdm(double segments)
{
    return ofdm_wave(-100, 100, segments * test_length / test_period);
}

//! OFDM whose CPs recur a second time, which `rival_lag` refuses.
wave with_a_rival(wave x)
{
    for (size_t n = 0; n + test_period <= x.size(); n += test_period)
        std::copy_n(&x[n], test_cp, &x[n + 117]);
    return x;
}

bool holds_the_input(const signal_piece& piece, const wave& x)
{
    const auto samples = piece.samples();
    return samples.size() == piece.signal.sample_count &&
           std::equal(samples.begin(), samples.end(),
                      x.data() + piece.signal.sample_start);
}

} // namespace

TEST_CASE("noise is free in every window")
{
    const findings found = sensed(white_noise(4 * test_length, 1));
    CHECK(found.signals.empty());
    CHECK(found.decisions.size() == 4 * test_length / sensor_window);
    CHECK(!any_of(found.decisions, [](const decision& each) { return !each.free; }));
}

TEST_CASE("a signal keeps its id, its timing and its CFO, however the stream is cut")
{
    for (const auto& [chunk, offset] :
         {std::pair<size_t, double>(SIZE_MAX, 0.3), {1001, -17.2}}) {
        constexpr size_t start = 20'000;
        const findings found =
            sensed(received(long_ofdm(3), 10, 4 * test_length, start, offset),
                   map_alone(), chunk);
        REQUIRE(found.signals.size() == 1);
        const ofdm_signal& signal = found.signals[0];
        CHECK(signal.id == 1);
        CHECK(std::abs(std::remainder(signal.sample_start + signal.timing - start,
                                      test_period)) < 3);
        CHECK(std::abs(signal.carrier_offset - std::remainder(offset, 1)) < 0.01);
    }
}

TEST_CASE(
    "a refused signal leaves its windows unexplained, between scans too, and no others")
{
    constexpr size_t start = test_length, end = 5 * test_length;
    const wave x = received(with_a_rival(long_ofdm(4)), 15, 8 * test_length, start);
    plan_design plan = map_alone();
    plan.map.unlisted = false;
    const findings found = sensed(x, plan);
    CHECK(found.signals.empty());
    for (const decision& each : found.decisions) {
        INFO(each.sample_start);
        if (each.sample_start >= start && each.sample_start < end) {
            CHECK(each.status == window_status::unexplained);
            CHECK(!each.free);
            CHECK(each.unexplained_high - each.unexplained_low > 0.7e6);
        } else if (each.sample_start + test_length / 8 < start ||
                   each.sample_start >= end + test_length) {
            CHECK(each.free);
        }
    }
    CHECK(any_of(found.candidates, [](const ofdm_candidate& each) {
        return each.outcome == candidate_outcome::refused &&
               map_checks()[each.check].name == std::string("rival_lag");
    }));

    plan.map.disabled_checks = {"rival_lag"};
    CHECK(sensed(x, plan).signals.size() == 1);
    plan.map.disabled_checks.clear();
    plan.map.explain = false;
    CHECK(sensed(x, plan).candidates.empty());
}

TEST_CASE("bursts that there is no time for leave their windows unexplained")
{
    // So many numerologies are tried on each burst of noise that the budget runs out.
    plan_design plan = map_alone();
    for (size_t i = 0; i < 400; i++) {
        signal_kind& kind = plan.map.kinds.emplace_back(plan.map.kinds[0]);
        kind.packets = true;
        kind.useful += 1 + i / 4.0;
        kind.period += 1 + i / 4.0;
    }
    plan.map.unlisted = false;
    wave x = white_noise(test_length, 1);
    for (size_t n = 0; n < x.size(); n++)
        x[n] *= n % (2 * sensor_window) / 512 - 1 < 6 ? 10 : 1;
    const findings found = sensed(x, plan);

    size_t dropped = 0;
    for (const ofdm_candidate& each : found.candidates)
        if (each.outcome == candidate_outcome::dropped &&
            each.source == candidate_source::burst) {
            dropped++;
            CHECK(found.decisions[each.sample_start / sensor_window].status ==
                  window_status::unexplained);
        }
    CHECK(dropped > 0);
    CHECK(found.decisions[0].free);
}

TEST_CASE("cosets find and place a signal")
{
    plan_design plan = map_alone();
    plan.map.cosets = {16, {0, 1, 3, 7, 12}};
    plan.map.kinds[0].carriers = {40};
    plan.map.kinds[0].labels[0].narrowest = 28;
    const findings found = sensed(received(ofdm_wave(50, 90), 15), plan, 1001);
    REQUIRE(found.signals.size() == 1);
    CHECK(found.signals[0].offset_low == doctest::Approx(50e6 / test_fft).epsilon(0.1));
    CHECK(found.signals[0].offset_high == doctest::Approx(90e6 / test_fft).epsilon(0.1));
    CHECK_THROWS_AS(sensor(plan, sample_format::cf32).request({0, 100}),
                    std::invalid_argument);
}

TEST_CASE("a piece runs from its signal's start until it is full, or the signal ends")
{
    const wave x = received(long_ofdm(2), 10, 4 * test_length, 20'000);
    for (const uint64_t wanted : {size_t(1000), test_length * 3 / 2, 10 * test_length}) {
        const findings found = sensed(x, map_alone(), 5000, wanted);
        REQUIRE(found.pieces.size() == 1);
        const ofdm_signal &piece = found.pieces[0].signal, &whole = found.signals.at(0);
        CHECK(holds_the_input(found.pieces[0], x));
        CHECK(piece.id == whole.id);
        CHECK(piece.sample_start == whole.sample_start);
        CHECK(piece.sample_count == std::min(wanted, whole.sample_count));
        CHECK(piece.ongoing == (wanted < whole.sample_count));
    }
}

TEST_CASE(
    "a piece of an ongoing signal starts with what is still held, and has its timing")
{
    const wave x = received(long_ofdm(5), 10);
    sensor sensing(map_alone(), sample_format::cf32);
    sensing.set_pfa(1e-3);
    findings found;
    sensing.process(x.data(), 3 * test_length, found);
    sensing.request({found.signals.at(0).id, 5000});
    sensing.request({99, 5000});
    sensing.process(&x[3 * test_length], x.size() - 3 * test_length, found);
    REQUIRE(found.pieces.size() == 1);
    const ofdm_signal& piece = found.pieces[0].signal;
    CHECK(holds_the_input(found.pieces[0], x));
    CHECK(piece.sample_start > test_length);
    CHECK(std::abs(std::remainder(piece.sample_start + piece.timing, test_period)) < 4);
    CHECK_THROWS_AS(sensing.request({1, piece_request::most_samples + 1}),
                    std::invalid_argument);
}

TEST_CASE("planned pieces come ever more rarely, or else cover the whole signal")
{
    const wave x = received(long_ofdm(4), 10, 5 * test_length, 20'000);
    for (const bool whole : {false, true}) {
        sensor sensing(map_alone(), sample_format::cf32);
        sensing.set_pfa(1e-3);
        sensing.plan({std::vector<uint64_t>(9, 9000), 100, 5000, test_length, whole});
        findings found;
        sensing.process(x.data(), x.size(), found);
        sensing.flush(found);
        std::vector<uint64_t> starts;
        uint64_t of_signal = 0, of_band = 0;
        for (const signal_piece& piece : found.pieces) {
            CHECK(holds_the_input(piece, x));
            (piece.signal.id ? of_signal : of_band) += piece.signal.sample_count;
            if (piece.signal.id)
                starts.push_back(piece.signal.sample_start);
        }
        const ofdm_signal &signal = found.signals.back(),
                          &mark = found.pieces.back().signal;
        CHECK(starts.at(0) == signal.sample_start - 100);
        CHECK(starts.at(2) - starts[0] == (whole ? 18'000 : 3 * test_length));
        CHECK(of_signal >= (whole ? signal.sample_count + 100 : 27'000));
        CHECK(of_band == (whole ? x.size() : 25'000));
        CHECK((mark.sample_start == x.size() && !mark.sample_count && !mark.ongoing));
    }
}

TEST_CASE("what nobody takes stays bounded, and refusals outlast noise")
{
    std::vector<ofdm_candidate> candidates(70'000);
    candidates[5].outcome = candidate_outcome::refused;
    trim(candidates);
    REQUIRE(candidates.size() == 1);
    candidates.resize(70'000, candidates[0]);
    candidates.back().index = 7;
    trim(candidates);
    CHECK(candidates.size() <= 1 << 16);
    CHECK(candidates.back().index == 7);

    const auto holding = [](size_t count) {
        return signal_piece{
            {}, {{std::make_shared<const std::vector<cfloat>>(count), 0, count}}};
    };
    const size_t most = piece_request::most_samples;
    std::vector<signal_piece> pieces{holding(1), holding(most), holding(most)};
    pieces.push_back(pieces.back()); // which shares its block
    trim(pieces);
    REQUIRE(pieces.size() == 3);
    CHECK(pieces[0].parts[0].count == most);
    pieces.resize(70'000);
    std::generate(pieces.begin(), pieces.end(), [&] { return holding(1); });
    trim(pieces);
    CHECK(pieces.size() == 1 << 16);
}
