#include <fmt/core.h>

#include "io/yaml_field.hpp"
#include "io/yaml_numbers.hpp"
#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

/// `[[0, -0.5e1], [1, -1.5e1], ...]`, long enough to be packed, with `gap` after each row.
std::string long_list(const std::string& gap) {
    std::string text = "[";
    for (int row = 0; row < 200; ++row) {
        if (row > 0) text.append(",").append(gap);
        text += fmt::format("[{0}, -{0}.5e1]", row);
    }
    return text + "]";
}

TEST(LongYamlLists, ReadAsTheParserItselfReadsThem) {
    const std::string packed = "a: &x " + long_list("\n  ") + "\nb: *x\nc: no";
    const std::string unpacked = "a: &x " + long_list(" # row\n  ") + "\nb: *x\nc: no";
    ASSERT_EQ(pack_number_lists(packed).lists.size(), 1U);
    ASSERT_EQ(pack_number_lists(unpacked).lists.size(), 0U);
    EXPECT_EQ(YamlField::parse(packed, "f", {"a[3][1]=7"}).dump(),
              YamlField::parse(unpacked, "f", {"a[3][1]=7"}).dump());

    const YamlField root = YamlField::parse(packed, "f");
    const YamlField row = root.at("b").list(200, "row")[150];
    EXPECT_EQ(row.numbers(), (std::vector<double>{150, -1505}));
    EXPECT_EQ(input_error_of([&] { row.list()[1].positive_number(); }),
              "f:151: b[150][1]: expected a number above 0, got \"-150.5e1\"");
    EXPECT_EQ(input_error_of([&] { root.at("a").numbers(); }),
              "f:1: a[0]: expected a finite number, got a list of 2");
    EXPECT_THAT(input_error_of([&] { root.at("c").number(); }), testing::StartsWith("f:202: c"));
}

TEST(LongYamlLists, StayTextInsideAText) {
    const std::string list = long_list(" ");
    const YamlField root = YamlField::parse(
        "# " + list + "\na: '" + list + "'\nb: see " + list + "\nc: " + list + "\n", "f");
    EXPECT_EQ(root.at("a").text(), list);
    EXPECT_EQ(root.at("b").text(), "see " + list);
    EXPECT_EQ(root.at("c").list().size(), 200U);
}

TEST(YamlAliases, CannotNestDeeperThanTheStack) {
    std::string text = "- &0 []\n";
    for (int i = 1; i < 3000; ++i) {
        text += "- &" + std::to_string(i) + " [*" + std::to_string(i - 1) + "]\n";
    }
    EXPECT_THAT(input_error_of([&] { YamlField::parse(text, "f"); }),
                testing::HasSubstr("aliases nest values more than 2000 deep"));
}

}  // namespace
}  // namespace hawkesweep
