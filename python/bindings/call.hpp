#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "bindings/conversions.hpp"
#include "pipeline/report.hpp"

namespace hawkesweep::python {

/// One call into the engine. The work runs on a thread of its own, which never touches Python. The
/// caller's waits without the GIL, and wakes to run Python's signal handlers and the listener. So
/// Ctrl-C works, and the engine sets no handler.
class Call {
public:
    /// `listener` has the methods progress(stage, share) and note(sentence).
    explicit Call(py::object listener) : listener_(std::move(listener)) {}

    /// An exception of a signal handler or the listener stops the work, and comes out once it has.
    void run(const std::function<void()>& work);

    /// For work that ends too soon to be worth a thread.
    void run_brief(const std::function<void()>& work);

    // For the work, from any thread.
    void progress(std::string_view stage, double share);
    void note(const std::string& sentence);
    Observer observer();

private:
    void tell_listener();

    py::object listener_;
    std::mutex mutex_;
    std::string stage_;
    double share_ = 0;
    std::vector<std::string> notes_;
};

}  // namespace hawkesweep::python
