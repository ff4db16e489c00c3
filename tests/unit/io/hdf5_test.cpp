#include "io/hdf5.hpp"

#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

using Hdf5 = ScratchFolder;

TEST_F(Hdf5, LeavesTheHostsErrorHandlerAsItWasAndDoesNotCallIt) {
    int calls = 0;
    const H5E_auto2_t count_call = [](hid_t, void* count) { return ++*static_cast<int*>(count); };
    H5Eset_auto2(H5E_DEFAULT, count_call, &calls);
    {
        const auto outer = hdf5::lock();
        { const auto inner = hdf5::lock(); }
        EXPECT_THROW(hdf5::open_file(save("text", "no HDF5")), hdf5::Error);
    }
    EXPECT_EQ(calls, 0);
    H5Dget_space(H5I_INVALID_HID);
    EXPECT_EQ(calls, 1);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

TEST_F(Hdf5, TellsAFullDiskByItsCauseAndStillClosesTheFile) {
    const auto held = hdf5::lock();
    try {
        hdf5::Handle file = hdf5::create_file("/dev/full");
        hdf5::write(file, "values", std::vector<double>(100'000)).close();
        file.close();
        FAIL();
    } catch (const hdf5::Error& error) {
        EXPECT_EQ(error.cause(), std::errc::no_space_on_device);
    }
    EXPECT_EQ(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE), 0);
}

TEST_F(Hdf5, ReadsBackWhatItWroteAndKnowsWhatIsAbsent) {
    const auto held = hdf5::lock();
    const std::vector<double> values{1, 2, 3};
    hdf5::write(hdf5::create_group(hdf5::create_file(folder_ / "a.h5"), "group"), "values", values);
    EXPECT_TRUE(hdf5::is_hdf5(folder_ / "a.h5"));
    EXPECT_FALSE(hdf5::is_hdf5(folder_ / "absent.h5"));
    const hdf5::Handle file = hdf5::open_file(folder_ / "a.h5");
    EXPECT_EQ(hdf5::read<double>(file, "group/values"), values);
    EXPECT_TRUE(hdf5::exists(file, "/group/values"));
    EXPECT_FALSE(hdf5::exists(file, "other/values"));
    EXPECT_FALSE(hdf5::exists(file, "group/values/deeper"));
}

}  // namespace
}  // namespace hawkesweep
