#include "checks.h"

#include "output/number.h"
#include "support/archive.h"
#include "support/decimal.h"
#include "support/rough.h"

#include <stdio.h>

static void check_round_trip(double value) {
    const number_text shown = show_number(value);
    double scanned = 0;
    const char *digits = shown.text + (shown.text[0] == '-');
    if (strtod(shown.text, NULL) != value || decimal_scan(digits, &scanned) != strlen(digits) ||
        scanned != fabs(value))
        FAIL_TEST("%a is shown as %s", value, shown.text);
}

TEST(every_number_reads_back_exactly) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 300000; trial++) {
        const uint64_t bits = random_bits(&seed);
        double value;
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            check_round_trip(value);
        check_round_trip(random_between(&seed, -10, 10));
    }
    for (int power = -1074; power <= 1023; power++) {
        char text[16];
        snprintf(text, sizeof text, "1e%d", power % 309);
        const double edges[] = {ldexp(1, power), strtod(text, NULL)};
        for (size_t i = 0; i < LENGTH(edges); i++) {
            check_round_trip(edges[i]);
            check_round_trip(nextafter(edges[i], 0));
            check_round_trip(nextafter(edges[i], INFINITY));
        }
    }
}

TEST(short_numbers_stay_short) {
    static const char *const texts[] = {"0",         "-0",
                                        "0.1",       "-2.5",
                                        "100",       "898",
                                        "0.0001",    "1e-05",
                                        "1.25e+100", "123456789012345",
                                        "1e+16",     "0.30000000000000004",
                                        "1e-300"};
    for (size_t i = 0; i < LENGTH(texts); i++)
        assert_string_equal(show_number(strtod(texts[i], NULL)).text, texts[i]);
}

TEST(a_long_decimal_rounds_by_its_last_digit) {
    char text[1024] = "9007199254740993.";
    double value = 0;
    memset(text + strlen(text), '0', 900);
    assert_int_equal(decimal_scan(text, &value), strlen(text));
    assert_near(value, 9007199254740992., 0);
    text[strlen(text)] = '1';
    decimal_scan(text, &value);
    assert_near(value, 9007199254740994., 0);
}

TEST(the_checksum_is_the_usual_crc32) {
    assert_int_equal(checksum(checksum(0, "1234", 4), "56789", 5), 0xCBF43926);
}

TEST(rough_functions_are_as_good_as_stated) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 10000; trial++) {
        const double x = random_between(&seed, -999, 999);
        assert_near(rough_exp2(x) / exp2(x), 1, 1e-5);
        assert_near(rough_log2(exp2(x)), x, 1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_number_reads_back_exactly),
        cmocka_unit_test(short_numbers_stay_short),
        cmocka_unit_test(a_long_decimal_rounds_by_its_last_digit),
        cmocka_unit_test(the_checksum_is_the_usual_crc32),
        cmocka_unit_test(rough_functions_are_as_good_as_stated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
