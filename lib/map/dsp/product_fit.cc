// SPDX-License-Identifier: GPL-3.0-or-later
#include "product_fit.h"

#include "stft.h"
#include <Eigen/Dense>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t function_count = 12, most_copies = 4, longest_taper = 128;
constexpr double ridge = 1e-6;
// A copy's line must stand this far over the best that noise would give.
constexpr double copy_nats = 8;
// Filters and echoes shape a product, so it has a gain for each of some parts of its
// band.
constexpr double most_gains = 16, cells_per_gain = 100;

using samples_map = Eigen::Map<Eigen::VectorXcf>;

double energy_of(const buffer<cfloat>& values)
{
    return Eigen::Map<const Eigen::VectorXcf>(values.data(), values.size()).squaredNorm();
}

//! Eigen 3.4 would load the complex factor as a double, which need not be aligned so.
void add_scaled(const cfloat* values, cfloat factor, Eigen::VectorXcf& sums)
{
    for (long n = 0; n < sums.size(); n++)
        sums[n] += factor * values[n];
}

//! Scales each part of a `model` to fit what is `given`, and returns how many there are.
size_t fit_gains(Eigen::VectorXcf& model, const samples_map& given, double cells)
{
    const size_t parts = std::clamp(cells / cells_per_gain, 1.0, most_gains);
    for (size_t i = 0; i < parts; i++) {
        const size_t first = model.size() * i / parts,
                     count = model.size() * (i + 1) / parts - first;
        auto part = model.segment(first, count);
        const cfloat gain =
            part.dot(given.segment(first, count)) / (part.squaredNorm() + 1e-30f);
        for (size_t n = first; n < first + count; n++)
            model[n] *= gain;
    }
    return parts;
}

//! Of samples whose usual power is 1. The first is the image. Powers of 1 / (1 + p)
//! follow a limiter's knee, where a polynomial would be ruled by the few largest samples.
WIDE_VECTORS void apply_function(size_t index, const cfloat* __restrict x, size_t count,
                                 cfloat* __restrict out)
{
    const auto each = [&](auto function) {
        for (size_t n = 0; n < count; n++)
            out[n] = function(x[n]);
    };
    const auto knee = [](float power, size_t order) {
        const float once = 1 / (1 + power);
        return once * (order > 0 ? once : 1) * (order > 1 ? once * once : 1);
    };
    if (index == 0)
        each([](cfloat u) { return std::conj(u); });
    else if (index == 1)
        each([](cfloat u) { return u * power_of(u); });
    else if (index == 2)
        each([](cfloat u) { return std::conj(u * u * u); });
    else if (index == 3)
        each([](cfloat u) { return cfloat(power_of(u)); });
    else if (index == 4)
        each([](cfloat u) { return u * u; });
    else if (index == 5)
        each([](cfloat u) { return std::conj(u * u); });
    else if (index < 9)
        each([&](cfloat u) { return u * knee(power_of(u) / 2, index - 6); });
    else
        each([&](cfloat u) {
            return cfloat(u.real() * knee(u.real() * u.real(), index - 9),
                          u.imag() * knee(u.imag() * u.imag(), index - 9));
        });
}

} // namespace

product_fit::product_fit(const cfloat* samples, size_t count,
                         const std::vector<bin_role>& roles)
    : d_size(power_of_two_from(std::max(count, roles.size()))), d_bins(roles.size()),
      d_forward(d_size, true), d_backward(d_size, false), d_scratch(d_size)
{
    buffer<cfloat> x(d_size), spectrum(d_size);
    const float scale = working_scale(samples, count) / d_size;
    const size_t taper = std::min(count / 16, longest_taper);
    for (size_t n = 0; n < count; n++) {
        const size_t inside = std::min(n, count - 1 - n);
        x[n] = samples[n] * scale;
        if (inside < taper)
            x[n] *= std::pow(std::sin(pi / 2 * (inside + 0.5) / taper), 2);
    }
    d_forward(x.data(), spectrum.data());
    for (size_t i = 0; i < d_size; i++) {
        const size_t k = (i + d_size / 2) % d_size;
        const bin_role role = roles[(i * d_bins + d_size / 2) / d_size % d_bins];
        if (role == bin_role::target) {
            d_targets.push_back(k);
            d_given.push_back(spectrum[k]);
        }
        if (role == bin_role::source)
            d_widest++;
        else
            spectrum[k] = 0;
    }
    d_widest = std::max(d_widest, d_targets.size());
    d_left = d_given;
    d_total = energy_of(d_given);
    d_cells = double(d_targets.size()) * count / d_size;
    const double source = energy_of(spectrum);
    if (!std::isnormal(d_total * source) || d_cells < 4 * function_count)
        return;

    // Bursts and fades count by their power, since the strongest are what distorts.
    d_backward(spectrum.data(), x.data());
    samples_map u(x.data(), d_size);
    u /= std::sqrt(u.cwiseAbs2().squaredNorm() / u.squaredNorm() / 2);
    fit_functions(x);

    buffer<cfloat> mirrored(d_size), cubed(d_size);
    apply_function(0, x.data(), d_size, mirrored.data());
    apply_function(2, x.data(), d_size, cubed.data());
    for (size_t i = 0;
         i < most_copies && (fit_copy(mirrored, HUGE_VAL, d_image) ||
                             fit_copy(x, strongest_copy * source, d_image) ||
                             fit_copy(cubed, HUGE_VAL, d_distortion));
         i++) {
    }
}

void product_fit::gather(const buffer<cfloat>& samples, cfloat* targets)
{
    d_forward(samples.data(), d_scratch.data());
    for (size_t i = 0; i < d_targets.size(); i++)
        targets[i] = d_scratch[d_targets[i]];
}

void product_fit::fit_functions(const buffer<cfloat>& x)
{
    Eigen::MatrixXcf functions(d_targets.size(), function_count);
    buffer<cfloat> made(d_size);
    for (size_t i = 0; i < function_count; i++) {
        apply_function(i, x.data(), d_size, made.data());
        gather(made, functions.col(i).data());
    }
    samples_map left(d_left.data(), d_left.size());
    Eigen::Matrix<cdouble, function_count, function_count> normal;
    Eigen::Matrix<cdouble, function_count, 1> sums;
    for (size_t i = 0; i < function_count; i++) {
        sums[i] = functions.col(i).dot(left);
        for (size_t j = 0; j <= i; j++)
            normal(i, j) = functions.col(i).dot(functions.col(j));
        normal(i, i) =
            normal(i, i).real() * (1 + ridge) + 1e-9 * normal(0, 0).real() + 1e-30;
    }
    const auto weights = normal.ldlt().solve(sums).eval();
    Eigen::VectorXcf whole = Eigen::VectorXcf::Zero(left.size());
    for (size_t i = 0; i < function_count; i++)
        add_scaled(functions.col(i).data(), cfloat(weights[i]), whole);
    const size_t fitted = function_count + fit_gains(whole, left, d_cells) - 1;
    left -= whole;
    const double explained =
        std::max(d_total - left.squaredNorm() * d_cells / (d_cells - fitted), 0.0);
    d_image = std::min(power_of(sums[0]) / normal(0, 0).real(), explained);
    d_distortion = explained - d_image;
}

//! Takes out `copy` at the frequency at which what is left holds most of it, if that is
//! significant and within `most_power`.
bool product_fit::fit_copy(const buffer<cfloat>& copy, double most_power, double& share)
{
    samples_map left(d_left.data(), d_left.size());
    const double before = left.squaredNorm();
    if (before > 4 * most_power || before < 0.1 * d_total)
        return false;
    buffer<cfloat> work = samples(false, 0);
    samples_map product(work.data(), d_size);
    const Eigen::Map<const Eigen::VectorXcf> reference(copy.data(), d_size);
    product = product.cwiseProduct(reference.conjugate());
    d_forward(work.data(), d_scratch.data());
    Eigen::Index peak;
    const double line = samples_map(d_scratch.data(), d_size).cwiseAbs2().maxCoeff(&peak);
    if (!(line >
          (std::log(d_size) + copy_nats) * product.squaredNorm() * d_size / d_widest))
        return false;

    // Jacobsen's estimate of a line's place between bins.
    const cdouble lower = d_scratch[(peak + d_size - 1) % d_size],
                  upper = d_scratch[(peak + 1) % d_size], at = d_scratch[peak];
    const double between =
        std::clamp(((lower - upper) / (2.0 * at - lower - upper)).real(), -0.5, 0.5);
    const cdouble advance = std::polar(1.0, 2 * pi * (peak + between) / d_size);
    cdouble phasor = 1;
    for (size_t n = 0; n < d_size; n++, phasor *= advance)
        work[n] = copy[n] * cfloat(phasor);
    Eigen::VectorXcf moved(d_targets.size());
    gather(work, moved.data());

    const size_t parts = fit_gains(moved, left, d_cells);
    const double explained = moved.squaredNorm();
    if (!(explained < most_power))
        return false;
    left -= moved;
    share += std::max(explained - before * parts / d_cells, 0.0);
    return explained > 0.05 * d_total;
}

buffer<cfloat> product_fit::at_targets(bool explained) const
{
    buffer<cfloat> values = d_left;
    for (size_t i = 0; explained && i < values.size(); i++)
        values[i] = d_given[i] - values[i];
    return values;
}

buffer<cfloat> product_fit::samples(bool explained, double shift) const
{
    const buffer<cfloat> values = at_targets(explained);
    buffer<cfloat> spectrum(d_size), out(d_size);
    for (size_t i = 0; i < d_targets.size(); i++) {
        const size_t k = d_targets[i];
        const float cycles = float(k) / d_size - (k >= d_size / 2);
        spectrum[k] =
            shift ? values[i] * std::polar<float>(1, 2 * pi * shift * cycles) : values[i];
    }
    d_backward(spectrum.data(), out.data());
    return out;
}

std::vector<float> product_fit::spectrum(bool explained) const
{
    const buffer<cfloat> values = at_targets(explained);
    const float scale = d_targets.size() * d_bins / (d_total * d_size);
    std::vector<float> powers(d_bins);
    for (size_t i = 0; i < d_targets.size(); i++)
        powers[((d_targets[i] + d_size / 2) * d_bins + d_size / 2) / d_size % d_bins] +=
            power_of(values[i]) * scale;
    return powers;
}

} // namespace gr::ofdmsense::map
