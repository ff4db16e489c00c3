#include "commands/spike_options.hpp"

#include "commands/model_options.hpp"
#include "spikes/read_options.hpp"

namespace hawkesweep {

std::vector<Option> SpikeOptions::options(std::vector<Option> own) {
    for (const ReadOption& option : read_option_table()) {
        Given& given = by_key_[option.key];
        const auto target =
            option.is<ReadOption::Flag>() ? Option::Target(&given.flag) : &given.text;
        own.push_back({option.flag(), target, option.help, false, option.choices});
    }
    return own;
}

ReadOptions SpikeOptions::settings() const {
    ReadOptions settings;
    for (const ReadOption& option : read_option_table()) {
        const auto& [flag, text] = by_key_.at(option.key);
        if (flag) option.set(settings, {"true"});
        if (!text) continue;
        std::vector<std::string> words{*text};
        if (option.takes_several()) {
            words = comma_separated(*text);
            std::erase(words, "");
        }
        option.set(settings, words);
    }
    return settings;
}

std::optional<std::string> SpikeOptions::any_given() const {
    for (const ReadOption& option : read_option_table()) {
        const Given& given = by_key_.at(option.key);
        if (given.flag || given.text) return option.flag();
    }
    return std::nullopt;
}

Recording SpikeOptions::read(const std::vector<std::string>& paths) const {
    return read_recording({paths.begin(), paths.end()}, settings());
}

}  // namespace hawkesweep
