// SPDX-License-Identifier: GPL-3.0-or-later
#include "wifi_header.h"

#include "map/dsp/viterbi.h"
#include <array>
#include <bitset>
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// In samples. A *place* is where the first of the two long training symbols starts.
constexpr long useful = 64, guard = 16, symbol = useful + guard, preamble = 320,
               training_place = preamble - 2 * useful;
constexpr long advance = 4; // by which an FFT starts early
// 17.3.3, without the subcarrier at the centre.
constexpr char long_training[] = "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++";
constexpr int carriers = 52, coded_bits = 48;
// Data bits in a symbol, by the first three bits of RATE, whose fourth is 1 (17.3.4.2).
constexpr unsigned bits_by_rate[] = {192, 216, 48, 72, 96, 144, 24, 36};
const std::vector<unsigned> generators = {0133, 0171}; // 17.3.5.6
// The matched filter takes a block at a time, at offsets of up to so many half
// subcarriers.
constexpr long block = 512, block_places = block - 2 * useful, most_shift = 4;
// Of the training symbols with each other. Data has a fifth, and a header that can be
// read needs the SNR that gives 0.6.
constexpr double least_repeat = 0.45;

int subcarrier(int index) { return index - carriers / 2 + (index >= carriers / 2); }
float training_sign(int index) { return long_training[index] == '-' ? -1 : 1; }

//! That of the first three symbols (17.3.5.10), or 0 for a subcarrier with data.
float pilot_on(int number)
{
    return number == 21 ? -1 : number == -21 || std::abs(number) == 7;
}

cfloat phase_of(cfloat value) { return value / (std::sqrt(power_of(value)) + 1e-18f); }

//! The conjugate of a training symbol's spectrum in a block, twice over.
const buffer<cfloat>& training_filter()
{
    static const buffer<cfloat> filter = [] {
        buffer<cfloat> bins(useful), samples(block), twice(2 * block);
        for (int k = 0; k < carriers; k++)
            bins[(subcarrier(k) + useful) % useful] = training_sign(k);
        fft(useful, false)(bins.data(), samples.data());
        fft(block, true)(samples.data(), twice.data());
        for (long k = 0; k < block; k++)
            twice[block + k] = twice[k] = std::conj(twice[k]) / float(block);
        return twice;
    }();
    return filter;
}

WIDE_VECTORS void multiply(cfloat* __restrict out, const cfloat* a, const cfloat* b)
{
    for (long k = 0; k < block; k++)
        out[k] = a[k] * b[k];
}

//! Raises each place's score to the lesser of its two symbols' matches, and notes the
//! `shift` where it does.
WIDE_VECTORS void raise_scores(const cfloat* matched, float shift,
                               float* __restrict scores, float* __restrict shifts)
{
    float powers[block];
    for (long n = 0; n < block; n++)
        powers[n] = power_of(matched[n]);
    for (long n = 0; n < block_places; n++) {
        const float both = std::min(powers[n], powers[n + useful]), before = scores[n];
        shifts[n] += (both > before) * (shift - shifts[n]);
        scores[n] = std::max(before, both);
    }
}

//! Sums over some samples, and those one useful length later.
struct repeat {
    cfloat product;
    float early = 0, late = 0;

    repeat() = default;
    repeat(const cfloat* x, long count)
    {
        for (long n = 0; n < count; n++) {
            product += x[n + useful] * std::conj(x[n]);
            early += power_of(x[n]);
            late += power_of(x[n + useful]);
        }
    }
    repeat operator+(repeat other) const
    {
        other.product += product;
        other.early += early;
        other.late += late;
        return other;
    }
};

class header_reader
{
public:
    header_reader(const cfloat* x, size_t count) : d_samples(count + block)
    {
        float peak = 0;
        for (size_t n = 0; n < 2 * count; n += 7) // any scale that keeps powers in range
            peak = std::max(peak, std::abs(floats(x)[n]));
        const float scale = peak > 1e-30f ? 1 / peak : 0;
        for (size_t n = 0; n < count; n++)
            d_samples[n] = x[n] * scale;
    }

    //! Whether the samples repeat as the training symbols do, at any of some places.
    bool repeats(long first, long end) const
    {
        // Their products last 96 samples, so one of these spans of 80 lies within them.
        std::array<repeat, symbol / guard> parts;
        size_t count = 0;
        for (long n = std::max(first - 2 * guard, 0L); n < end + useful; n += guard) {
            parts[count++ % parts.size()] = repeat(&d_samples[n], guard);
            const repeat sums = std::accumulate(parts.begin(), parts.end(), repeat());
            if (count >= parts.size() &&
                power_of(cdouble(sums.product)) >
                    least_repeat * least_repeat * sums.early * sums.late)
                return true;
        }
        return false;
    }

    //! The place that matches best among at most a block's, and its CFO in subcarriers.
    std::pair<long, double> best_place(long first, long end)
    {
        static const fft forward(block, true), backward(block, false);
        buffer<cfloat> spectrum(block), weighed(block), matched(block);
        std::copy_n(&d_samples[first], block, weighed.begin());
        forward(weighed.data(), spectrum.data());
        float scores[block_places] = {}, shifts[block_places] = {};
        for (long shift = -most_shift; shift <= most_shift; shift++) {
            const long bins = shift * block / (2 * useful);
            multiply(weighed.data(), spectrum.data(),
                     &training_filter()[(block - bins) % block]);
            backward(weighed.data(), matched.data());
            raise_scores(matched.data(), shift, scores, shifts);
        }
        const long best = std::max_element(scores, scores + (end - first)) - scores;
        const long prefix = std::min(first + best, guard);
        const repeat sums(&d_samples[first + best - prefix], prefix + useful);
        const double coarse = shifts[best] / 2, turn = std::arg(sums.product) / (2 * pi);
        return {first + best, coarse + std::remainder(turn - coarse, 1)};
    }

    std::optional<wifi_header> read(long place, double cfo) const;

private:
    using cells = std::array<cfloat, carriers>;
    using data_cells = std::array<cfloat, coded_bits>;

    cells demodulate(long start, double cfo) const;
    static data_cells equalise(const cells& received, const cells& channel);
    static std::optional<wifi_header> decode(const data_cells& signal);
    static const char* later_format(const data_cells (&symbols)[3], unsigned length);

    buffer<cfloat> d_samples; // and a block of zeros
};

header_reader::cells header_reader::demodulate(long start, double cfo) const
{
    static const fft forward(useful, true);
    alignas(64) cfloat samples[useful], bins[useful];
    const cfloat step(std::polar(1.0, -2 * pi * cfo / useful));
    cfloat phasor(std::polar(1.0, -2 * pi * cfo * start / useful));
    for (long n = 0; n < useful; n++, phasor *= step)
        samples[n] = d_samples[start - advance + n] * phasor;
    forward(samples, bins);
    cells used;
    for (int k = 0; k < carriers; k++)
        used[k] = bins[(subcarrier(k) + useful) % useful];
    return used;
}

header_reader::data_cells header_reader::equalise(const cells& received,
                                                  const cells& channel)
{
    data_cells data;
    cfloat pilots;
    for (int k = 0, next = 0; k < carriers; k++) {
        const cfloat cell = received[k] * std::conj(channel[k]);
        if (const float pilot = pilot_on(subcarrier(k)))
            pilots += pilot * cell;
        else
            data[next++] = cell;
    }
    const cfloat back = std::conj(phase_of(pilots));
    for (cfloat& cell : data)
        cell *= back;
    return data;
}

//! The SIGNAL field (17.3.4), if it is well formed.
std::optional<wifi_header> header_reader::decode(const data_cells& signal)
{
    constexpr int tail = 6, steps = tail + coded_bits / 2;
    // The encoder starts from zeros, which these first steps are certain of.
    float soft[2 * steps], *const own = soft + 2 * tail, peak = 1e-30f;
    for (int k = 0; k < coded_bits; k++) { // 17.3.5.7
        own[k] = -signal[3 * (k % 16) + k / 16].real();
        peak = std::max(peak, std::abs(own[k]));
    }
    std::fill(soft, own, 100 * peak);
    uint8_t bits[steps];
    viterbi(soft, steps, generators, bits);

    wifi_header header{"legacy", 0, 0, 0, 0, 0, 0};
    unsigned word = 0, state = 0; // the first bit is the word's lowest
    for (int k = 0; k < coded_bits / 2; k++) {
        word |= bits[tail + k] << k;
        state = state >> 1 | bits[tail + k] << tail;
        for (int g = 0; g < 2; g++)
            header.wrong_bits +=
                std::bitset<7>(state & generators[g]).count() % 2 != (own[2 * k + g] < 0);
    }
    header.length = word >> 5 & 0xfff;
    const bool has_rate = word >> 3 & 1, reserved = word >> 4 & 1;
    if (!has_rate || reserved || !header.length || word >> 18 ||
        std::bitset<18>(word).count() % 2)
        return std::nullopt;
    header.bits = bits_by_rate[4 * bits[tail] + 2 * bits[tail + 1] + bits[tail + 2]];
    const unsigned symbols = (22 + 8 * header.length + header.bits - 1) / header.bits;
    header.samples = preamble + symbol * (1 + symbols);
    return header;
}

//! HT turns its first symbol by a quarter (19.3.9.4.3), and VHT its second (21.3.8.3.3).
//! HE repeats the header, as EHT does with a length that divides by three.
const char* header_reader::later_format(const data_cells (&symbols)[3], unsigned length)
{
    int repeated = 0;
    float first = 0, second = 0;
    for (int k = 0; k < coded_bits; k++) {
        repeated += symbols[0][k].real() * symbols[1][k].real() > 0;
        first += (symbols[1][k] * symbols[1][k]).real();
        second += (symbols[2][k] * symbols[2][k]).real();
    }
    if (repeated > 0.85 * coded_bits)
        return length % 3 ? "HE" : "EHT";
    return first < 0 ? "HT" : second < 0 ? "VHT" : "legacy";
}

std::optional<wifi_header> header_reader::read(long place, double cfo) const
{
    cells channel = demodulate(place, cfo);
    const cells second = demodulate(place + useful, cfo);
    for (int k = 0; k < carriers; k++)
        channel[k] = (channel[k] + second[k]) * training_sign(k);
    // A channel turns each subcarrier from its neighbour by about the same angle.
    std::array<cfloat, carriers - 2> steps;
    cfloat usual;
    for (int k = 1, next = 0; k < carriers; k++)
        if (k != carriers / 2)
            usual += steps[next++] = phase_of(channel[k] * std::conj(channel[k - 1]));
    const size_t wrong = std::count_if(steps.begin(), steps.end(), [&](cfloat step) {
        return !((step * std::conj(usual)).real() > 0);
    });
    if (wrong > steps.size() / 5)
        return std::nullopt;

    const auto symbol_at = [&](long index) {
        return equalise(demodulate(place + useful + (index + 1) * symbol, cfo), channel);
    };
    data_cells symbols[3] = {symbol_at(0)};
    std::optional<wifi_header> header = decode(symbols[0]);
    if (!header)
        return std::nullopt;
    header->cfo = cfo;
    header->wrong_steps = wrong;
    if (header->bits == 24) { // every later format claims 6 Mb/s
        symbols[1] = symbol_at(1);
        symbols[2] = symbol_at(2);
        header->format = later_format(symbols, header->length);
    }
    return header;
}

} // namespace

std::optional<wifi_header> read_wifi_header(const cfloat* x, size_t count, double first,
                                            double end)
{
    kernel::require(std::abs(first) <= count, "a packet must start among the samples");
    header_reader reader(x, count);
    const long latest = long(count) - 2 * useful - 3 * symbol,
               blocks = count / block_places + 1;
    // The block in which the map's start puts the training symbols, and then outwards.
    for (long turn = 0; turn <= 2 * blocks; turn++) {
        const long start = std::lround(first) + training_place - block_places / 2 +
                           (turn % 2 ? -(turn + 1) / 2 : turn / 2) * block_places,
                   from = std::max(start, advance),
                   to = std::min(start + block_places, latest);
        // A hop may drown their repeat, and yet leave the header to be read.
        if (from >= to || (turn && !reader.repeats(from, to)))
            continue;
        auto [place, cfo] = reader.best_place(from, to);
        // It also matches in part one symbol off, where a header would be misread.
        if (place < from + symbol || place >= to - symbol)
            std::tie(place, cfo) =
                reader.best_place(std::max(place - block_places / 2, advance),
                                  std::min(place + block_places / 2, latest));
        const long begins = place - training_place;
        if (const auto header = reader.read(place, cfo);
            header && std::min<double>(begins + header->samples, end) > first + symbol &&
            begins < end - 4 * symbol)
            return header;
    }
    return std::nullopt;
}

} // namespace gr::ofdmsense::map
