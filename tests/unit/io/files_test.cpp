#include "io/files.hpp"

#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

using Files = ScratchFolder;
using testing::HasSubstr;

TEST_F(Files, AStagedFileAppearsOnlyWhenCommitted) {
    const auto path = save("a", "old");
    {
        const StagedFile abandoned(path);
        std::ofstream(abandoned.path()) << "half";
    }
    EXPECT_EQ(read_file(path, 10), "old");
    write_file(path, "new");
    EXPECT_EQ(read_file(path, 10), "new");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_), {}), 1);
}

TEST_F(Files, WritingToALinkReplacesItsTarget) {
    const auto target = save("target", "old");
    std::filesystem::create_symlink(target, folder_ / "link");
    write_file(folder_ / "link", "new");
    EXPECT_EQ(read_file(target, 10), "new");
}

TEST_F(Files, RefusalsNameTheCause) {
    EXPECT_THAT(input_error_of([&] { read_file(folder_ / "a", 10); }), HasSubstr("No such file"));
    EXPECT_THAT(input_error_of([&] { read_file(folder_, 10); }), HasSubstr("Is a directory"));
    EXPECT_THAT(input_error_of([&] { read_file(save("a", "12345"), 4); }), HasSubstr("limit"));
    EXPECT_THAT(input_error_of([&] { require_writable(folder_); }), HasSubstr("is a folder"));
    EXPECT_THAT(input_error_of([&] { require_writable(folder_ / "no" / "b"); }),
                HasSubstr("folder does not exist"));
    EXPECT_THAT(input_error_of([&] { require_distinct(folder_ / "." / "a", folder_ / "a"); }),
                HasSubstr("would replace an input"));
}

TEST_F(Files, ChecksumIsXxh3AndSeesIntoFolders) {
    EXPECT_EQ(checksum(save("a", "")), "xxh3:2d06800538d394c2");  // the published empty hash
    const std::string before = checksum(folder_);
    save("a", "1");
    EXPECT_NE(checksum(folder_), before);
}

}  // namespace
}  // namespace hawkesweep
