#include "parallel/transport.hpp"

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <list>
#include <stdexcept>
#include <thread>

#include "parallel/launcher.hpp"

namespace hawkesweep {
namespace {

/// Short at first, for a quick answer, and longer as it becomes plain that none is coming.
class GrowingPause {
public:
    void operator()() {
        std::this_thread::sleep_for(length_);
        length_ = std::min(length_ * 9 / 8, std::chrono::microseconds(50'000));
    }

private:
    std::chrono::microseconds length_{300};
};

class LoneTransport : public Transport {
public:
    int rank() const override { return 0; }
    int size() const override { return 1; }
    void send(int /*receiver*/, std::string /*bytes*/) override {
        throw std::logic_error("there is no other rank");
    }
    std::optional<Message> poll() override { return {}; }
    [[noreturn]] void abort() override { std::_Exit(1); }
};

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

class MpiTransport : public Transport {
public:
    MpiTransport() {
        skip_network_search_on_one_host();
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
        MPI_Comm_size(MPI_COMM_WORLD, &size_);
    }

    ~MpiTransport() override {
        for (GrowingPause pause; !sending_.empty(); sending_.remove_if(is_complete)) pause();
        MPI_Finalize();
    }

    int rank() const override { return rank_; }
    int size() const override { return size_; }

    void send(int receiver, std::string bytes) override {
        Transfer& transfer = sending_.emplace_back(Transfer{{rank_, std::move(bytes)}});
        MPI_Isend(transfer.message.bytes.data(), static_cast<int>(transfer.message.bytes.size()),
                  MPI_BYTE, receiver, 0, MPI_COMM_WORLD, &transfer.request);
        if (is_complete(transfer)) sending_.pop_back();
    }

    std::optional<Message> poll() override {
        sending_.remove_if(is_complete);
        // Open MPI looks for a match before it reads the network, so the first probe may miss.
        constexpr std::size_t most_at_once = 32;
        if (receiving_.size() < most_at_once && !start_receiving()) start_receiving();
        const auto arrived = std::find_if(receiving_.begin(), receiving_.end(), is_complete);
        if (arrived == receiving_.end()) return {};
        Message message = std::move(arrived->message);
        receiving_.erase(arrived);
        return message;
    }

    [[noreturn]] void abort() override {
        MPI_Abort(MPI_COMM_WORLD, 1);
        std::_Exit(1);
    }

private:
    struct Transfer {
        Message message;
        MPI_Request request = MPI_REQUEST_NULL;
    };

    static bool is_complete(Transfer& transfer) {
        int complete = 0;
        MPI_Test(&transfer.request, &complete, MPI_STATUS_IGNORE);
        return complete != 0;
    }

    bool start_receiving() {
        int found = 0;
        MPI_Message match = MPI_MESSAGE_NULL;
        MPI_Status status;
        MPI_Improbe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &found, &match, &status);
        if (found == 0) return false;
        int size = 0;
        MPI_Get_count(&status, MPI_BYTE, &size);
        Transfer& transfer =
            receiving_.emplace_back(Transfer{{status.MPI_SOURCE, std::string(size, '\0')}});
        MPI_Imrecv(transfer.message.bytes.data(), size, MPI_BYTE, &match, &transfer.request);
        return true;
    }

    int rank_ = 0;
    int size_ = 1;
    std::list<Transfer> sending_;  // lists, because MPI keeps pointers into their items
    std::list<Transfer> receiving_;
};

}  // namespace

Message Transport::receive() {
    for (GrowingPause pause;; pause()) {
        if (std::optional<Message> message = poll()) return std::move(*message);
    }
}

std::unique_ptr<Transport> connect_ranks() {
    if (launcher_rank()) return std::make_unique<MpiTransport>();
    return std::make_unique<LoneTransport>();
}

}  // namespace hawkesweep
