#include "io/text.hpp"

#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

using testing::HasSubstr;

std::string utf16_bytes(const std::u16string& text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
        bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
    }
    return bytes;
}

TEST(DecodeText, EveryWayOfSavingGivesTheSameText) {
    for (const std::string& saved : {
             std::string("# µs –\na: 1\n"),
             std::string("\xEF\xBB\xBF# µs –\r\na: 1\r\n"),
             std::string("# \xB5s \x96\ra: 1\r"),
             utf16_bytes(u"\uFEFF# µs –\r\na: 1\r\n", false),
             utf16_bytes(u"\uFEFF# µs –\na: 1\n", true),
             utf16_bytes(u"# µs –\na: 1\n", false),
             utf16_bytes(u"# µs –\na: 1\n", true),
         }) {
        EXPECT_EQ(decode_text(saved, "file"), "# µs –\na: 1\n");
    }
}

TEST(DecodeText, ALegacyLineLeavesTheUtf8LinesAlone) {
    EXPECT_EQ(decode_text("name: é\n# \xE9\x81", "file"), "name: é\n# é\u0081");
}

TEST(DecodeText, BinaryDataIsRefused) {
    const std::string bytes("\x89HDF\r\n\x1A\n\0\0\0\0", 12);
    EXPECT_THAT(input_error_of([&] { decode_text(bytes, "a.h5"); }),
                HasSubstr("a.h5: expected text"));
}

TEST(Suggestion, NamesANearMissAndOtherwiseListsTheChoices) {
    const std::vector<std::string> known{"dt_ms", "history_ms", "basis"};
    EXPECT_EQ(suggestion("histroy_ms", known), "; did you mean \"history_ms\"?");
    EXPECT_EQ(suggestion("dt", known), "; did you mean \"dt_ms\"?");
    EXPECT_EQ(suggestion("BASIS", known), "; did you mean \"basis\"?");
    EXPECT_EQ(suggestion("colour", known), "; expected one of: dt_ms, history_ms, basis");
}

TEST(InQuotes, EscapesControlCharactersAndCutsLongText) {
    EXPECT_EQ(in_quotes("a\x1B[0m"), "\"a\\x1b[0m\"");
    EXPECT_EQ(in_quotes(std::string(500, 'x')), '"' + std::string(60, 'x') + "...\"");
}

}  // namespace
}  // namespace hawkesweep
