#include "bindings/call.hpp"

#include <future>
#include <thread>
#include <utility>

#include "core/blas.hpp"
#include "core/stop.hpp"

namespace hawkesweep::python {
namespace {

void work_as_guest(const std::function<void()>& work) {
    const SerialBlas serial;
    reserve_blas_buffers(1);
    work();
}

}  // namespace

void Call::run(const std::function<void()>& work) {
    constexpr std::chrono::milliseconds wake_interval(50);
    std::packaged_task<void(std::stop_token)> task([&](std::stop_token token) {
        const StopScope scope(std::move(token));
        work_as_guest(work);
    });
    std::future<void> outcome = task.get_future();
    {
        const py::gil_scoped_release released;
        const std::jthread worker(std::move(task));  // An exception stops and joins it.
        while (outcome.wait_for(wake_interval) != std::future_status::ready) {
            const py::gil_scoped_acquire held;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            tell_listener();
        }
    }
    tell_listener();
    outcome.get();
}

void Call::run_brief(const std::function<void()>& work) {
    {
        const py::gil_scoped_release released;
        work_as_guest(work);
    }
    tell_listener();
}

void Call::progress(std::string_view stage, double share) {
    const std::lock_guard lock(mutex_);
    stage_ = stage;
    share_ = share;
}

void Call::note(const std::string& sentence) {
    const std::lock_guard lock(mutex_);
    notes_.push_back(sentence);
}

Observer Call::observer() {
    return {[this](std::string_view stage, double share) { progress(stage, share); },
            [this](const std::string& sentence) { note(sentence); }};
}

void Call::tell_listener() {
    std::unique_lock lock(mutex_);
    const std::vector<std::string> notes = std::exchange(notes_, {});
    const std::string stage = stage_;
    const double share = share_;
    lock.unlock();
    for (const std::string& sentence : notes) listener_.attr("note")(text_of(sentence));
    if (!stage.empty()) listener_.attr("progress")(text_of(stage), share);
}

}  // namespace hawkesweep::python
