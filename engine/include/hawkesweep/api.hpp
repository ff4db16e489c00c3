#pragma once

/// Marks what the installed library exports. All else is internal and may change.
#define HAWKESWEEP_API __attribute__((visibility("default")))
