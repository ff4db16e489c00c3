#include "io/cells.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

namespace hawkesweep::tables {
namespace {

TEST(Cells, ReadNumbersInEverySpelling) {
    for (const char* cell : {"-1234.5", "-1234,5", "\u22121234.5", "-1,234.5", "-1.234,5",
                             "-1\u00a0234,5", "-1'234.5", "-1.2345E+03", "-12345e-1"}) {
        EXPECT_EQ(parse_number(cell).value_or(Number{}).value, -1234.5) << cell;
    }
    for (const char* cell : {"", ".", "-", "1e", "1e999", "inf", "nan", "0x10", "1,", "1.2.3",
                             "12,34.5", "1 2", "(3)", "3-", "about 3"}) {
        EXPECT_FALSE(parse_number(cell)) << cell;
    }
}

TEST(Cells, GiveTheSameDoubleInEveryUnit) {
    int division_differs = 0;
    for (int us = 1'000'000; us < 2'000'000; us += 97) {
        const std::string digits = std::to_string(us);
        const std::string in_ms = digits.substr(0, 4) + '.' + digits.substr(4);
        const double expected_s = std::stod("1." + digits.substr(1));
        ASSERT_EQ(parse_number(digits, 6).value_or(Number{}).value, expected_s);
        ASSERT_EQ(parse_number(in_ms, 3).value_or(Number{}).value, expected_s);
        ASSERT_EQ(parse_number(in_ms + "e0", 3).value_or(Number{}).value, expected_s);
        division_differs += std::stod(in_ms) / 1000 != expected_s ? 1 : 0;
    }
    EXPECT_GT(division_differs, 1000);
}

TEST(Cells, OrderIdsByValueThenByName) {
    const std::vector<std::string> ordered{"-1", "2", "10", "a", "n", "n02", "n2", "n10", "n10b"};
    std::vector<std::string> ids(ordered.rbegin(), ordered.rend());
    std::sort(ids.begin(), ids.end(), id_less);
    EXPECT_EQ(ids, ordered);
}

}  // namespace
}  // namespace hawkesweep::tables
