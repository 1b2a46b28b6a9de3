// Canonica's explicit entrants, each with the force that suits an explicit method.
#include "hand_written/orbit.hpp"
#include "work_precision/advance.hpp"

namespace bench {
namespace {
namespace cn = canonica;

template <second_order Problem, cn::tableau M>
void add(const char* name, std::vector<entrant>& entrants) {
  entrants.push_back(
      {Problem::name, std::string("canonica ") + name + " explicit", [](long effort, trace& out) {
         integrate<Problem, M>(cn::second_order(hand_written::explicit_force<Problem>{}), effort,
                               out);
       }});
}

}  // namespace

void add_splittings(std::vector<entrant>& entrants) {
  for_each_problem([&]<problem P>(P) {
    if constexpr (second_order<P>) {
      add<P, cn::verlet>("verlet", entrants);
      add<P, cn::blanes_moan<4>>("blanes_moan<4>", entrants);
      add<P, cn::blanes_moan<6>>("blanes_moan<6>", entrants);
      add<P, cn::blanes_casas_escorihuela<8>>("blanes_casas_escorihuela<8>", entrants);
    }
  });
}

}  // namespace bench
