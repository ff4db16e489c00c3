#include "io/number_table.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "hawkesweep/errors.hpp"
#include "npy_bytes.hpp"

namespace hawkesweep {
namespace {

using Values = std::vector<double>;

std::string number_table_refusal(const std::string& bytes) {
    try {
        return "accepted " + testing::PrintToString(parse_number_table(bytes, "input").values);
    } catch (const InputError& error) {
        return error.what();
    }
}

TEST(NumberTable, ReadsEverySpellingAlike) {
    const Values expected{0, 1.5, 0.25, -2, 0.5, 3};
    for (const std::string& bytes : std::vector<std::string>{
             "0,1.5\n0.25,-2\n0.5,3\n", "t,x\r\n0,1.5\r\n\r\n0.25,-2\r\n0.5,3\r\n,\r\n",
             "\xEF\xBB\xBFStimulus of day 2\n\na;b\n0;1,5\n0,25;-2\n0,5;3",
             "# a b\n0 1.5\n.25 -2\n.5 3", ",a,b\n0,0,1.5\n1,0.25,-2\n2,0.5,3\n",
             ",0,1\n0,0,1.5\n1,0.25,-2\n2,0.5,3\n", "0,1\n0.0,1.5\n0.25,-2.0\n0.5,3.0\n",
             "\"a\" \"b\"\n\"1\" 0 1.5\n\"2\" .25 -2\n\"3\" .5 3\n",
             npy("<f8", "(3, 2)", expected, "False"),
             npy(">f4", "(3, 2)", std::vector<float>{0, 0.25, 0.5, 1.5, -2, 3}, "True")}) {
        SCOPED_TRACE(bytes);
        const NumberTable table = parse_number_table(bytes, "input");
        EXPECT_EQ(table.values, expected);
        EXPECT_EQ(table.columns, 2);
    }
    const NumberTable timed = parse_number_table("time,x\nms,\n10,1\n20,2\n", "input");
    EXPECT_EQ(timed.header.at(0).time_unit, tables::milliseconds);
    EXPECT_EQ(timed.at(1, 0), 20);
}

TEST(NumberTable, ReadsASingleColumn) {
    for (const std::string& bytes :
         std::vector<std::string>{"0\n1\n1\n0\n", "light\n0\n1\n1\n0\n\n", "0\n\n1\n\n1\n\n0\n",
                                  "0,1,1,0\n", "0,0\n1,0\n1,0\n0,0\n", "0\n0.0\n1.0\n1.0\n0.0\n",
                                  npy("|b1", "(4,)", std::vector<char>{0, 1, 1, 0})}) {
        SCOPED_TRACE(bytes);
        const NumberTable table = parse_number_table(bytes, "input", 1);
        EXPECT_EQ(table.values, (Values{0, 1, 1, 0}));
        EXPECT_EQ(table.rows, 4);
    }
    EXPECT_EQ(parse_number_table("0,5\n1\n0,05\n", "input").values, (Values{0.5, 1, 0.05}));
    EXPECT_EQ(parse_number_table("0,1\n1,0\n", "input").columns, 2);
}

TEST(NumberTable, RefusesGapsByTheirLine) {
    using testing::HasSubstr;
    for (const char* text : {"1\n2\nNaN\n4\n", "a,b\n1,2\n3,\n4,5\n", "1,2\n3,4\n5,6,7\n",
                             "1.5,2\n,\n3,4\n", "a;b\n1;2\ninf;3\n"}) {
        EXPECT_THAT(number_table_refusal(text), HasSubstr("line 3")) << text;
    }
    EXPECT_THAT(number_table_refusal("1\n2\n\n4\n"), HasSubstr("line 4"));
    EXPECT_THAT(number_table_refusal("nan\n2\n3\n"), HasSubstr("line 1"));
    EXPECT_THAT(number_table_refusal("a,b\n"), HasSubstr("no numbers"));
    EXPECT_THAT(number_table_refusal(npy("<f8", "(2,)", Values{1, NAN})), HasSubstr("row 2"));
    EXPECT_THAT(number_table_refusal(npy("<f8", "(2, 2, 2)", Values(8))), HasSubstr("shape"));
}

}  // namespace
}  // namespace hawkesweep
