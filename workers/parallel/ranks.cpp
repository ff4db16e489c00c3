// The one file that knows MPI.

#include "parallel/ranks.hpp"

#ifdef HAWKESWEEP_HAS_MPI

#include <mpi.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <list>

#include "parallel/interruption.hpp"
#include "run/waiting.hpp"

namespace hawkesweep {
namespace {

/// Open MPI has the older PMI only up to version 4, under srun, and if its site built it so.
/// Without it MPI_Init ends the process or takes each task for a job of its own.
bool library_speaks_pmi() {
#ifdef OPEN_MPI
    int provided = 0;
    if (std::getenv("SLURM_STEP_ID") == nullptr || std::getenv("MPI_LOCALRANKID") != nullptr ||
        MPI_T_init_thread(MPI_THREAD_SINGLE, &provided) != MPI_SUCCESS) {
        return false;
    }
    bool found = false;
    for (const std::string component : {"s1", "s2", "cray"}) {
        int index = 0;
        const std::string setting = "pmix_" + component + "_major_version";
        found = found || MPI_T_cvar_get_index(setting.c_str(), &index) == MPI_SUCCESS;
    }
    // MPI_Init cannot follow MPI_T_finalize in every version.
    if (!found) MPI_T_finalize();
    return found;
#else
    return true;
#endif
}

/// Ranks on one host need only shared memory, and Open MPI's search for network hardware takes a
/// good part of a short sweep's time. A user's own choice stands.
void skip_network_search_on_one_host() {
    const char* ranks = std::getenv("OMPI_COMM_WORLD_SIZE");
    const char* ranks_here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    if (ranks == nullptr || ranks_here == nullptr || std::strcmp(ranks, ranks_here) != 0) return;
    for (const char* choice : {"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_mtl"}) {
        if (std::getenv(choice) != nullptr) return;
    }
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
}

void initialise_mpi() {
    constexpr double long_wait_s = 60;
    const std::jthread reminder = call_after(long_wait_s, [] {
        std::fputs(
            "hawkesweep: still waiting for every task to start `run`; if some never do, give "
            "--no-mpi\n",
            stderr);
    });
    skip_network_search_on_one_host();
    use_up_launch();
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
}

int size_of(MPI_Comm tasks) {
    int size = 0;
    MPI_Comm_size(tasks, &size);
    return size;
}

MPI_Comm tasks_that_share(const std::string& work) {
    const std::uint64_t hash = XXH3_64bits(work.data(), work.size());
    std::array<std::uint64_t, 2> common_bits{hash, ~hash};
    MPI_Allreduce(MPI_IN_PLACE, common_bits.data(), 2, MPI_UINT64_T, MPI_BAND, MPI_COMM_WORLD);
    MPI_Comm tasks = MPI_COMM_WORLD;
    if ((common_bits[0] | common_bits[1]) == UINT64_MAX) return tasks;
    // A colour has 31 bits, too few to keep the tasks of a large farm apart.
    for (const std::uint64_t half : {hash, hash >> 32}) {
        MPI_Comm_split(tasks, static_cast<int>(half & INT_MAX), 0, &tasks);
    }
    return tasks;
}

class MpiRanks : public Ranks {
public:
    explicit MpiRanks(MPI_Comm tasks) : tasks_(tasks), size_(size_of(tasks)) {
        MPI_Comm_rank(tasks_, &rank_);
        // In a farm no task is then held up by another.
        int largest = size_;
        if (tasks_ != MPI_COMM_WORLD) {
            MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
        }
        if (largest == 1) MpiRanks::leave(0, 0);
    }

    int rank() const override { return rank_; }
    int size() const override { return size_; }

    void send(int receiver, std::string bytes) override {
        Transfer& transfer = sending_.emplace_back(Transfer{{rank_, std::move(bytes)}});
        MPI_Isend(transfer.message.bytes.data(), static_cast<int>(transfer.message.bytes.size()),
                  MPI_BYTE, receiver, 0, tasks_, &transfer.request);
        if (is_complete(transfer)) sending_.pop_back();
    }

    std::optional<Message> poll() override {
        if (has_left_) return {};
        sending_.remove_if(is_complete);
        // Open MPI looks for a match before it reads the network, so the first probe may miss.
        if (has_room_to_receive() && !start_receiving()) start_receiving();
        const auto arrived = std::find_if(receiving_.begin(), receiving_.end(), is_complete);
        if (arrived == receiving_.end()) return {};
        Message message = std::move(arrived->message);
        receiving_.erase(arrived);
        return message;
    }

    void leave(int status, double patience_s) override {
        if (std::exchange(has_left_, true)) return;
        // MPI_Finalize waits for all tasks, and those with other work may rightly take long.
        std::jthread limit;
        if (rank_ == 0 && size_ > 1 && tasks_ == MPI_COMM_WORLD) {
            limit = call_after(patience_s, [status] { std::_Exit(status); });
        }
        for (GrowingPause pause; !sending_.empty() || !receiving_.empty();) {
            if (sending_.remove_if(is_complete) + receiving_.remove_if(is_complete) == 0) pause();
        }
        // It also spins in some libraries, and mpirun 4.1 may deadlock if it must kill ranks that
        // are inside it. So none enters it until all can.
        Transfer barrier;
        MPI_Ibarrier(MPI_COMM_WORLD, &barrier.request);
        for (GrowingPause pause; !is_complete(barrier);) pause();
        MPI_Finalize();
    }

    [[noreturn]] void abort(int status) override {
        if (!has_left_) MPI_Abort(tasks_, status);
        std::_Exit(status);
    }

private:
    struct Transfer {
        Message message;
        MPI_Request request = MPI_REQUEST_NULL;
        std::chrono::steady_clock::time_point begun = std::chrono::steady_clock::now();
    };

    static bool is_complete(Transfer& transfer) {
        int complete = 0;
        MPI_Test(&transfer.request, &complete, MPI_STATUS_IGNORE);
        return complete != 0;
    }

    /// Few messages come at once, to spare memory. Those of frozen ranks never end, and do not
    /// count.
    bool has_room_to_receive() const {
        constexpr std::ptrdiff_t most_at_once = 32;
        return std::ssize(receiving_) < most_at_once ||
               std::prev(receiving_.end(), most_at_once)->begun <
                   std::chrono::steady_clock::now() - std::chrono::seconds(1);
    }

    bool start_receiving() {
        int found = 0;
        MPI_Message match = MPI_MESSAGE_NULL;
        MPI_Status status;
        MPI_Improbe(MPI_ANY_SOURCE, 0, tasks_, &found, &match, &status);
        if (found == 0) return false;
        int size = 0;
        MPI_Get_count(&status, MPI_BYTE, &size);
        Transfer& transfer =
            receiving_.emplace_back(Transfer{{status.MPI_SOURCE, std::string(size, '\0')}});
        MPI_Imrecv(transfer.message.bytes.data(), size, MPI_BYTE, &match, &transfer.request);
        return true;
    }

    MPI_Comm tasks_;
    int rank_ = 0;
    int size_;
    bool has_left_ = false;
    std::list<Transfer> sending_;  // lists, because MPI keeps pointers into their items
    std::list<Transfer> receiving_;
};

}  // namespace

std::string mpi_library() {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    std::string name(text.data(), std::strcspn(text.data(), ",\n"));
    std::replace(name.begin(), name.end(), '\t', ' ');
    return name;
}

std::unique_ptr<Ranks> connect_ranks(const Launch& launch, const std::string& work) {
    if (!launch.offers_pmix && !library_speaks_pmi()) return {};
    initialise_mpi();
    if (size_of(MPI_COMM_WORLD) == 1 && (launch.tasks || launch.rank > 0)) {
        MPI_Finalize();
        return {};
    }
    return std::make_unique<MpiRanks>(tasks_that_share(work));
}

}  // namespace hawkesweep

#else

namespace hawkesweep {

std::string mpi_library() {
    return {};
}

std::unique_ptr<Ranks> connect_ranks(const Launch& /*launch*/, const std::string& /*work*/) {
    return {};
}

}  // namespace hawkesweep

#endif
