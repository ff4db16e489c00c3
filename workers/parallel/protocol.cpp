#include "parallel/protocol.hpp"

#include <unistd.h>
#include <xxhash.h>

#include <array>

#include "core/affinity.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"
#include "store/bytes.hpp"
#include "store/description_json.hpp"
#include "store/format.hpp"

namespace hawkesweep {

Greeting own_greeting(const SweepDescription* sweep, std::string problem) {
    std::array<char, 256> host{};
    gethostname(host.data(), host.size() - 1);
    std::string identity = program_build();
    if (sweep != nullptr) identity += description_to_json(*sweep);
    return {std::move(problem), stop_requested(),     XXH3_64bits(identity.data(), identity.size()),
            host.data(),        allowed_processors(), available_cores()};
}

std::string encode(const Greeting& greeting) {
    std::string bytes;
    ByteWriter out(bytes);
    out.text(greeting.problem);
    out.integer(greeting.stopped ? 1 : 0);
    out.integer(greeting.fingerprint);
    out.text(greeting.host);
    out.integer(greeting.processors.size());
    for (const int processor : greeting.processors) out.integer(processor);
    out.integer(greeting.cores);
    return bytes;
}

Greeting decode_greeting(std::string_view bytes) {
    ByteReader in(bytes);
    Greeting greeting;
    greeting.problem = in.text();
    greeting.stopped = in.integer() != 0;
    greeting.fingerprint = in.integer();
    greeting.host = in.text();
    greeting.processors.resize(in.length());
    for (int& processor : greeting.processors) processor = static_cast<int>(in.integer());
    greeting.cores = static_cast<int>(in.integer());
    return greeting;
}

std::string encode(const Start& start) {
    std::string bytes;
    ByteWriter(bytes).integer(start.threads);
    return bytes;
}

Start decode_start(std::string_view bytes) {
    return {static_cast<int>(ByteReader(bytes).integer())};
}

std::string encode(const Assignment& assignment) {
    std::string bytes;
    ByteWriter out(bytes);
    out.integer(assignment.is_last ? 1 : 0);
    out.integer(assignment.stop ? 1 : 0);
    out.integer(assignment.jobs.size());
    for (const Job& job : assignment.jobs) {
        out.integer(job.id);
        out.integer(job.earlier_methods.size());
        for (const std::string& method : job.earlier_methods) out.text(method);
        out.text(job.earlier_record);
    }
    return bytes;
}

Assignment decode_assignment(std::string_view bytes) {
    ByteReader in(bytes);
    Assignment assignment;
    assignment.is_last = in.integer() != 0;
    assignment.stop = in.integer() != 0;
    assignment.jobs.resize(in.length());
    for (Job& job : assignment.jobs) {
        job.id = static_cast<std::int64_t>(in.integer());
        job.earlier_methods.resize(in.length());
        for (std::string& method : job.earlier_methods) method = in.text();
        job.earlier_record = in.text();
    }
    return assignment;
}

std::string encode(const Report& report) {
    std::string bytes;
    ByteWriter out(bytes);
    out.integer(report.groups_wanted);
    out.integer(report.networks);
    out.integer(report.failures.size());
    for (const Failure& failure : report.failures) {
        out.integer(failure.id);
        out.text(failure.message);
    }
    out.integer(report.stopped ? 1 : 0);
    out.integer(report.is_last ? 1 : 0);
    out.text(report.fault);
    out.text(report.frames);
    return bytes;
}

Report decode_report(std::string_view bytes) {
    ByteReader in(bytes);
    Report report;
    report.groups_wanted = static_cast<std::int64_t>(in.integer());
    report.networks = static_cast<std::int64_t>(in.integer());
    report.failures.resize(in.length());
    for (Failure& failure : report.failures) {
        failure.id = static_cast<std::int64_t>(in.integer());
        failure.message = in.text();
    }
    report.stopped = in.integer() != 0;
    report.is_last = in.integer() != 0;
    report.fault = in.text();
    report.frames = in.text();
    return report;
}

}  // namespace hawkesweep
