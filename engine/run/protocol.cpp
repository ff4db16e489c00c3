#include "run/protocol.hpp"

#include <unistd.h>
#include <xxhash.h>

#include <array>
#include <concepts>

#include "core/affinity.hpp"
#include "core/memory.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"
#include "store/bytes.hpp"
#include "store/description_json.hpp"
#include "store/format.hpp"

namespace hawkesweep {
namespace {

template <class T, class Type>
concept Of = std::same_as<std::remove_const_t<T>, Type>;

/// Hands the fields of a message to `each`, which writes them or reads them.
template <class T>
void fields(T& it, auto& each) {
    if constexpr (Of<T, Greeting>) {
        each(it.problem, it.stopped, it.fingerprint, it.host, it.processors, it.cores,
             it.shared_memory_bytes, it.address_bytes);
    } else if constexpr (Of<T, Report>) {
        each(it.groups_wanted, it.finished, it.failures, it.stopped, it.is_last, it.fault,
             it.frames);
    } else if constexpr (Of<T, Start>) {
        each(it.threads, it.shard.index, it.shard.count, it.journal);
    } else if constexpr (Of<T, Assignment>) {
        each(it.places, it.earlier);
    } else if constexpr (Of<T, EarlierResult>) {
        each(it.methods, it.record);
    } else if constexpr (Of<T, Failure>) {
        each(it.id, it.message);
    } else if constexpr (Of<T, PlaceRange>) {
        each(it.first, it.end);
    } else {
        static_assert(Of<T, Farewell>);
    }
}

template <class T>
concept Whole = std::is_integral_v<T> || std::is_enum_v<T>;

struct FieldWriter {
    ByteWriter out;

    void operator()(const auto&... values) { (put(values), ...); }
    void put(const Whole auto& value) { out.integer(static_cast<std::uint64_t>(value)); }
    void put(double value) { out.number(value); }
    void put(const std::string& value) { out.text(value); }
    void put(std::string_view value) { out.text(value); }
    void put(const auto& message) { fields(message, *this); }

    template <class T>
    void put(const std::vector<T>& items) {
        out.integer(items.size());
        for (const T& item : items) put(item);
    }

    void put(const std::map<std::int64_t, EarlierResult>& items) {
        out.integer(items.size());
        for (const auto& [key, item] : items) (*this)(key, item);
    }
};

struct FieldReader {
    ByteReader in;

    void operator()(auto&... values) { (take(values), ...); }
    template <Whole T>
    void take(T& value) {
        value = static_cast<T>(in.integer());
    }
    void take(double& value) { value = in.number(); }
    void take(std::string& value) { value = in.text(); }
    void take(std::string_view& value) { value = in.text(); }
    template <class T>
    void take(T& message) {
        fields(message, *this);
    }

    template <class T>
    void take(std::vector<T>& items) {
        items.resize(in.length());
        for (T& item : items) take(item);
    }

    void take(std::map<std::int64_t, EarlierResult>& items) {
        for (std::size_t left = in.length(); left > 0; --left) {
            take(items[static_cast<std::int64_t>(in.integer())]);
        }
    }
};

template <class... Kinds>
std::string encode_any(const std::variant<Kinds...>& message) {
    std::string bytes;
    FieldWriter write{ByteWriter(bytes)};
    std::visit([&](const auto& kind) { write(message.index(), kind); }, message);
    return bytes;
}

template <class... Kinds>
std::variant<Kinds...> decode_any(std::string_view bytes) {
    FieldReader read{ByteReader(bytes)};
    std::array<std::variant<Kinds...>, sizeof...(Kinds)> blanks{Kinds{}...};
    auto& message = blanks.at(read.in.integer());
    std::visit(read, message);
    return std::move(message);
}

}  // namespace

Greeting own_greeting(const SweepDescription* sweep, std::string problem) {
    std::array<char, 256> host{};
    gethostname(host.data(), host.size() - 1);
    std::string identity = program_build();
    if (sweep != nullptr) identity += description_to_json(*sweep);
    return {.problem = std::move(problem),
            .stopped = stop_requested(),
            .fingerprint = XXH3_64bits(identity.data(), identity.size()),
            .host = host.data(),
            .processors = allowed_processors(),
            .cores = available_cores(),
            .shared_memory_bytes = shared_memory_room().bytes,
            .address_bytes = address_room().bytes};
}

std::string encode(const ToMaster& message) {
    return encode_any(message);
}

std::string encode(const ToWorker& message) {
    return encode_any(message);
}

ToMaster decode_for_master(std::string_view bytes) {
    return decode_any<Greeting, Report, Farewell>(bytes);
}

ToWorker decode_for_worker(std::string_view bytes) {
    return decode_any<Start, Assignment, Order>(bytes);
}

}  // namespace hawkesweep
