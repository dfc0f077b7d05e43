// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_profile.h"

#include "echoes.h"
#include "kernels/cp_overlap.h"
#include <Eigen/Cholesky>
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr double fewest_cp_bins = 3, most_cp_bins = 16;
constexpr size_t most_products = 1 << 19, most_paths = 8;
// A path must explain so many nats, and have this share of the power: -20 dB.
constexpr double path_nats = 9, least_path = 0.01;
// In bins: one path may be fitted as several, this far apart.
constexpr double lag_slack = 2.5;

//! The correlation coefficient along the train's phasor, less its mean, through a symbol
//! whose middle is that of the train's window.
struct symbol_profile {
    Eigen::VectorXd values;
    double first;    //!< samples from the window's start to the first bin's
    double variance; //!< of one value

    symbol_profile(const baseband& band, const cp_train& train, const on_time& on,
                   double bin)
        : values(Eigen::VectorXd::Zero(long(train.period / bin))),
          first(bin * std::round((train.prefix - train.period) / (2 * bin)))
    {
        Eigen::VectorXd counts = values;
        double energy = 1e-300;
        const size_t stride = on.symbols.size() * train.period / most_products + 1;
        for (size_t i = 0; i < on.symbols.size(); i += stride) {
            const double start = train.start(on.symbols[i]) + first;
            size_t n = index_near(start, band.pairs());
            for (long b = 0; b < values.size(); b++) {
                const size_t end = index_near(start + (b + 1) * bin, band.pairs());
                cfloat sum;
                float squares = 0;
                for (counts[b] += end - n; n < end; n++) {
                    sum += band.late()[n] * std::conj(band.early()[n]);
                    squares += power_of(band.late()[n]) + power_of(band.early()[n]);
                }
                values[b] += (cdouble(sum) * std::conj(train.phasor)).real();
                energy += squares / 2;
            }
        }
        values = values.cwiseQuotient(counts.cwiseMax(1)) * counts.sum() / energy;
        values.array() -= values.mean();
        variance = train.colour / (2 * std::max(counts.mean(), 1.0));
    }
};

//! CPs that are `length` bins long, among `bins` whose mean is taken out.
struct cp_basis {
    long length, bins;

    Eigen::VectorXd overlaps(const std::vector<long>& starts, long start) const
    {
        Eigen::VectorXd each(starts.size());
        for (size_t i = 0; i < starts.size(); i++)
            each[i] = overlap(starts[i] - start);
        return each;
    }
    Eigen::MatrixXd inverse_overlaps(const std::vector<long>& starts) const
    {
        Eigen::MatrixXd all(starts.size(), starts.size());
        for (size_t i = 0; i < starts.size(); i++)
            all.col(i) = overlaps(starts, starts[i]);
        return all.ldlt().solve(Eigen::MatrixXd::Identity(all.rows(), all.cols()));
    }
    double overlap(long apart) const { return kernel::cp_overlap(apart, length, bins); }
};

//! The powers of the CPs that start at these bins, by least squares. Any that would be
//! negative, or too weak to count, is taken out.
Eigen::VectorXd fit_powers(const Eigen::VectorXd& values, const cp_basis& basis,
                           std::vector<long>& starts)
{
    while (!starts.empty()) {
        Eigen::VectorXd sums(starts.size());
        for (size_t i = 0; i < starts.size(); i++)
            sums[i] = values.segment(starts[i], basis.length).sum();
        const Eigen::VectorXd powers = basis.inverse_overlaps(starts) * sums;
        long weakest;
        if (powers.minCoeff(&weakest) > least_path * std::abs(powers.sum()))
            return powers;
        starts.erase(starts.begin() + weakest);
    }
    return {};
}

//! The start of the CP that would explain most of what those at `starts` have left.
long best_addition(const Eigen::VectorXd& residual, const cp_basis& basis,
                   const std::vector<long>& starts)
{
    constexpr double least_novelty = 0.1; // bins, since the others may make it up exactly
    const Eigen::MatrixXd inverse =
        starts.empty() ? Eigen::MatrixXd() : basis.inverse_overlaps(starts);
    long best = 0;
    double most = 0;
    for (long start = 0; start + basis.length <= basis.bins; start++) {
        const double sum = residual.segment(start, basis.length).sum();
        if (sum <= 0 || sum * sum < most * least_novelty)
            continue;
        const Eigen::VectorXd shared = basis.overlaps(starts, start);
        const double novelty = basis.overlap(0) - shared.dot(inverse * shared);
        if (novelty > least_novelty && sum * sum > most * novelty)
            std::tie(most, best) = std::tuple(sum * sum / novelty, start);
    }
    return best;
}

//! Adds the path that explains most, until one explains no more than noise would. Their
//! delays count bins.
std::vector<delay_profile::path> fit_paths(const symbol_profile& profile, long length)
{
    const cp_basis basis{length, profile.values.size()};
    std::vector<long> starts;
    Eigen::VectorXd powers, residual = profile.values;
    for (size_t round = 0; round < 2 * most_paths && starts.size() < most_paths;
         round++) {
        std::vector<long> more = starts;
        more.push_back(best_addition(residual, basis, starts));
        const Eigen::VectorXd fitted = fit_powers(profile.values, basis, more);
        Eigen::VectorXd left = profile.values;
        for (size_t i = 0; i < more.size(); i++)
            left.segment(more[i], length).array() -= fitted[i];
        left.array() -= left.mean();
        if (!(residual.squaredNorm() - left.squaredNorm() >
              2 * path_nats * profile.variance))
            break;
        std::tie(starts, powers, residual) = std::tie(more, fitted, left);
    }
    std::vector<delay_profile::path> paths;
    for (size_t i = 0; i < starts.size(); i++)
        paths.push_back({double(starts[i]), powers[i]});
    std::sort(paths.begin(), paths.end(),
              [](const auto& a, const auto& b) { return a.power > b.power; });
    return paths;
}

void keep_echoes(delay_profile& found, const baseband& band, const lag_products& sums,
                 double period)
{
    const delay_profile::path strongest = found.paths.front();
    const double slack = lag_slack * found.resolution;
    std::optional<echo_correlation> echoes;
    const double longest = found.last() - found.first() + slack,
                 weakest = strongest.power * found.paths.back().power;
    std::vector<double> borne_out{strongest.delay};
    const auto is_borne_out = [&](const delay_profile::path& each) {
        return any_of(borne_out,
                      [&](double delay) { return std::abs(each.delay - delay) < slack; });
    };
    for (const delay_profile::path& each : found.paths) {
        if (is_borne_out(each))
            continue;
        if (!echoes)
            echoes.emplace(band, sums, period, longest, weakest);
        const double lag = std::abs(each.delay - strongest.delay);
        if (echoes->shows(lag - slack, lag + slack, strongest.power * each.power))
            borne_out.push_back(each.delay);
    }
    erase_if(found.paths, [&](const auto& each) { return !is_borne_out(each); });
}

} // namespace

delay_profile measure_delays(const baseband& band, const lag_products& sums,
                             const cp_train& train, const on_time& on)
{
    const double cp = train.prefix / train.spread;
    const delay_profile unknown{{}, NAN, train.spread};
    const long length = std::min(cp * band.width / band.size, most_cp_bins);
    if (on.statistic < sure_statistic || length < fewest_cp_bins)
        return unknown;
    delay_profile found{{}, cp / length};
    const symbol_profile profile(band, train, on, found.resolution);
    found.paths = fit_paths(profile, length);
    if (found.paths.empty())
        return unknown;
    double in_window = 0, kept = 0;
    for (delay_profile::path& each : found.paths) {
        each.delay = profile.first + each.delay * found.resolution;
        in_window += each.power * std::max(std::min(each.delay + cp, train.prefix) -
                                               std::max(each.delay, 0.0),
                                           0.0);
    }
    keep_echoes(found, band, sums, train.period);
    for (const delay_profile::path& each : found.paths)
        kept += each.power;
    // The strongest path may be another signal's.
    if (in_window < kept * cp / 4)
        return unknown;
    // What correlates in the window is signal, though it may be no echo.
    found.gain = std::max(kept * train.prefix / in_window, 1.0);
    return found;
}

} // namespace gr::ofdmsense::map
