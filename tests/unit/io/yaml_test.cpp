#include "io/yaml_field.hpp"
#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

using testing::HasSubstr;

std::string yaml_error(const std::string& text, const std::vector<std::string>& overrides = {}) {
    return input_error_of([&] { YamlField::parse(text, "f", overrides).at("a").number(); });
}

TEST(Yaml, ErrorsNameTheFileLineKeyAndExpectation) {
    EXPECT_EQ(yaml_error("b: 1\na: .nan"), "f:2: a: expected a finite number, got \".nan\"");
    EXPECT_EQ(yaml_error("a: 0,5"), "f:1: a: expected a finite number, got \"0,5\"");
    EXPECT_EQ(yaml_error("a:\n\nb: 1"), "f:1: a: expected a finite number, got nothing");
    EXPECT_THAT(yaml_error("a: 1\n\na: 2"), HasSubstr("f:3: the key \"a\" is repeated"));
    EXPECT_THAT(yaml_error("a: 1\n---\na: 2"), HasSubstr("f:3: expected one YAML document"));
    EXPECT_THAT(yaml_error("a: [1\nb: 2"), HasSubstr("f:2: not valid YAML"));
    EXPECT_THAT(yaml_error("b:\u00A01\na: 2"), HasSubstr("non-breaking spaces"));
    EXPECT_THAT(yaml_error(""), HasSubstr("expected keys with values, got nothing"));
}

TEST(Yaml, EndlessDocumentsAreRefused) {
    EXPECT_THAT(yaml_error("a: &x [*x]"), HasSubstr("alias"));
    EXPECT_THAT(yaml_error("a: " + std::string(5000, '[')), HasSubstr("not valid YAML"));
    EXPECT_THAT(yaml_error(","), HasSubstr("not valid YAML"));
}

TEST(Yaml, OverridesReplaceAddAndRemove) {
    const auto root = YamlField::parse("a: {b: [1, 2], c: 3}", "f",
                                       {"a.b[1]=5", "d.e=[x, y]", "a.c=null", "a.b.0=4"});
    EXPECT_EQ(root.dump(), "a:\n  b: [4, 5]\nd:\n  e: [x, y]\n");
    EXPECT_EQ(yaml_error("a: 1", {"a=x"}), "--set \"a=x\": a: expected a finite number, got \"x\"");
    EXPECT_THAT(yaml_error("a: 1", {"a"}), HasSubstr("expected dotted.key=value"));
    EXPECT_THAT(yaml_error("a: [1]", {"a.1=2"}), HasSubstr("expected an index below 1"));
}

TEST(Yaml, WhatWeWriteReadsBackExactly) {
    for (const double value : {0.1, -1e-7, 1e22, 5e-324, 1.0 / 3}) {
        EXPECT_EQ(YamlField::parse(yaml_number(value), "f").number(), value);
    }
    EXPECT_EQ(yaml_number(1e-7), "1.0e-07");
    const std::string text = "a: \"b\" \\ #c\n\t{é}";
    EXPECT_EQ(YamlField::parse(yaml_string(text), "f").text(), text);
}

TEST(Yaml, WholeNumbersMayHaveAnExponent) {
    EXPECT_EQ(YamlField::parse("1e5", "f").integer(0, 1'000'000), 100'000);
    EXPECT_EQ(YamlField::parse("18446744073709551615", "f").seed(), UINT64_MAX);
    EXPECT_THROW(YamlField::parse("2.5", "f").integer(0, 9), InputError);
    EXPECT_THROW(YamlField::parse("-1", "f").seed(), InputError);
}

}  // namespace
}  // namespace hawkesweep
