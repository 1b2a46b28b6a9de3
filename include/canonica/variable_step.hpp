// Time-reversible variable steps, and the observers that go with them.
#pragma once

#include <canonica/output.hpp>
#include <canonica/run/step_density.hpp>
