#pragma once

namespace hawkesweep {

/// While this lives, OpenBLAS stays on the calling thread, so that results do not depend on the
/// number of cores. Its own setting returns with the last of these, for the sake of a program that
/// shares the library with us.
class SerialBlas {
public:
    SerialBlas();
    SerialBlas(const SerialBlas&) = delete;
    SerialBlas& operator=(const SerialBlas&) = delete;
    ~SerialBlas();

private:
    int openmp_threads_ = 0;  ///< To restore, if OpenBLAS is built on OpenMP.
};

/// Such a build asks OpenMP how many threads each calling thread wants.
bool blas_is_built_on_openmp();

/// What OpenBLAS maps, at most, for each thread that is inside it.
inline constexpr double blas_buffer_bytes = 129 << 20;

/// OpenBLAS tries for ever to map a buffer that `ulimit -v` denies it. So under such a limit this
/// maps them beforehand, and says for how many of `threads` there is room, with as much again to
/// spare. Throws InputError if there is none for one.
int reserve_blas_buffers(int threads);

}  // namespace hawkesweep
