#include "output/number.h"

#include "support/double_double.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOWEST_POWER = -270, HIGHEST_POWER = 290, DIGITS = 17 };
#define TEN_TO_THE_17 INT64_C(100000000000000000)

/* The 17 digits d.ddd of a number, times 10^exponent. */
typedef struct decimal {
    int64_t digits;
    int exponent;
} decimal;

static dd powers[HIGHEST_POWER - LOWEST_POWER + 1];

static void fill_powers(void) {
    dd *centre = powers - LOWEST_POWER;
    centre[0] = dd_of(1);
    for (int i = 1; i <= HIGHEST_POWER; i++)
        centre[i] = dd_multiply(centre[i - 1], dd_of(10));
    for (int i = -1; i >= LOWEST_POWER; i--)
        centre[i] = dd_divide(centre[i + 1], dd_of(10));
}

static dd power_of_ten(int exponent) {
    return powers[exponent - LOWEST_POWER];
}

/* Scales the value to 17 digits in double-double, and takes the roundest candidate that is clearly
 * nearer to it than to the next double. The 17 digits themselves always are. */
static decimal to_decimal(double value) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_powers);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int exponent = ((int)(bits >> 52) * 78913 - 1023 * 78913 + (400 << 18)) / (1 << 18) - 400;
    exponent += value >= power_of_ten(exponent + 1).high;
    const dd scale = power_of_ten(DIGITS - 1 - exponent),
             product = exact_product(value, scale.high);
    const double rest = product.low + value * scale.low;
    const int64_t carried = (int64_t)(rest + 1024.5) - 1024;
    const int64_t digits = (int64_t)product.high + carried;
    const double fraction = rest - (double)carried;

    const uint64_t leading_bit = bits & UINT64_C(0x7FF) << 52;
    double half_gap;
    memcpy(&half_gap, &leading_bit, sizeof half_gap);
    half_gap *= scale.high * (bits == leading_bit ? 0x1p-54 : 0x1p-53) * (1 - 1e-9);
    const int64_t hundreds = (digits + 50) / 100 * 100, tens = (digits + 5) / 10 * 10;
    int64_t best = fabs((double)(tens - digits) - fraction) < half_gap ? tens : digits;
    best = fabs((double)(hundreds - digits) - fraction) < half_gap ? hundreds : best;
    if (best < TEN_TO_THE_17 / 10)
        return (decimal){best * 10, exponent - 1};
    return best < TEN_TO_THE_17 ? (decimal){best, exponent} : (decimal){best / 10, exponent + 1};
}

/* Splits a number below 10^8 into its digits side by side, one in each byte, the first lowest. */
static uint64_t spread_digits(uint64_t number) {
    const uint64_t fours = number / 10000 | number % 10000 << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007F0000007F);
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return tens | (twos - 10 * tens) << 8;
}

static void write_digits(uint64_t spread, char *text) {
    for (int i = 0; i < 8; i++)
        text[i] = (char)((spread | UINT64_C(0x3030303030303030)) >> 8 * i);
}

/* Writes all 17, and returns how many come before the trailing zeros. */
static size_t write_significand(uint64_t digits, char *text) {
    const uint64_t middle = spread_digits(digits / 100000000 % 100000000);
    const uint64_t last = spread_digits(digits % 100000000);
    text[0] = (char)('0' + digits / 10000000000000000);
    write_digits(middle, text + 1);
    write_digits(last, text + 9);
    if (last)
        return 17 - (size_t)__builtin_clzll(last) / 8;
    return middle ? 9 - (size_t)__builtin_clzll(middle) / 8 : 1;
}

static size_t write_exponent(int exponent, char *text) {
    const int magnitude = abs(exponent);
    size_t length = 0;
    text[length++] = 'e';
    text[length++] = exponent < 0 ? '-' : '+';
    if (magnitude >= 100)
        text[length++] = (char)('0' + magnitude / 100);
    text[length++] = (char)('0' + magnitude / 10 % 10);
    text[length++] = (char)('0' + magnitude % 10);
    return length;
}

static size_t write_decimal(decimal number, char *text) {
    if (number.exponent < 0 && number.exponent >= -4) {
        const size_t start = (size_t)(1 - number.exponent);
        memset(text, '0', 8);
        text[1] = '.';
        return start + write_significand((uint64_t)number.digits, text + start);
    }
    const bool plain = number.exponent >= 0 && number.exponent < DIGITS - 1;
    const size_t whole = plain ? (size_t)number.exponent + 1 : 1;
    const size_t count = write_significand((uint64_t)number.digits, text + 1);
    for (size_t i = 0; i < whole; i++)
        text[i] = text[i + 1];
    text[whole] = '.';
    const size_t length = count > whole ? count + 1 : whole;
    return plain ? length : length + write_exponent(number.exponent, text + length);
}

static size_t write_extreme(double value, char *text) {
    int length = 0;
    for (int digits = 15; digits <= DIGITS; digits++) {
        length = snprintf(text, NUMBER_ROOM - 1, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    return (size_t)length;
}

size_t format_number(double value, char *text) {
    const size_t sign = signbit(value) ? 1 : 0;
    const double magnitude = fabs(value);
    text[0] = '-';
    if (magnitude > 1e-260 && magnitude < 1e260)
        return sign + write_decimal(to_decimal(magnitude), text + sign);
    if (magnitude != 0)
        return sign + write_extreme(magnitude, text + sign);
    text[sign] = '0';
    return sign + 1;
}

number_text show_number(double value) {
    number_text result;
    result.text[format_number(value, result.text)] = '\0';
    return result;
}
