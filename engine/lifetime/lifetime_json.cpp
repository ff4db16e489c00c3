#include <nlohmann/json.hpp>

#include "lifetime/lifetime.hpp"

namespace hawkesweep {

std::string to_json(const Lifetime& found) {
    const auto or_null = [](std::optional<double> value) {
        return value ? nlohmann::ordered_json(*value) : nlohmann::ordered_json();
    };
    const nlohmann::ordered_json document{
        {"mean_time_s", or_null(found.mean_time_s)},
        {"interval_s", {found.low_s, or_null(found.high_s)}},
        {"method", found.method == LifetimeMethod::plain ? "plain" : "splitting"},
        {"finished", found.finished},
        {"effort_s", found.effort_s}};
    return document.dump(2) + '\n';
}

}  // namespace hawkesweep
