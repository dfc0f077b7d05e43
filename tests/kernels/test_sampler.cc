// SPDX-License-Identifier: GPL-3.0-or-later
// The sampler, with the dense operator and the interpolator that it is made of.

#include "kernels/sampler/sampler.h"
#include "support.h"
#include <cstring>

namespace gr::ofdmsense::kernel {
namespace {

enum class form { selection, demodulator, dense };
constexpr form all_forms[] = {form::selection, form::demodulator, form::dense};
constexpr sample_format all_formats[] = {sample_format::cf32, sample_format::cs16,
                                         sample_format::cs8, sample_format::cu8};

//! A random matrix, as a design and as M x N entries.
struct matrix {
    matrix(form kind, uint32_t rows, uint32_t frame, double step = 1)
        : entries(rows * frame)
    {
        design.shape = {frame, rows, 1, step};
        if (kind == form::dense)
            design.dense = entries = random_values<float>(rows * frame);
        if (kind == form::demodulator)
            design.edges = {0};
        for (size_t m = 0; m < rows; m++) {
            const size_t low = m * frame / rows, high = (m + 1) * frame / rows;
            if (kind == form::selection) {
                design.positions.push_back(high == frame ? frame - 1
                                                         : low + below(high - low));
                entries[m * frame + design.positions.back()] = 1;
            } else if (kind == form::demodulator) {
                design.edges.push_back(high);
                for (size_t n = low; n < high; n++)
                    design.chips.push_back(entries[m * frame + n] = below(2) ? 1 : -1);
            }
        }
    }

    std::vector<cdouble> times(const std::vector<cdouble>& x) const
    {
        const size_t frame = design.shape.frame, rows = design.shape.rows;
        std::vector<cdouble> z(x.size() / frame * rows);
        for (size_t i = 0; i < z.size(); i++)
            for (size_t n = 0; n < frame; n++)
                z[i] += double(entries[i % rows * frame + n]) * x[i / rows * frame + n];
        return z;
    }

    sampler_design design;
    std::vector<float> entries;
};

//! Samples in a format: their bytes, and the values that those stand for.
struct encoded {
    encoded(const std::vector<cfloat>& x, sample_format format)
    {
        for (const cfloat sample : x)
            values.push_back(
                {append(sample.real(), format), append(sample.imag(), format)});
    }

    double append(float value, sample_format format)
    {
        const auto store = [&](auto stored) {
            const char* first = reinterpret_cast<const char*>(&stored);
            bytes.insert(bytes.end(), first, first + sizeof stored);
            return double(stored);
        };
        const auto level = [&](double scale) {
            return std::min(std::floor(value * scale), scale - 1);
        };
        switch (format) {
        case sample_format::cs16:
            return store(int16_t(level(32768))) / 32768;
        case sample_format::cs8:
            return store(int8_t(level(128))) / 128;
        case sample_format::cu8:
            return (store(uint8_t(level(128) + 128)) - 128) / 128;
        default:
            return store(value);
        }
    }

    std::vector<char> bytes;
    std::vector<cdouble> values;
};

//! Feeds pieces of up to `longest` samples, with room for few frames or many.
std::vector<cfloat> compress(sampler& kernel, const encoded& input, size_t longest)
{
    const size_t count = input.values.size(), item = input.bytes.size() / count;
    const size_t rows = kernel.shape().rows;
    std::vector<cfloat> z;
    for (size_t first = 0; first < count;) {
        const size_t length = std::min(1 + below(longest), count - first);
        const size_t room = 1 + below(2 * length / kernel.shape().frame + 2);
        const char* start = &input.bytes[first * item];
        const std::vector<char> piece(start, start + length * item);
        std::vector<cfloat> out(room * rows);
        const auto done = kernel.process(piece.data(), length, out.data(), room);
        REQUIRE((done.consumed == length || done.frames == room));
        z.insert(z.end(), out.begin(), out.begin() + done.frames * rows);
        first += done.consumed;
    }
    return z;
}

cdouble slow_tones(double time)
{
    return std::polar(0.5, 0.31 * time) + std::polar(0.3, 1 - 0.83 * time);
}

} // namespace

TEST_CASE("dense_operator, real and complex, across panels and blocks of frames")
{
    on_every_path([](const simd_loops& loops) {
        const size_t sizes[][3] = {{1, 1, 1},   {5, 3, 2},    {16, 40, 7},
                                   {17, 19, 4}, {35, 37, 11}, {2, 2501, 29}};
        for (const auto& size : sizes) {
            const size_t rows = size[0], columns = size[1], frames = size[2];
            INFO(rows, " x ", columns);
            const auto real = random_values<float>(rows * columns);
            unaligned<float> x(2 * frames * columns), out(2 * frames * rows);
            for (const size_t parts : {0, 1}) {
                const auto imaginary = random_values<float>(parts * real.size());
                std::vector<double> expected(2 * frames * rows);
                for (size_t i = 0; i < frames * rows; i++)
                    for (size_t n = 0; n < columns; n++) {
                        const size_t at = i % rows * columns + n;
                        const cdouble term =
                            cdouble(real[at], parts ? imaginary[at] : 0) *
                            x.complex_at(2 * (i / rows * columns + n));
                        expected[2 * i] += term.real();
                        expected[2 * i + 1] += term.imag();
                    }
                dense_operator(real, imaginary, rows, columns, loops)
                    .apply(reinterpret_cast<cfloat*>(x.data()), frames,
                           reinterpret_cast<cfloat*>(out.data()));
                CHECK(error(out.values(), expected) < tolerance);
            }
        }
    });
}

TEST_CASE("the sampler multiplies by its matrix, in any format and in any pieces")
{
    on_every_path([](const simd_loops& loops) {
        const uint32_t sizes[][3] = {
            {1, 1, 70}, {3, 7, 700}, {16, 40, 61}, {17, 37, 5}, {3, 2311, 3}};
        for (const form kind : all_forms)
            for (const sample_format format : all_formats)
                for (const auto& size : sizes) {
                    const uint32_t rows = size[0], frame = size[1], frames = size[2];
                    INFO("form ", int(kind), ", format ", int(format), ", ", rows, " x ",
                         frame);
                    const matrix a(kind, rows, frame);
                    const encoded x(random_values<cfloat>(frames * frame + frame / 2),
                                    format);
                    const std::vector<cdouble> expected = a.times(x.values);
                    sampler kernel(a.design, format, loops);
                    for (const size_t longest : {frame + 2, 100 * frames * frame}) {
                        CHECK(error(compress(kernel, x, longest), expected) < tolerance);
                        CHECK(kernel.frames_done() == frames);
                        kernel.restart();
                    }
                }
    });
}

TEST_CASE("between the input's samples, the sampler reads the signal at the grid's times")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t rows = 7, frame = 23, frames = 19;
        for (const double step : {0.61, 0.9999, 1.09375, 2.718281828})
            for (const form kind : all_forms)
                for (const sample_format format : all_formats) {
                    INFO("step ", step, ", form ", int(kind), ", format ", int(format));
                    const matrix a(kind, rows, frame, step);
                    std::vector<cfloat> input;
                    while (input.size() < a.design.shape.samples_in(frames))
                        input.emplace_back(slow_tones(input.size()));
                    std::vector<cdouble> grid;
                    while (grid.size() < frames * frame)
                        grid.push_back(
                            slow_tones(grid.size() * step - interpolator::delay));
                    const encoded x(input, format);
                    sampler kernel(a.design, format, loops);
                    std::vector<cfloat> z = compress(kernel, x, 9);
                    kernel.restart();
                    CHECK(error(compress(kernel, x, 100000), z) < tolerance);
                    // The first frame reaches back before the stream.
                    std::vector<cdouble> expected = a.times(grid);
                    z.erase(z.begin(), z.begin() + rows);
                    expected.erase(expected.begin(), expected.begin() + rows);
                    constexpr double passband_ripple = 0.08;
                    CHECK(error(z, expected, 0) < passband_ripple);
                }
    });
}

TEST_CASE("NaN or Inf spoils its own frame, kept or not, and no other")
{
    on_every_path([](const simd_loops& loops) {
        constexpr size_t rows = 3, frame = 13, frames = 6, spoilt = 2;
        for (const form kind : all_forms)
            for (const double step : {1.0, 1.3}) {
                const matrix a(kind, rows, frame, step);
                const framing& shape = a.design.shape;
                for (size_t n = shape.samples_in(spoilt);
                     n < shape.samples_in(spoilt + 1); n++) {
                    INFO("form ", int(kind), ", step ", step, ", sample ", n);
                    std::vector<cfloat> x =
                        random_values<cfloat>(shape.samples_in(frames));
                    x[n] = n % 2 ? cfloat(nan, 0) : cfloat(0, -infinity);
                    sampler kernel(a.design, sample_format::cf32, loops);
                    const auto z =
                        compress(kernel, {x, sample_format::cf32}, n % 3 ? 1000 : 9);
                    REQUIRE(z.size() == frames * rows);
                    for (size_t k = 0; k < frames; k++)
                        CHECK(loops.all_finite(floats(&z[k * rows]), 2 * rows) ==
                              (k != spoilt));
                }
            }
    });
}

TEST_CASE("a sampler refuses a design that would index out of bounds")
{
    std::vector<sampler_design> bad;
    for (const form kind :
         {form::selection, form::demodulator, form::dense, form::dense, form::selection})
        bad.push_back(matrix(kind, 3, 7).design);
    bad[0].positions[2] = 7;
    bad[1].edges[3] = 8;
    bad[2].dense.pop_back();
    bad[3].shape.frames = 0;
    bad[4].shape.step = nan;
    for (const sampler_design& design : bad)
        CHECK_THROWS_AS(sampler(design, sample_format::cf32), std::invalid_argument);
}

} // namespace gr::ofdmsense::kernel
