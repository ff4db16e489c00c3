#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "run/footprint.hpp"
#include "run/protocol.hpp"
#include "run/transport.hpp"
#include "run/waiting.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// Takes a line for the user, such as a warning.
using NoteTaker = std::function<void(const std::string&)>;

/// The ranks of a job as the master sees them, itself included. It waits for no rank that has been
/// silent for `silence_s`, and names each such rank in a note.
class Crew {
public:
    static constexpr double default_silence_s = 10;

    Crew(Transport& transport, NoteTaker note, double silence_s = default_silence_s);

    /// Throws InputError unless every rank that answers has read the same sweep. With no
    /// `threads_per_rank`, the ranks on a host share the cores that they may use. Either way they
    /// start no more threads than their memory holds.
    void muster(const SweepDescription& sweep, std::optional<int> threads_per_rank);

    int size() const { return transport_.size(); }
    int threads(int rank) const { return members_[rank].threads; }
    int total_threads() const { return total_threads_; }

    /// Runs Sweep::prepare on the cores of all the ranks on this host.
    void prepare(const Sweep& sweep) const;

    /// Starts the other ranks, each with its own number of threads, and any that greet later.
    void start(const Start& start);

    struct Heard {
        int rank;
        Report report;
        std::size_t bytes;
    };
    /// A report, if one has come, whose frames stay valid until the next call. All but a rank's
    /// last must be answered.
    std::optional<Heard> poll();
    void answer(int rank, Assignment assignment);

    /// The ranks that have fallen silent since the last call.
    std::vector<int> newly_silent();

    /// Whether a rank that is not silent has yet to send its last report.
    bool is_at_work() const { return at_work_ > 0; }

    /// To every other rank.
    void order(Order order);

    /// Tells the ranks to leave. False if some have not answered, so that the job must be killed.
    [[nodiscard]] bool dismiss();

    double now_s() { return clock_.now_s(); }
    double silence_s() const { return silence_s_; }

    /// A note that begins "rank 3 on HOST". A rack that fails must not fill the log.
    void tell_of(int rank, const std::string& news);

private:
    enum class State { waiting, at_work, silent, ended, gone };
    struct Member {
        std::optional<Greeting> greeting;
        int threads = 0;
        State state = State::waiting;
        double heard_s = 0;
    };

    void wait_for_each(const std::function<bool(const Member&)>& is_missing, bool can_be_stopped);
    void set_state(int rank, State state);
    std::string name_of(int rank) const;
    std::string problem_of(const Greeting& greeting) const;
    void admit_late(int rank);
    void start_rank(int rank);
    std::map<int, int> wanted_threads(const std::string& host) const;
    void allot_threads(const std::string& host);

    Transport& transport_;
    NoteTaker note_;
    double silence_s_;
    ListeningClock clock_;
    std::vector<Member> members_;
    std::map<std::string, std::vector<int>> ranks_by_host_;
    std::optional<Footprint> footprint_;
    std::optional<int> threads_per_rank_;
    std::optional<Start> start_;
    Message message_;
    int total_threads_ = 0;
    int at_work_ = 0;
    int notes_ = 0;
};

}  // namespace hawkesweep
