#include "support/random.h"

#include "support/rough.h"

/* SplitMix64, of Steele, Lea and Flood. */
static uint64_t next_word(random_stream *stream) {
    uint64_t word = stream->state += UINT64_C(0x9E3779B97F4A7C15);
    word = (word ^ word >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    word = (word ^ word >> 27) * UINT64_C(0x94D049BB133111EB);
    return word ^ word >> 31;
}

random_stream random_stream_named(uint64_t seed, const char *name) {
    random_stream stream = {seed};
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++)
        stream.state = next_word(&stream) ^ *byte;
    return (random_stream){next_word(&stream)};
}

double random_uniform(random_stream *stream) {
    return (double)(next_word(stream) >> 11) * 0x1p-53;
}

/* Not libm's, whose last bit varies from system to system. */
static double portable_log(double x) {
    enum { LAST_POWER = 41 }; /* as |z| <= 1/3 */
    int exponent = 0;
    const double mantissa = frexp(x, &exponent), z = (mantissa - 1) / (mantissa + 1);
    double series = 0;
    for (int power = LAST_POWER; power > 0; power -= 2)
        series = series * (z * z) + 1.0 / power;
    return exponent * LN2 + 2 * z * series;
}

/* Marsaglia's polar method, less its second number. */
double random_normal(random_stream *stream) {
    for (;;) {
        const double x = 2 * random_uniform(stream) - 1;
        const double y = 2 * random_uniform(stream) - 1, square = x * x + y * y;
        if (square > 0 && square < 1)
            return x * sqrt(-2 * portable_log(square) / square);
    }
}
