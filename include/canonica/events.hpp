// Events, and the observers that go with them. Needs Boost.Math.
#pragma once

#include <canonica/output.hpp>
#include <canonica/output/event.hpp>
