// SPDX-License-Identifier: GPL-3.0-or-later
// Each loop of simd.h against its plain form in double precision.

#include "support.h"
#include <cstdlib>

namespace gr::ofdmsense::kernel {

static_assert(sizeof(simd_loops) == 18 * sizeof(void*),
              "test the new loop, and count it here");

// Every branch of the loops over lanes: 1 to 3 vectors, and each remainder after threes.
const size_t planar_strides[] = {8, 16, 24, 32, 40, 72};

TEST_CASE("OFDMSENSE_SIMD chooses a path, and a wrong name is refused")
{
    on_every_path([](const simd_loops& loops) {
        setenv("OFDMSENSE_SIMD", loops.name, 1);
        CHECK(&best_loops() == &loops);
        std::printf("path: %s\n", loops.name);
    });
    setenv("OFDMSENSE_SIMD", "mmx", 1);
    CHECK_THROWS_AS(best_loops(), std::invalid_argument);
    unsetenv("OFDMSENSE_SIMD");
    CHECK(&best_loops() == available_loops().front());
}

TEST_CASE("all_finite finds one NaN or Inf anywhere, and passes the largest floats")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t count : {0, 1, 3, 7, 8, 9, 31, 33, 63, 64, 65, 141, 271}) {
            INFO("count ", count);
            unaligned<float> x(count);
            CHECK(loops.all_finite(x.data(), count));
            std::fill_n(x.data(), count, std::numeric_limits<float>::max());
            for (size_t i = 0; i < count; i++) {
                for (const float bad : {nan, infinity, -infinity}) {
                    x[i] = bad;
                    CHECK_FALSE(loops.all_finite(x.data(), count));
                }
                x[i] = std::numeric_limits<float>::denorm_min();
                CHECK(loops.all_finite(x.data(), count));
            }
        }
    });
}

TEST_CASE("interpolate")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t span = 2 * interpolator_taps, wholes = 50;
        constexpr uint64_t one = uint64_t(1) << 32;
        unaligned<float> taps(span << interpolator_phase_bits);
        for (size_t i = 0; i < span << interpolator_phase_bits; i += 2)
            taps[i + 1] = taps[i];
        for (const size_t count : {1, 2, 3, 5, 8, 17, 101}) {
            INFO("count ", count);
            unaligned<float> x(2 * wholes + span - 2), out(2 * count);
            const uint64_t start = generator();
            std::vector<uint64_t> times(count);
            for (uint64_t& time : times)
                time = below(wholes - 2) * one + generator();
            std::sort(times.begin(), times.end());
            times.back() = wholes * one - 1 - start; // the last sample and the last phase
            std::vector<double> expected(2 * count);
            for (size_t i = 0; i < count; i++) {
                const uint64_t time = start + times[i];
                const size_t phase = (time % one << interpolator_phase_bits) / one;
                for (size_t t = 0; t < span; t++)
                    expected[2 * i + t % 2] +=
                        double(x[time / one * 2 + t]) * taps[phase * span + t];
            }
            loops.interpolate(x.data(), start, times.data(), count, taps.data(),
                              out.data());
            CHECK(error(out.values(), expected) < tolerance);
        }
    });
}

TEST_CASE("apply_panel writes its columns and no others")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t depth : {1, 2, 7, 41})
            for (const size_t frames : {1, 2, 3, 4, 5, 11, 23})
                for (size_t columns = 1; columns <= panel_width; columns++) {
                    INFO("depth ", depth, ", frames ", frames, ", columns ", columns);
                    const size_t x_stride = 2 * depth + 2, out_stride = 2 * columns + 6;
                    unaligned<float> panel(depth * panel_width), x(frames * x_stride - 2),
                        out(frames * out_stride - 6);
                    std::vector<double> expected = out.values();
                    for (size_t k = 0; k < frames; k++)
                        for (size_t c = 0; c < 2 * columns; c++) {
                            double total = 0;
                            for (size_t n = 0; n < depth; n++)
                                total +=
                                    double(
                                        panel[n * panel_width + place_in_panel(c / 2)]) *
                                    x[k * x_stride + 2 * n + c % 2];
                            expected[k * out_stride + c] = total;
                        }
                    loops.apply_panel(panel.data(), depth, x.data(), x_stride, frames,
                                      out.data(), out_stride, columns);
                    CHECK(error(out.values(), expected) < tolerance);
                }
    });
}

TEST_CASE("add_outer_products")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t size : {1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 23, 35})
            for (const size_t frames : {size_t(1), size_t(7), outer_product_frames}) {
                INFO("size ", size, ", frames ", frames);
                const size_t stride = round_up(size, panel_width);
                unaligned<float> z(2 * frames * size, 2 * (stride - size));
                unaligned<double> sums(size * stride);
                std::vector<double> expected, got;
                for (size_t i = 0; i < size; i++)
                    for (size_t j = 0; j < size; j++) {
                        cdouble total = 0;
                        for (size_t k = 0; k < frames; k++)
                            total += z.complex_at(2 * (k * size + i)) *
                                     std::conj(z.complex_at(2 * (k * size + j)));
                        expected.push_back(sums[i * stride + j] + total.real() +
                                           total.imag());
                    }
                loops.add_outer_products(z.data(), size, frames, sums.data(), stride);
                for (size_t i = 0; i < size; i++)
                    for (size_t j = 0; j < size; j++)
                        got.push_back(sums[i * stride + j]);
                CHECK(error(got, expected) < tolerance);
            }
    });
}

TEST_CASE("column_means")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 3, 8, 9, 21})
            for (const size_t width : {1, 2, 6, 8, 13, 32, 34, 75}) {
                INFO("rows ", rows, ", width ", width);
                unaligned<float> x(rows * width, lane_padding),
                    means(width, lane_padding);
                std::vector<double> expected(width);
                double magnitudes = 0;
                for (size_t i = 0; i < rows * width; i++) {
                    expected[i % width] += double(x[i]) / rows;
                    magnitudes += std::abs(x[i]);
                }
                const float total =
                    loops.column_means(x.data(), rows, width, means.data());
                CHECK(total == doctest::Approx(magnitudes).epsilon(tolerance));
                CHECK(error(means.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("transpose")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 3, 8, 9, 21})
            for (const size_t width : {1, 2, 6, 8, 13, 32, 34}) {
                INFO("rows ", rows, ", width ", width);
                const size_t stride = round_up(rows + below(12), lane_padding);
                unaligned<float> x(rows * width, lane_padding),
                    means(width, lane_padding),
                    out(width * stride, lane_padding * stride);
                std::vector<double> expected(width * stride);
                for (size_t r = 0; r < rows; r++)
                    for (size_t c = 0; c < width; c++)
                        expected[c * stride + r] =
                            (double(x[r * width + c]) - means[c]) * 2.5;
                loops.transpose(x.data(), rows, width, means.data(), 2.5, out.data(),
                                stride);
                CHECK(error(out.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("neighbour_correlation")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 2, 7})
            for (const size_t stride : planar_strides) {
                INFO("rows ", rows, ", stride ", stride);
                unaligned<float> x(2 * rows * stride + 2), out(5);
                for (size_t row = 1; row <= 2 * rows; row++)
                    x[row * stride - 1] = x[row * stride - 2] = 0;
                cdouble lags[3] = {};
                for (size_t row = 0; row < rows; row++)
                    for (size_t lag = 0; lag < 3; lag++)
                        for (size_t k = 0; k + lag < stride; k++)
                            lags[lag] +=
                                x.complex_at(2 * row * stride + k + lag, stride) *
                                std::conj(x.complex_at(2 * row * stride + k, stride));
                loops.neighbour_correlation(x.data(), rows, stride, out.data());
                const std::vector<cdouble> got{out[0], out.complex_at(1),
                                               out.complex_at(3)};
                CHECK(error(got, std::vector<cdouble>(lags, lags + 3)) < tolerance);
            }
    });
}

TEST_CASE("autocorrelation")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t stride : planar_strides)
            for (const size_t length : {size_t(1), stride - 3, stride}) {
                INFO("length ", length, ", stride ", stride);
                unaligned<float> x(4 * stride), sums(2 * stride);
                for (const size_t part : {size_t(0), 2 * stride})
                    std::fill_n(&x[part + length], 2 * stride - length, 0);
                std::vector<double> expected = sums.values();
                for (size_t lag = 0; lag < length; lag++)
                    for (size_t k = 0; k + lag < length; k++) {
                        const cdouble product = x.complex_at(k + lag, 2 * stride) *
                                                std::conj(x.complex_at(k, 2 * stride));
                        expected[lag] += product.real();
                        expected[stride + lag] += product.imag();
                    }
                loops.autocorrelation(x.data(), length, stride, sums.data());
                CHECK(error(sums.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("project_out")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 2, 7})
            for (const size_t stride : planar_strides) {
                INFO("rows ", rows, ", stride ", stride);
                unaligned<float> x(2 * rows * stride), unit(2 * stride);
                for (size_t k = 0; k < stride; k++) {
                    const cdouble value =
                        std::polar(1 / std::sqrt(stride), 3.0 * unit[k]);
                    unit[k] = value.real();
                    unit[stride + k] = value.imag();
                }
                std::vector<double> expected = x.values();
                for (size_t first = 0; first < expected.size(); first += 2 * stride) {
                    cdouble part = 0;
                    for (size_t k = 0; k < stride; k++)
                        part += x.complex_at(first + k, stride) *
                                std::conj(unit.complex_at(k, stride));
                    for (size_t k = 0; k < stride; k++) {
                        expected[first + k] -= (part * unit.complex_at(k, stride)).real();
                        expected[first + stride + k] -=
                            (part * unit.complex_at(k, stride)).imag();
                    }
                }
                loops.project_out(x.data(), rows, stride, unit.data());
                CHECK(error(x.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("pair_moments")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t rows = 4, count = 7;
        for (const size_t stride : planar_strides) {
            INFO("stride ", stride);
            unaligned<float> x(2 * rows * stride + 1), mask(stride), moments(5 * count);
            const size_t kept = stride - 1 - below(7);
            std::fill(std::fill_n(mask.data(), kept, 1), mask.data() + stride, 0);
            std::vector<pair_offsets> pairs;
            std::vector<double> plain(5 * count);
            for (size_t p = 0; p < count; p++) {
                const size_t earlier = 2 * stride * below(rows);
                const size_t later = 2 * stride * below(rows) + below(2);
                pairs.push_back(
                    {uint32_t(sizeof(float) * earlier), uint32_t(sizeof(float) * later)});
                for (size_t k = 0; k < kept; k++) {
                    const cdouble product = x.complex_at(later + k, stride) *
                                            std::conj(x.complex_at(earlier + k, stride));
                    plain[5 * p] += product.real();
                    plain[5 * p + 1] += product.imag();
                    plain[5 * p + 2] += (product * product).real();
                    plain[5 * p + 3] += (product * product).imag();
                    plain[5 * p + 4] += std::norm(product);
                }
            }
            loops.pair_moments(x.data(), stride, pairs.data(), count, mask.data(),
                               moments.data());
            CHECK(error(moments.values(), plain) < tolerance);
        }
    });
}

TEST_CASE("pair_sums and pair_totals, with an empty bin and pairs across frames")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t rows = 9, bins = 5;
        const std::vector<uint32_t> starts{0, 1, 1, 4, 6, 19};
        for (const size_t stride : planar_strides) {
            INFO("stride ", stride);
            unaligned<float> x(2 * rows * stride + 1), mask(stride),
                sums(2 * bins * stride), energies(bins), totals(2 * bins);
            const size_t kept = stride - 1 - below(7);
            std::fill(std::fill_n(mask.data(), kept, 1), mask.data() + stride, 0);
            std::vector<pair_offsets> pairs;
            std::vector<double> plain_sums(2 * bins * stride), plain_energies(bins),
                plain_totals(2 * bins);
            for (size_t b = 0; b < bins; b++)
                while (pairs.size() < starts[b + 1]) {
                    const size_t earlier = 2 * stride * below(rows);
                    const size_t later = pairs.empty()
                                             ? 2 * stride * (rows - 1) + 1
                                             : 2 * stride * below(rows) + below(2);
                    pairs.push_back({uint32_t(sizeof(float) * earlier),
                                     uint32_t(sizeof(float) * later)});
                    for (size_t k = 0; k < kept; k++) {
                        const cdouble product =
                            x.complex_at(later + k, stride) *
                            std::conj(x.complex_at(earlier + k, stride));
                        plain_sums[2 * b * stride + k] += product.real();
                        plain_sums[(2 * b + 1) * stride + k] += product.imag();
                        plain_totals[2 * b] += product.real();
                        plain_totals[2 * b + 1] += product.imag();
                        plain_energies[b] += std::norm(product);
                    }
                }
            loops.pair_sums(x.data(), stride, pairs.data(), starts.data(), bins,
                            mask.data(), sums.data(), energies.data());
            loops.pair_totals(x.data(), stride, pairs.data(), starts.data(), bins,
                              mask.data(), totals.data());
            CHECK(error(sums.values(), plain_sums) < tolerance);
            CHECK(error(energies.values(), plain_energies) < tolerance);
            CHECK(error(totals.values(), plain_totals) < tolerance);
        }
    });
}

TEST_CASE("running_sums")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 2, 13})
            for (const size_t stride : planar_strides) {
                INFO("rows ", rows, ", stride ", stride);
                const size_t width = 2 * stride;
                unaligned<float> x(rows * width), running((rows + 1) * width),
                    totals(2 * rows);
                std::vector<double> plain_running((rows + 1) * width),
                    plain_totals(2 * rows);
                for (size_t i = 0; i < rows * width; i++) {
                    plain_running[i + width] = plain_running[i] + x[i];
                    plain_totals[i / stride] += x[i];
                }
                loops.running_sums(x.data(), rows, stride, running.data(), totals.data());
                CHECK(error(running.values(), plain_running) < tolerance);
                CHECK(error(totals.values(), plain_totals) < tolerance);
            }
    });
}

TEST_CASE("contrast_energy, with no, one and several runs to a timing")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t last_row = 11;
        for (const size_t timings : {1, 2, 7})
            for (const size_t stride : planar_strides) {
                INFO("timings ", timings, ", stride ", stride);
                const size_t width = 2 * stride;
                unaligned<float> running((last_row + 1) * width), shares(timings),
                    scales(timings);
                std::vector<uint32_t> low, high, starts{0};
                double expected = 0;
                for (size_t t = 0; t < timings; t++) {
                    for (size_t run = 0; run < (t + 1) % 4; run++) {
                        low.push_back(below(last_row));
                        high.push_back(low.back() + 1 + below(last_row - low.back()));
                    }
                    starts.push_back(low.size());
                    for (size_t k = 0; k < width; k++) {
                        double contrast =
                            -double(shares[t]) * running[last_row * width + k];
                        for (size_t run = starts[t]; run < starts[t + 1]; run++)
                            contrast += double(running[high[run] * width + k]) -
                                        running[low[run] * width + k];
                        expected += std::pow(contrast * scales[t], 2);
                    }
                }
                CHECK(loops.contrast_energy(running.data(), last_row, stride, low.data(),
                                            high.data(), starts.data(), shares.data(),
                                            scales.data(), timings) ==
                      doctest::Approx(expected).epsilon(tolerance));
            }
    });
}

TEST_CASE("centred_moments, with weights and with none")
{
    on_every_path([](const simd_loops& loops) {
        const std::vector<uint32_t> rows{0, 2, 3, 6};
        for (const float scale : {0, 1})
            for (const size_t stride : planar_strides) {
                INFO("scale ", scale, ", stride ", stride);
                unaligned<float> x(7 * 2 * stride), weights(7), out(3);
                for (size_t r = 0; r < 7; r++)
                    weights[r] = scale * (r + 1);
                std::vector<double> expected(3);
                for (size_t k = 0; k < stride; k++) {
                    const auto at = [&](size_t r) {
                        return cdouble(x[2 * stride * r + k],
                                       x[2 * stride * r + stride + k]);
                    };
                    const cdouble total = at(0) + at(2) + at(3) + at(6);
                    for (const uint32_t r : rows) {
                        const cdouble left = at(r) - total * (weights[r] / 15.0);
                        expected[0] += std::norm(left);
                        expected[1] += (left * left).real();
                        expected[2] += (left * left).imag();
                    }
                }
                loops.centred_moments(x.data(), stride, rows.data(), rows.size(),
                                      weights.data(), out.data());
                CHECK(error(out.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("band_products")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 5})
            for (const size_t bands : {16, 48}) {
                INFO("rows ", rows, ", bands ", bands);
                unaligned<float> early(2 * rows * bands), late(2 * rows * bands),
                    turns(2 * rows), out(2 * bands);
                std::vector<double> expected(2 * bands);
                for (size_t r = 0; r < rows; r++)
                    for (size_t b = 0; b < bands; b++) {
                        const size_t at = 2 * r * bands + b;
                        const cdouble product = late.complex_at(at, bands) *
                                                turns.complex_at(2 * r) *
                                                std::conj(early.complex_at(at, bands));
                        expected[b] += product.real();
                        expected[bands + b] += product.imag();
                    }
                loops.band_products(early.data(), late.data(), rows, bands, turns.data(),
                                    out.data());
                CHECK(error(out.values(), expected) < tolerance);
            }
    });
}

TEST_CASE("weigh_rows")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t rows : {1, 8})
            for (const size_t length : {16, 48}) {
                INFO("rows ", rows, ", length ", length);
                unaligned<float> weights(rows * length), x(rows * length), out(length);
                std::vector<double> expected(length);
                for (size_t at = 0; at < rows * length; at++)
                    expected[at % length] += double(weights.data()[at]) * x.data()[at];
                loops.weigh_rows(weights.data(), x.data(), rows, length, out.data());
                CHECK(error(out.values(), expected) < tolerance);
            }
    });
}

} // namespace gr::ofdmsense::kernel
