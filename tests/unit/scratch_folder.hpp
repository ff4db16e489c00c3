#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"

namespace hawkesweep {

/// Gives each test a folder of its own.
class ScratchFolder : public testing::Test {
protected:
    ScratchFolder() { std::filesystem::create_directory(folder_); }
    ~ScratchFolder() override { std::filesystem::remove_all(folder_); }

    std::filesystem::path save(const std::string& name, const std::string& bytes) const {
        std::ofstream(folder_ / name, std::ios::binary) << bytes;
        return folder_ / name;
    }

    const std::filesystem::path folder_ =
        std::filesystem::temp_directory_path() / ("hawkesweep-" + unique_token());
};

/// The message of the InputError that `action` throws, or "accepted".
template <class Action>
std::string input_error_of(Action action) {
    try {
        action();
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

}  // namespace hawkesweep
