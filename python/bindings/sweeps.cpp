#include "bindings/topics.hpp"
#include "io/shipped.hpp"

namespace hawkesweep::python {
namespace {

void run_named_sweep(const std::string& name, const std::string& sweeps_folder,
                     const std::vector<std::string>& overrides, const std::string& store,
                     const std::string& json, const py::object& listener) {
    const std::filesystem::path file = find_shipped(name, Shipped::sweep, sweeps_folder);
    RunSettings settings{.sweep_file = std::filesystem::absolute(file).lexically_normal(),
                         .overrides = overrides};
    Keywords keywords(json);
    keywords.read("threads", settings.threads, 1, RunSettings::most_threads);
    keywords.read("retry_failed", settings.retry_failed);
    keywords.finish();
    Call call(listener);
    call.run([&] {
        const Sweep sweep(file, overrides, store);
        for (const std::string& note : sweep.description().notes) call.note(note);
        const auto progress = [&](const StoreCounts& now) {
            call.progress("networks", static_cast<double>(now.done + now.failed) /
                                          static_cast<double>(now.total));
        };
        run_sweep(sweep, store, settings, {.note = call.observer().on_note, .progress = progress});
    });
}

}  // namespace

void bind_sweeps(py::module_& module) {
    module.def("run", &run_named_sweep);
}

}  // namespace hawkesweep::python
