#include "run/crew.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/affinity.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"

namespace hawkesweep {

Crew::Crew(Transport& transport, NoteTaker note, double silence_s)
    : transport_(transport),
      note_(std::move(note)),
      silence_s_(silence_s),
      members_(transport.size()) {}

std::string Crew::name_of(int rank) const {
    const std::optional<Greeting>& greeting = members_[rank].greeting;
    return fmt::format("rank {}{}", rank, greeting ? " on " + greeting->host : "");
}

void Crew::tell_of(int rank, const std::string& news) {
    constexpr int most_notes = 100;
    if (++notes_ <= most_notes) note_(fmt::format("warning: {} {}", name_of(rank), news));
    if (notes_ == most_notes + 1) note_("warning: there are more such ranks");
}

/// Until none is missing, or none of those that were has been heard for `silence_s`.
void Crew::wait_for_each(const std::function<bool(const Member&)>& is_missing,
                         bool can_be_stopped) {
    auto missing = std::ssize(members_);
    double progress_s = now_s();
    for (GrowingPause pause;; pause()) {
        do {
            message_.sender = 0;
            poll();
        } while (message_.sender != 0);
        const auto left = std::count_if(members_.begin() + 1, members_.end(), is_missing);
        if (std::exchange(missing, left) != left) progress_s = now_s();
        if (left == 0 || now_s() - progress_s > silence_s_ ||
            (can_be_stopped && stop_requested())) {
            return;
        }
    }
}

std::string Crew::problem_of(const Greeting& greeting) const {
    if (!greeting.problem.empty() || greeting.fingerprint == members_[0].greeting->fingerprint) {
        return greeting.problem;
    }
    return "its sweep file, its inputs or its hawkesweep differ from those of rank 0";
}

void Crew::muster(const SweepDescription& sweep, std::optional<int> threads_per_rank) {
    members_[0].greeting = own_greeting(&sweep);
    footprint_.emplace(sweep);
    threads_per_rank_ = threads_per_rank;
    wait_for_each([](const Member& member) { return !member.greeting; }, true);
    for (int rank = 0; rank < size(); ++rank) {
        const std::optional<Greeting>& greeting = members_[rank].greeting;
        if (!greeting) {
            if (!stop_requested()) tell_of(rank, "is silent; the run starts without it");
        } else if (const std::string problem = problem_of(*greeting); problem.empty()) {
            ranks_by_host_[greeting->host].push_back(rank);
        } else if (greeting->stopped) {
            throw Stopped();
        } else {
            throw InputError(fmt::format("{}: {}", name_of(rank), problem));
        }
    }
    for (const auto& host : ranks_by_host_) allot_threads(host.first);
}

/// By rank. Ranks that are bound alike split their cores, and the first take any left over.
std::map<int, int> Crew::wanted_threads(const std::string& host) const {
    std::map<std::vector<int>, std::vector<int>> alike;
    for (const int rank : ranks_by_host_.at(host)) {
        alike[members_[rank].greeting->processors].push_back(rank);
    }
    std::map<int, int> threads;
    for (const auto& [binding, ranks] : alike) {
        const auto sharers = static_cast<int>(ranks.size());
        for (int i = 0; i < sharers; ++i) {
            const int share = (members_[ranks[i]].greeting->cores + sharers - 1 - i) / sharers;
            threads[ranks[i]] = threads_per_rank_.value_or(std::max(1, share));
        }
    }
    return threads;
}

/// To the ranks of a host that have none yet.
void Crew::allot_threads(const std::string& host) {
    double taken_bytes = 0;
    for (const auto& [rank, wanted] : wanted_threads(host)) {
        Member& member = members_[rank];
        const double index = rank == 0 ? footprint_->index : 0;
        taken_bytes += index;
        if (member.threads == 0 && member.state == State::waiting) {
            const double most =
                footprint_->most_threads(member.greeting->shared_memory_bytes - taken_bytes,
                                         member.greeting->address_bytes - index);
            // If rank 0 has no room for one, the run is refused.
            member.threads = static_cast<int>(std::clamp<double>(most, rank == 0 ? 1 : 0, wanted));
            total_threads_ += member.threads;
            if (member.threads == 0) set_state(rank, State::ended);
            if (member.threads < wanted && (most > 0 || rank > 0)) {
                tell_of(rank, fmt::format("has memory for only {} of its {} threads",
                                          member.threads, wanted));
            }
        }
        taken_bytes += member.threads * footprint_->thread;
    }
}

void Crew::prepare(const Sweep& sweep) const {
    std::vector<int> processors;
    int threads = 0;
    for (const int rank : ranks_by_host_.at(members_[0].greeting->host)) {
        const std::vector<int>& own = members_[rank].greeting->processors;
        processors.insert(processors.end(), own.begin(), own.end());
        threads += members_[rank].threads;
    }
    const BorrowedProcessors borrowed(processors);
    sweep.prepare(std::clamp(static_cast<int>(allowed_processors().size()), 1, threads));
}

void Crew::set_state(int rank, State state) {
    const State earlier = std::exchange(members_[rank].state, state);
    at_work_ += (state == State::at_work ? 1 : 0) - (earlier == State::at_work ? 1 : 0);
}

void Crew::start(const Start& start) {
    start_ = start;
    for (int rank = 1; rank < size(); ++rank) start_rank(rank);
}

void Crew::start_rank(int rank) {
    if (members_[rank].threads == 0) return;
    start_->threads = members_[rank].threads;
    transport_.send(rank, encode(*start_));
    members_[rank].heard_s = now_s();
    set_state(rank, State::at_work);
}

void Crew::admit_late(int rank) {
    const Greeting& greeting = *members_[rank].greeting;
    if (const std::string problem = problem_of(greeting); !problem.empty()) {
        tell_of(rank, "is left out: " + problem);
        return;
    }
    ranks_by_host_[greeting.host].push_back(rank);
    allot_threads(greeting.host);
    start_rank(rank);
}

std::optional<Crew::Heard> Crew::poll() {
    std::optional<Message> arrived = transport_.poll();
    if (!arrived) return {};
    message_ = std::move(*arrived);
    const int rank = message_.sender;
    Member& member = members_[rank];
    member.heard_s = now_s();
    ToMaster content = decode_for_master(message_.bytes);
    if (auto* report = std::get_if<Report>(&content)) {
        if (member.state != State::gone) {
            set_state(rank, report->is_last ? State::ended : State::at_work);
        }
        return Heard{rank, std::move(*report), message_.bytes.size()};
    }
    if (auto* greeting = std::get_if<Greeting>(&content)) {
        member.greeting = std::move(*greeting);
        if (start_) admit_late(rank);
    } else {
        set_state(rank, State::gone);
    }
    return {};
}

void Crew::answer(int rank, Assignment assignment) {
    transport_.send(rank, encode(std::move(assignment)));
}

std::vector<int> Crew::newly_silent() {
    std::vector<int> ranks;
    const double heard_by_s = now_s() - silence_s_;
    for (int rank = 1; rank < size(); ++rank) {
        if (members_[rank].state != State::at_work || members_[rank].heard_s > heard_by_s) continue;
        set_state(rank, State::silent);
        tell_of(rank,
                fmt::format("has been silent for {:g} s; the run goes on without it", silence_s_));
        ranks.push_back(rank);
    }
    return ranks;
}

void Crew::order(Order order) {
    start_.reset();
    for (int rank = 1; rank < size(); ++rank) transport_.send(rank, encode(order));
}

bool Crew::dismiss() {
    order(Order::leave);
    wait_for_each(
        [](const Member& member) {
            return member.state != State::gone && member.state != State::silent;
        },
        false);
    bool all_gone = true;
    for (int rank = 1; rank < size(); ++rank) {
        if (members_[rank].state == State::gone) continue;
        tell_of(rank, "does not answer, so the job is ended by force");
        all_gone = false;
    }
    return all_gone;
}

}  // namespace hawkesweep
