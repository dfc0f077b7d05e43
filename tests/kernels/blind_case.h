// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A small blind test made by hand, a signal for it, and its sums in plain form.

#include "kernels/accumulator/blind_item.h"
#include "support.h"

namespace gr::ofdmsense::kernel {

//! Symbols of 5 `cp` samples, of which `kept` in each `cp` are selected. Each kept sample
//! is a bin and a timing.
struct blind_case {
    blind_case(uint32_t cp, uint32_t kept, uint32_t frames, uint32_t segments)
    {
        const uint32_t rows = 5 * kept;
        matrix.shape = test.shape = {5 * cp, rows, frames};
        test.bins = rows;
        test.segments = segments;
        test.period = 5 * cp;
        test.overlap = 0.2;
        test.levels = {0, 3, 1003};
        test.log_p_values = {0, -0.5, -1000.5};
        pair_list control;
        test.pairs.starts = control.starts = test.ranges.starts = {0};
        for (uint32_t m = 0; m < rows; m++) {
            matrix.positions.push_back(m / kept * cp + m % kept * cp / kept);
            add_bin(test.pairs, m, m + 4 * kept);
            add_bin(control, m, m + kept);
            if (m + kept > rows)
                add_run(0, m + kept - rows);
            add_run(m, std::min(m + kept, rows));
            test.ranges.starts.push_back(test.ranges.low.size());
            test.timings.push_back(matrix.positions.back());
            test.shares.push_back(0.2);
            test.scales.push_back(1 / std::sqrt(0.8 * kept));
            test.energy_gains.push_back(1);
        }
        test.controls = {{control, test.ranges}};
    }

    //! Noise whose every prefix is a copy, `delay` samples late and `offset` subcarriers
    //! high.
    std::vector<cfloat> ofdm(size_t count, size_t delay = 0, double offset = 0) const
    {
        const size_t frame = test.shape.frame, cp = frame / 5, fft = frame - cp;
        std::vector<cfloat> x = random_values<cfloat>(count);
        for (size_t n = fft; n < count; n++)
            if ((n + frame - delay) % frame >= fft)
                x[n] = x[n - fft];
        for (size_t n = 0; n < count; n++)
            x[n] = x[n] * cfloat(std::polar(1.0, 2 * pi * offset * n / fft)) +
                   0.3f * cfloat{uniform(), uniform()};
        return x;
    }

    std::vector<cfloat> select(const cfloat* window) const
    {
        std::vector<cfloat> z;
        for (size_t k = 0; k < test.shape.frames; k++)
            for (const uint32_t position : matrix.positions)
                z.push_back(window[k * test.shape.frame + position]);
        return z;
    }

    sampler_design matrix;
    blind_design test;

private:
    static void add_bin(pair_list& pairs, uint32_t earlier, uint32_t later)
    {
        pairs.earlier.push_back(earlier);
        pairs.later.push_back(later);
        pairs.starts.push_back(pairs.earlier.size());
    }
    void add_run(uint32_t low, uint32_t high)
    {
        test.ranges.low.push_back(low);
        test.ranges.high.push_back(high);
    }
};

//! What an item holds, scaled so that the energies add up to 1.
struct window_sums {
    //! From a window of compressed samples that holds no tones.
    window_sums(const blind_design& design, const std::vector<cfloat>& z)
        : window_sums(design)
    {
        const size_t size = design.shape.rows, rows = design.shape.frames - 1;
        const size_t chunks = (rows + design.segments - 1) / design.segments;
        for (size_t chunk = 0, first = 0; chunk < chunks; chunk++) {
            const size_t length = rows / chunks + (chunk < rows % chunks);
            const auto frames = whiten_and_centre(design, &z[first * size], length + 1);
            for (size_t k = 0; k < length; k++)
                add_frame(design, &frames[k * size], k);
            first += length;
        }
        normalise();
    }

    window_sums(const blind_design& design, const std::vector<float>& item)
        : window_sums(design)
    {
        const blind_item layout(design);
        for (size_t b = 0; b < design.bins; b++) {
            const float* row = &item[2 * b * layout.stride];
            for (size_t k = 0; k < design.segments; k++)
                sums[b * design.segments + k] = {row[k], row[layout.stride + k]};
            energies[b] = item[layout.energies + b];
        }
        for (size_t b = 0; b < controls.size(); b++)
            controls[b] = {item[layout.controls[0] + 2 * b],
                           item[layout.controls[0] + 2 * b + 1]};
        normalise();
    }

    std::vector<cdouble> sums; //!< bins x segments
    std::vector<double> energies;
    std::vector<cdouble> controls;

private:
    explicit window_sums(const blind_design& design)
        : sums(design.bins * design.segments), energies(design.bins),
          controls(design.controls.empty() ? 0 : design.bins)
    {
    }

    static std::vector<cdouble> whiten_and_centre(const blind_design& design,
                                                  const cfloat* z, size_t frames)
    {
        const size_t size = design.shape.rows;
        std::vector<cdouble> white(z, z + frames * size), means(size);
        for (size_t i = 0; i < white.size() && !design.whitener.empty(); i++) {
            white[i] = 0;
            for (size_t j = 0; j < size; j++)
                white[i] += double(design.whitener[i % size * size + j]) *
                            cdouble(z[i / size * size + j]);
        }
        for (size_t i = 0; i < white.size(); i++)
            means[i % size] += white[i] / double(frames);
        for (size_t i = 0; i < white.size(); i++)
            white[i] -= means[i % size];
        return white;
    }

    void add_frame(const blind_design& design, const cdouble* z, size_t segment)
    {
        const size_t size = design.shape.rows;
        // In a blind_case each bin holds one pair.
        const auto product = [&](const pair_list& pairs, size_t b) {
            return z[pairs.later[b]] * std::conj(z[pairs.earlier[b]]);
        };
        for (size_t b = 0; b < design.bins; b++) {
            cdouble value = design.weights.empty() ? product(design.pairs, b) : 0;
            for (size_t i = 0; i < 2 * size * size && !design.weights.empty(); i++)
                value += double(design.weights[b * 2 * size * size + i]) *
                         z[i % (2 * size)] * std::conj(z[i / (2 * size)]);
            sums[b * design.segments + segment] += value;
            energies[b] += std::norm(value);
            if (!controls.empty())
                controls[b] += product(design.controls[0].pairs, b);
        }
    }

    void normalise()
    {
        double total = 0;
        for (const double energy : energies)
            total += energy;
        for (double& energy : energies)
            energy /= total;
        for (auto* values : {&sums, &controls})
            for (cdouble& value : *values)
                value /= std::sqrt(total);
    }
};

} // namespace gr::ofdmsense::kernel
