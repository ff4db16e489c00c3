#include "store/sample_store.hpp"

namespace hawkesweep {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Journals : public SampleStore {
protected:
    Journals() {
        SampleRun run(path_, sweep_);
        journal_ = parts_.journals().at(0);
        for (std::int64_t id = 0; id <= sweep_.count; ++id) {
            starts_.push_back(std::filesystem::file_size(journal_));
            if (id < sweep_.count) run.finish(id, id + 1);
        }
        bytes_ = read_file(journal_, 1 << 20);
    }

    void replace_journal(const std::string& bytes) const {
        std::ofstream(journal_, std::ios::binary) << bytes;
    }

    const SweepDescription sweep_ = sample_sweep(4);
    std::filesystem::path journal_;
    std::vector<std::size_t> starts_;  ///< Of each record, and then the end of the last.
    std::string bytes_;
};

TEST_F(Journals, KeepEveryWholeRecordWhereverTheyAreCut) {
    for (std::size_t size = starts_[0]; size <= bytes_.size(); size += size % 5 + 1) {
        replace_journal(bytes_.substr(0, size));
        const auto whole =
            std::upper_bound(starts_.begin(), starts_.end(), size) - starts_.begin() - 1;
        ASSERT_EQ(sound_results(sweep_), whole) << size;
        ASSERT_EQ(Store(path_).damage().empty(), size == starts_[whole]) << size;
    }
}

TEST_F(Journals, LoseOnlyTheRecordWithAFlippedBit) {
    for (std::size_t at = starts_[1]; at < starts_[2]; ++at) {
        std::string bytes = bytes_;
        bytes[at] = static_cast<char>(bytes[at] ^ (1 << at % 8));
        replace_journal(bytes);
        const Store store(path_);
        ASSERT_EQ(store.counts().done, 3) << at;
        ASSERT_EQ(store.outcome(1).status, Status::pending) << at;
        ASSERT_THAT(store.damage(), ElementsAre(HasSubstr(journal_.string() + " is corrupt")));
    }
}

TEST_F(Journals, AreNotUsedAtAllWithADamagedHeader) {
    for (const std::string& bytes : {std::string(), bytes_.substr(1), bytes_.substr(starts_[0])}) {
        replace_journal(bytes);
        const Store store(path_, sweep_);
        EXPECT_EQ(store.counts().done, 0);
        EXPECT_THAT(store.damage(), ElementsAre(HasSubstr(journal_.string())));
    }
}

TEST_F(Journals, DoNotTakeTheRecordsOfAnotherSweep) {
    SweepDescription other = sweep_;
    other.identity["seed"] = "2";
    SampleRun(folder_ / "other.h5", other).finish(0, 4);
    replace_journal(bytes_.substr(0, starts_[1]) +
                    read_file(PartsFolder(folder_ / "other.h5").journals().at(0), 1 << 20));
    EXPECT_EQ(Store(path_).counts().done, 1);
}

TEST_F(Journals, OfALaterFormatAreRefused) {
    std::string header(frame_payload(bytes_, 0).value_or(""));
    header.at(1 + std::string_view("hawkesweep journal").size()) = store_format_version + 1;
    std::string frame;
    append_frame(frame, header, 0);
    replace_journal(frame);
    EXPECT_THAT(input_error_of([&] { Store store(path_); }), HasSubstr("use a newer release"));
}

TEST(Records, ThatAreCutShortThrow) {
    const SweepDescription sweep = sample_sweep(1);
    const std::string record = encode_result(sample_result(sweep, 0));
    EXPECT_TRUE(decode_result(record, sweep.methods) == sample_result(sweep, 0));
    for (std::size_t size = 0; size < record.size(); ++size) {
        EXPECT_THROW(decode_result(record.substr(0, size), sweep.methods), std::runtime_error);
    }
}

}  // namespace
}  // namespace hawkesweep
