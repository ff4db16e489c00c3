#include "store/assemble.hpp"

#include "store/columns.hpp"
#include "store/sample_store.hpp"

namespace hawkesweep {
namespace {

using Assembly = SampleStore;
using testing::HasSubstr;

TEST_F(Assembly, LeavesOneFileThatGivesBackEveryResult) {
    const auto sweep = sample_sweep(Columns(sample_sweep(1)).block_size() + 50);
    SampleRun(path_, sweep).finish(100, sweep.count);
    SampleRun(path_, sweep).finish(0, 120);
    assemble(path_);
    EXPECT_FALSE(std::filesystem::exists(parts_.path()));
    EXPECT_EQ(sound_results(sweep), sweep.count);
    const Store store(path_);
    EXPECT_TRUE(store.is_assembled());
    for (const std::int64_t id : {sweep.count - 1, 7L, 0L}) {
        EXPECT_TRUE(store.result(id) == sample_result(sweep, id));
        EXPECT_EQ(store.outcome(id), outcome_of(sample_result(sweep, id)));
    }
    EXPECT_FALSE(store.result(sweep.count));
}

TEST_F(Assembly, OfAPartialSweepKeepsItsJournalsAndStandsWithoutThem) {
    const SweepDescription sweep = sample_sweep(10);
    SampleRun(path_, sweep).finish(2, 5);
    assemble(path_);
    EXPECT_EQ(parts_.journals().size(), 1U);
    std::filesystem::remove_all(parts_.path());
    EXPECT_EQ(sound_results(sweep), 3);
    EXPECT_FALSE(Store(path_).result(5));
}

TEST_F(Assembly, DropsNoSimulationWhileMethodsAreBeingAdded) {
    const SweepDescription before = sample_sweep(6, {"MF"});
    const SweepDescription after = sample_sweep(8, {"EME1", "MF"});
    SampleRun(path_, before).finish(0, 6);
    assemble(path_);
    SampleRun run(path_, after);
    run.finish(0, 2);
    assemble(path_);
    {
        const Store store(path_);
        EXPECT_EQ(store.counts().done, 2);
        EXPECT_EQ(store.counts().lacking_methods, 4);
        EXPECT_TRUE(store.result(1) == sample_result(after, 1));
        EXPECT_TRUE(store.result(5) == sample_result(before, 5));
    }
    run.finish(2, 8);
    assemble(path_);
    EXPECT_EQ(sound_results(after), 8);
}

TEST_F(Assembly, FollowsANewOrderOfMethods) {
    SampleRun(path_, sample_sweep(20, {"MF", "EME1"})).finish(0, 20);
    assemble(path_);
    const SweepDescription reordered = sample_sweep(20, {"EME1", "MF"});
    const Store store(path_, reordered);
    EXPECT_FALSE(store.is_assembled());
    for (std::int64_t id = 0; id < 20; ++id) {
        EXPECT_EQ(store.outcome(id), outcome_of(sample_result(reordered, id)));
        EXPECT_TRUE(store.result(id) == sample_result(reordered, id));
    }
}

TEST_F(Assembly, SparesARetryThatIsStillRunning) {
    const SweepDescription sweep = sample_sweep(3);
    SampleRun first(path_, sweep);
    first.finish(0, 1);
    first.add({.id = 1, .error = "out of memory \xFF"});
    first.add({.id = 2, .error = "always"});
    assemble(path_);
    EXPECT_EQ(Store(path_).result(1).value().error, "out of memory \uFFFD");

    SampleRun retry(path_, sweep, {.retries_failures = true});
    assemble(path_);
    retry.finish(1, 2);
    retry.add({.id = 2, .error = "always"});
    assemble(path_);
    EXPECT_FALSE(std::filesystem::exists(parts_.path()));
    EXPECT_EQ(Store(path_).counts().done, 2);
    EXPECT_EQ(Store(path_).counts().failed, 1);
}

TEST_F(Assembly, RevokesTheDraftOfASlowerRival) {
    const SweepDescription sweep = sample_sweep(3);
    Draft rival(parts_);
    SampleRun(path_, sweep).finish(0, 3);
    assemble(path_);
    EXPECT_THROW(rival.commit(path_), Superseded);
    EXPECT_EQ(sound_results(sweep), 3);
}

TEST_F(Assembly, RefusesJournalsOfTwoSweeps) {
    SweepDescription other = sample_sweep(3);
    other.identity["seed"] = "2";
    SampleRun(path_, sample_sweep(3)).finish(0, 1);
    SampleRun(path_, other).finish(1, 3);
    EXPECT_THAT(input_error_of([&] { assemble(path_); }), HasSubstr("seed: was 1, is now 2"));
    EXPECT_EQ(parts_.journals().size(), 2U);
}

TEST_F(Assembly, GivesEachChunkAChecksum) {
    const SweepDescription sweep = sample_sweep(3);
    SampleRun(path_, sweep).finish(0, 3);
    assemble(path_);
    std::string bytes = read_file(path_, 1 << 24);
    const double coupling = sample_result(sweep, 1).coupling[0];
    bytes.at(bytes.find(reinterpret_cast<const char*>(&coupling), 0, sizeof coupling)) ^= 1;
    save("sweep.h5", bytes);
    EXPECT_THAT(input_error_of([&] { Store(path_).result(1); }), HasSubstr("is damaged"));
}

}  // namespace
}  // namespace hawkesweep
