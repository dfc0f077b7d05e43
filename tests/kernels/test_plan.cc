// SPDX-License-Identifier: GPL-3.0-or-later
// The whole chain, alone and in a search.

#include "blind_case.h"
#include "kernels/plan/plan.h"
#include <cstdlib>

namespace gr::ofdmsense::kernel {
namespace {

std::vector<double> statistics(const std::vector<decision>& results)
{
    std::vector<double> values;
    for (const decision& result : results)
        values.push_back(result.statistic);
    return values;
}

plan_member member_of(const blind_case& made, double resampled = 1)
{
    return {"", 1, resampled, made.matrix, made.test};
}

plan plan_of(const std::vector<plan_member>& members, uint32_t window, double pfa)
{
    plan made({members, {window, 0, 1}, members.size() > 1}, sample_format::cf32);
    made.set_pfa(pfa);
    return made;
}

} // namespace

TEST_CASE("a plan of one finds the timing and carrier offset, in any pieces")
{
    on_every_path([](const simd_loops& loops) {
        setenv("OFDMSENSE_SIMD", loops.name, 1);
        const blind_case made(8, 4, 41, 20);
        const size_t window = 40 * 41;
        std::vector<cfloat> x = made.ofdm(4 * window + 100, 14, -0.3);
        std::copy_n(random_values<cfloat>(window).begin(), window, &x[2 * window]);
        plan sensor = plan_of({member_of(made)}, window, 1e-4);
        std::vector<decision> whole, pieces, compressed;
        sensor.process(x.data(), x.size(), whole);
        sensor.restart();
        in_pieces(x, 97, [&](const cfloat* piece, size_t count) {
            sensor.process(piece, count, pieces);
        });
        sensor.restart();
        REQUIRE(whole.size() == 4);
        for (size_t w = 0; w < 4; w++) {
            INFO("window ", w);
            const auto z = made.select(&x[w * window]);
            sensor.process_compressed(z.data(), z.size(), compressed);
            CHECK(whole[w].sample_start == w * window);
            CHECK(whole[w].sample_count == window);
            CHECK(whole[w].occupied == (w != 2));
            if (w != 2) {
                CHECK(whole[w].timing == 14);
                CHECK(std::abs(whole[w].carrier_offset + 0.3) < 0.03);
            }
        }
        CHECK(statistics(pieces) == statistics(whole));
        CHECK(statistics(compressed) == statistics(whole));
    });
    unsetenv("OFDMSENSE_SIMD");
}

TEST_CASE("a search names the standard on the air, in any pieces")
{
    on_every_path([](const simd_loops& loops) {
        setenv("OFDMSENSE_SIMD", loops.name, 1);
        constexpr size_t window = 3000;
        const blind_case brief(8, 4, 20, 19), slow(24, 7, 25, 12), longer(13, 5, 100, 21);
        // The last member reads symbols of 80 samples through the resampler.
        plan kernel = plan_of(
            {member_of(brief), member_of(slow), member_of(longer), member_of(brief, 2)},
            window, 1e-4);
        const blind_case doubled(16, 1, 3, 2);
        std::vector<cfloat> x;
        for (const auto& part :
             {brief.ofdm(window), random_values<cfloat>(window), slow.ofdm(window),
              std::vector<cfloat>(window), std::vector<cfloat>(window, nan),
              doubled.ofdm(2 * window + 700)})
            x.insert(x.end(), part.begin(), part.end());
        std::vector<decision> whole, pieces;
        kernel.process(x.data(), x.size(), whole);
        kernel.flush(whole);
        in_pieces(x, 997, [&](const cfloat* piece, size_t count) {
            kernel.process(piece, count, pieces);
        });
        kernel.flush(pieces);
        REQUIRE(whole.size() == 7);
        CHECK(error(statistics(pieces), statistics(whole)) < tolerance);
        const std::pair<size_t, uint32_t> on_the_air[] = {{0, 0}, {2, 1}, {6, 3}};
        for (const auto& expected : on_the_air) {
            CHECK(whole[expected.first].occupied);
            CHECK(whole[expected.first].standard == expected.second);
        }
        CHECK_FALSE(whole[1].occupied);
        CHECK(whole[3].status == window_status::silent);
        CHECK(whole[4].status == window_status::invalid);
    });
    unsetenv("OFDMSENSE_SIMD");
}

TEST_CASE("a search large enough for threads decides as it does on one")
{
    generator.seed(1);
    const blind_case made(16, 16, 22, 21);
    std::vector<plan_member> members;
    for (size_t i = 0; i < 9; i++)
        members.push_back(member_of(made, i % 3 ? 1 : 0.9));
    plan kernel = plan_of(members, 20000, 1e-3);
    const auto x = made.ofdm(140000);
    std::vector<decision> threaded, alone;
    kernel.process(x.data(), x.size(), threaded);
    kernel.flush(threaded);
    in_pieces(x, 5000, [&](const cfloat* piece, size_t count) {
        kernel.process(piece, count, alone);
    });
    kernel.flush(alone);
    REQUIRE(threaded.size() == 7);
    CHECK(threaded.back().occupied);
    CHECK(error(statistics(threaded), statistics(alone)) < tolerance);
}

} // namespace gr::ofdmsense::kernel
