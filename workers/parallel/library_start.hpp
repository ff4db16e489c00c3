#pragma once

namespace hawkesweep {

/// The program's libraries start before main, and see only one processor while they do. So OpenBLAS
/// starts no pool of threads, which we never use and which hangs under `ulimit -v`. Main calls this
/// first to have all its processors again, which also undoes any binding by OMP_PROC_BIND.
void take_back_processors();

}  // namespace hawkesweep
