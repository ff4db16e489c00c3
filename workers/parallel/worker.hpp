#pragma once

#include <functional>

#include "parallel/transport.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// The life of every rank but the first. It prints nothing: its troubles go to the master.
void serve_master(Transport& transport, const std::function<Sweep()>& load_sweep);

}  // namespace hawkesweep
