#include "run/run.hpp"

#include "core/stop.hpp"
#include "run/protocol.hpp"
#include "run/worker.hpp"
#include "scratch_folder.hpp"
#include "store/assemble.hpp"

namespace hawkesweep {
namespace {

class Runs : public ScratchFolder {
protected:
    Sweep load_sweep() const { return {file_, {}, path_}; }

    const std::filesystem::path path_ = folder_ / "store.h5";
    const std::filesystem::path file_ = save("sweep.yaml", R"(
        model: {dt_ms: 2, refractory_ms: 2, history_ms: 20, basis: {kind: exponential, tau_ms: [5]}}
        networks: {kind: random, count: 200, neurons: 1, baseline_hz: 9, auto: [{uniform: [-1, 0]}]}
        simulation: {realizations: 1, duration_s: 1}
        methods: []
    )");
};

TEST_F(Runs, StopForTheirOwnTokenAndResume) {
    const Sweep sweep = load_sweep();
    std::int64_t counted = 0;
    {
        std::stop_source source;
        const StopScope scope(source.get_token());
        const RunObserver observer{.progress = [&](const StoreCounts& counts) {
            counted = counts.done;
            source.request_stop();
        }};
        EXPECT_THROW(run_sweep(sweep, path_, {.threads = 2}, observer), Stopped);
    }
    EXPECT_EQ(assemble(path_).counts().done, counted);

    std::int64_t found = -1;
    const RunResult result = run_sweep(
        sweep, path_, {}, {.started = [&](const RunPlan& plan) { found = plan.share.done; }});
    EXPECT_EQ(found, counted);
    EXPECT_EQ(result.share.done, 200);
    EXPECT_FALSE(result.is_resumable);
    EXPECT_EQ(Store(path_).result(77).value().realizations, sweep.evaluate(77).realizations);
}

TEST_F(Runs, PassOnTheExceptionOfACallback) {
    const RunObserver observer{.progress = [](const StoreCounts&) { throw std::bad_cast(); }};
    EXPECT_THROW(run_sweep(load_sweep(), path_, {}, observer), std::bad_cast);
    EXPECT_EQ(run_sweep(load_sweep(), path_).share.done, 200);
}

TEST_F(Runs, ReportOnlyWhatCanBeReadBack) {
    const RunObserver observer{
        .saved = [&] { std::filesystem::remove_all(PartsFolder(path_).path()); }};
    const RunResult result = run_sweep(load_sweep(), path_, {.shard = {0, 2}}, observer);
    EXPECT_EQ(result.share.done, 0);
    EXPECT_TRUE(result.is_resumable);
}

/// Rank 1's view of a master that starts it and says no more.
class SilentMaster : public LoneTransport {
public:
    void send(int /*receiver*/, std::string /*bytes*/) override {}
    std::optional<Message> poll() override { return std::exchange(start_, {}); }

private:
    std::optional<Message> start_ = Message{0, encode(Start{.threads = 1})};
};

TEST_F(Runs, EndOnAWorkerWhoseMasterStaysSilent) {
    SilentMaster transport;
    EXPECT_THROW(serve_master(transport, {[&] { return load_sweep(); }, path_, 0.01}), MasterLost);
}

}  // namespace
}  // namespace hawkesweep
