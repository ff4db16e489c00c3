#pragma once

#include <memory>
#include <optional>
#include <string>

namespace hawkesweep {

struct Message {
    int sender = 0;
    std::string bytes;
};

/// Messages between the ranks of a job, for the main thread alone. No call blocks, since MPI
/// waits by spinning. Every rank must destroy its transport for any of them to end.
class Transport {
public:
    virtual ~Transport() = default;

    virtual int rank() const = 0;
    virtual int size() const = 0;
    virtual void send(int receiver, std::string bytes) = 0;

    /// A message that has arrived, if there is one. This also moves sent messages along.
    virtual std::optional<Message> poll() = 0;

    /// Ends every rank at once.
    [[noreturn]] virtual void abort() = 0;

    /// Sleeps until a message arrives.
    Message receive();
};

/// MPI under a launcher. Otherwise a job of one rank, which never touches MPI.
std::unique_ptr<Transport> connect_ranks();

}  // namespace hawkesweep
