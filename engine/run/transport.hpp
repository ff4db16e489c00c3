#pragma once

#include <optional>
#include <stdexcept>
#include <string>

namespace hawkesweep {

struct Message {
    int sender = 0;
    std::string bytes;
};

/// Messages between the ranks of a job, for the main thread alone. No call blocks, since MPI
/// waits by spinning, and any rank may be frozen.
class Transport {
public:
    virtual ~Transport() = default;

    virtual int rank() const = 0;
    virtual int size() const = 0;
    virtual void send(int receiver, std::string bytes) = 0;

    /// A message that has arrived, if there is one. This also moves sent messages along.
    virtual std::optional<Message> poll() = 0;
};

/// A job of one rank.
class LoneTransport : public Transport {
public:
    int rank() const override { return 0; }
    int size() const override { return 1; }
    void send(int /*receiver*/, std::string /*bytes*/) override {
        throw std::logic_error("there is no other rank");
    }
    std::optional<Message> poll() override { return {}; }
};

}  // namespace hawkesweep
