// What cannot filter the catalogue is refused with one error.
#include <canonica/catalogue.hpp>

namespace catalogue = canonica::catalogue;

#ifdef REJECT_PREDICATE_ON_AN_ENTRY  // takes the method as a template argument
const auto chosen = catalogue::methods_where([](auto entry) { return entry.name.size() < 9; });
#endif

#ifdef REJECT_PREDICATE_KNOWN_AT_RUN_TIME  // returns a constant bool
unsigned wanted = 2;
const auto chosen = catalogue::methods_where([]<class M>() { return M::stages == wanted; });
#endif
